package set

import (
	"fmt"
	"math"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/slide"
)

// checkPart checks a set from which the set called name is made.
func checkPart(name string, s cgs.Set) error {
	if s == nil {
		return fmt.Errorf("set: %s: the set is nil", name)
	}
	if v, ok := s.(cgs.Validator); ok {
		return v.Validate()
	}
	return nil
}

// dimOf returns the dimension of s, or 0 if it has none of its own.
func dimOf(s cgs.Set) int {
	if sized, ok := s.(cgs.Sized); ok {
		return sized.Dim()
	}
	return 0
}

func diameterOf(s cgs.Set) float64 {
	if measured, ok := s.(cgs.Measured); ok {
		return measured.Diameter()
	}
	return math.Inf(1)
}

func is[T any](s cgs.Set) bool {
	_, ok := s.(T)
	return ok
}

// hasProx reports whether proxOf works on s.
func hasProx(s cgs.Set) bool {
	if is[cgs.Penalized](s) {
		return is[cgs.Proximal](s)
	}
	return is[cgs.Projector](s)
}

// proxOf applies the proximal map of s, which for a plain set is the projection.
func proxOf(s cgs.Set, dst, x []float64, step float64) error {
	if is[cgs.Penalized](s) {
		return s.(cgs.Proximal).Prox(dst, x, step)
	}
	return s.(cgs.Projector).Project(dst, x)
}

func penaltyOf(s cgs.Set, x []float64) float64 {
	if p, ok := s.(cgs.Penalized); ok {
		return p.Penalty(x)
	}
	return 0
}

// weightedHooks are those of a set that can be projected on in any diagonal metric.
func weightedHooks(axial bool, project func(dst, x, steps []float64)) slide.Hooks {
	weighted := func(dst, x, steps []float64) error {
		if err := checkProjection(dst, x, len(steps)); err != nil {
			return err
		}
		project(dst, x, steps)
		return nil
	}
	return slide.Hooks{SetHooks: slide.SetHooks{Axial: axial, WeightedProx: weighted}}
}

// partHooks returns the hooks of a set from which another is made. A set with no
// penalty has the penalty 0.
func partHooks(s cgs.Set, env *slide.Env) slide.SetHooks {
	hooks := slide.HooksOf(s, env).SetHooks
	if !is[cgs.Penalized](s) {
		hooks.Penalty = slide.NonnegativePenalty
	}
	hooks.Outside = outsideOf(s, hooks)
	return hooks
}

// composite is a set made from others. Its prox may be called only if they all
// have one.
type composite interface {
	Set
	slide.Hooked
	prox(dst, x []float64, step float64) error
	penalty(x []float64) float64
}

// expose gives c exactly the optional methods that its parts can support.
func expose(c composite, parts ...cgs.Set) Set {
	penalized, prox := false, true
	for _, part := range parts {
		penalized = penalized || is[cgs.Penalized](part)
		prox = prox && hasProx(part)
	}
	switch {
	case penalized && prox:
		return withProx{withPenalty{c}}
	case penalized:
		return withPenalty{c}
	case prox:
		return withProject{c}
	}
	return c
}

type (
	withProject struct{ composite }
	withPenalty struct{ composite }
	withProx    struct{ withPenalty }
)

func (w withProject) Project(dst, x []float64) error         { return w.prox(dst, x, 0) }
func (w withPenalty) Penalty(x []float64) float64            { return w.penalty(x) }
func (w withProx) Prox(dst, x []float64, step float64) error { return w.prox(dst, x, step) }
