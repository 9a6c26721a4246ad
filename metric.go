package cgs

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/hessian"
)

// internal checks the metric against the number of coordinates and converts it.
// The Euclidean metric becomes nil.
func (m Metric) internal(dim int) (*slide.Metric, error) {
	mismatch := func(field string, n int) error {
		return fmt.Errorf("the metric's %s has %d coordinates, but the problem has %d", field, n, dim)
	}
	if m.Hessian != nil {
		if n := m.Hessian.SymmetricDim(); n != dim {
			return nil, mismatch("Hessian", n)
		}
		full := kernel.NewDense(dim, dim)
		for i := range dim {
			for j := range i + 1 {
				full.Set(i, j, m.Hessian.At(i, j))
				full.Set(j, i, m.Hessian.At(i, j))
			}
		}
		if !slide.Finite(full.Data) {
			return nil, errors.New("the metric's Hessian holds NaN or Inf")
		}
		return &slide.Metric{Hessian: hessian.NewExplicit(full)}, nil
	}
	if m.Diagonal == nil && m.LowRank == nil {
		return nil, nil
	}
	metric := &slide.Metric{Diagonal: m.Diagonal}
	if m.Diagonal != nil {
		if len(m.Diagonal) != dim {
			return nil, mismatch("Diagonal", len(m.Diagonal))
		}
		if !slide.Finite(m.Diagonal) || slices.Min(m.Diagonal) <= 0 {
			return nil, errors.New("the metric's Diagonal must be positive and finite")
		}
	}
	if m.LowRank != nil {
		raw := m.LowRank.RawMatrix()
		if raw.Cols != dim {
			return nil, mismatch("LowRank", raw.Cols)
		}
		metric.LowRank = kernel.Dense{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
	}
	return metric, nil
}
