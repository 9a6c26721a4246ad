package completion

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cgs-go/cgs/internal/team"
)

func TestEvidence(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	stars := func(int) float64 { return min(5, float64(1+rng.IntN(6))) }
	normal := func(int) float64 { return rng.NormFloat64() }
	plays := func(int) float64 { return math.Ceil(math.Exp(4 + 1.5*rng.NormFloat64())) }
	for _, c := range []struct {
		name                string
		density             float64
		value               func(j int) float64
		likes, table, mixed bool
	}{
		{name: "stars", density: 0.1, value: stars},
		{name: "a survey", density: 0.9, value: stars},
		{name: "a slider", density: 0.7, value: func(int) float64 { return 20*rng.Float64() - 10 }},
		{name: "marks out of 100", density: 0.1, value: func(int) float64 { return float64(40 + rng.IntN(61)) }},
		{name: "stars with a stray 99", density: 0.1, value: func(j int) float64 { return stars(j) + 94*float64(rng.IntN(100)/99) }},
		{name: "all 4", density: 0.1, value: func(int) float64 { return 4 }},
		{name: "yes and no", density: 0.1, value: func(int) float64 { return float64(rng.IntN(2)) }},
		{name: "sparse and normal", density: 0.1, value: normal},
		{name: "pairs", density: 0.1, value: func(int) float64 { return 1 }, likes: true},
		{name: "plays", density: 0.1, value: plays, likes: true},
		{name: "purchases", density: 0.1, value: func(int) float64 { return math.Ceil(rng.ExpFloat64() / 1.5) }, likes: true},
		{name: "a table of counts", density: 0.9, value: func(j int) float64 { return math.Ceil(float64(10+j) * rng.ExpFloat64() / 5) }, table: true},
		{name: "other means", density: 0.9, value: func(j int) float64 { return float64(j) + normal(j) }, table: true},
		{name: "one column in grams", density: 0.9, value: func(j int) float64 { return stars(j) * float64(1+999*(j/59)) }, table: true, mixed: true},
		{name: "sparse in mixed units", density: 0.1, value: func(j int) float64 { return normal(j) * math.Pow(10, float64(j%4)) }, table: true, mixed: true},
	} {
		r := &Ratings{RowIDs: make([]string, 400), ColumnIDs: make([]string, 60)}
		for cell := range len(r.RowIDs) * len(r.ColumnIDs) {
			if i, j := cell/len(r.ColumnIDs), cell%len(r.ColumnIDs); rng.Float64() < c.density {
				r.Row, r.Column, r.Value = append(r.Row, int32(i)), append(r.Column, int32(j)), append(r.Value, c.value(j))
			}
		}
		for _, most := range []float64{math.Inf(1), 5000} {
			e := gatherEvidence(team.New(1, nil), r, most)
			if (e.likes != "") != c.likes || (e.table != "") != c.table || (e.mixedUnits != "") != c.mixed {
				t.Errorf("%s, from %v cells: got %+v", c.name, most, e)
			}
		}
	}
}
