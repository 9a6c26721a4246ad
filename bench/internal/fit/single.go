package fit

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/internal/generate"
	"github.com/cgs-go/cgs/linear"
)

// Run compares fits at one ℓ1 penalty with glmnet and liblinear.
func Run(ctx context.Context, w io.Writer, c Config) error {
	caption := fmt.Sprintf("One ℓ1 penalty and no intercept, to a relative error of %g. cgs is told the penalty and that tolerance, "+
		"and proves it. Each peer is told the penalty, and gets the loosest tolerance of its own that turns out to reach the error; "+
		"glmnet also gets its fastest storage, algorithm and warm-up path. The fits alone use one thread. "+
		"The processes read the same file, with `-s 6` for liblinear, which uses one core where cgs uses all.", c.accuracy())
	return suite{
		caption:  caption,
		heads:    []string{"glmnet, fit", "cgs, fit", "Times as fast", "liblinear, process", "cgs, process", "Times as fast"},
		problems: singleProblems(c.Quick), quick: "wide-squared", row: (*bench).singleRow,
	}.run(ctx, w, c)
}

// singleProblems have the penalties that match the radii 10 and 200 on the real data. On
// the generated data they keep somewhat more features than were planted.
func singleProblems(quick bool) []problem {
	shrink, noise := 1, 1.0
	if quick {
		shrink, noise = 100, 10
	}
	dense := generate.Table{Rows: 1_000_000 / shrink, Columns: 100}
	sparse := generate.Table{Rows: 200_000 / shrink, Columns: 1_000_000 / shrink, RowEntries: 50}
	correlated := generate.Table{Rows: 50_000 / shrink, Columns: 300, Shared: 0.7}
	return []problem{
		{name: "a9a", file: "tables/a9a", loss: linear.Logistic, penalty: 0.004333787},
		{name: "reuters", file: "tables/reuters-train.dat", loss: linear.Logistic, penalty: 0.0008351037},
		{name: "dense", generated: dense, loss: linear.Logistic, penalty: 3e-4 * noise},
		{name: "sparse", generated: sparse, loss: linear.Logistic, penalty: 5e-5 * math.Pow(noise, 1.5)},
		{name: "correlated", generated: correlated, loss: linear.Logistic, penalty: 1e-3 * noise},
		{name: "wide", generated: wideTable(quick), loss: linear.Logistic, penalty: 2e-2 * math.Sqrt(noise)},
		{name: "dense-squared", generated: dense, loss: linear.Squared, penalty: 1e-3 * noise},
		{name: "sparse-squared", generated: sparse, loss: linear.Squared, penalty: 2e-4 * math.Pow(noise, 1.5)},
		{name: "correlated-squared", generated: correlated, loss: linear.Squared, penalty: 3e-3 * noise},
		{name: "wide-squared", generated: wideTable(quick), loss: linear.Squared, penalty: 5e-2 * math.Sqrt(noise)},
	}
}

func (b *bench) singleRow(ctx context.Context, in *instance) ([]string, error) {
	if err := b.findTarget(ctx, in); err != nil {
		return nil, err
	}
	ours, _, err := timeFit(ctx, in, in.options(b.accuracy()))
	if err != nil {
		return nil, err
	}
	cells := []string{harness.Absent, harness.Seconds(ours.Wall), harness.Absent}
	theirs, err := b.glmnet(ctx, in, "fit", in.penalty, in.target)
	if err == nil {
		cells[0], cells[2] = harness.Seconds(theirs.Wall), ratio(theirs, ours)
	} else if err := b.skip("glmnet", err); err != nil {
		return nil, err
	}
	if in.loss != linear.Logistic { // liblinear has no ℓ1-penalized least squares.
		return append(cells, absent(3)...), nil
	}
	processes, err := b.compareProcesses(ctx, in)
	return append(cells, processes...), err
}

// compareProcesses returns the cells of liblinear's time, that of cgs, and their ratio.
func (b *bench) compareProcesses(ctx context.Context, in *instance) ([]string, error) {
	theirs, err := b.liblinear(ctx, in)
	if err != nil {
		return absent(3), b.skip("liblinear", err)
	}
	ours, err := b.process(ctx, in)
	return []string{harness.Seconds(theirs.Wall), harness.Seconds(ours.Wall), ratio(theirs, ours)}, err
}

// RunSVM compares support vector machines with liblinear.
func RunSVM(ctx context.Context, w io.Writer, c Config) error {
	caption := fmt.Sprintf("A support vector machine with no intercept, to a relative error of %g, as whole processes on the same file. "+
		"cgs is told the ridge 1/(C·rows) and that tolerance, and proves it, with all cores. liblinear (`-s 3`, one core) is told C, "+
		"and gets the loosest tolerance of its own that turns out to reach the error.", c.accuracy())
	sparse := sparseTable(c.Quick)
	return suite{
		caption: caption, heads: []string{"C", "liblinear", "cgs", "Times as fast"}, quick: "sparse", row: (*bench).svmRow,
		problems: []problem{
			{name: "reuters", file: "tables/reuters-train.dat", loss: linear.Hinge, cost: 1},
			{name: "a9a", file: "tables/a9a", loss: linear.Hinge, cost: 1},
			{name: "a9a-soft", file: "tables/a9a", loss: linear.Hinge, cost: 0.03},
			{name: "sparse", generated: sparse, loss: linear.Hinge, cost: 1},
			{name: "sparse-soft", generated: sparse, loss: linear.Hinge, cost: 0.03},
		},
	}.run(ctx, w, c)
}

func (b *bench) svmRow(ctx context.Context, in *instance) ([]string, error) {
	if err := b.findTarget(ctx, in); err != nil {
		return nil, err
	}
	cells, err := b.compareProcesses(ctx, in)
	return append([]string{harness.Figure(in.cost)}, cells...), err
}
