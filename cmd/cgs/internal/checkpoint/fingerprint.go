package checkpoint

import (
	"hash/fnv"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/sparse"
)

// Fingerprint tells data sets apart. That of ratings or of a table is a wrapping
// sum over cells or rows, so it does not depend on their order, and the
// fingerprints of a data set's shares add up to that of the whole. It guards
// against mistakes, not against forgery.
type Fingerprint uint64

// mix is a bijection that spreads every bit over all the others (SplitMix64).
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func hashText(text string) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(text))
	return mix(h.Sum64())
}

func hashTexts(texts []string) []uint64 {
	hashes := make([]uint64, len(texts))
	for i, text := range texts {
		hashes[i] = hashText(text)
	}
	return hashes
}

// OfText returns the fingerprint of a string.
func OfText(text string) Fingerprint { return Fingerprint(hashText(text)) }

// OfRatings returns the fingerprint of the cells.
func OfRatings(r *completion.Ratings) (sum Fingerprint) {
	rows, columns := hashTexts(r.RowIDs), hashTexts(r.ColumnIDs)
	for e, value := range r.Value {
		h := mix(mix(rows[r.Row[e]]-3*columns[r.Column[e]]) ^ math.Float64bits(value))
		if r.Weight != nil {
			h = mix(h + math.Float64bits(r.Weight[e]))
		}
		sum += Fingerprint(h)
	}
	return sum
}

// OfTable returns the fingerprint of the rows. The order of the columns matters.
func OfTable(t *linear.Table) (sum Fingerprint) {
	if t.Features == nil {
		return 0
	}
	classes := hashTexts(t.Classes)
	rows, _ := t.Features.Dims()
	for i := range rows {
		h := mix(hashRow(t.Features, i))
		if t.Responses != nil {
			h += hashRow(t.Responses, i)
		} else if t.Class != nil && t.Class[i] >= 0 {
			h += classes[t.Class[i]]
		}
		// A table without these keeps the fingerprint that it had in version 1.
		if t.Weights != nil {
			h = mix(h) + math.Float64bits(t.Weights[i])
		}
		if t.Offsets != nil {
			h = mix(h+1) + math.Float64bits(t.Offsets[i])
		}
		if t.Folds != nil {
			h = mix(h+2) + uint64(t.Folds[i])
		}
		sum += Fingerprint(mix(h))
	}
	return sum
}

// OfMatrix returns the fingerprint of a matrix in the named role, in which the
// order of the rows matters.
func OfMatrix(role string, m mat.Matrix) Fingerprint {
	rows, columns := m.Dims()
	h := hashText(role + " " + strconv.Itoa(columns))
	for i := range rows {
		h = mix(h) + hashRow(m, i)
	}
	return Fingerprint(mix(h))
}

// hashRow passes over zeros, so that it does not depend on how m is stored.
func hashRow(m mat.Matrix, i int) (sum uint64) {
	add := func(j int, value float64) {
		if math.IsNaN(value) {
			value = math.NaN() // A gap has many bit patterns.
		}
		if value != 0 {
			sum += mix(mix(uint64(j)) ^ math.Float64bits(value))
		}
	}
	switch m := m.(type) {
	case *sparse.Matrix:
		for e := m.Start[i]; e < m.Start[i+1]; e++ {
			add(int(m.Index[e]), m.Value[e])
		}
	case *mat.Dense:
		for j, value := range m.RawRowView(i) {
			add(j, value)
		}
	default:
		_, columns := m.Dims()
		for j := range columns {
			add(j, m.At(i, j))
		}
	}
	return sum
}
