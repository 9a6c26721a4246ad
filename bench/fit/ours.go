package fit

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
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

func (b *bench) fitToTarget(ctx context.Context, in *instance) (timing, error) {
	return b.fitAlone(ctx, in, &in.target)
}

// fitAlone times linear.Fit, which stops on its gap if stopAt is nil.
func (b *bench) fitAlone(ctx context.Context, in *instance, stopAt *float64) (timing, error) {
	return fastest(func() (timing, error) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		res, err := b.solve(ctx, in, in.options(stopAt))
		if err != nil {
			return timing{}, err
		}
		runtime.ReadMemStats(&after)
		return timing{res.Elapsed, fmt.Sprintf("%d gradients, %d MB allocated", res.Gradients, (after.TotalAlloc-before.TotalAlloc)/1e6)}, nil
	})
}

// tune times linear.Fit with cross-validation, and returns the penalties that it tried.
func (b *bench) tune(ctx context.Context, in *instance) (t timing, penalties []float64, err error) {
	t, err = fastest(func() (timing, error) {
		res, err := b.solve(ctx, in, linear.Options{})
		if err != nil {
			return timing{}, err
		}
		penalties = nil
		for _, point := range res.Path {
			penalties = append(penalties, point.Value)
		}
		return timing{res.Elapsed, fmt.Sprintf("%d gradients, chose %.3g of %d penalties", res.Gradients, *res.Penalty, len(penalties))}, nil
	})
	return t, penalties, err
}

// process times the cgs command.
func (b *bench) process(ctx context.Context, in *instance) (timing, error) {
	if b.Command == "" {
		path := filepath.Join(b.scratch, "cgs.exe")
		if _, _, err := run(ctx, "go", "build", "-o", path, "github.com/cgs-go/cgs/cmd/cgs"); err != nil {
			return timing{}, err
		}
		b.Command = path
	}
	path, err := b.writeLIBSVM(in)
	if err != nil {
		return timing{}, err
	}
	args := []string{
		"fit", path, "--loss", "logistic", "--no-intercept", "--quiet",
		"--penalty", number(in.penalty), "--stop-at", number(in.target),
	}
	if b.Threads > 0 {
		args = append(args, "--threads", strconv.Itoa(b.Threads))
	}
	return fastest(func() (timing, error) {
		_, t, err := run(ctx, b.Command, args...)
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

// installed returns a reason to skip a program that is absent.
func installed(program string) error {
	if _, err := exec.LookPath(program); err != nil {
		return fmt.Errorf("%w, since %s is not installed", errSkipped, program)
	}
	return nil
}

// run times a program, and returns its standard output.
func run(ctx context.Context, program string, args ...string) ([]byte, timing, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr = &stderr
	started := time.Now()
	out, err := cmd.Output()
	wall := time.Since(started)
	if err != nil {
		return nil, timing{}, fmt.Errorf("%s: %w: %s", program, err, bytes.TrimSpace(stderr.Bytes()))
	}
	return out, timing{wall, fmt.Sprintf("CPU %.3f s", (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())}, nil
}

func number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func norm(w []float64) float64 { return floats.Norm(w, 1) }
