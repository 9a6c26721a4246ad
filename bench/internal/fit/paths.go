package fit

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/internal/generate"
	"github.com/cgs-go/cgs/linear"
)

// folds is the number in a cross-validation. Row i is in fold i mod folds, for every program.
const folds = 5

// RunPaths compares cross-validations with glmnet, celer and skglm.
func RunPaths(ctx context.Context, w io.Writer, c Config) error {
	const caption = "Five-fold cross-validation and the final fit, with an intercept, on one thread and data in memory. " +
		"cgs is told only the folds. Each peer is told the same folds and just the penalties that cgs tried. " +
		"The error is that of the held-out loss, against folds solved to a proved 10⁻⁶: the largest relative one at the best " +
		"penalty, the second before it and the last. Each peer gets the loosest tolerance of its own that keeps this error within " +
		"that of cgs or 10⁻³, whichever is larger; skglm's compilation is not counted. The ratio is against the fastest peer. " +
		"celer and skglm are run on the squared loss only, and glmnet has no group lasso."
	shrink := 1
	if c.Quick {
		shrink = 10
	}
	correlated := generate.Table{Rows: 2000 / shrink, Columns: 3000 / shrink, Nonzeros: 100 / shrink}
	crowded := generate.Table{Rows: 2000 / shrink, Columns: 3000 / shrink, Shared: 0.5}
	return suite{
		caption: caption, heads: []string{"Penalties", "Error", "glmnet", "celer", "skglm", "cgs", "Times as fast"},
		quick: "sparse", row: (*bench).pathRow,
		problems: []problem{
			{name: "a9a", file: "tables/a9a", loss: linear.Logistic},
			{name: "reuters", file: "tables/reuters-train.dat", loss: linear.Logistic},
			{name: "dna", file: "tables/dna.scale", loss: linear.Softmax},
			{name: "tall", generated: generate.Table{Rows: 100_000 / shrink / shrink, Columns: 100}, loss: linear.Squared},
			{name: "wide", generated: wideTable(c.Quick), loss: linear.Squared},
			{name: "correlated", generated: correlated, loss: linear.Squared},
			{name: "common-factor", generated: crowded, loss: linear.Squared},
			{name: "groups-of-10", generated: correlated, loss: linear.Squared, groupSize: 10},
			{name: "sparse", generated: sparseTable(c.Quick), loss: linear.Squared},
			{name: "sparse-classes", generated: sparseTable(c.Quick), loss: linear.Logistic},
		},
	}.run(ctx, w, c)
}

// curve is what a peer must reproduce of a cross-validation.
type curve struct {
	penalties []float64
	// checked indexes the penalties whose exact held-out losses are known.
	checked []int
	exact   []float64
	// allowed is the relative error that a held-out loss may have.
	allowed float64
}

// numbers lays out the curve as the peers' scripts describe.
func (c curve) numbers() []float64 {
	numbers := []float64{c.allowed}
	for k, index := range c.checked {
		numbers = append(numbers, float64(index), c.exact[k])
	}
	return append(numbers, c.penalties...)
}

func (b *bench) pathRow(ctx context.Context, in *instance) ([]string, error) {
	rows, _ := in.table.Features.Dims()
	for i := range rows {
		in.table.Folds = append(in.table.Folds, int32(i%folds))
	}
	ours, res, err := timeFit(ctx, in, linear.Options{})
	if err != nil {
		return nil, err
	}
	c, ourError, err := in.exactCurve(ctx, res)
	if err != nil {
		return nil, err
	}
	cells := []string{fmt.Sprint(len(c.penalties)), fmt.Sprintf("%.1e", ourError)}
	var fastest harness.Timing
	for _, peer := range []string{"glmnet", "celer", "skglm"} {
		applies := in.groupSize == 0
		if peer != "glmnet" {
			applies = in.loss == linear.Squared && !b.Quick // Python takes many seconds to start them.
		}
		if !applies {
			cells = append(cells, harness.Absent)
			continue
		}
		theirs, err := b.peerPath(ctx, peer, in, c)
		if err != nil {
			cells = append(cells, harness.Absent)
			if err := b.skip(peer+" on "+in.name, err); err != nil {
				return nil, err
			}
			continue
		}
		cells = append(cells, harness.Seconds(theirs.Wall))
		if fastest.Wall == 0 || theirs.Wall < fastest.Wall {
			fastest = theirs
		}
	}
	if fastest.Wall == 0 {
		return append(cells, harness.Seconds(ours.Wall), harness.Absent), nil
	}
	return append(cells, harness.Seconds(ours.Wall), ratio(fastest, ours)), nil
}

func (b *bench) peerPath(ctx context.Context, peer string, in *instance, c curve) (harness.Timing, error) {
	if peer == "glmnet" {
		return b.glmnet(ctx, in, "tune", c.numbers()...)
	}
	return b.python(ctx, peer, in, c.numbers())
}

// exactCurve measures the error of the cross-validation in res.
func (in *instance) exactCurve(ctx context.Context, res *linear.Result) (c curve, ourError float64, err error) {
	for _, point := range res.Path {
		c.penalties = append(c.penalties, point.Value)
	}
	best := slices.Index(c.penalties, *res.Penalty)
	c.checked = []int{max(0, best-2), best, len(c.penalties) - 1}
	for _, index := range c.checked {
		exact, err := in.heldOutLoss(ctx, c.penalties[index])
		if err != nil {
			return c, 0, err
		}
		c.exact = append(c.exact, exact)
		ourError = max(ourError, math.Abs(res.Path[index].Error/exact-1))
	}
	const harmless = 1e-3 // far below the standard error of a cross-validation
	c.allowed = max(ourError, harmless)
	return c, ourError, nil
}

// heldOutLoss fits each fold to a proved optimum, by giving its own rows no weight.
func (in *instance) heldOutLoss(ctx context.Context, penalty float64) (mean float64, err error) {
	rows := len(in.table.Folds)
	for fold := range int32(folds) {
		train, test := *in.table, *in.table
		train.Weights, test.Weights = make([]float64, rows), make([]float64, rows)
		heldOut := 0.0
		for i, own := range in.table.Folds {
			if own == fold {
				test.Weights[i] = 1
				heldOut++
			} else {
				train.Weights[i] = 1
			}
		}
		part := instance{problem: in.problem, table: &train}
		res, err := part.solve(ctx, linear.Options{Penalty: &penalty, Solver: cgs.Settings{Tolerance: 1e-6}})
		if err != nil {
			return 0, err
		}
		score, err := res.Model.Evaluate(&test, nil)
		if err != nil {
			return 0, err
		}
		mean += score.Loss * heldOut / float64(rows)
	}
	return mean, nil
}
