package set

import (
	"fmt"
	"math"
)

// Oracler is the one method that a set of the user's own needs. It is the same as
// cgs.Set. [Product], [Shifted] and [Scaled] also use the optional methods of
// package cgs where they find them. Without a Diameter method, the diameter of
// the result is +Inf.
type Oracler interface {
	Oracle(v, g []float64) error
}

// checkPart checks a set from which the set called name is made.
func checkPart(name string, s Oracler) error {
	if s == nil {
		return fmt.Errorf("set: %s: the set is nil", name)
	}
	if v, ok := s.(interface{ Validate() error }); ok {
		return v.Validate()
	}
	return nil
}

// dimOf returns the dimension of s, or 0 if it has none of its own.
func dimOf(s Oracler) int {
	if sized, ok := s.(interface{ Dim() int }); ok {
		return sized.Dim()
	}
	return 0
}

func diameterOf(s Oracler) float64 {
	if measured, ok := s.(interface{ Diameter() float64 }); ok {
		return measured.Diameter()
	}
	return math.Inf(1)
}

func is[T any](s Oracler) bool {
	_, ok := s.(T)
	return ok
}

// hasProx reports whether proxOf works on s.
func hasProx(s Oracler) bool {
	if is[penalizer](s) {
		return is[proximal](s)
	}
	return is[projector](s)
}

// proxOf applies the proximal map of s, which for a plain set is the projection.
func proxOf(s Oracler, dst, x []float64, step float64) error {
	if is[penalizer](s) {
		return s.(proximal).Prox(dst, x, step)
	}
	return s.(projector).Project(dst, x)
}

func penaltyOf(s Oracler, x []float64) float64 {
	if p, ok := s.(penalizer); ok {
		return p.Penalty(x)
	}
	return 0
}

// composite is a set made from others. Its prox may be called only if they all
// have one.
type composite interface {
	Set
	axial
	prox(dst, x []float64, step float64) error
	penalty(x []float64) float64
}

// expose gives c exactly the optional methods that its parts can support.
func expose(c composite, parts ...Oracler) Set {
	penalized, prox := false, true
	for _, part := range parts {
		penalized = penalized || is[penalizer](part)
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
