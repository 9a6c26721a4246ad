package paper

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/bench/internal/rival"
	"github.com/cgs-go/cgs/internal/generate"
)

func TestQuickRunWritesEveryTableAndThePlot(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	var out strings.Builder
	plot := filepath.Join(t.TempDir(), "curves.svg")
	if err := Run(t.Context(), &out, Config{Quick: true, Plot: plot}); err != nil {
		t.Fatal(err)
	}
	// Each family has three tables, and completion has one.
	if text := out.String(); strings.Count(text, "\n| small |") != 7 || !strings.Contains(text, "\n| 0.005 |") || strings.Contains(text, "NaN") {
		t.Errorf("a row is missing or has a NaN:\n%s", text)
	}
	if drawn, err := os.ReadFile(plot); err != nil || !strings.Contains(string(drawn), "fw-linesearch") {
		t.Errorf("the plot has no legend: %v", err)
	}
}

func TestBadConfigsAreRefusedBeforeAnyWork(t *testing.T) {
	for _, c := range []Config{{Only: []string{"lasso"}}, {Plot: "curves.doc"}} {
		var out strings.Builder
		if err := Run(t.Context(), &out, c); err == nil || out.Len() > 0 {
			t.Errorf("%+v gave %v and %q", c, err, &out)
		}
	}
}

// These are the two instances on which the default needs the most gradients.
func TestGradientsOfTheDefault(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for family, most := range map[generate.Family]int{generate.Normal: 30, generate.Uniform: 60} {
		for _, s := range generate.SensingInstances(family)[:2] {
			in, err := newSensing(s)
			if err != nil {
				t.Fatal(err)
			}
			res, err := cgs.Minimize(t.Context(), in.problem, &cgs.Settings{StopAt: new(accuracy / 2), MaxIterations: most})
			if err != nil || res.Status != cgs.Converged || res.Gradients > most {
				t.Errorf("%s %s: got %v and %+v", family, s.Name, err, res)
			}
		}
	}
}

func TestPeerReachesTheAccuracy(t *testing.T) {
	peer, err := rival.NumPy.Find(t.Context())
	if errors.Is(err, harness.ErrSkipped) || testing.Short() {
		t.Skip("slow, or NumPy is absent")
	}
	var out strings.Builder
	if err := ComparePeer(t.Context(), &out, Config{Quick: true, Only: []string{"normal"}, Threads: 1, Limit: 10 * time.Second}, peer); err != nil {
		t.Fatal(err)
	}
	if !regexp.MustCompile(`\| normal small \| \d+ \| \d`).MatchString(out.String()) {
		t.Errorf("the peer did not finish:\n%s", &out)
	}
}
