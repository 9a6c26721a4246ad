package linear_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/linear"
)

// untidy returns a generated table of two numbers with text between them, and gaps in all
// three and in the response. Its commonest level is "b".
func untidy(seed uint64, rows int) *linear.Table {
	rng := rand.New(rand.NewPCG(seed, 2))
	x, y := mat.NewDense(rows, 3, nil), mat.NewDense(rows, 1, nil)
	for i := range rows {
		row := []float64{rng.NormFloat64(), []float64{0, 2, 2, 2, 3}[rng.IntN(5)], 5 + rng.Float64(), 0}
		row[3] = row[0] + row[1]*row[1] + rng.NormFloat64()
		if rng.IntN(4) == 0 {
			row[rng.IntN(4)] = math.NaN()
		}
		x.SetRow(i, row[:3])
		y.Set(i, 0, row[3])
	}
	return &linear.Table{
		Features: x, FeatureNames: []string{"u", "text", "v"}, Levels: [][]string{nil, {"a", "unused", "b", "c"}, nil}, Responses: y,
	}
}

// byHand fills or drops the gaps of an untidy table, and codes its text.
func byHand(table *linear.Table, gaps linear.Gaps) *linear.Table {
	var rows [][]float64
	for i := range table.Responses.RawMatrix().Rows {
		row := append(mat.Row(nil, i, table.Features), table.Responses.At(i, 0))
		if !math.IsNaN(row[3]) && (gaps == linear.FillGaps || !floats.HasNaN(row)) {
			rows = append(rows, row)
		}
	}
	fills := []float64{0, 2, 0}
	for _, j := range []int{0, 2} {
		count := 0.0
		for _, row := range rows {
			if !math.IsNaN(row[j]) {
				fills[j], count = fills[j]+row[j], count+1
			}
		}
		fills[j] /= count
	}
	x, y := mat.NewDense(len(rows), 5, nil), mat.NewDense(len(rows), 1, nil)
	for i, row := range rows {
		for j, fill := range fills {
			if math.IsNaN(row[j]) {
				row[j] = fill
			}
		}
		x.SetRow(i, []float64{row[0], 0, 0, 0, row[2]})
		x.Set(i, 1+slices.Index([]float64{0, 2, 3}, row[1]), 1)
		y.Set(i, 0, row[3])
	}
	return &linear.Table{Features: x, FeatureNames: []string{"u", "text=a", "text=b", "text=c", "v"}, Responses: y}
}

func TestTextAndGapsGiveTheModelOfTheTidyTable(t *testing.T) {
	for seed, o := range []linear.Options{
		{Gaps: linear.FillGaps, Standardize: true},
		{Gaps: linear.DropGaps},
		{Gaps: linear.FillGaps, Set: linear.Group, Overwrite: true},
		{Gaps: linear.DropGaps, Loss: linear.Huber, Overwrite: true},
	} {
		o.Penalty, o.Ridge, o.Solver.Tolerance = new(0.02), 0.01, 1e-12
		table, original := untidy(uint64(seed), 200), untidy(uint64(seed), 200)
		got := converge(t, table, o)
		if !o.Overwrite && fmt.Sprint(table.Features) != fmt.Sprint(original.Features) {
			t.Errorf("case %d: the table was changed", seed)
		}
		tidy := byHand(original, o.Gaps)
		if o.Set == linear.Group {
			o.Groups = []int{0, 1, 1, 1, 2}
		}
		want := converge(t, tidy, o)
		if !floats.EqualApprox(got.Model.Coefficients, want.Model.Coefficients, 1e-5) || !near(got.Objective, want.Objective, 1e-10) ||
			!slices.Equal(got.Model.FeatureNames, tidy.FeatureNames) || got.Rows != want.Rows {
			t.Errorf("case %d: got %+v, want %+v", seed, got.Model, want.Model)
		}
		// Both evaluate the same rows if gaps were filled, and all keep a fill for each column.
		if o.Gaps == linear.FillGaps && !near(evaluate(t, got.Model, original, nil).Loss, evaluate(t, want.Model, tidy, nil).Loss, 1e-6) {
			t.Errorf("case %d: the predictions differ", seed)
		}
		if fill := got.Model.Columns[2].Fill; !near(fill, want.Model.Columns[4].Fill, 1e-12) || fill < 5 {
			t.Errorf("case %d: the columns are %+v", seed, got.Model.Columns)
		}
	}
}

func TestGapsInNumbersAlone(t *testing.T) {
	gapped := func() *linear.Table {
		return &linear.Table{
			Features:  mat.NewDense(5, 2, []float64{0, 0.1, math.NaN(), 0.1, 6, math.NaN(), 3, 0.1, 100, 0.1}),
			Responses: mat.NewDense(5, 1, []float64{1, 7, 13, 7, math.NaN()}),
		}
	}
	for _, table := range []*linear.Table{gapped(), compressed(gapped())} {
		res := converge(t, table, linear.Options{Gaps: linear.FillGaps, Radius: new(100.0), Standardize: true, Overwrite: true})
		// The filled constant column must still count as constant.
		if m := res.Model; !near(m.Coefficients[0], 2, 1e-4) || m.Coefficients[1] != 0 || m.Columns[0].Fill != 3 || res.Rows != 4 {
			t.Errorf("got %+v", m)
		}
	}
}

// The folds come from a hash of each row, fills included.
func TestFillsIgnoreTheWorkers(t *testing.T) {
	o := linear.Options{Gaps: linear.FillGaps, Standardize: true}
	want := converge(t, untidy(1, 300), o)
	got := fitShares(t, divide(untidy(1, 300), 0, 0.01, 0.6), o)
	if !reflect.DeepEqual(got.Model.Columns, want.Model.Columns) || !samePath(got.Path, want.Path) || !slices.Equal(got.Warnings, want.Warnings) {
		t.Errorf("got %+v and %q, want %+v and %q", got.Model.Columns, got.Warnings, want.Model.Columns, want.Warnings)
	}
}

func TestPredictMatchesLevels(t *testing.T) {
	m := linear.Model{
		Loss: linear.Squared, FeatureNames: []string{"zip=1", "zip=2", "x"}, Coefficients: []float64{10, 20, 1}, Intercepts: []float64{100},
		Columns: []linear.Column{{Name: "zip", Levels: []string{"1", "2"}, Fill: 1}, {Name: "x", Fill: 0.5}},
	}
	numbers := &linear.Table{FeatureNames: []string{"x", "zip"}, Features: mat.NewDense(3, 2, []float64{1, 1, math.NaN(), 0, 0, math.NaN()})}
	text := &linear.Table{FeatureNames: []string{"x"}, Features: mat.NewDense(3, 1, []float64{1, math.NaN(), 0})}
	if err := text.AddText("zip", []string{"1.0", "new", ""}); err != nil {
		t.Fatal(err)
	}
	for _, table := range []*linear.Table{numbers, compressed(numbers), text} {
		p, err := m.Predict(table)
		if err != nil {
			t.Fatal(err)
		}
		warnings := strings.Join(p.Warnings, "\n")
		if !slices.Equal(p.Values.RawMatrix().Data, []float64{111, 100.5, 120}) || !strings.Contains(warnings, "filled 2 gaps") || !strings.Contains(warnings, "1 cell with an unseen") {
			t.Errorf("got %v and %q", p.Values.RawMatrix().Data, warnings)
		}
	}
	text.FeatureNames = []string{"zip", "x"}
	if _, err := m.Predict(text); err == nil || !strings.Contains(err.Error(), `"x" holds text`) {
		t.Errorf("got %v", err)
	}
}

func TestUntidyTablesThatAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*linear.Table, *linear.Options){
		"has a missing value in row":    func(_ *linear.Table, o *linear.Options) { o.Gaps = "" },
		"the level number 4":            func(s *linear.Table, _ *linear.Options) { s.Features.(*mat.Dense).Set(3, 1, 4) },
		"an infinite value in row 40":   func(s *linear.Table, _ *linear.Options) { s.Features.(*mat.Dense).Set(39, 0, math.Inf(1)) },
		"must be a *mat.Dense":          func(s *linear.Table, _ *linear.Options) { *s = *compressed(s) },
		"2 lists of levels":             func(s *linear.Table, _ *linear.Options) { s.Levels = s.Levels[:2] },
		"40 rows and 1 folds":           func(s *linear.Table, _ *linear.Options) { s.Folds = []int32{0} },
		"in one fold":                   func(s *linear.Table, _ *linear.Options) { s.Folds = make([]int32, 40) },
		"a weight cannot be negative":   func(s *linear.Table, _ *linear.Options) { s.Weights = slices.Repeat([]float64{-1}, 40) },
		"missing in every row":          func(s *linear.Table, _ *linear.Options) { s.Responses.Scale(math.NaN(), s.Responses) },
		"unknown treatment":             func(_ *linear.Table, o *linear.Options) { o.Gaps = "skip" },
		"the metric auc is for classes": func(_ *linear.Table, o *linear.Options) { o.Metric = linear.AUC },
	} {
		table, o := untidy(1, 40), linear.Options{Gaps: linear.FillGaps}
		spoil(table, &o)
		if _, err := linear.Fit(t.Context(), table, &o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAClassMayVanishWithItsRows(t *testing.T) {
	table := &linear.Table{
		Features: mat.NewDense(6, 1, []float64{1, 2, math.NaN(), 3, 4, 5}),
		Classes:  []string{"a", "b", "c"}, Class: []int32{0, 2, 1, 0, 2, -1},
	}
	res := converge(t, table, linear.Options{Gaps: linear.DropGaps, Radius: new(1.0)})
	if !slices.Equal(res.Model.Classes, []string{"a", "c"}) || res.Rows != 4 {
		t.Errorf("got %+v from %d rows", res.Model, res.Rows)
	}
}

func TestManyLevelsStaySparse(t *testing.T) {
	const rows, levels = 30_000, 10_000
	names, y := make([]string, rows), mat.NewDense(rows, 1, nil)
	for i := range rows {
		names[i] = fmt.Sprint("s", i%levels)
		if i%levels == 7 {
			y.Set(i, 0, 1000)
		}
	}
	table := &linear.Table{Responses: y}
	if err := table.AddText("shop", names); err != nil {
		t.Fatal(err)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	m := converge(t, table, linear.Options{Penalty: new(0.01)}).Model
	runtime.ReadMemStats(&after)
	// Dense, the features would take 80 kB a row.
	if perRow := (after.TotalAlloc - before.TotalAlloc) / rows; perRow > 1000 {
		t.Errorf("the fit allocated %d bytes a row", perRow)
	}
	if j := floats.MaxIdx(m.Coefficients); m.FeatureName(j) != "shop=s7" || m.Nonzeros() != 1 {
		t.Errorf("%d nonzeros, of which the largest is %s", m.Nonzeros(), m.FeatureName(j))
	}
}
