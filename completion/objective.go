package completion

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/team"
)

// cellGrain is the least number of cells that is worth a thread.
const cellGrain = 1 << 15

// lossAbout returns the loss on the cells, as a function of what is added to the
// centre. It may overwrite their values.
func lossAbout(t *team.Team, loss Loss, cells *grid, c *centre) cgs.Objective {
	if loss == nil {
		c.subtractFrom(cells, t)
		if cells.weights == nil {
			return squaredError{cells.values, t.Threads}
		}
		return cellLoss{loss: squared{}, values: cells.values, weights: cells.weights, threads: t.Threads}
	}
	base := kernel.Floats(len(cells.values))
	c.addTo(base, cells.Pattern, 1, t.Threads)
	return cellLoss{loss: loss, values: cells.values, weights: cells.weights, base: base, threads: t.Threads}
}

// cellLoss is Σ weight·loss(base + x, value) over the observed cells.
type cellLoss struct {
	loss          Loss
	values        []float64
	weights, base []float64 // nil for ones, and for zeros
	threads       kernel.Threads
}

func (f cellLoss) Gradient(grad, x []float64) float64 {
	sums := make([]float64, max(1, f.threads))
	f.threads.Split(len(x), cellGrain, func(part, lo, hi int) {
		sum := 0.0
		for e := lo; e < hi; e++ {
			entry := x[e]
			if f.base != nil {
				entry += f.base[e]
			}
			loss, slope := f.loss.At(entry, f.values[e])
			weight := weightAt(f.weights, e)
			sum += weight * loss
			grad[e] = weight * slope
		}
		sums[part] = sum
	})
	return floats.Sum(sums)
}

func (cellLoss) Floor() float64 { return 0 }

// weightAt returns the weight of cell e, where nil stands for ones.
func weightAt(weights []float64, e int) float64 {
	if weights == nil {
		return 1
	}
	return weights[e]
}

// squaredError is ½‖x − target‖² on the observed cells.
type squaredError struct {
	target  []float64
	threads kernel.Threads
}

func (f squaredError) Gradient(grad, x []float64) float64 {
	return f.threads.Residual(grad, x, f.target) / 2
}

func (f squaredError) Value(x []float64) float64 { return f.threads.SquaredDistance(x, f.target) / 2 }
func (squaredError) Floor() float64              { return 0 }
func (squaredError) Lipschitz() float64          { return 1 }
func (squaredError) IsQuadratic() bool           { return true }
func (f squaredError) Terms() int                { return len(f.target) }

// Hooks implements slide.Hooked.
func (squaredError) Hooks(*slide.Env) slide.Hooks {
	return slide.Hooks{ObjectiveHooks: slide.ObjectiveHooks{UnitHessian: true}}
}

func (f squaredError) Sample(grad, x []float64, batch int, rng *rand.Rand) (value float64) {
	clear(grad)
	if len(x) == 0 {
		return 0
	}
	weight := float64(len(x)) / float64(batch)
	for range batch {
		e := rng.IntN(len(x))
		residual := x[e] - f.target[e]
		grad[e] += weight * residual
		value += weight * residual * residual / 2
	}
	return value
}

func (f squaredError) Variance(x []float64) float64 { return 2 * f.Value(x) * float64(len(x)) }
