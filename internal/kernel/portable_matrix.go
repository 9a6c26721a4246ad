package kernel

// The portable twins of the matrix primitives. Strides count elements.

// dotRowsPortable sets y = a x, where len(y) is a multiple of rowGroup.
func dotRowsPortable(y, a []float64, stride int, x []float64) {
	for i := range y {
		y[i] = dotPortable(a[i*stride:][:len(x)], x)
	}
}

// addRowsPortable adds aᵀx to y, where len(x) is a multiple of rowGroup.
func addRowsPortable(y, a []float64, stride int, x []float64) {
	for i, v := range x {
		combinePortable(y, v, a[i*stride:][:len(y)], 1, y)
	}
}

// transposePortable sets dst = srcᵀ, where rows and cols are multiples of the lanes.
func transposePortable(dst []float64, dstStride int, src []float64, srcStride, rows, cols int) {
	for i := range rows {
		for j := range cols {
			dst[j*dstStride+i] = src[i*srcStride+j]
		}
	}
}

// panelPortable sets c = alpha a b + beta c, where element (i, k) of a is a[i*rowStep+k*colStep].
// No size is zero, and cols is at most tileWidth vectors.
//
// For each tile of rows and every two steps of depth, the assembly also
// prefetches from ahead0 and ahead1, and moves them on by step0 and step1 bytes.
func panelPortable(c []float64, cStride int, a []float64, rowStep, colStep int, b []float64, bStride, rows, cols, depth int,
	alpha, beta float64, _, _, _, _ uintptr,
) {
	var sums [16]float64
	for i := range rows {
		j := 0
		for ; j+4 <= cols; j += 4 {
			var s0, s1, s2, s3 float64
			for k, p, q := depth, i*rowStep, j; k > 0; k, p, q = k-1, p+colStep, q+bStride {
				v, r := a[p], b[q:q+4:q+4]
				s0, s1, s2, s3 = s0+v*r[0], s1+v*r[1], s2+v*r[2], s3+v*r[3]
			}
			sums[j], sums[j+1], sums[j+2], sums[j+3] = s0, s1, s2, s3
		}
		for ; j < cols; j++ {
			sum := 0.0
			for k := range depth {
				sum += a[i*rowStep+k*colStep] * b[k*bStride+j]
			}
			sums[j] = sum
		}
		row := c[i*cStride:][:cols]
		rescale(row, beta)
		combinePortable(row, alpha, sums[:cols], 1, row)
	}
}

// The sparse primitives take row i of own with the entries from cursor[i], up to
// end[i] or the first whose column is limit or more, and leave cursor[i] there.
// Each entry selects a row of other. Rows have cols elements, which is between
// one element and rowVectors vectors. The assembly also prefetches a few rows
// ahead, as many entries of each as the argument after limit says.

// gatherPortable sets own = alpha S other + beta own.
func gatherPortable(own []float64, ownStride int, other []float64, otherStride, cols int,
	cursor, end []int, index []int32, values []float64, limit, _ int, alpha, beta float64,
) {
	for i, e := range cursor {
		row := own[i*ownStride:][:cols]
		rescale(row, beta)
		for ; e < end[i] && int(index[e]) < limit; e++ {
			combinePortable(row, alpha*values[e], other[int(index[e])*otherStride:][:cols], 1, row)
		}
		cursor[i] = e
	}
}

// scatterPortable adds alpha Sᵀ own to other.
func scatterPortable(own []float64, ownStride int, other []float64, otherStride, cols int,
	cursor, end []int, index []int32, values []float64, limit, _ int, alpha, _ float64,
) {
	for i, e := range cursor {
		for ; e < end[i] && int(index[e]) < limit; e++ {
			row := other[int(index[e])*otherStride:][:cols]
			combinePortable(row, alpha*values[e], own[i*ownStride:][:cols], 1, row)
		}
		cursor[i] = e
	}
}

// samplePortable sets each value to the product of its two rows, or adds that if beta is not zero.
func samplePortable(own []float64, ownStride int, other []float64, otherStride, cols int,
	cursor, end []int, index []int32, values []float64, limit, _ int, _, beta float64,
) {
	for i, e := range cursor {
		for ; e < end[i] && int(index[e]) < limit; e++ {
			sum := dotPortable(own[i*ownStride:][:cols], other[int(index[e])*otherStride:][:cols])
			if beta != 0 {
				sum += values[e]
			}
			values[e] = sum
		}
		cursor[i] = e
	}
}
