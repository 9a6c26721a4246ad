package set

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Hull returns the convex hull of the points. Its Diameter compares all pairs.
func Hull(points [][]float64) Set {
	if len(points) == 0 {
		return invalidf("convex hull: there are no points")
	}
	n := len(points[0])
	all := make([]float64, 0, n*len(points))
	for i, p := range points {
		if len(p) != n {
			return invalidf("convex hull: point %d has %d coordinates, but point 0 has %d", i, len(p), n)
		}
		all = append(all, p...)
	}
	err := checkEntries("convex hull", "the points", all)
	return unless(err, hull{dimension(n), kernel.Dense{Rows: len(points), Cols: n, Stride: n, Data: all}})
}

type hull struct {
	dimension
	points kernel.Dense
}

func (h hull) Diameter() float64 {
	data, unit := moderate(h.points.Data)
	points, squared := h.points, 0.0
	points.Data = data
	for i := range points.Rows {
		for j := range i {
			squared = max(squared, kernel.SquaredDistance(points.Row(i), points.Row(j)))
		}
	}
	return unit * math.Sqrt(squared)
}

func (h hull) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, h.Dim()); err != nil {
		return err
	}
	g, _ = moderate(g)
	costs := floatPool.get(h.points.Rows)
	defer floatPool.put(costs)
	serial.MulVec(*costs, h.points, g)
	copy(v, h.points.Row(argMin(*costs)))
	return nil
}
