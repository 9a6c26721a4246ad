package heldout

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
)

//go:embed imputer.py
var imputerScript string

// Fill writes the comparison with IterativeImputer, and that of the models on wide ratings.
func Fill(ctx context.Context, w io.Writer, c Config) error {
	return c.with(ctx, w, (*bench).fillTable, (*bench).wideRatingsTable)
}

func wide(name, file, columns string, missing ...string) source {
	return source{name: name, file: file, options: dataset.Options{Layout: dataset.Wide, Columns: []string{columns}, IDColumn: "none", Missing: missing}}
}

func (b *bench) fillTable(ctx context.Context) error {
	sources, masks := []source{
		wide("breast cancer", "tables/wisc_bc_data.csv", "3-32"), wide("diabetes", "tables/diabetes.data", "1-10"),
		wide("concrete", "tables/concrete.csv", "1-9"), wide("Pima", "tables/pima.csv", "1-8"),
		wide("Auto MPG", "tables/mpg.csv", "1-7"), wide("California", "tables/california.csv", "1-9"),
	}, 3
	if b.Quick {
		sources, masks = []source{{name: "generated", generate: []string{"houses", "--blank", "0"}, options: dataset.Options{Layout: dataset.Wide}}}, 1
	}
	table := harness.NewTable(b.w, fmt.Sprintf("Filling a table of which a fifth is hidden at random: the RMSE in column deviations, as the mean over %d masks. "+
		"cgs is told `--filled` and that the file is a matrix without ids; its time is the whole process. "+
		"IterativeImputer runs on the raw and on the standardized columns, and the better counts; its time is one fit alone.", masks),
		"Table", "Size", "Column means", "IterativeImputer", "cgs", "cgs time", "IterativeImputer time")
	for _, s := range sources {
		if err := b.tolerate(s.name, b.fillRow(ctx, table, s, masks)); err != nil {
			return err
		}
	}
	return nil
}

// imputerResult is what imputer.py prints.
type imputerResult struct{ Raw, Standardized, Seconds float64 }

func (b *bench) fillRow(ctx context.Context, table harness.Table, s source, masks int) error {
	r, err := b.read(ctx, s)
	if err != nil {
		return err
	}
	truth := fullRows(r)
	var means, ours, seconds float64
	var theirs imputerResult
	var peerErr error
	for seed := range masks {
		gaps := hide(truth, uint64(seed))
		filled, took, err := b.fill(ctx, gaps)
		if err != nil {
			return err
		}
		share := 1 / float64(masks)
		means += share * fillError(truth, gaps, columnMeans(gaps))
		ours += share * fillError(truth, gaps, filled)
		seconds += share * took.Seconds()

		if err := dataset.WriteMatrix(b.path("truth.npy"), truth); err != nil {
			return err
		}
		var one imputerResult
		one, peerErr = runPython[imputerResult](ctx, "sklearn", imputerScript, b.path("gaps.csv"), b.path("truth.npy"))
		theirs.Raw += share * one.Raw
		theirs.Standardized += share * one.Standardized
		theirs.Seconds += share * one.Seconds
	}
	peer, peerTime, best := harness.Absent, harness.Absent, math.Inf(1)
	if peerErr == nil {
		best = min(theirs.Raw, theirs.Standardized)
		peer, peerTime = fourDigits(best), harness.Figure(theirs.Seconds)+" s"
	}
	rows, columns := truth.Dims()
	table.Row(s.name, fmt.Sprintf("%d × %d", rows, columns), fourDigits(means), peer, harness.MarkLoss(fourDigits(ours), ours > best),
		harness.MarkLoss(harness.Figure(seconds)+" s", peerErr == nil && seconds > theirs.Seconds), peerTime)
	return b.tolerate("IterativeImputer on "+s.name, peerErr)
}

// fill has cgs fill a matrix whose gaps are NaN. It leaves that in gaps.csv.
func (b *bench) fill(ctx context.Context, gaps *mat.Dense) (*mat.Dense, time.Duration, error) {
	var text []byte
	for i := range gaps.RawMatrix().Rows {
		for _, value := range gaps.RawRowView(i) {
			text = append(append(text, harness.Number(value)...), ',')
		}
		text[len(text)-1] = '\n'
	}
	if err := os.WriteFile(b.path("gaps.csv"), text, 0o600); err != nil {
		return nil, 0, err
	}
	_, took, err := b.complete(ctx, "gaps.csv", "--layout", "wide", "--id-column", "none", "--filled", b.path("filled.csv"))
	if err != nil {
		return nil, 0, err
	}
	filled, _, err := dataset.ReadRatings(ctx, []string{b.path("filled.csv")}, &dataset.Options{Layout: dataset.Wide, IDColumn: "none"})
	if err != nil {
		return nil, 0, err
	}
	return fullRows(filled), took.Wall, nil
}

// fullRows returns the rows that have no gap.
func fullRows(r *completion.Ratings) *mat.Dense {
	n := len(r.ColumnIDs)
	all := slices.Repeat([]float64{math.NaN()}, len(r.RowIDs)*n)
	for e, value := range r.Value {
		all[int(r.Row[e])*n+int(r.Column[e])] = value
	}
	var full []float64
	for row := range slices.Chunk(all, n) {
		if !slices.ContainsFunc(row, math.IsNaN) {
			full = append(full, row...)
		}
	}
	return mat.NewDense(len(full)/n, n, full)
}

// hide returns a copy with NaN in a random fifth of the cells.
func hide(truth *mat.Dense, seed uint64) *mat.Dense {
	rng, gaps := rand.New(rand.NewPCG(seed, 1)), &mat.Dense{}
	gaps.Apply(func(_, _ int, value float64) float64 {
		if rng.IntN(5) == 0 {
			return math.NaN()
		}
		return value
	}, truth)
	return gaps
}

// columnMeans returns a matrix that holds the mean of each column's observed cells.
func columnMeans(gaps *mat.Dense) *mat.Dense {
	rows, columns := gaps.Dims()
	means := mat.NewDense(rows, columns, nil)
	for j := range columns {
		mean := stat.Mean(slices.DeleteFunc(mat.Col(nil, j, gaps), math.IsNaN), nil)
		means.SetCol(j, slices.Repeat([]float64{mean}, rows))
	}
	return means
}

// fillError returns the root mean squared error in the gaps, in each column's deviations.
func fillError(truth, gaps, filled *mat.Dense) float64 {
	rows, columns := truth.Dims()
	var squares []float64
	for j := range columns {
		variance := stat.PopVariance(mat.Col(nil, j, truth), nil)
		for i := range rows {
			if residual := filled.At(i, j) - truth.At(i, j); math.IsNaN(gaps.At(i, j)) {
				squares = append(squares, residual*residual/variance)
			}
		}
	}
	return math.Sqrt(stat.Mean(squares, nil))
}

func (b *bench) wideRatingsTable(ctx context.Context) error {
	sources := []source{wide("food-world-cup", "ratings/food-world-cup.csv", "4-43"), wide("Jester", "ratings/jester.csv.gz", "2-101", "99")}
	if b.Quick {
		sources = []source{{name: "generated", generate: strings.Fields("ratings --stars --rows 200 --columns 20 --entries 2500")}}
	}
	table := harness.NewTable(b.w, "Ratings that are as full as a table: the RMSE on every tenth cell, with no flags and with each of two models given.",
		"Data", "Model chosen", "No flags", "`--model table`", "`--model plain`")
	for _, s := range sources {
		if err := b.tolerate(s.name, b.wideRatingsRow(ctx, table, s)); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) wideRatingsRow(ctx context.Context, table harness.Table, s source) error {
	r, err := b.read(ctx, s)
	if err != nil {
		return err
	}
	if err := b.split(r, 10); err != nil {
		return err
	}
	var runs [3]report
	for k, model := range []string{"auto", "table", "plain"} {
		if runs[k], _, err = b.complete(ctx, "train.csv", "--model", model, "--test", b.path("test.csv")); err != nil {
			return err
		}
	}
	auto, asTable, plain := runs[0].TestRMSE, runs[1].TestRMSE, runs[2].TestRMSE
	table.Row(s.name, runs[0].Model, harness.MarkLoss(fourDigits(auto), auto > min(asTable, plain)), fourDigits(asTable), fourDigits(plain))
	return nil
}
