package risk

import (
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/linear/internal/design"
)

// hessian is the risk's Hessian in some of the coordinates.
type hessian struct {
	design.Subset
	coefficients int // the number of leading coordinates that are not intercepts

	form       form
	matrix     kernel.Dense
	columnwise design.Columnwise
	operator   design.Operator

	// diagonal is that of the rows, raised to the least allowed, plus the ridge.
	diagonal, ofRows, least []float64
}

// form is how a Hessian is held.
type form int

const (
	// byRows is an operator, whose product is a pass over the rows.
	byRows form = iota
	// byColumns is for coordinate descent.
	byColumns
	// stored is a matrix.
	stored
)

// Costs are estimates in nanoseconds. They must be the same on every worker, so they
// are never measured.

// productCost is that of one row in a pass over the given number of its entries.
func productCost(entries float64, outputs int) float64 {
	const perRow, perEntry, perEntryAndOutput = 8, 0.7, 0.3
	return perRow + entries*(perEntry+perEntryAndOutput*float64(outputs))
}

const (
	// A Hessian is always stored up to alwaysStored coordinates, where its exact solves are
	// worth their price, and never beyond maxStored, where it takes 32 MB.
	alwaysStored, maxStored = 128, 2048
	// typicalProducts is the number in a slide without the matrix, until one is seen.
	typicalProducts = 20
	// leastProducts is what the next slide is expected to need, however few the last took.
	leastProducts = 5
	// A matrix is formed from whole rows. If the subset has less than skippedRowShare of their
	// entries, reading the rest costs more than sweeps over columns that are at hand.
	skippedRowShare = 0.5
)

// storedCost is that of a slide with the matrix: forming it, and an exact solve, in which no
// more coordinates are free than there are margins.
func (r *Risk) storedCost(s design.Subset) float64 {
	const perCube = 1.0 / 8
	size := float64(len(s.Coordinates))
	free := min(size, r.Count*float64(r.Outputs))
	return r.Count*r.GramCost(s, r.coupled()) + perCube*size*free*free
}

// worthStoring reports whether a slide is cheaper with the matrix than with the given
// number of products.
func (r *Risk) worthStoring(s design.Subset, products float64) bool {
	size := len(s.Coordinates)
	return size <= alwaysStored || size <= maxStored && r.storedCost(s) <= products*r.Count*productCost(s.Density, r.Outputs)
}

// build makes h the Hessian of the mean loss on the rows. Its diagonal is at least what it
// would be if every row had the least curvature.
func (h *hessian) build(d *design.Design, s design.Subset, rows design.Selection, c design.Curvature, least float64, form form) {
	h.Subset, h.form, h.matrix = s, form, kernel.Dense{}
	h.coefficients, _ = slices.BinarySearch(s.Coordinates, d.Coefficients())
	switch form {
	case stored:
		h.matrix = d.Gram(s, rows, c)
		h.ofRows = quadratic.Diagonal(h.matrix)
	case byColumns:
		h.columnwise.Reset(d, s, c)
		h.ofRows = append(slices.Clone(h.columnwise.Diagonal), h.columnwise.InterceptCurvature)[:len(s.Coordinates)]
	case byRows:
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
		if h.form == stored {
			h.matrix.Set(a, a, h.diagonal[a])
		}
	}
}

// apply stores the product with v in dst, unless the form is byColumns.
func (h *hessian) apply(dst, v []float64) {
	if h.form == stored {
		kernel.Threads(1).MulVec(dst, h.matrix, v)
		return
	}
	h.operator.Apply(dst, v)
	for a, whole := range h.diagonal {
		dst[a] += (whole - h.ofRows[a]) * v[a]
	}
}
