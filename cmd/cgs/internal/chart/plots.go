package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Step is the state of a run at one time.
type Step struct{ Seconds, Objective, LowerBound, Infeasibility float64 }

// Convergence is the objective and the gap of a run against time.
type Convergence struct {
	Title string
	Steps []Step
	// Maximizes means that the objective is drawn negated.
	Maximizes bool
}

// Save draws the run. The scales are logarithmic, but for an objective that is not positive.
func (c *Convergence) Save(path string) error {
	top, bottom := newPanel("", "objective"), newPanel("seconds", "gap")
	top.Title.Text = c.Title
	sign := 1.0
	if c.Maximizes {
		sign = -1
	}
	if !slices.ContainsFunc(c.Steps, func(s Step) bool { return sign*s.Objective <= 0 }) {
		logarithmic(&top.Y)
	}
	logarithmic(&bottom.Y)
	var objectives, gaps, infeasibilities plotter.XYs
	for _, s := range thinned(c.Steps) {
		objectives = append(objectives, plotter.XY{X: s.Seconds, Y: sign * s.Objective})
		gaps = append(gaps, plotter.XY{X: s.Seconds, Y: s.Objective - s.LowerBound})
		if s.Infeasibility > 0 {
			infeasibilities = append(infeasibilities, plotter.XY{X: s.Seconds, Y: s.Infeasibility})
		}
	}
	addLine(top, objectives, blue)
	addLine(bottom, gaps, orange)
	if len(infeasibilities) > 0 {
		bottom.Y.Label.Text = "gap (orange), infeasibility (blue)"
		addLine(bottom, infeasibilities, blue)
	}
	top.X.Min = 0
	return save(path, top, bottom)
}

// thinned keeps the first steps and the last, and ever fewer of those between.
func thinned(steps []Step) (kept []Step) {
	for i := 0; i < len(steps)-1; i += 1 + i/200 {
		kept = append(kept, steps[i])
	}
	return append(kept, steps[max(0, len(steps)-1):]...)
}

// Candidate is a model that validation tried.
type Candidate struct {
	Value, Error float64
	Size         int
}

// Curve is the held-out error and the size of a model against its parameter.
type Curve struct {
	Title                  string
	Parameter, Error, Size string // the labels of the axes
	Points                 []Candidate
	Chosen                 float64
}

// Save draws the curve, with a line at the chosen value.
func (c *Curve) Save(path string) error {
	top, bottom := newPanel("", c.Error), newPanel(c.Parameter, c.Size)
	top.Title.Text = c.Title
	var errors, sizes plotter.XYs
	for _, p := range c.Points {
		errors = append(errors, plotter.XY{X: p.Value, Y: p.Error})
		sizes = append(sizes, plotter.XY{X: p.Value, Y: float64(p.Size)})
	}
	for _, p := range []*plot.Plot{top, bottom} {
		if logarithmic(&p.X); shows(&p.X, c.Chosen) {
			p.Add(marker(c.Chosen))
		}
	}
	addLine(top, errors, blue)
	addLine(bottom, sizes, orange)
	return save(path, top, bottom)
}

// marker is a dashed vertical line.
type marker float64

func (m marker) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	style := draw.LineStyle{Color: grey, Width: 1, Dashes: []vg.Length{4, 3}}
	c.StrokeLine2(style, x(float64(m)), c.Min.Y, x(float64(m)), c.Max.Y)
}

func (m marker) DataRange() (xMin, xMax, yMin, yMax float64) {
	return float64(m), float64(m), math.Inf(1), math.Inf(-1)
}
