package risk

import (
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/linear/internal/design"
)

// maxExplicit is the most coordinates for which a Hessian is stored.
const maxExplicit = 2048

// hessian is the risk's Hessian in some of the coordinates: a matrix where that is
// cheaper, and otherwise a pass over the columns concerned.
type hessian struct {
	design.Subset
	explicit bool
	matrix   kernel.Dense
	operator design.Operator
	diagonal []float64

	// added is what the diagonal holds beyond the rows' curvature.
	added        []float64
	coefficients int // the number of leading coordinates that are not intercepts
}

// Costs are estimates in nanoseconds. They must be the same on every worker, so they
// are never measured.

// productCost is that of one row in a pass over the given number of its entries.
func productCost(entries float64, outputs int) float64 {
	return 8 + entries*(0.7+0.3*float64(outputs))
}

// typicalProducts is the number in a slide without the matrix, until one is seen.
const typicalProducts = 20

// worthStoring reports whether a slide is cheaper with the matrix than with the given
// number of products.
func (r *Risk) worthStoring(s design.Subset, products float64) bool {
	size := float64(len(s.Coordinates))
	stored := r.Count*r.GramCost(s, r.coupled) + size*size*size/8
	return size <= 128 || size <= maxExplicit && stored <= products*r.Count*productCost(s.Density, r.Outputs)
}

// build adds the ridge, and raises the diagonal to what it would be if every row had the
// least curvature.
func (h *hessian) build(d *design.Design, s design.Subset, rows design.Selection, c design.Curvature, ridge, least float64, explicit bool) {
	h.Subset = s
	h.coefficients, _ = slices.BinarySearch(s.Coordinates, d.Coefficients())
	if h.explicit = explicit; h.explicit {
		h.matrix = d.Gram(s, rows, c)
		h.diagonal = quadratic.Diagonal(h.matrix)
	} else {
		h.operator.Reset(d, s, rows, c)
		h.diagonal = h.operator.Diagonal()
	}
	h.added = make([]float64, len(h.diagonal))
	for a, coordinate := range s.Coordinates {
		if h.added[a] = max(0, least*d.MeanSquare(coordinate/d.Outputs)-h.diagonal[a]); a < h.coefficients {
			h.added[a] += ridge
		}
		if h.diagonal[a] += h.added[a]; h.explicit {
			h.matrix.Set(a, a, h.diagonal[a])
		}
	}
}

func (h *hessian) apply(dst, v []float64) {
	if h.explicit {
		kernel.Threads(1).MulVec(dst, h.matrix, v)
		return
	}
	h.operator.Apply(dst, v)
	for a, added := range h.added {
		dst[a] += added * v[a]
	}
}
