package objective

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/sparse"
)

// triangle is the side of a square matrix variable. The measurements of such a
// variable are usually symmetric, and their upper triangles then give the same
// products from half the data.
type triangle int

// size returns the number of entries on and above the diagonal.
func (t triangle) size() int { return int(t) * (int(t) + 1) / 2 }

// skipped returns the number of entries below the diagonal in rows 0 to i.
func skipped(i int) int { return i * (i + 1) / 2 }

// fold stores in dst the upper triangle of x plus the mirror image of the rest.
func (t triangle) fold(dst, x []float64) {
	n := int(t)
	for i := range n {
		row := dst[i*n-skipped(i):][:n]
		row[i] = x[i*n+i]
		for j := i + 1; j < n; j++ {
			row[j] = x[i*n+j] + x[j*n+i]
		}
	}
}

// unfold stores in dst the symmetric matrix with the given upper triangle.
func (t triangle) unfold(dst, upper []float64) {
	n := int(t)
	for i := range n {
		row := upper[i*n-skipped(i):][:n]
		copy(dst[i*n+i:], row[i:])
		for j := range i {
			dst[i*n+j] = dst[j*n+i]
		}
	}
}

// sparseCopyPasses is the number of passes that a run makes over a sparse matrix before
// it turns to sparse triangles. Copying them costs what they save in about four passes,
// so a short run never pays for them, and a long one pays at most twice.
const sparseCopyPasses = 4

// triangles are the upper triangles of the rows of a matrix. All runs share them.
type triangles struct {
	side triangle
	// get returns them, or nil unless every row is a symmetric matrix and they save time.
	get func() matrix
	// after is the number of passes that a run makes before it asks for them.
	after int
}

func trianglesOf(a matrix) triangles {
	// Below this many entries in a column, folding x costs as much as it saves.
	const worthwhile = 16
	rows, columns := a.Dims()
	t := triangle(math.Sqrt(float64(columns)))
	var upper matrix
	if t >= 4 && int(t*t) == columns {
		switch a := a.(type) {
		case dense:
			if rows >= worthwhile && t.denseSymmetric(a.Row(0)) {
				upper = t.ofDense(a)
			}
		case compressed:
			if len(a.Value) < worthwhile*columns {
				break
			}
			if !fitsDense(a) {
				return triangles{side: t, get: sync.OnceValue(func() matrix { return t.ofCompressed(a) }), after: sparseCopyPasses}
			}
			upper = t.ofCompressed(a)
		}
	}
	return triangles{side: t, get: func() matrix { return upper }}
}

// fitsDense reports whether dense triangles take no more memory than a does.
func fitsDense(a compressed) bool { return 3*len(a.Value) >= a.Rows*a.Columns }

func (t triangle) denseSymmetric(x []float64) bool {
	n := int(t)
	for i := range n {
		for j, value := range x[i*n:][:i] {
			if value != x[j*n+i] {
				return false
			}
		}
	}
	return true
}

func (t triangle) ofDense(a dense) matrix {
	n, upper := int(t), kernel.NewDense(a.Rows, t.size())
	for r := range a.Rows {
		if !t.denseSymmetric(a.Row(r)) {
			return nil
		}
		for i := range n {
			copy(upper.Row(r)[i*n+i-skipped(i):], a.Row(r)[i*n+i:(i+1)*n])
		}
	}
	return dense{upper}
}

// ofCompressed returns the triangles of a, or nil if a row is not symmetric.
func (t triangle) ofCompressed(a compressed) matrix {
	if _, _, ok := t.appendUpper(nil, nil, make([]int, t), a, 0); !ok {
		return nil
	}
	if fitsDense(a) {
		return t.denseOfCompressed(a)
	}
	upper := &sparse.Matrix{Rows: a.Rows, Columns: t.size(), Start: make([]int, a.Rows+1)}
	allCores().Split(a.Rows, 16, func(_, lo, hi int) {
		for r := lo; r < hi; r++ {
			index, _ := a.row(r)
			upper.Start[r+1] = (len(index) + t.diagonal(index)) / 2
		}
	})
	for r := range a.Rows {
		upper.Start[r+1] += upper.Start[r]
	}
	allCores().Run(2, func(task int) { // zeroing these takes a while
		if task == 0 {
			upper.Value = kernel.Floats(upper.Start[a.Rows])
		} else {
			upper.Index = make([]int32, upper.Start[a.Rows])
		}
	})
	if !t.eachUpper(a, func(r int, index []int32, values []float64) {
		copy(upper.Index[upper.Start[r]:], index)
		copy(upper.Value[upper.Start[r]:], values)
	}) {
		return nil
	}
	return compressed{upper}
}

// denseOfCompressed returns the triangles of a as a dense matrix, or nil if a row is not symmetric.
func (t triangle) denseOfCompressed(a compressed) matrix {
	upper := kernel.NewDense(a.Rows, t.size())
	var failed atomic.Bool
	allCores().Split(a.Rows, 16, func(_, lo, hi int) {
		for r := lo; r < hi && !failed.Load(); r++ {
			index, values := a.row(r)
			if !t.fillUpper(upper.Row(r), index, values) {
				failed.Store(true)
			}
		}
	})
	if failed.Load() {
		return nil
	}
	return dense{upper}
}

// fillUpper stores the upper triangle of a sparse matrix in dst, which holds zeros, and reports
// whether the matrix is symmetric. An entry below the diagonal comes after its mirror image, so
// it is compared with what is already in dst.
func (t triangle) fillUpper(dst []float64, index []int32, values []float64) bool {
	n, k := int(t), 0
	values = values[:len(index)]
	unmatched := 0 // the entries above the diagonal, less those below it
	for i := range n {
		first := k
		for ; k < len(index) && int(index[k]) < i*n+i; k++ {
			j := int(index[k]) - i*n
			// A stored zero would match an image that is not there.
			if values[k] != dst[j*n+i-skipped(j)] || values[k] == 0 {
				return false
			}
		}
		unmatched -= k - first
		if k < len(index) && int(index[k]) == i*n+i {
			unmatched--
		}
		first = k
		for shift := skipped(i); k < len(index) && int(index[k]) < (i+1)*n; k++ {
			dst[int(index[k])-shift] = values[k]
		}
		unmatched += k - first
	}
	return unmatched == 0
}

// diagonal counts the indices that lie on the diagonal.
func (t triangle) diagonal(index []int32) (count int) {
	for i := range int(t) {
		at, found := slices.BinarySearch(index[:min(int(t)+1, len(index))], int32(i*(int(t)+1)))
		index = index[at:]
		if found {
			count++
			index = index[1:]
		}
	}
	return count
}

// eachUpper calls use, on all cores, with the upper triangle of each row of a. It
// reports whether all are symmetric.
func (t triangle) eachUpper(a compressed, use func(r int, index []int32, values []float64)) bool {
	var failed atomic.Bool
	allCores().Split(a.Rows, 16, func(_, lo, hi int) {
		mirror, index, values := make([]int, t), []int32{}, []float64{}
		for r := lo; r < hi && !failed.Load(); r++ {
			var ok bool
			index, values, ok = t.appendUpper(index[:0], values[:0], mirror, a, r)
			if !ok {
				failed.Store(true)
				return
			}
			use(r, index, values)
		}
	})
	return !failed.Load()
}

// appendUpper appends the upper triangle of row r of a, and reports whether that row
// is symmetric. In scratch space, mirror[j] follows the first entry to the right of
// (j, j) whose image below the diagonal has not yet come.
func (t triangle) appendUpper(upperIndex []int32, upperValues []float64, mirror []int, a compressed, r int) ([]int32, []float64, bool) {
	index, values := a.row(r)
	n, unmatched := int(t), 0
	for k := 0; k < len(index); {
		i := int(index[k]) / n
		for ; k < len(index) && int(index[k]) < i*n+i; k++ {
			j := int(index[k]) - i*n
			image := mirror[j]
			if image >= k || int(index[image]) != j*n+i || values[image] != values[k] {
				return nil, nil, false
			}
			mirror[j]++
			unmatched--
		}
		length, _ := slices.BinarySearch(index[k:min(k+n, len(index))], int32(min((i+1)*n, math.MaxInt32)))
		mirror[i] = k
		if length > 0 && int(index[k]) == i*n+i {
			mirror[i]++
		}
		first := len(upperIndex)
		upperIndex, upperValues = append(upperIndex, index[k:k+length]...), append(upperValues, values[k:k+length]...)
		for e := range upperIndex[first:] {
			upperIndex[first+e] -= int32(skipped(i))
		}
		k += length
		unmatched += k - mirror[i]
	}
	return upperIndex, upperValues, unmatched == 0
}
