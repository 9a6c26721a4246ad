package fit

import (
	"context"
	"fmt"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/linear"
)

// solve fits the instance's loss and set, and insists that the fit converges.
func (in *instance) solve(ctx context.Context, o linear.Options) (*linear.Result, error) {
	o.Loss = in.loss
	if in.groupSize > 0 {
		_, columns := in.table.Features.Dims()
		o.Set, o.Groups = linear.Group, make([]int, columns)
		for j := range o.Groups {
			o.Groups[j] = j / in.groupSize
		}
	}
	res, err := linear.Fit(ctx, in.table, &o)
	if err == nil && res.Status != cgs.Converged {
		err = fmt.Errorf("%s: cgs did not converge: %s", in.name, res.Message)
	}
	return res, err
}

// options are those of a problem at one strength. It has no intercept, since liblinear
// would penalize that.
func (in *instance) options(tolerance float64) linear.Options {
	return linear.Options{Penalty: &in.penalty, Ridge: in.ridge(), NoIntercept: true, Solver: cgs.Settings{Tolerance: tolerance}}
}

// findTarget sets the objective that a peer must reach.
func (b *bench) findTarget(ctx context.Context, in *instance) error {
	res, err := in.solve(ctx, in.options(b.accuracy()/10))
	if err == nil {
		in.target = res.Objective * (1 + b.accuracy())
	}
	return err
}

// timeFit times linear.Fit on one thread.
func timeFit(ctx context.Context, in *instance, o linear.Options) (t harness.Timing, res *linear.Result, err error) {
	o.Solver.Threads = 1
	t, err = harness.Fastest(func() (t harness.Timing, err error) {
		if res, err = in.solve(ctx, o); err == nil {
			t.Wall = res.Elapsed
		}
		return t, err
	})
	return t, res, err
}

// process times the cgs command.
func (b *bench) process(ctx context.Context, in *instance) (harness.Timing, error) {
	if b.Command == "" {
		path, err := harness.Build(ctx, b.scratch)
		if err != nil {
			return harness.Timing{}, err
		}
		b.Command = path
	}
	path, err := b.writeLIBSVM(in)
	if err != nil {
		return harness.Timing{}, err
	}
	return harness.Fastest(func() (harness.Timing, error) {
		_, t, err := harness.Run(ctx, b.Command, "fit", path, "--loss", string(in.loss), "--no-intercept", "--quiet",
			"--penalty", harness.Number(in.penalty), "--ridge", harness.Number(in.ridge()), "--tol", harness.Number(b.accuracy()))
		return t, err
	})
}
