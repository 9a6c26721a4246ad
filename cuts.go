package cgs

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/prox"
	"github.com/cgs-go/cgs/internal/slide"
)

// cutModel is the largest of some tangents of an objective, and so lies below it. At a kink
// no single tangent proves a good bound, but a mean of those around it does. The model is
// a Saddle, whose dual point holds the weights of that mean.
type cutModel struct {
	slopes     kernel.Dense // a row for each cut, and room for more
	offsets    []float64
	magnitudes []float64 // minorant.magnitude
	lastUsed   []int     // the clock when each cut was added, or last had weight
	clock      int

	centre []float64 // of the smoothing V(y) = ½‖y − centre‖²
	values []float64 // of the cuts at the last point
	y      []float64
}

// newCutModel has room for several times the dim + 1 cuts that can meet at an optimum.
func newCutModel(dim int) *cutModel {
	return &cutModel{slopes: kernel.NewDense(4*dim+20, dim)}
}

// add keeps a cut, in place of the one that has been idle longest if there is no room.
func (c *cutModel) add(m minorant) {
	c.clock++
	for k := range c.offsets {
		if slices.Equal(c.slopes.Row(k), m.grad) { // a flat piece gives the same cut again
			c.lastUsed[k] = c.clock
			return
		}
	}
	k := len(c.offsets)
	if k < c.slopes.Rows {
		c.offsets, c.magnitudes, c.lastUsed = append(c.offsets, 0), append(c.magnitudes, 0), append(c.lastUsed, 0)
	} else {
		k = slices.Index(c.lastUsed, slices.Min(c.lastUsed))
	}
	copy(c.slopes.Row(k), m.grad)
	c.offsets[k], c.magnitudes[k], c.lastUsed[k] = m.offset, m.magnitude, c.clock
}

// mean returns the minorant with these weights, and marks its cuts as used.
func (c *cutModel) mean(weights []float64) minorant {
	m := minorant{grad: make([]float64, c.slopes.Cols), offset: kernel.Dot(weights, c.offsets), magnitude: kernel.Dot(weights, c.magnitudes)}
	serial.TMulVec(m.grad, c.inUse(), weights)
	for k, weight := range weights {
		if weight > 0 {
			c.lastUsed[k] = c.clock
		}
	}
	return m
}

const serial = kernel.Threads(1)

func (c *cutModel) inUse() kernel.Dense { return c.slopes.SliceRows(0, len(c.offsets)) }

// Hooks implements slide.Hooked. Each run starts its smoothing from equal weights.
func (c *cutModel) Hooks(*slide.Env) slide.Hooks {
	count := len(c.offsets)
	c.centre = slices.Repeat([]float64{1 / float64(count)}, count)
	c.values, c.y = make([]float64, count), make([]float64, count)
	return slide.Hooks{ObjectiveHooks: slide.ObjectiveHooks{Recentre: func(centre []float64) { copy(c.centre, centre) }}}
}

// DualSpace implements Saddle.
func (c *cutModel) DualSpace() DualSpace {
	return DualSpace{Dim: len(c.offsets), Radius: 1, Convexity: 1}
}

// OperatorNorm implements Saddle. The default method does not ask for it.
func (*cutModel) OperatorNorm() float64 { return math.Inf(1) }

// largest fills c.values, and returns the largest.
func (c *cutModel) largest(x []float64) float64 {
	serial.MulVec(c.values, c.inUse(), x)
	kernel.Axpy(c.values, 1, c.offsets)
	return slices.Max(c.values)
}

// Gradient implements Saddle.
func (c *cutModel) Gradient(grad, x []float64) float64 {
	top := c.largest(x)
	copy(grad, c.slopes.Row(max(0, slices.Index(c.values, top))))
	return top
}

// Smoothed implements Saddle.
func (c *cutModel) Smoothed(grad, dual, x []float64, tau float64) Smoothing {
	s := Smoothing{Exact: c.largest(x)}
	kernel.Combine(c.y, 1, c.centre, 1/tau, c.values)
	prox.ProjectSimplex(c.y, c.y, nil, 1)
	s.Smoothed = kernel.Dot(c.values, c.y) - tau/2*kernel.SquaredDistance(c.y, c.centre)
	if grad != nil {
		serial.TMulVec(grad, c.inUse(), c.y)
		s.Offset = kernel.Dot(c.offsets, c.y)
		copy(dual, c.y)
	}
	return s
}
