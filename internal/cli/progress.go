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
	barWidth    = 20
	eraseLine   = "\r\x1b[K"
)

// progress keeps one line of a terminal up to date. A nil progress shows nothing.
// It is drawn here because the usual library links net/http, which slows every start.
type progress struct {
	terminal *os.File
	settings *cgs.Settings
	started  time.Time

	mu        sync.Mutex
	timer     *time.Timer
	closed    bool
	text      string       // what goes on, until there is a step
	latest    *cgs.Summary // nil until there is a step
	firstMiss float64
	done      float64
}

// newProgress returns nil unless w is a terminal that can redraw a line.
func newProgress(w io.Writer, settings *cgs.Settings) *progress {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	p := &progress{terminal: file, settings: settings, started: time.Now()}
	p.locked(func() { p.timer = time.AfterFunc(redrawEvery, func() { p.locked(p.draw) }) })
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
		p.latest, p.done = s, max(p.done, min(p.fraction(s), 1))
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
		line = fmt.Sprintf("[%-*s] step %d  objective %.7g  gap %.2g", barWidth, strings.Repeat("=", full), s.Iterations, s.Objective, s.Gap)
	}
	line = fmt.Sprintf("%5.1fs  %s", time.Since(p.started).Seconds(), line)
	if width, _, err := term.GetSize(int(p.terminal.Fd())); err == nil && width > 1 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprint(p.terminal, eraseLine, line)
	p.timer.Reset(redrawEvery)
}

// aside lets printLines write whole lines to the terminal.
func (p *progress) aside(printLines func()) {
	if p != nil {
		p.mu.Lock()
		defer p.mu.Unlock()
		fmt.Fprint(p.terminal, eraseLine)
	}
	printLines()
}

func (p *progress) close() {
	p.locked(func() {
		p.closed = true
		p.timer.Stop()
		fmt.Fprint(p.terminal, eraseLine)
	})
}
