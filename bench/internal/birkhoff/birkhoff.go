// Package birkhoff compares the default method with bpcg where both get only an
// oracle and a black-box gradient: least squares over the Birkhoff polytope.
package birkhoff

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"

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
	// Quick uses a polytope of side 12 instead of 30.
	Quick bool
}

// Run writes the comparison to w. Both methods run on one thread.
func Run(ctx context.Context, w io.Writer, c Config) error {
	side, rows := 30, 4000
	if c.Quick {
		side, rows = 12, 640
	}
	runs, err := compare(ctx, generate(side, rows, c.Seed))
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "Least squares over the %d × %d Birkhoff polytope (generated, %d rows), to a relative error of %g\n\n", side, side, rows, accuracy)
	fmt.Fprint(w, "| Method | Gradients | Oracle calls | Seconds |\n|---|---|---|---|\n")
	for _, s := range runs {
		fmt.Fprintf(w, "| `%s` | %d | %d | %.3g |\n", s.Method, s.Gradients, s.OracleCalls, s.Elapsed.Seconds())
	}
	ours, theirs := runs[0], runs[1]
	_, err = fmt.Fprintf(w, "\n`bpcg` takes %.0f times the gradients and %.1f times as long.\n",
		float64(theirs.Gradients)/float64(ours.Gradients), theirs.Elapsed.Seconds()/ours.Elapsed.Seconds())
	return err
}

// generate returns noisy measurements of a mean of five permutations, by a standard
// normal matrix whose columns fall in scale from 1 to 0.1.
func generate(side, rows int, seed uint64) cgs.Problem {
	n, rng := side*side, rand.New(rand.NewPCG(seed, 0xb14c40ff))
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
	// The wrappers hide every optional method.
	return cgs.Problem{Objective: objective.Func(objective.LeastSquares(a, b).Gradient), Set: struct{ cgs.Set }{set.Birkhoff(side)}, Dim: n}
}

// compare returns the fastest runs of the default and of bpcg.
func compare(ctx context.Context, problem cgs.Problem) (runs [2]cgs.Summary, err error) {
	reference, err := converge(ctx, problem, cgs.Settings{Tolerance: accuracy / 100})
	if err != nil {
		return runs, err
	}
	for i, method := range []cgs.Method{cgs.Sliding, cgs.BPCG} {
		best, err := harness.Fastest(func() (t harness.Timing, err error) {
			runs[i], err = converge(ctx, problem, cgs.Settings{Method: method, StopAt: new(reference.LowerBound * (1 + accuracy)), Threads: 1})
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
