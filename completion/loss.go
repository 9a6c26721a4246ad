package completion

import (
	"cmp"
	"fmt"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/team"
)

// Loss is the cost of fitting an observed value by an entry of the matrix. It must be
// convex and smooth in the entry, and never negative. The certificate rests on that,
// and on Curvature. Its methods are called concurrently.
type Loss interface {
	// At returns the loss, and its derivative with respect to the entry.
	At(entry, value float64) (loss, slope float64)
	// Curvature returns an upper bound on the second derivative. The tighter it is,
	// the faster the fit.
	Curvature() float64
}

// Huber is the loss ½r² of a residual r while |r| ≤ δ, and δ(|r| − ½δ) beyond. It keeps
// a few wild values from bending the fit.
type Huber struct {
	// Delta is δ, in the units of the values. Zero means 1.
	Delta float64
}

// At implements Loss.
func (h Huber) At(entry, value float64) (loss, slope float64) {
	delta, residual := cmp.Or(h.Delta, 1), entry-value
	slope = min(max(residual, -delta), delta)
	return slope * (residual - slope/2), slope
}

// Curvature implements Loss.
func (Huber) Curvature() float64 { return 1 }

// Logistic is the loss log(1 + eˣ) − value·x of the log-odds x. A value is 1 for yes,
// 0 or −1 for no, or a share between 0 and 1.
type Logistic struct{}

// At implements Loss.
func (Logistic) At(entry, value float64) (loss, slope float64) {
	value = max(value, 0)
	small := math.Exp(-math.Abs(entry))
	probability := 1 / (1 + small)
	if entry < 0 {
		probability *= small
	}
	return max(entry, 0) - value*entry + math.Log1p(small), probability - value
}

// Curvature implements Loss.
func (Logistic) Curvature() float64 { return 0.25 }

// squared is what a nil Loss stands for.
type squared struct{}

func (squared) At(entry, value float64) (loss, slope float64) {
	residual := entry - value
	return residual * residual / 2, residual
}

func (squared) Curvature() float64 { return 1 }

// checkValues reports a value that the loss cannot fit.
func checkValues(loss Loss, r *Ratings) error {
	if _, ok := loss.(Logistic); !ok {
		return nil
	}
	for e, value := range r.Value {
		if value != -1 && (value < 0 || value > 1) {
			return fmt.Errorf("%s is %v, but the logistic loss needs 1 for yes, 0 or -1 for no, or a share", r.cellName(e), value)
		}
	}
	return nil
}

// bestConstant returns the entry with the least loss on all the cells. It stores in
// steps, for each cell, the move from there that minimizes its quadratic upper bound.
func bestConstant(t *team.Team, loss Loss, g *grid, steps []float64) float64 {
	// The mean step falls as the constant rises, so its root is bracketed by doubling
	// and then found by the secant rule. The offsets make up for what error is left.
	const trials, accuracy = 40, 1e-6
	meanStep := func(constant float64) float64 {
		t.Threads.Split(len(steps), cellGrain, func(_, lo, hi int) {
			curvature := loss.Curvature()
			for e := lo; e < hi; e++ {
				_, slope := loss.At(constant, g.values[e])
				steps[e] = -slope / curvature
			}
		})
		return meanOf(t, steps, g.weights)
	}
	near := meanOf(t, g.values, g.weights)
	nearStep := meanStep(near)
	enough := accuracy * math.Sqrt(t.Total(t.Threads.Dot(steps, steps))/max(1, t.Total(float64(len(steps)))))
	constant, step, reach := near, nearStep, nearStep
	far, farStep := 0.0, 0.0
	for trial := 0; trial < trials && math.Abs(step) > enough; trial++ {
		if farStep == 0 {
			constant = near + reach
			reach *= 2
		} else {
			constant = near + (far-near)*nearStep/(nearStep-farStep)
		}
		step = meanStep(constant)
		if (step > 0) == (nearStep > 0) {
			near, nearStep = constant, step
		} else {
			far, farStep = constant, step
		}
	}
	return constant
}

// meanError returns PathPoint.Error for these entries of the cells, over all workers.
func meanError(t *team.Team, loss Loss, entries []float64, cells *grid) float64 {
	var sum, mass float64
	if loss == nil && cells.weights == nil {
		sum, mass = kernel.SquaredDistance(entries, cells.values)/2, float64(len(entries))
	} else {
		measure := orSquared(loss)
		for e, entry := range entries {
			cost, _ := measure.At(entry, cells.values[e])
			sum += weightAt(cells.weights, e) * cost
			mass += weightAt(cells.weights, e)
		}
	}
	totals := t.Totals(sum, mass)
	switch {
	case totals[1] == 0:
		return 0
	case loss == nil:
		return math.Sqrt(2 * totals[0] / totals[1])
	}
	return totals[0] / totals[1]
}

func orSquared(loss Loss) Loss {
	if loss == nil {
		return squared{}
	}
	return loss
}
