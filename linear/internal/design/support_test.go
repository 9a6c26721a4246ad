package design

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cgs-go/cgs/internal/team"
	"github.com/cgs-go/cgs/sparse"
)

// sparseData has a twentieth of its entries, which is too many to count as small.
func sparseData(rng *rand.Rand) (*Data, *sparse.Matrix) {
	const rows, columns = 4000, 1000
	m := &sparse.Matrix{Rows: rows, Columns: columns, Start: []int{0}}
	d := &Data{Team: &Team{Team: team.New(2, nil)}, Targets: make([]float64, rows), Width: 1}
	for range rows {
		for j := range int32(columns) {
			if rng.IntN(20) == 0 {
				m.Index = append(m.Index, j)
				m.Value = append(m.Value, 1+rng.NormFloat64())
			}
		}
		m.Start = append(m.Start, len(m.Index))
		d.Offsets = append(d.Offsets, rng.NormFloat64())
	}
	d.Matrix = View(m, rows, columns)
	return d, m
}

// The folds take turns at the same x, so that margins which one has left cannot pass for another's.
func TestMarginsByColumnsAreThoseOfTheTable(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	data, table := sparseData(rng)
	total := float64(table.Rows)
	whole := New(data, All(table.Rows, total), total, 1, true, true)
	folds := data.Folds(5, total, 1)[:2]
	var parts []*Design
	for _, fold := range folds {
		part := whole.Part(fold.Train, fold.TrainRows)
		part.FollowPath()
		parts = append(parts, part)
	}

	for _, c := range []struct {
		nonzeros  int
		byColumns bool
	}{{0, true}, {7, true}, {7, true}, {300, true}, {900, false}} {
		x := make([]float64, whole.Dim())
		x[table.Columns] = rng.NormFloat64()
		for _, j := range rng.Perm(table.Columns)[:c.nonzeros] {
			x[j] = rng.NormFloat64()
		}
		for k, part := range parts {
			if margins, _ := part.marginsByColumns(x); (margins != nil) != c.byColumns {
				t.Errorf("%d nonzeros: taken by columns is %v", c.nonzeros, margins != nil)
			}
			coefficients, intercepts := part.ToTable(x)
			var got, want []float64
			part.EachMargin(x, folds[k].Test, func(_ float64, margins, _ []float64) { got = append(got, margins[0]) })
			for _, b := range folds[k].Test {
				for _, i := range b.Rows {
					margin := intercepts[0] + data.Offsets[i]
					for e := table.Start[i]; e < table.Start[i+1]; e++ {
						margin += table.Value[e] * coefficients[table.Index[e]]
					}
					want = append(want, margin)
				}
			}
			near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-10 }
			if len(want) == 0 || !slices.EqualFunc(got, want, near) {
				t.Errorf("%d nonzeros, fold %d: the margins differ from the table's", c.nonzeros, k)
			}
		}
	}
}
