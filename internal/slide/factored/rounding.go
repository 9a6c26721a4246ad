package factored

import (
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/linmap"
)

const (
	// leastRoundedWidth is the basis from which single precision repays its conversions.
	leastRoundedWidth = 32
	// A slide whose squared length is under shortMove of the point's would soon be blurred by it.
	shortMove = 1e-9
)

// rounding lets the early slides multiply by the gradient in single precision. That only
// moves a slide's answer a little. Its norm, its cells and all bounds are taken in double.
type rounding struct {
	matrix *linmap.Rounded
	over   bool
}

// gradient returns 𝒜*(values) for a slide, rounded if that is faster and still does no harm.
func (s *subspaceSlider) gradient(values []float64) linmap.Matrix {
	cells, isCells := s.Map.(linmap.Cells)
	if !isCells || s.rounding.over || s.basis.Cols < leastRoundedWidth || !cells.GainsByRounding() {
		return s.adjoint(values)
	}
	if s.rounding.matrix == nil {
		s.rounding.matrix = linmap.NewRounded(s.work(), cells)
	}
	if !s.rounding.matrix.SetWeights(values) {
		return s.adjoint(values)
	}
	return s.rounding.matrix
}

// review ends the rounding after a short slide to a point with these singular values.
func (r *rounding) review(moved float64, singular []float64) {
	if moved < shortMove*kernel.Dot(singular, singular) {
		*r = rounding{over: true}
	}
}
