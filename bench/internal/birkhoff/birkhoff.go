// Package birkhoff times the default method on least squares over the Birkhoff polytope.
package birkhoff

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// accuracy is the relative error to reach.
const accuracy = 1e-4

// Config selects what to run.
type Config struct {
	// Seed chooses the generated data.
	Seed uint64
	// Limit caps the time of each run of a peer. Zero means the default.
	Limit time.Duration
	// Quick uses a polytope of side 12 instead of 30.
	Quick bool
}

// Run writes to w how the default compares with bpcg, where both get one thread, and only
// an oracle and a black-box gradient.
func Run(ctx context.Context, w io.Writer, c Config) error {
	in := c.generate()
	// The wrappers hide every optional method.
	runs, err := compare(ctx, cgs.Problem{
		Objective: objective.Func(objective.LeastSquares(in.a, in.b).Gradient), Set: struct{ cgs.Set }{set.Birkhoff(in.side)}, Dim: in.side * in.side,
	})
	if err != nil {
		return err
	}
	table := harness.NewTable(w, in.caption()+" Each method gets one thread, an oracle and a black-box gradient, and stops at a known value.",
		"Method", "Gradients", "Oracle calls", "Time")
	for _, s := range runs {
		table.Row("`"+string(s.Method)+"`", fmt.Sprint(s.Gradients), fmt.Sprint(s.OracleCalls), harness.Seconds(s.Elapsed))
	}
	ours, theirs := runs[0], runs[1]
	_, err = fmt.Fprintf(w, "\n`bpcg` takes %.0f times the gradients and %.1f times as long.\n",
		float64(theirs.Gradients)/float64(ours.Gradients), theirs.Elapsed.Seconds()/ours.Elapsed.Seconds())
	return err
}

type instance struct {
	side int
	a    *mat.Dense
	b    []float64
}

func (in instance) caption() string {
	return fmt.Sprintf("Least squares over the %d × %d Birkhoff polytope (generated, %d rows), to a relative error of %g.", in.side, in.side, len(in.b), accuracy)
}

// generate returns noisy measurements of a mean of five permutations, by a standard
// normal matrix whose columns fall in scale from 1 to 0.1.
func (c Config) generate() instance {
	side, rows := 30, 4000
	if c.Quick {
		side, rows = 12, 640
	}
	n, rng := side*side, rand.New(rand.NewPCG(c.Seed, 0xb14c40ff))
	mean := make([]float64, n)
	for range 5 {
		for i, j := range rng.Perm(side) {
			mean[i*side+j] += 0.2
		}
	}
	a, b, scales := mat.NewDense(rows, n, nil), make([]float64, rows), floats.LogSpan(make([]float64, n), 1, 0.1)
	for i := range rows {
		for j, scale := range scales {
			a.Set(i, j, scale*rng.NormFloat64())
		}
		b[i] = floats.Dot(a.RawRowView(i), mean) + 0.3*rng.NormFloat64()
	}
	return instance{side, a, b}
}

// findTarget returns a value that is proved to be within the accuracy of the optimum.
func findTarget(ctx context.Context, problem cgs.Problem) (float64, error) {
	reference, err := converge(ctx, problem, cgs.Settings{Tolerance: accuracy / 100})
	return reference.LowerBound * (1 + accuracy), err
}

// compare returns the fastest runs of the default and of bpcg.
func compare(ctx context.Context, problem cgs.Problem) (runs [2]cgs.Summary, err error) {
	target, err := findTarget(ctx, problem)
	if err != nil {
		return runs, err
	}
	for i, method := range []cgs.Method{cgs.Sliding, cgs.BPCG} {
		best, err := harness.Fastest(func() (t harness.Timing, err error) {
			runs[i], err = converge(ctx, problem, cgs.Settings{Method: method, StopAt: &target, Threads: 1})
			return harness.Timing{Wall: runs[i].Elapsed}, err
		})
		if err != nil {
			return runs, err
		}
		runs[i].Elapsed = best.Wall
	}
	return runs, nil
}

func converge(ctx context.Context, problem cgs.Problem, settings cgs.Settings) (cgs.Summary, error) {
	res, err := cgs.Minimize(ctx, problem, &settings)
	if err != nil {
		return cgs.Summary{}, err
	}
	if res.Status != cgs.Converged {
		err = fmt.Errorf("%s did not converge: %s", res.Method, res.Message)
	}
	return res.Summary, err
}
