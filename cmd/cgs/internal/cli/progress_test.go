package cli

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cgs-go/cgs"
)

func TestProgressIsLoggedWithoutATerminal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		p := newProgress(&log, &cgs.Settings{Tolerance: 1e-4})
		p.announce("reading")
		time.Sleep(logEvery + time.Second)
		// Half of the four digits are gained.
		p.step(&cgs.Summary{Iterations: 1, Objective: 1, Gap: 1})
		p.step(&cgs.Summary{Iterations: 2, Objective: 1, Gap: 0.009})
		time.Sleep(logEvery)
		p.close()
		time.Sleep(2 * logEvery)
		if want := " 30.0s  reading\n 60.0s  [==========          ] step 2  objective 1  gap 0.009\n"; log.String() != want {
			t.Errorf("logged %q, want %q", &log, want)
		}
	})
}
