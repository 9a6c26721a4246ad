package factor

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// solveSmall replaces d by the ascending eigenvalues of a tridiagonal matrix, by implicit
// QL steps, and stores the eigenvectors in the rows of q. The matrix is part of one whose
// largest entry is about one, and has at most leafSize rows.
func solveSmall(q kernel.Dense, d, off []float64) {
	n := len(d)
	var e [leafSize]float64
	copy(e[:n-1], off)
	q.Zero()
	for i := range n {
		q.Set(i, i, 1)
	}
	for lo := 0; lo < n; {
		hi := lo
		for hi < n-1 && math.Abs(e[hi]) > epsilon*max(0.25, math.Abs(d[hi])+math.Abs(d[hi+1])) {
			hi++
		}
		if hi == lo {
			lo++
			continue
		}
		// Wilkinson's shift, with which the steps converge on every matrix.
		g := (d[lo+1] - d[lo]) / (2 * e[lo])
		chase(q, d, e[:], lo, hi, d[lo]-e[lo]/(g+math.Copysign(math.Sqrt(g*g+1), g)))
	}
	for i := range n {
		least := i
		for j := i + 1; j < n; j++ {
			if d[j] < d[least] {
				least = j
			}
		}
		d[i], d[least] = d[least], d[i]
		for j, v := range q.Row(i) {
			q.Set(i, j, q.At(least, j))
			q.Set(least, j, v)
		}
	}
}

// chase makes one shifted QL step on rows lo to hi.
func chase(q kernel.Dense, d, e []float64, lo, hi int, shift float64) {
	g, sin, cos, moved := d[hi]-shift, 1.0, 1.0, 0.0
	for i := hi - 1; i >= lo; i-- {
		bulge, b := sin*e[i], cos*e[i]
		r := math.Sqrt(bulge*bulge + g*g)
		e[i+1] = r
		if r < 0x1p-500 { // the matrix has split, and the squares would lose digits
			d[i+1] -= moved
			e[hi] = 0
			return
		}
		sin, cos = bulge/r, g/r
		g = d[i+1] - moved
		r = (d[i]-g)*sin + 2*cos*b
		moved = sin * r
		d[i+1], g = g+moved, cos*r-b
		upper, lower := q.Row(i), q.Row(i+1)
		for j, u := range upper {
			l := lower[j]
			upper[j], lower[j] = cos*u-sin*l, sin*u+cos*l
		}
	}
	d[lo] -= moved
	e[lo], e[hi] = g, 0
}
