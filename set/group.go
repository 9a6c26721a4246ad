package set

import (
	"math"

	"github.com/cgs-go/cgs/internal/prox"
)

// GroupBall returns the group-ℓ1 ball, on which the Euclidean norms of the groups
// of coordinates sum to at most radius. Coordinate i is in the group labelled
// groups[i]; the labels are arbitrary.
func GroupBall(groups []int, radius float64) Set {
	e, err := newExtent("group ball", len(groups), radius)
	b := groupBall{extent: e, groupOf: make([]int, len(groups))}
	numbers := map[int]int{}
	for i, label := range groups {
		if _, ok := numbers[label]; !ok {
			numbers[label] = len(numbers)
		}
		b.groupOf[i] = numbers[label]
	}
	b.count = len(numbers)
	return unless(err, b)
}

type groupBall struct {
	extent
	groupOf []int // from 0 to count-1
	count   int
}

func (b groupBall) scaled(factor float64) Set { return GroupBall(b.groupOf, factor*b.radius) }
func (b groupBall) Diameter() float64         { return 2 * b.radius }

// lengths returns each group's Euclidean norm, in a slice from floatPool.
func (b groupBall) lengths(x []float64) *[]float64 {
	x, unit := moderate(x)
	pooled := floatPool.get(b.count)
	lengths := *pooled
	clear(lengths)
	for i, value := range x {
		lengths[b.groupOf[i]] += value * value
	}
	for j, squares := range lengths {
		lengths[j] = unit * math.Sqrt(squares)
	}
	return pooled
}

func (b groupBall) norm(x []float64) float64 {
	lengths := b.lengths(x)
	defer floatPool.put(lengths)
	return sumAbs(*lengths)
}

func (b groupBall) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, b.Dim()); err != nil {
		return err
	}
	g, _ = moderate(g)
	b.resize(v, g, func(resized, lengths []float64) {
		clear(resized)
		resized[argMaxAbs(lengths)] = -b.radius
	})
	return nil
}

func (b groupBall) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, b.Dim()); err != nil {
		return err
	}
	b.resize(dst, x, func(resized, lengths []float64) { prox.ProjectL1(resized, lengths, nil, b.radius) })
	return nil
}

func (b groupBall) shrink(dst, x []float64, t float64) {
	b.resize(dst, x, func(resized, lengths []float64) { prox.ShrinkL1(resized, lengths, nil, t) })
}

// resize stores in dst the groups of x, stretched to the lengths that choose gives.
func (b groupBall) resize(dst, x []float64, choose func(resized, lengths []float64)) {
	lengths, resized := b.lengths(x), floatPool.get(b.count)
	defer floatPool.put(lengths)
	defer floatPool.put(resized)
	choose(*resized, *lengths)
	for i, j := range b.groupOf {
		if from, to := (*lengths)[j], (*resized)[j]; from == 0 || to == 0 {
			dst[i] = 0
		} else {
			dst[i] = x[i] / from * to
		}
	}
}
