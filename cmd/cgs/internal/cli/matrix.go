package cli

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/sparse"
)

// checkMatrixPaths reports an output whose ending promises a format that is not written.
func checkMatrixPaths(outputs ...output) error {
	for _, o := range outputs {
		if o.path == "" {
			continue
		}
		if err := dataset.CheckMatrixPath(o.path); err != nil {
			return fmt.Errorf("%s: %w", o.flag, err)
		}
	}
	return nil
}

func storedEntries(m mat.Matrix) int {
	if s, ok := m.(*sparse.Matrix); ok {
		return len(s.Value)
	}
	rows, columns := m.Dims()
	return rows * columns
}

// numericalRank counts the singular values that stand above rounding.
func numericalRank(values []float64, rows, columns int) int {
	var svd mat.SVD
	if len(values) == 0 || !svd.Factorize(mat.NewDense(rows, columns, values), mat.SVDNone) {
		return 0
	}
	return svd.Rank(1e-9)
}
