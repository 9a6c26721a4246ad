package completion

import (
	"math/rand/v2"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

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
