package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/risk"
	"github.com/cgs-go/cgs/set"
)

// shape is a Set for coefficients of a given size, without its radius.
type shape struct {
	kind              Set
	features, outputs int
	k                 int
	// For Group, labels has each coordinate's group, and groups lists
	// each group's coordinates.
	labels []int
	groups [][]int
}

func newShape(o *Options, t *Table, d *design.Design) (shape, error) {
	_, columns := t.dims()
	features, outputs := d.Matrix.Cols, d.Outputs
	s := shape{kind: o.Set, features: features, outputs: outputs, k: min(o.K, features*outputs)}
	switch {
	case o.Set == Nuclear && min(features, outputs) == 1:
		return s.as(L2), nil // the same set, with a cheaper slide
	case o.Set != Group:
		return s, nil
	case o.Groups == nil && outputs == 1:
		return s, errors.New("the set group needs groups: a group number for each feature")
	case o.Groups != nil && len(o.Groups) != columns:
		return s, fmt.Errorf("there are %d group numbers for %d features", len(o.Groups), columns)
	}
	s.labels = make([]int, features*outputs)
	for c := range s.labels {
		s.labels[c] = c / outputs
		if o.Groups != nil {
			s.labels[c] = o.Groups[d.Column(c/outputs)]
		}
	}
	s.groups = groupsOf(s.labels)
	return s, nil
}

// as returns a shape of the same size and of another kind, which needs no parameters.
func (s shape) as(kind Set) shape { return shape{kind: kind, features: s.features, outputs: s.outputs} }

// groupsOf returns the positions of each label, in order of first appearance.
func groupsOf(labels []int) (groups [][]int) {
	number := map[int]int{}
	for position, label := range labels {
		g, seen := number[label]
		if !seen {
			g, number[label], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[g] = append(groups[g], position)
	}
	return groups
}

// ball returns the set of the given radius, which carries the penalty if that is
// positive.
func (s shape) ball(radius, penalty float64) set.Set {
	var ball set.Set
	switch n := s.features * s.outputs; s.kind {
	case L1:
		ball = set.L1Ball(n, radius)
	case L2:
		ball = set.L2Ball(n, radius)
	case LInf:
		ball = set.LInfBall(n, radius)
	case Simplex:
		ball = set.Scaled(set.Simplex(n), radius)
	case Group:
		ball = set.GroupBall(s.labels, radius)
	case KSparse:
		ball = set.KSparse(n, s.k, radius)
	case Nuclear:
		ball = set.NuclearBall(s.features, s.outputs, radius)
	}
	if penalty > 0 {
		return set.Penalized(ball, penalty)
	}
	return ball
}

// region describes the same set as ball to the slide in the Hessian's metric.
func (s shape) region(radius, penalty float64) risk.Region {
	r := risk.Region{Penalty: penalty, Groups: s.groups, Nonnegative: s.kind == Simplex}
	for _, members := range s.groups {
		r.LargestGroup = max(r.LargestGroup, len(members))
	}
	r.Sparse = slices.Contains([]Set{L1, Simplex, Group, KSparse}, s.kind)
	r.Restrict = func(coordinates []int) quadratic.Set {
		switch s.kind {
		case LInf:
			return quadratic.Largest{Radius: radius, Penalty: penalty}
		case KSparse:
			return quadratic.Capped{Radius: float64(s.k) * radius, Cap: radius}
		case L2, Group:
			labels := make([]int, len(coordinates))
			if s.kind == Group {
				for a, c := range coordinates {
					labels[a] = s.labels[c]
				}
			}
			return quadratic.Grouped{Radius: radius, Penalty: penalty, Groups: groupsOf(labels)}
		case Nuclear:
			return proxOf(s.ball(radius, penalty))
		}
		return quadratic.Absolute{Radius: radius, Penalty: penalty, Simplex: s.kind == Simplex}
	}
	return r
}

// proxOf returns the proximal map of a ball, which for one without a penalty is its
// projection.
func proxOf(ball set.Set) quadratic.Isotropic {
	if p, ok := ball.(cgs.Proximal); ok {
		return p.Prox
	}
	return func(dst, x []float64, _ float64) error { return ball.(cgs.Projector).Project(dst, x) }
}

// norm returns that of w, for a set that takes a penalty.
func (s shape) norm(w []float64) float64 { return s.ball(1, 1).(cgs.Penalized).Penalty(w) }

// dualNorm returns the largest ⟨g, v⟩ in magnitude over the set of radius 1.
func (s shape) dualNorm(g []float64) (float64, error) {
	if s.kind == Simplex {
		s = s.as(L1)
	}
	v := make([]float64, len(g))
	err := s.ball(1, 0).Oracle(v, g)
	return math.Abs(kernel.Dot(g, v)), err
}

// spread bounds the deviation of any output over the set of radius 1, where the
// features have the given deviations.
func (s shape) spread(deviations []float64) (float64, error) {
	if s.kind == L1 {
		return floats.Max(deviations), nil // the same, without two long vectors
	}
	first := make([]float64, s.features*s.outputs)
	for j, deviation := range deviations {
		first[j*s.outputs] = deviation
	}
	return s.dualNorm(first)
}
