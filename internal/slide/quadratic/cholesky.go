package quadratic

import (
	"math"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// minPivot is the share of its diagonal entry that a pivot keeps. A dependent
// column then gives a very long step, which ends where a coordinate reaches zero.
const minPivot = 1e-11

// triangle is the Cholesky factor of a matrix that gains and loses rows.
type triangle struct {
	lower        kernel.Dense
	size         int
	cosine, sine []float64
}

// reset empties the factor, and makes room for n rows.
func (t *triangle) reset(n int) { t.lower, t.size = t.lower.Resized(n, n), 0 }

// push adds the row that the caller has stored in next(), with its diagonal entry.
func (t *triangle) push(diagonal float64) {
	row := t.next()
	for i := range row {
		other := t.lower.Row(i)
		row[i] = (row[i] - kernel.Dot(other[:i], row[:i])) / other[i]
	}
	t.lower.Set(t.size, t.size, math.Sqrt(max(diagonal-kernel.Dot(row, row), minPivot*diagonal)))
	t.size++
}

// next returns the storage of the next row's entries left of the diagonal.
func (t *triangle) next() []float64 { return t.lower.Row(t.size)[:t.size] }

// remove deletes row and column k, and restores the triangle by plane rotations.
func (t *triangle) remove(k int) {
	t.size--
	t.cosine, t.sine = t.cosine[:0], t.sine[:0]
	for i := k; i < t.size; i++ {
		from, to := t.lower.Row(i+1), t.lower.Row(i)
		copy(to[:k], from)
		carried := from[k]
		for r, c := range t.cosine {
			s, v := t.sine[r], from[k+r+1]
			to[k+r], carried = c*carried+s*v, c*v-s*carried
		}
		to[i] = math.Hypot(carried, from[i+1])
		t.cosine, t.sine = append(t.cosine, carried/to[i]), append(t.sine, from[i+1]/to[i])
	}
}

// solve overwrites x with the matrix's inverse times x.
func (t *triangle) solve(x []float64) {
	factor.SolveCholesky(x, t.lower.SliceRows(0, t.size).SliceCols(0, t.size))
}
