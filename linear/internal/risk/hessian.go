package risk

import (
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/linear/internal/design"
)

// hessian is the risk's Hessian in some of the coordinates: a matrix where that is
// cheaper, and otherwise a pass over the columns concerned.
type hessian struct {
	design.Subset
	coefficients int // the number of leading coordinates that are not intercepts

	stored   bool
	matrix   kernel.Dense
	operator design.Operator

	// diagonal is that of the rows, raised to the least allowed, plus the ridge.
	diagonal, ofRows, least []float64
}

// Costs are estimates in nanoseconds. They must be the same on every worker, so they
// are never measured.

// productCost is that of one row in a pass over the given number of its entries.
func productCost(entries float64, outputs int) float64 {
	const perRow, perEntry, perEntryAndOutput = 8, 0.7, 0.3
	return perRow + entries*(perEntry+perEntryAndOutput*float64(outputs))
}

// factorCost is that of an exact solve in so many coordinates.
func factorCost(size float64) float64 { return size * size * size / 8 }

const (
	// A Hessian is always stored up to alwaysStored coordinates, where its exact solves are
	// worth their price, and never beyond maxStored, where it takes 32 MB.
	alwaysStored, maxStored = 128, 2048
	// typicalProducts is the number in a slide without the matrix, until one is seen.
	typicalProducts = 20
)

// storedCost is that of a slide with the matrix.
func (r *Risk) storedCost(s design.Subset) float64 {
	return r.Count*r.GramCost(s, r.coupled()) + factorCost(float64(len(s.Coordinates)))
}

// worthStoring reports whether a slide is cheaper with the matrix than with the given
// number of products.
func (r *Risk) worthStoring(s design.Subset, products float64) bool {
	size := len(s.Coordinates)
	return size <= alwaysStored || size <= maxStored && r.storedCost(s) <= products*r.Count*productCost(s.Density, r.Outputs)
}

// build makes h the Hessian of the mean loss on the rows. Its diagonal is at least what it
// would be if every row had the least curvature.
func (h *hessian) build(d *design.Design, s design.Subset, rows design.Selection, c design.Curvature, least float64, stored bool) {
	h.Subset, h.stored = s, stored
	h.coefficients, _ = slices.BinarySearch(s.Coordinates, d.Coefficients())
	if stored {
		h.matrix = d.Gram(s, rows, c)
		h.ofRows = quadratic.Diagonal(h.matrix)
	} else {
		h.matrix = kernel.Dense{}
		h.operator.Reset(d, s, rows, c)
		h.ofRows = h.operator.Diagonal()
	}
	h.least = make([]float64, len(h.ofRows))
	for a, coordinate := range s.Coordinates {
		h.least[a] = least * d.MeanSquare(coordinate/d.Outputs)
	}
	h.diagonal = slices.Clone(h.ofRows)
}

// setRidge replaces the ridge, of which build leaves none.
func (h *hessian) setRidge(ridge Ridge) {
	for a, coordinate := range h.Coordinates {
		h.diagonal[a] = max(h.ofRows[a], h.least[a])
		if a < h.coefficients {
			h.diagonal[a] += ridge.At(coordinate)
		}
		if h.stored {
			h.matrix.Set(a, a, h.diagonal[a])
		}
	}
}

func (h *hessian) apply(dst, v []float64) {
	if h.stored {
		kernel.Threads(1).MulVec(dst, h.matrix, v)
		return
	}
	h.operator.Apply(dst, v)
	for a, whole := range h.diagonal {
		dst[a] += (whole - h.ofRows[a]) * v[a]
	}
}
