package set

import "math"

// Birkhoff returns the n × n doubly stochastic matrices, whose vertices are the
// permutation matrices. A point has n² entries.
func Birkhoff(n int) Set {
	if err := checkDim("Birkhoff polytope", n); err != nil {
		return invalid(err)
	}
	if n > math.MaxInt/n {
		return invalidf("Birkhoff polytope: a side of %d is too large", n)
	}
	return birkhoff{dimension(n * n), n}
}

type birkhoff struct {
	dimension
	side int
}

func (b birkhoff) Diameter() float64 {
	if b.side == 1 {
		return 0
	}
	return math.Sqrt(2 * float64(b.side))
}

func (b birkhoff) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, b.Dim()); err != nil {
		return err
	}
	g, _ = moderate(g)
	a := assignments.Get().(*assignment)
	defer assignments.Put(a)
	clear(v)
	for i, j := range a.solve(g, b.side) {
		v[i*b.side+j] = 1
	}
	return nil
}
