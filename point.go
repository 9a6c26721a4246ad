package cgs

import (
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// point is a feasible point with what is known of the objective there. Its
// coordinates never change once set, so several roles may share one point.
type point struct {
	slide.Point
	holders int

	valued       bool
	interpolated bool    // whether value came from other points' values
	value        float64 // f, smoothed by tau
	exact        float64 // f itself
	tau          float64

	grad, dual []float64 // nil if unknown
	offset     float64   // Smoothing.Offset
	certified  bool      // whether grad has given its lower bound
}

// objective returns f + h.
func (p *point) objective() float64 { return p.exact + p.Penalty }

// smoothed returns f_τ + h.
func (p *point) smoothed() float64 { return p.value + p.Penalty }

// vectors recycles slices of one length.
type vectors struct {
	length int
	free   [][]float64
}

func (v *vectors) get() []float64 {
	if n := len(v.free); n > 0 {
		x := v.free[n-1]
		v.free = v.free[:n-1]
		return x
	}
	if v.length == 0 {
		return []float64{} // a worker with an empty share
	}
	return kernel.Floats(v.length)
}

// put takes *x back, if there is one.
func (v *vectors) put(x *[]float64) {
	if *x != nil {
		v.free = append(v.free, *x)
		*x = nil
	}
}

// pool counts the holders of each point, so that a large problem needs only as
// many vectors as are in use at once. A role is a variable that holds a point, such
// as the loop's x. It is set only through assign, renew and blend.
type pool struct {
	env           *slide.Env
	primal, duals vectors
}

// assign makes the role hold p, which may be nil, and drops what it held.
func (o *pool) assign(role **point, p *point) {
	if p != nil {
		p.holders++
	}
	old := *role
	*role = p
	if old == nil {
		return
	}
	old.holders--
	if old.holders == 0 {
		o.primal.put(&old.X)
		o.forgetGradient(old)
		if old.Store.Data != nil {
			o.env.Spare = append(o.env.Spare, old.Store)
		}
	}
}

// renew makes the role hold a new point with undefined coordinates.
func (o *pool) renew(role **point) *point {
	o.assign(role, nil)
	o.assign(role, &point{Point: slide.Point{X: o.primal.get()}})
	return *role
}

func (o *pool) forgetGradient(p *point) {
	o.primal.put(&p.grad)
	o.duals.put(&p.dual)
}
