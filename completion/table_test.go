package completion_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/generate"
	"github.com/cgs-go/cgs/internal/workerstest"
)

// normalTable is draws from a known normal distribution in mixed units, split into the
// observed cells and the hidden ones.
type normalTable struct {
	observed, hidden *completion.Ratings
	whole            *mat.Dense
	covariance       mat.Dense
}

func newNormalTable(rows, columns int, seed uint64) *normalTable {
	rng := rand.New(rand.NewPCG(seed, 5))
	mixing, draws := mat.NewDense(columns, columns, nil), mat.NewDense(rows, columns, nil)
	mixing.Apply(func(k, j int, _ float64) float64 {
		return rng.NormFloat64() / float64(1+k) * math.Pow(10, float64(j%5-2))
	}, mixing)
	draws.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, draws)
	n := &normalTable{whole: &mat.Dense{}}
	n.covariance.Mul(mixing.T(), mixing)
	n.whole.Mul(draws, mixing)
	all := &completion.Ratings{}
	for j := range columns {
		all.ColumnIDs = append(all.ColumnIDs, "c"+strconv.Itoa(j))
	}
	var isHidden []bool
	for i := range rows {
		all.RowIDs = append(all.RowIDs, strconv.Itoa(i))
		for j := range columns {
			all.Row, all.Column = append(all.Row, int32(i)), append(all.Column, int32(j))
			all.Value, isHidden = append(all.Value, 100*float64(j)+n.whole.At(i, j)), append(isHidden, rng.IntN(5) == 0)
		}
	}
	n.observed, n.hidden = cells(all, func(e int) bool { return !isHidden[e] }), cells(all, func(e int) bool { return isHidden[e] })
	return n
}

// errorOf returns the root mean squared error on the hidden cells, in deviations.
func (n *normalTable) errorOf(predict func(i, j int) float64) float64 {
	sum := 0.0
	for e, value := range n.hidden.Value {
		i, j := int(n.hidden.Row[e]), int(n.hidden.Column[e])
		sum += math.Pow(predict(i, j)-value, 2) / n.covariance.At(j, j)
	}
	return math.Sqrt(sum / float64(len(n.hidden.Value)))
}

// ideal returns the mean of a cell given its row's observed ones, which no method can beat.
func (n *normalTable) ideal(i, j int) float64 {
	known := cells(n.observed, func(e int) bool { return int(n.observed.Row[e]) == i }).Column
	block, cross, values := mat.NewDense(len(known), len(known), nil), mat.NewVecDense(len(known), nil), mat.NewVecDense(len(known), nil)
	for a, ja := range known {
		cross.SetVec(a, n.covariance.At(j, int(ja)))
		values.SetVec(a, n.whole.At(i, int(ja)))
		for b, jb := range known {
			block.Set(a, b, n.covariance.At(int(ja), int(jb)))
		}
	}
	_ = values.SolveVec(block, values) // it warns of the mixed units
	return 100*float64(j) + mat.Dot(cross, values)
}

func TestTableComesNearTheIdealFills(t *testing.T) {
	n := newNormalTable(500, 8, 1)
	res := mustFit(t, n.observed, completion.Options{Kind: completion.Auto})
	got, ideal := n.errorOf(res.Model.At), n.errorOf(n.ideal)
	if res.Kind != completion.Table || got > 1.05*ideal || *res.ValidationError > 0.8**res.BaselineError {
		t.Errorf("%s has the error %v, and the true distribution %v", res.Kind, got, ideal)
	}
	if !strings.Contains(strings.Join(res.Notes, ""), "only the first stage") {
		t.Errorf("the notes are %q", res.Notes)
	}
	f := &res.Model.Factors
	for _, factor := range [][]float64{f.U, f.V} {
		var gram mat.Dense
		a := mat.NewDense(len(factor)/f.Rank(), f.Rank(), factor)
		gram.Mul(a.T(), a)
		if !mat.EqualApprox(&gram, mat.NewDiagDense(f.Rank(), slices.Repeat([]float64{1}, f.Rank())), 1e-6) {
			t.Error("the factors are not orthonormal")
		}
	}
}

func TestTableBracketsADenseSolve(t *testing.T) {
	for _, shape := range [][2]int{{40, 7}, {9, 25}} {
		r := newNormalTable(shape[0], shape[1], 2).observed
		standard := cells(r, func(int) bool { return true })
		for j := range r.ColumnIDs {
			mean, deviation := stat.PopMeanStdDev(cells(r, func(e int) bool { return int(r.Column[e]) == j }).Value, nil)
			for e, value := range r.Value {
				if int(r.Column[e]) == j {
					standard.Value[e] = (value - mean) / deviation
				}
			}
		}
		optimum, _ := softImpute(standard, 1.5)
		for _, tolerance := range []float64{0.1, 1e-3, 1e-7} {
			o := completion.Options{Kind: completion.Table, Penalty: new(1.5), Tuning: completion.Tuning{Ridge: 0.1}, Solver: cgs.Settings{Tolerance: tolerance}}
			checkBrackets(t, mustFit(t, r, o), optimum, 1e-9)
		}
	}
}

func TestTableIgnoresAColumnsUnits(t *testing.T) {
	for _, shape := range [][2]int{{120, 6}, {12, 30}} {
		n := newNormalTable(shape[0], shape[1], 3)
		want := mustFit(t, n.observed, completion.Options{Kind: completion.Auto}).Model
		for _, factor := range []float64{1000, 1e-40, 1e40} {
			r := cells(n.observed, func(int) bool { return true })
			for e, j := range r.Column {
				if j == 2 {
					r.Value[e] *= factor
				}
			}
			got := mustFit(t, r, completion.Options{Kind: completion.Auto}).Model
			for e, row := range n.hidden.Row {
				i, j := int(row), int(n.hidden.Column[e])
				fill := got.At(i, j)
				if j == 2 {
					fill /= factor
				}
				if math.Abs(fill-want.At(i, j)) > 1e-7*math.Sqrt(n.covariance.At(j, j)) {
					t.Fatalf("%v, times %g: cell (%d, %d) is %v, and was %v", shape, factor, i, j, fill, want.At(i, j))
				}
			}
		}
	}
}

func TestTableOfDegenerateColumns(t *testing.T) {
	r := newNormalTable(60, 4, 4).observed
	r.RowIDs, r.ColumnIDs = append(r.RowIDs, "empty"), append(r.ColumnIDs, "constant", "copy", "empty", "single")
	add := func(i, j int32, value float64) {
		r.Row, r.Column, r.Value = append(r.Row, i), append(r.Column, j), append(r.Value, value)
	}
	for e, j := range slices.Clone(r.Column) {
		if j == 1 {
			add(r.Row[e], 4, 0.1)
			add(r.Row[e], 5, r.Value[e])
		}
	}
	add(3, 7, 42)
	for _, o := range []completion.Options{{}, {Penalty: new(1.0)}, {Penalty: new(1.0), Tuning: completion.Tuning{Ridge: 1e-7}}} {
		o.Kind = completion.Table
		m := mustFit(t, r, o).Model
		for i := range r.RowIDs {
			if m.At(i, 4) != 0.1 || m.At(i, 6) != 0 || m.At(i, 7) != 42 || math.Abs(m.At(i, 1)-m.At(i, 5)) > 1e-3 {
				t.Fatalf("row %d has %v, %v and %v, and %v for a copy of %v", i, m.At(i, 4), m.At(i, 6), m.At(i, 7), m.At(i, 5), m.At(i, 1))
			}
		}
	}
}

func TestClipKeepsEachColumnsRange(t *testing.T) {
	r := newNormalTable(50, 5, 5).observed
	m := mustFit(t, r, completion.Options{Kind: completion.Table, Clip: true}).Model
	m.RowOffsets[0], m.RowOffsets[1] = -1e9, 1e9
	for j := range r.ColumnIDs {
		values := cells(r, func(e int) bool { return int(r.Column[e]) == j }).Value
		if m.At(0, j) != slices.Min(values) || m.At(1, j) != slices.Max(values) {
			t.Errorf("column %d is clipped to %v and %v", j, m.At(0, j), m.At(1, j))
		}
	}
}

// The two models that are not a plain fit of the cells must resume and divide as that does.
func TestTablesAndLikesAcrossWorkersAndCheckpoints(t *testing.T) {
	for kind, r := range map[completion.Kind]*completion.Ratings{
		completion.Table: newNormalTable(90, 6, 6).observed, completion.Implicit: likes(t, 150, 48, 10, 6),
	} {
		var saved []*completion.Checkpoint
		o := completion.Options{Kind: completion.Auto, Solver: cgs.Settings{Tolerance: 1e-9}}
		recording := o
		recording.Checkpoint = func(c *completion.Checkpoint) error {
			saved = append(saved, c)
			return nil
		}
		alone := mustFit(t, r, recording)
		same := func(what string, res *completion.Result, first int) {
			if res.Kind != kind || res.Tuning != alone.Tuning || !slices.Equal(res.Model.High, alone.Model.High) {
				t.Errorf("%s, %s: got %s with %+v, want %+v", kind, what, res.Kind, res.Tuning, alone.Tuning)
				return
			}
			checkBrackets(t, res, alone.Objective, 1e-8)
			for i := range res.Model.RowIDs {
				if got, want := res.Model.At(i, 2), alone.Model.At(first+i, 2); math.Abs(got-want) > 1e-3 {
					t.Errorf("%s, %s: row %d has %v, want %v", kind, what, first+i, got, want)
					return
				}
			}
		}
		for k := 0; k < len(saved); k += 1 + len(saved)/12 {
			resumed := o
			resumed.Resume = saved[k]
			same("checkpoint "+strconv.Itoa(k), mustFit(t, r, resumed), 0)
		}
		cuts := []int{0, 7, 7, len(r.RowIDs)} // uneven, and one empty
		err := workerstest.Run(3, func(w workerstest.Worker) {
			o := o
			o.Workers = w
			res, err := completion.Fit(t.Context(), rowRange(r, cuts[w.Rank], cuts[w.Rank+1]), &o)
			if err != nil {
				t.Error(err)
				return
			}
			same("worker "+strconv.Itoa(w.Rank), res, cuts[w.Rank])
		})
		if err != nil {
			t.Error(err)
		}
	}
}

// Full ratings on one scale may follow either model, so validation must decide.
func TestAutoValidatesBothModelsOfASurvey(t *testing.T) {
	r, err := generate.Ratings{Rows: 300, Columns: 12, Entries: 2600, Rank: 3, Noise: 0.4, Stars: true}.Build()
	if err != nil {
		t.Fatal(err)
	}
	res := mustFit(t, r, completion.Options{Kind: completion.Auto})
	first := res.Path[0]
	table := slices.IndexFunc(res.Path, func(p completion.PathPoint) bool { return p.Kind == completion.Table })
	best := slices.MinFunc(res.Path, func(a, b completion.PathPoint) int { return cmp.Compare(a.Error, b.Error) })
	if first.Kind == completion.Table || table < 0 || *res.ValidationError > 1.01*best.Error {
		t.Fatalf("chose %s from %+v", res.Kind, res.Path)
	}
	// The column means must be scored in the ratings' units, as the other model is.
	within := 0.0
	for j := range r.ColumnIDs {
		within += stat.Variance(cells(r, func(e int) bool { return int(r.Column[e]) == j }).Value, nil) / 12
	}
	if got := res.Path[table].Error; math.Abs(got/math.Sqrt(within)-1) > 0.1 {
		t.Errorf("the column means have the error %v, want about %v", got, math.Sqrt(within))
	}
}
