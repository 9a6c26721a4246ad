package mtx

import (
	"bufio"
	"fmt"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/sparse"
)

// Write stores a *sparse.Matrix in coordinate form, and any other as an array.
func Write(w io.Writer, m mat.Matrix) error {
	// The buffer keeps the first error for Flush.
	out := bufio.NewWriter(w)
	endLine := func(value float64) { _, _ = out.Write(append(number.Append(out.AvailableBuffer(), value), '\n')) }
	rows, columns := m.Dims()
	if s, ok := m.(*sparse.Matrix); ok {
		fmt.Fprintf(out, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", rows, columns, len(s.Value))
		for i := range rows {
			for e := s.Start[i]; e < s.Start[i+1]; e++ {
				fmt.Fprintf(out, "%d %d ", i+1, s.Index[e]+1)
				endLine(s.Value[e])
			}
		}
		return out.Flush()
	}
	fmt.Fprintf(out, "%%%%MatrixMarket matrix array real general\n%d %d\n", rows, columns)
	for j := range columns {
		for i := range rows {
			endLine(m.At(i, j))
		}
	}
	return out.Flush()
}
