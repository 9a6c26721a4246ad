package design

import (
	"math"
	"slices"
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
type powerSums = [3]float64

// Moments describes every column of m. It takes one pass, and a second if some
// column's spread is too small beside its mean to survive the rounding.
func (t *Team) Moments(m *Matrix, rows Selection) []Moments {
	moments := t.momentsAbout(m, rows, make([]float64, m.Cols))
	if !slices.ContainsFunc(moments, func(c Moments) bool { return c.Mean != 0 && c.Variance <= 1e-4*c.Mean*c.Mean }) {
		return moments
	}
	means := make([]float64, m.Cols)
	for j, column := range moments {
		means[j] = column.Mean
	}
	return t.momentsAbout(m, rows, means)
}

func (t *Team) momentsAbout(m *Matrix, rows Selection, origins []float64) []Moments {
	const width = len(powerSums{})
	sums := make([]float64, width*m.Cols)
	t.reduce(sums, rows, m.batchRows(), width*m.rowWork(), func(sum []float64, b Batch, _ *Scratch) {
		if !m.Sparse {
			m.addDensePowers(sum, b, origins)
			return
		}
		for _, i := range b.Rows {
			columns, values := m.Row(int(i))
			for e, j := range columns {
				d, s := values[e]-origins[j], (*powerSums)(sum[width*int(j):])
				s[0] += b.Weight
				s[1] += b.Weight * d
				s[2] += b.Weight * d * d
			}
		}
	})
	moments := make([]Moments, m.Cols)
	for j, origin := range origins {
		moments[j] = finishMoments(origin, powerSums(sums[width*j:]))
	}
	return moments
}

// addDensePowers takes four rows at a time, which saves most of the stores.
func (m *Matrix) addDensePowers(sum []float64, b Batch, origins []float64) {
	for group := range slices.Chunk(b.Rows, 4) {
		rows := [4][]float64{origins, origins, origins, origins} // a missing row adds nothing
		for k, i := range group {
			_, rows[k] = m.Row(int(i))
		}
		r0, r1, r2, r3 := rows[0][:len(origins)], rows[1][:len(origins)], rows[2][:len(origins)], rows[3][:len(origins)]
		weight := b.Weight * float64(len(group))
		for j, origin := range origins {
			d0, d1, d2, d3 := r0[j]-origin, r1[j]-origin, r2[j]-origin, r3[j]-origin
			s := (*powerSums)(sum[len(powerSums{})*j:])
			s[0] += weight
			s[1] += b.Weight * (d0 + d1 + d2 + d3)
			s[2] += b.Weight * (d0*d0 + d1*d1 + d2*d2 + d3*d3)
		}
	}
}

// finishMoments adds the rows that do not store the column, and moves from the
// origin to the mean.
func finishMoments(origin float64, s powerSums) Moments {
	const (
		epsilon = 0x1p-52
		noise   = 1e-10 // in a sum of weights; less than any one row has
		tiny    = 1e-140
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
