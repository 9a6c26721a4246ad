package risk

import (
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/quad"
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

	ridge        float64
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

func (h *hessian) build(d *design.Design, s design.Subset, rows design.Selection, c design.Curvature, ridge float64, explicit bool) {
	h.Subset, h.ridge = s, ridge
	h.coefficients = len(s.Coordinates)
	for h.coefficients > 0 && s.Coordinates[h.coefficients-1] >= d.Coefficients() {
		h.coefficients--
	}
	if h.explicit = explicit; h.explicit {
		h.matrix = d.Gram(s, rows, c)
		h.diagonal = quad.Diagonal(h.matrix)
	} else {
		h.operator.Reset(d, s, rows, c)
		h.diagonal = h.operator.Diagonal()
	}
	for j := range h.coefficients {
		if h.diagonal[j] += ridge; h.explicit {
			h.matrix.Set(j, j, h.diagonal[j])
		}
	}
}

func (h *hessian) apply(dst, v []float64) {
	if h.explicit {
		kernel.Threads(1).MulVec(dst, h.matrix, v)
		return
	}
	h.operator.Apply(dst, v)
	kernel.Axpy(dst[:h.coefficients], h.ridge, v[:h.coefficients])
}
