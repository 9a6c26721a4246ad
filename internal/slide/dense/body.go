package dense

import (
	"context"
	"errors"
	"fmt"

	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/lowrank"
)

// Body is what a dense geometry knows of its set. Only Vertex is required.
type Body struct {
	// Vertex stores the oracle's answer in v and returns it as an atom.
	Vertex func(ctx context.Context, v, g []float64) (slide.Atom, error)
	// Support is set if Vertex is only approximate.
	Support func(ctx context.Context, g []float64, slack float64) (slide.Support, error)
	// Prox stores the minimizer of ½‖v − x‖² + step·h(v) in dst, which may be x,
	// and returns h there.
	Prox func(dst, x []float64, step float64) (float64, error)
	// QuickProx, if set, serves the slides in place of Prox. Its answer is in the
	// set but only near the minimizer, and improves as x settles.
	QuickProx func(dst, x []float64, step float64) (float64, error)
	// WeightedProx is slide.SetHooks.WeightedProx.
	WeightedProx func(dst, x, steps []float64) error
	// Outside is slide.SetHooks.Outside.
	Outside func(x []float64) (float64, error)
	// Centre stores the default start, which is otherwise the point nearest 0.
	Centre  func(dst []float64)
	Penalty func(x []float64) float64

	// Factors, if set, decomposes a point that is a matrix.
	Factors func(x []float64) (*lowrank.Matrix, error)

	Axial, NormPenalty bool
}

// GeometryOf binds a set, whose points have dim coordinates, to a run. The hooks
// are the set's own.
func GeometryOf(env *slide.Env, set slide.Set, hooks slide.SetHooks, dim int) slide.Geometry {
	if hooks.Geometry != nil {
		return hooks.Geometry()
	}
	return New(env, bodyOf(set, hooks), dim)
}

// bodyOf collects what the set's public methods and its hooks offer.
func bodyOf(set slide.Set, hooks slide.SetHooks) Body {
	b := Body{
		Support: hooks.Support, WeightedProx: hooks.WeightedProx, Outside: hooks.Outside,
		Axial: hooks.Axial, NormPenalty: hooks.Penalty == slide.NormPenalty,
	}
	if s, ok := set.(interface{ Penalty([]float64) float64 }); ok {
		b.Penalty = s.Penalty
	}
	switch s := set.(type) {
	case interface {
		Prox(dst, x []float64, step float64) error
	}:
		b.Prox = func(dst, x []float64, step float64) (float64, error) {
			err := s.Prox(dst, x, step)
			return b.penalty(dst), err
		}
	case interface{ Project(dst, x []float64) error }:
		if b.Penalty == nil {
			b.Prox = func(dst, x []float64, _ float64) (float64, error) { return 0, s.Project(dst, x) }
		}
	}
	var table vertexTable
	b.Vertex = func(_ context.Context, v, g []float64) (slide.Atom, error) {
		if err := set.Oracle(v, g); err != nil {
			return nil, fmt.Errorf("oracle: %w", err)
		}
		if !slide.Finite(v) {
			return nil, errors.New("oracle: its answer holds NaN or Inf")
		}
		return table.intern(newVertex(v, b.penalty(v))), nil
	}
	return b
}

func (b *Body) penalty(x []float64) float64 {
	if b.Penalty == nil {
		return 0
	}
	return b.Penalty(x)
}
