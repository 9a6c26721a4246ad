package completion

import (
	"errors"
	"math"
	"slices"
)

// RowPrior is what a fit has learnt about rows in general. With V for Factors.V, a
// new row of n cells gets the offset b and the low-rank part V·p, where
// p = p₀ + Root·z, and b and z minimize
//
//	Σⱼ ColumnWeights[j]·(valueⱼ − entryⱼ)² + OffsetRidge·b² + √(n/MeanCount)·‖z‖².
//
// Under another Loss, twice that takes the place of each square.
type RowPrior struct {
	// Root is rank × rank, and stored row by row.
	Root []float64
	// ColumnWeights is nil if all are 1.
	ColumnWeights []float64
	// OffsetRidge is 0 if rows have no offsets.
	OffsetRidge float64
	// MeanCount is 0 if the weight of ‖z‖² is always 1.
	MeanCount float64

	// Which cells a row has can tell of it, whatever their values:
	//
	//	p₀ = Σⱼ Pattern[j]/√n + log(1 + n)·LogCount + Base.
	//
	// Pattern is columns × rank. All three are nil if p₀ is 0.
	Pattern, LogCount, Base []float64
}

func (p *RowPrior) validate(columns, rank int) error {
	if p == nil {
		return nil
	}
	weighted, patterned := p.ColumnWeights != nil, p.Pattern != nil
	switch {
	case len(p.Root) != rank*rank,
		weighted && len(p.ColumnWeights) != columns,
		patterned && (len(p.Pattern) != columns*rank || len(p.LogCount) != rank || len(p.Base) != rank):
		return errors.New("the model's prior does not match its columns and its rank")
	case anyNotFinite(p.Root, p.ColumnWeights, p.Pattern, p.LogCount, p.Base, []float64{p.OffsetRidge, p.MeanCount}):
		return errors.New("the model's prior holds NaN or Inf")
	case p.OffsetRidge < 0 || p.MeanCount < 0 || weighted && columns > 0 && slices.Min(p.ColumnWeights) < 0:
		return errors.New("the model's prior holds a negative weight")
	}
	return nil
}

// plainPrior returns the prior of a matrix with these singular values s, fitted
// under the penalty λ‖X‖*. That norm is the least ½(‖A‖² + ‖B‖²) with X = ABᵀ, so
// the rows' coefficients bear the ridge λ·Σₖ pₖ²/sₖ.
func plainPrior(singular []float64, penalty, offsetRidge float64) *RowPrior {
	root := diagonalRoot(singular, func(s float64) float64 { return s / penalty })
	return &RowPrior{Root: root, OffsetRidge: offsetRidge}
}

// diagonalRoot returns the Root of independent coefficients, each with a variance
// that follows from its singular value.
func diagonalRoot(singular []float64, variance func(s float64) float64) []float64 {
	rank := len(singular)
	root := make([]float64, rank*rank)
	for k, s := range singular {
		root[k*rank+k] = math.Sqrt(variance(s))
	}
	return root
}
