package design

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Moments describes a column over a selection of rows.
type Moments struct {
	// Variance is exactly 0 for a constant column. It is not finite if a value is
	// not, or if the squares overflow or underflow.
	Mean, Variance float64
	// Density is the share of the rows that store the column.
	Density float64
}

// powerSums holds a column's weighted sums of 1, d and d² over its stored entries,
// where d is the distance from some origin.
type powerSums = [powers]float64

const powers = 3

// powerBatch is the number of dense rows whose powers are summed apart, as vectors.
const powerBatch = 256

// moments describes every column. It takes one pass, and a second if some
// column's spread is too small beside its mean to survive the rounding.
func (d *Data) moments(rows Selection) []Moments {
	// With less variance than this share of the squared mean, one pass loses four digits.
	const narrow = 1e-4
	m := d.Matrix
	moments := make([]Moments, m.Cols)
	d.momentsAbout(moments, rows, nil)
	if !slices.ContainsFunc(moments, func(c Moments) bool { return c.Mean != 0 && c.Variance <= narrow*c.Mean*c.Mean }) {
		return moments
	}
	means := make([]float64, m.Cols)
	for j, column := range moments {
		means[j] = column.Mean
	}
	d.momentsAbout(moments, rows, means)
	return moments
}

// momentsAbout measures from the origins, or from zero if they are nil.
func (d *Data) momentsAbout(moments []Moments, rows Selection, origins []float64) {
	m := d.Matrix
	sums := floats(nil, powers*m.Cols)
	d.Team.reduce(sums, rows, powerBatch, powers*m.rowWork(), func(sum []float64, b Batch, s *Scratch) {
		s.margins = floats(s.margins, len(b.Rows))
		for r, i := range b.Rows {
			s.margins[r] = d.Weight(b, i)
		}
		m.addPowers(sum, b.Rows, s.margins, origins, s)
	})
	for j := range moments {
		origin := 0.0
		if origins != nil {
			origin = origins[j]
		}
		moments[j] = finishMoments(origin, powerSums(sums[powers*j:]))
	}
}

// addPowers adds to each column's powerSums those of the weighted rows. Nil origins
// are zero.
func (m *Matrix) addPowers(sums []float64, rows []int32, weights, origins []float64, s *Scratch) {
	if !m.Sparse {
		m.addDensePowers(sums, rows, weights, origins, s)
		return
	}
	for r, i := range rows {
		columns, values := m.Row(int(i))
		weight, values := weights[r], values[:len(columns)]
		for e, j := range columns {
			d, sum := values[e], (*powerSums)(sums[powers*int(j):])
			if origins != nil {
				d -= origins[j]
			}
			sum[0] += weight
			sum[1] += weight * d
			sum[2] += weight * d * d
		}
	}
}

func (m *Matrix) addDensePowers(sums []float64, rows []int32, weights, origins []float64, s *Scratch) {
	s.product = floats(s.product, 3*m.Cols)
	clear(s.product)
	first, second, shifted := s.product[:m.Cols], s.product[m.Cols:][:m.Cols], s.product[2*m.Cols:]
	total := 0.0
	for r, i := range rows {
		_, values := m.Row(int(i))
		if origins != nil {
			m.shiftedRow(shifted, int(i), origins)
			values = shifted
		}
		total += weights[r]
		kernel.Axpy(first, weights[r], values)
		kernel.AddProduct(second, weights[r], values, values)
	}
	for j := range first {
		sum := (*powerSums)(sums[powers*j:])
		sum[0] += total
		sum[1] += first[j]
		sum[2] += second[j]
	}
}

// finishMoments adds the rows that do not store the column, and moves from the
// origin to the mean.
func finishMoments(origin float64, s powerSums) Moments {
	const (
		epsilon = 0x1p-52
		noise   = 1e-10  // in a sum of weights; less than any one row has
		tiny    = 1e-140 // below which a square loses digits to underflow
	)
	absent := 1 - s[0]
	if absent < noise {
		absent = 0
	}
	shift := s[1] - absent*origin
	m := Moments{Mean: origin + shift, Variance: s[2] + absent*origin*origin - shift*shift, Density: s[0]}
	switch {
	case m.Mean != 0 && math.Abs(m.Mean) < tiny && m.Variance < tiny*tiny:
		m.Variance = math.NaN()
	case m.Variance <= square(2*epsilon*m.Mean) && !math.IsInf(m.Variance, 0):
		m.Variance = 0
	}
	return m
}
