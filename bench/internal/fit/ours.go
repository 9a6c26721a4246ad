package fit

import (
	"context"
	"fmt"
	"runtime"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/linear"
)

// solve fits the instance's loss, and insists that the fit converges.
func (b *bench) solve(ctx context.Context, in *instance, o linear.Options) (*linear.Result, error) {
	o.Loss, o.NoIntercept, o.Solver.Threads = in.loss, in.penalty > 0, b.Threads
	res, err := linear.Fit(ctx, in.table, &o)
	if err == nil && res.Status != cgs.Converged {
		err = fmt.Errorf("%s: cgs did not converge: %s", in.name, res.Message)
	}
	return res, err
}

func (in *instance) options(stopAt *float64) linear.Options {
	return linear.Options{Penalty: &in.penalty, Solver: cgs.Settings{StopAt: stopAt}}
}

func (b *bench) fitToTarget(ctx context.Context, in *instance) (harness.Timing, error) {
	return b.fitAlone(ctx, in, &in.target)
}

// fitAlone times linear.Fit, which stops on its gap if stopAt is nil.
func (b *bench) fitAlone(ctx context.Context, in *instance, stopAt *float64) (harness.Timing, error) {
	return harness.Fastest(func() (harness.Timing, error) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		res, err := b.solve(ctx, in, in.options(stopAt))
		if err != nil {
			return harness.Timing{}, err
		}
		runtime.ReadMemStats(&after)
		return harness.Timing{Wall: res.Elapsed, Note: fmt.Sprintf("%d gradients, %d MB allocated", res.Gradients, (after.TotalAlloc-before.TotalAlloc)/1e6)}, nil
	})
}

// tune times linear.Fit with cross-validation, and returns the penalties that it tried.
func (b *bench) tune(ctx context.Context, in *instance) (t harness.Timing, penalties []float64, err error) {
	t, err = harness.Fastest(func() (harness.Timing, error) {
		res, err := b.solve(ctx, in, linear.Options{})
		if err != nil {
			return harness.Timing{}, err
		}
		penalties = nil
		for _, point := range res.Path {
			penalties = append(penalties, point.Value)
		}
		return harness.Timing{Wall: res.Elapsed, Note: fmt.Sprintf("%d gradients, chose %.3g of %d penalties", res.Gradients, *res.Penalty, len(penalties))}, nil
	})
	return t, penalties, err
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
	args := []string{
		"fit", path, "--loss", "logistic", "--no-intercept", "--quiet",
		"--penalty", harness.Number(in.penalty), "--stop-at", harness.Number(in.target),
	}
	if b.Threads > 0 {
		args = append(args, "--threads", strconv.Itoa(b.Threads))
	}
	return harness.Fastest(func() (harness.Timing, error) {
		_, t, err := harness.Run(ctx, append([]string{b.Command}, args...)...)
		return t, err
	})
}

// sample reports how little of the data scgs needs for a rough answer.
func (b *bench) sample(ctx context.Context, in *instance) error {
	loss := in.optimum - in.penalty*in.radius
	res, err := b.solve(ctx, in, linear.Options{Radius: &in.radius, Solver: cgs.Settings{Method: cgs.SCGS, StopAt: new(1.01 * loss)}})
	if err != nil {
		return err
	}
	rows, _ := in.table.Features.Dims()
	_, err = fmt.Fprintf(b.w, "  scgs reaches a relative error of 0.01 with %d samples, or %.2f passes\n", res.Samples, float64(res.Samples)/float64(rows))
	return err
}

func norm(w []float64) float64 { return floats.Norm(w, 1) }
