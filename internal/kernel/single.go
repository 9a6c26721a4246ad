package kernel

import "unsafe"

// The single-precision routines work on one row of a sparse matrix, whose entries select
// rows of a dense one. They serve steps whose rounding a later pass in double precision
// makes harmless, and take about a third of its time.
const (
	// SingleEntries divides the number of entries. A row is padded with entries that select zeros.
	SingleEntries = 4
	// SingleUnit divides the number of columns in use.
	SingleUnit = 8
	// singlePanel is the most columns in one call of a primitive.
	singlePanel = 64
)

// Singles returns n zeros that start on a cache line.
func Singles(n int) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(Floats(n/2+1)))), n)
}

// ResidualSingles sets dst[e] = target[e] − ⟨own, row index[e] of other⟩, and returns the sum of
// their squares. Own must not be empty, and the caller answers for the range of the indices.
func ResidualSingles(dst, target, own, other []float32, stride int, index []int32) float64 {
	mustFit(len(dst) == len(index) && len(target) == len(index) && len(own) > 0 && fitsSingles(own, stride, index))
	var squares [SingleEntries]float32
	for lo := 0; lo < len(own); lo += singlePanel {
		residualSingles(dst, target, own[lo:min(lo+singlePanel, len(own))], other[lo:], stride, index, squares[:])
		target = dst
	}
	return float64(squares[0] + squares[1] + squares[2] + squares[3])
}

// GatherSingles sets dst to the sum of values[e] times row index[e] of other. The caller answers
// for the range of the indices.
func GatherSingles(dst, values, other []float32, stride int, index []int32) {
	mustFit(len(values) == len(index) && fitsSingles(dst, stride, index))
	for lo := 0; lo < len(dst); lo += singlePanel {
		gatherSingles(dst[lo:min(lo+singlePanel, len(dst))], values, other[lo:], stride, index)
	}
}

func fitsSingles(row []float32, stride int, index []int32) bool {
	return len(index)%SingleEntries == 0 && len(row)%SingleUnit == 0 && len(row) <= stride
}

// residualSinglesPortable spreads the sum of the squares over the elements of squares.
func residualSinglesPortable(dst, target, own, other []float32, stride int, index []int32, squares []float32) {
	clear(squares)
	for e, j := range index {
		row := other[int(j)*stride:][:len(own)]
		var even, odd float32
		for k := 0; k+1 < len(own); k += 2 {
			even += own[k] * row[k]
			odd += own[k+1] * row[k+1]
		}
		dst[e] = target[e] - (even + odd)
		squares[e%SingleEntries] += dst[e] * dst[e]
	}
}

func gatherSinglesPortable(dst, values, other []float32, stride int, index []int32) {
	clear(dst)
	for e, j := range index {
		value := values[e]
		for k, x := range other[int(j)*stride:][:len(dst)] {
			dst[k] += value * x
		}
	}
}
