package set

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/dense"
)

// This file lets the sets without a projection tell whether a start lies outside them.

func outsideHooks(outside func(x []float64) (float64, error)) slide.Hooks {
	return slide.Hooks{SetHooks: slide.SetHooks{Outside: outside}}
}

// outsideOf returns slide.SetHooks.Outside for a part of another set, given the part's
// hooks. It is nil for a user's set that has only an oracle.
func outsideOf(s cgs.Set, hooks slide.SetHooks) func(x []float64) (float64, error) {
	if !hasProx(s) {
		return hooks.Outside
	}
	return func(x []float64) (float64, error) {
		nearest := make([]float64, len(x))
		err := proxOf(s, nearest, x, 0)
		return floats.Distance(nearest, x, 2), err
	}
}

// Hooks implements slide.Hooked.
func (b birkhoff) Hooks(*slide.Env) slide.Hooks {
	return outsideHooks(func(x []float64) (float64, error) {
		excess := slices.Repeat([]float64{-1}, 2*b.side) // of each row, then each column
		for k, value := range x {
			excess[k/b.side] += value
			excess[b.side+k%b.side] += value
		}
		return max(0, -slices.Min(x), maxAbs(excess)/math.Sqrt(float64(b.side))), nil
	})
}

// Hooks implements slide.Hooked. In a graph without cycles, every unit flow is a mixture
// of paths.
func (p paths) Hooks(*slide.Env) slide.Hooks {
	return outsideHooks(func(x []float64) (float64, error) {
		excess, degree := make([]float64, len(p.leaving)), make([]float64, len(p.leaving))
		excess[p.source]++
		excess[p.sink]--
		for node, arcs := range p.leaving {
			for _, a := range arcs {
				excess[node] -= x[a.edge]
				excess[a.to] += x[a.edge]
				degree[node]++
				degree[a.to]++
			}
		}
		return max(0, -slices.Min(x), maxAbs(excess)/math.Sqrt(slices.Max(degree))), nil
	})
}

// Hooks implements slide.Hooked.
func (b lpBall) Hooks(*slide.Env) slide.Hooks {
	return outsideHooks(func(x []float64) (float64, error) {
		if norm := b.norm(x); norm > b.radius {
			return length(x) * (1 - b.radius/norm), nil // along the ray to 0
		}
		return 0, nil
	})
}

// Hooks implements slide.Hooked.
func (h hull) Hooks(*slide.Env) slide.Hooks {
	return outsideHooks(func(x []float64) (float64, error) { return dense.Separation(h, x) })
}

// Hooks implements slide.Hooked. The polytope has a constraint for every set of nodes, so
// only the plainest are checked directly.
func (t spanningTrees) Hooks(*slide.Env) slide.Hooks {
	return outsideHooks(func(x []float64) (float64, error) {
		total := math.Abs(floats.Sum(x)-float64(t.nodes-1)) / math.Sqrt(float64(len(x)))
		separation, err := dense.Separation(t, x)
		return max(separation, total, -slices.Min(x), slices.Max(x)-1), err
	})
}
