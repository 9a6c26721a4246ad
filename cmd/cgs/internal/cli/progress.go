package cli

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/cgs-go/cgs"
)

const (
	redrawEvery = 100 * time.Millisecond
	logEvery    = 30 * time.Second
	barWidth    = 20
	eraseLine   = "\r\x1b[K"
)

// progress keeps one line of a terminal up to date, or else logs a line now and then.
// A nil progress shows nothing.
// It is drawn here because the usual library links net/http, which slows every start.
type progress struct {
	out      io.Writer
	terminal *os.File // nil unless out can redraw a line
	every    time.Duration
	settings *cgs.Settings
	started  time.Time
	form     // read only once there is a step

	mu        sync.Mutex
	timer     *time.Timer
	closed    bool
	text      string       // what goes on, until there is a step
	latest    *cgs.Summary // nil until there is a step
	firstMiss float64
	done      float64
}

func newProgress(w io.Writer, settings *cgs.Settings) *progress {
	p := &progress{out: w, every: logEvery, settings: settings, started: time.Now()}
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal, p.every = file, redrawEvery
	}
	p.locked(func() { p.timer = time.AfterFunc(p.every, func() { p.locked(p.draw) }) })
	return p
}

func (p *progress) locked(f func()) {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.closed {
		f()
	}
}

func (p *progress) announce(format string, args ...any) {
	p.locked(func() { p.text, p.latest = fmt.Sprintf(format, args...), nil })
}

func (p *progress) step(s *cgs.Summary) {
	p.locked(func() {
		// The copy keeps the solver's memory from being held along with s.
		p.latest, p.done = new(*s), max(p.done, min(p.fraction(s), 1))
	})
}

// fraction estimates how much is done: the share of the digits to gain that have
// been gained, or of a limit that has been used.
func (p *progress) fraction(s *cgs.Summary) (done float64) {
	t := p.settings
	miss := s.Gap / max(t.Tolerance*math.Abs(s.Objective), t.AbsTolerance)
	if t.StopAt != nil {
		miss = (s.Objective - *t.StopAt) / (t.Tolerance * math.Abs(*t.StopAt))
	}
	if p.constrained && !(finite(miss) && miss > s.Infeasibility/t.Tolerance) {
		miss = s.Infeasibility / t.Tolerance
	}
	if miss > 1 && finite(miss) {
		p.firstMiss = max(p.firstMiss, miss)
		done = 1 - math.Log(miss)/math.Log(p.firstMiss)
	}
	if t.MaxIterations > 0 {
		done = max(done, float64(s.Iterations)/float64(t.MaxIterations))
	}
	if t.TimeLimit > 0 {
		done = max(done, s.Elapsed.Seconds()/t.TimeLimit.Seconds())
	}
	return done
}

func (p *progress) draw() {
	line := p.text
	if s := p.latest; s != nil {
		full := int(p.done * barWidth)
		line = fmt.Sprintf("[%-*s] step %d  objective %.7g  gap %.2g", barWidth, strings.Repeat("=", full), s.Iterations, p.shown(s.Objective), s.Gap)
		if s.Infeasibility > 0 {
			line += fmt.Sprintf("  infeasibility %.2g", s.Infeasibility)
		}
	}
	line = fmt.Sprintf("%5.1fs  %s", time.Since(p.started).Seconds(), line)
	if p.timer.Reset(p.every); p.terminal == nil {
		fmt.Fprintln(p.out, line)
		return
	}
	if width, _, err := term.GetSize(int(p.terminal.Fd())); err == nil && width > 1 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprint(p.terminal, eraseLine, line)
}

func (p *progress) erase() {
	if p.terminal != nil {
		fmt.Fprint(p.terminal, eraseLine)
	}
}

// aside lets printLines write whole lines to the terminal.
func (p *progress) aside(printLines func()) {
	if p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.erase()
	}
	printLines()
}

func (p *progress) close() {
	p.locked(func() {
		p.closed = true
		p.timer.Stop()
		p.erase()
	})
}
