// Package risk turns a loss on the rows of a table into an objective for package
// cgs, with everything that its methods may ask: constants, samples, a saddle form
// and a slide in the Hessian's metric. It sums over the workers by itself.
package risk

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/loss"
)

// Risk is the mean loss over a design's rows, plus ridge·½‖w‖² on the coefficients.
// One Risk may serve several runs in turn, which then share its last gradient and
// its Hessian.
type Risk struct {
	*design.Design
	loss  loss.Loss
	ridge float64

	coupled bool // whether the loss is Softmax
	// rounding, if positive, is a smoothing that has become part of a loss with a kink.
	rounding float64
	// last is the latest exact gradient.
	last    evaluation
	newton  newton
	summary *summary  // if not nil, stands for the rows
	means   []float64 // caches TargetMeans
	top     float64   // caches squaredNorm
}

type evaluation struct {
	x, grad []float64
	tau     float64
	loss.Sums
	// current means that the run under way asked for it, so that x is feasible.
	current bool
	// rows is the loss's expansion at x, unless the slide has taken that.
	rows  expansion
	taken bool
}

// expansion holds, for each row and output, the slope of the loss to first order:
// base + curvature·margin. Only a loss with a kink has a base.
type expansion struct{ curvature, base []float64 }

// reserve makes room for the rows of r, unless there is some.
func (e *expansion) reserve(r *Risk) {
	if size := r.Matrix.Rows * r.Outputs; e.curvature == nil {
		e.curvature = kernel.Floats(size)
		if _, kinked := r.loss.(loss.Piecewise); kinked {
			e.base = kernel.Floats(size)
		}
	}
}

// New returns the risk of the loss l on the rows of d.
func New(d *design.Design, l loss.Loss, ridge float64) *Risk {
	r := &Risk{Design: d, loss: l, ridge: ridge}
	_, r.coupled = l.(loss.Softmax)
	r.last.grad = kernel.Floats(d.Dim())
	r.Forget()
	return r
}

// Forget makes the next run take the very steps that it would on a new Risk.
func (r *Risk) Forget() {
	n := &r.newton
	if _, huber := r.loss.(loss.Huber); huber || r.last.taken || r.rounding > 0 {
		r.last.x, n.rows = nil, expansion{} // Their curvature depends on earlier steps.
	}
	*n = newton{
		Risk: r, rows: n.rows, active: n.active, projections: n.projections,
		caution: 1, maxStride: math.MaxInt, products: typicalProducts, drift: math.Inf(1),
	}
}

// On returns the same risk on the rows of another design.
func (r *Risk) On(d *design.Design) *Risk { return New(d, r.loss, r.ridge) }

// Round replaces the loss's kink, if it has one, by a bend of about the given width.
// [Risk.Error] still measures the true loss.
func (r *Risk) Round(width float64) {
	if l, ok := r.loss.(loss.Piecewise); ok {
		r.rounding = width / l.HalfWidth()
	}
}

// Objective returns r as a cgs.Saddle if the loss has a kink, and otherwise as a
// smooth objective. It is to be minimized over the region.
func (r *Risk) Objective(region Region) cgs.Objective {
	r.newton.begin(region)
	r.last.current = false
	if r.rounding > 0 {
		return r
	}
	if l, ok := r.loss.(loss.Piecewise); ok {
		return saddle{r, l}
	}
	return smooth{r, r.loss.(loss.Smooth)}
}

// Gradient implements cgs.Objective.
func (r *Risk) Gradient(grad, x []float64) float64 { return r.differentiate(grad, x, r.rounding).Loss }

// Value implements cgs.Valuer.
func (r *Risk) Value(x []float64) float64 { return r.pass(nil, x, r.Rows, r.rounding, false).Loss }

// Error returns the mean loss at x on other rows, without the ridge.
func (r *Risk) Error(x []float64, rows design.Selection) float64 {
	return r.meanLoss(nil, x, rows, 0, false).Loss
}

// Latest returns the point of the last exact gradient in this run, and the value
// there. The point is nil if there is none.
func (r *Risk) Latest() (x []float64, value float64) {
	if !r.last.current {
		return nil, 0
	}
	return r.last.x, r.last.Loss
}

// Hooks implements slide.Hooked.
func (r *Risk) Hooks(*slide.Env) slide.Hooks {
	return slide.Hooks{ObjectiveHooks: slide.ObjectiveHooks{Team: r.Team.Team, Newton: r.newtonSlide, CostlySamples: true}}
}

// Floor implements cgs.Floored.
func (*Risk) Floor() float64 { return 0 }

// Terms implements cgs.Finite.
func (r *Risk) Terms() int { return int(math.Round(r.Count)) }

// Failure returns the first error of a sum over the workers, or nil.
func (r *Risk) Failure() error { return r.Team.Failure() }

// differentiate copies the gradient at x to grad, which may be nil.
func (r *Risk) differentiate(grad, x []float64, tau float64) loss.Sums {
	last := &r.last
	if tau != last.tau || !slices.Equal(x, last.x) {
		last.x, last.tau = append(last.x[:0], x...), tau
		if last.taken = false; r.summary != nil {
			last.Sums = r.summary.gradient(last.grad, x)
		} else {
			last.rows.reserve(r)
			last.Sums = r.pass(last.grad, x, r.Rows, tau, true)
		}
	}
	last.current = true
	copy(grad, last.grad)
	return last.Sums
}

// pass adds the ridge to meanLoss.
func (r *Risk) pass(grad, x []float64, rows design.Selection, tau float64, keep bool) loss.Sums {
	s := r.meanLoss(grad, x, rows, tau, keep)
	if r.rounding > 0 {
		s.Loss = s.Smoothed
	}
	if r.ridge == 0 {
		return s
	}
	w := x[:r.Coefficients()]
	term := r.ridge / 2 * kernel.Dot(w, w)
	s.Loss, s.Smoothed, s.Offset = s.Loss+term, s.Smoothed+term, s.Offset-term
	if grad != nil {
		kernel.Axpy(grad[:len(w)], r.ridge, w)
	}
	return s
}

// meanLoss reads the rows once. It stores the gradient unless grad is nil, and the
// rows' expansion if keep is set.
func (r *Risk) meanLoss(grad, x []float64, rows design.Selection, tau float64, keep bool) loss.Sums {
	var totals [4]float64
	r.Pass(grad, totals[:], x, rows, func(z, totals []float64, b design.Batch, scratch *design.Scratch) {
		batch := loss.Batch{Margins: z, Tau: tau, Caution: r.newton.caution}
		batch.Targets, batch.Curvature, batch.Base = r.Buffers(b, len(z), scratch)
		kinked := keep && r.last.rows.base != nil
		if held := r.newton.rows; kinked && held.base != nil {
			b.Gather(batch.Curvature, held.curvature)
			b.Gather(batch.Base, held.base)
			batch.Expanded = true
		}
		s := r.loss.Evaluate(batch)
		for k, sum := range [...]float64{s.Loss, s.Curvature, s.Smoothed, s.Offset} {
			totals[k] += b.Weight * sum
		}
		if keep {
			b.Scatter(r.last.rows.curvature, batch.Curvature)
		}
		if kinked {
			b.Scatter(r.last.rows.base, batch.Base)
		}
	})
	return loss.Sums{Loss: totals[0], Curvature: totals[1], Smoothed: totals[2], Offset: totals[3]}
}
