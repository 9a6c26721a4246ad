// Package functions measures the default method on plain functions: against gonum's L-BFGS
// where the set does not matter, and on problems that are hard for a first-order method.
package functions

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
)

// Config selects what to run.
type Config struct {
	// Quick uses fewer and smaller problems.
	Quick bool
}

// Run writes both tables to w.
func Run(ctx context.Context, w io.Writer, c Config) error {
	comparisons, err := compare(ctx, c.Quick)
	if err != nil {
		return err
	}
	report(w, comparisons)
	return solveHard(ctx, w, c.Quick)
}

// A comparison holds the efforts of both sides on one problem.
type comparison struct {
	recipe
	ours, lbfgs effort
}

func compare(ctx context.Context, quick bool) (all []comparison, err error) {
	for seed, r := range recipes(quick) {
		p, err := r.generate(seed)
		if err != nil {
			return nil, err
		}
		ours, err := p.ours(ctx)
		if err != nil {
			return nil, fmt.Errorf("%+v: %w", r, err)
		}
		all = append(all, comparison{r, ours, p.lbfgs()})
	}
	return all, nil
}

// ratios returns our evaluations over those of L-BFGS, in rising order, for the problems on
// which L-BFGS met the goal. Where we did not, the ratio is +Inf.
func ratios(comparisons []comparison, goal func(effort) float64) (ratios []float64) {
	for _, c := range comparisons {
		if goal(c.lbfgs) <= mostEvaluations {
			ratios = append(ratios, goal(c.ours)/goal(c.lbfgs))
		}
	}
	slices.Sort(ratios)
	return ratios
}

func toValue(e effort) float64 { return e.toValue }
func toProof(e effort) float64 { return e.toProof }

func report(w io.Writer, comparisons []comparison) {
	caption := fmt.Sprintf("Evaluations of `sliding` over those of gonum's L-BFGS, on %d generated least-squares and logistic problems "+
		"with 5 to %d columns, to a relative error of %g. Both start from 0 and get a plain function; `sliding` also gets a box or a ball "+
		"that holds the optimum. The proof is the same test for both, and leaves out the runs in which L-BFGS gave up before it.",
		len(comparisons), comparisons[len(comparisons)-1].columns, accuracy)
	table := harness.NewTable(w, caption, "Problems", "To the value, median", "Worst", "To a proof, median", "Worst", "L-BFGS gave up")
	row := func(name string, keep func(recipe) bool) {
		kept := slices.DeleteFunc(slices.Clone(comparisons), func(c comparison) bool { return !keep(c.recipe) })
		cells := []string{name}
		for _, goal := range []func(effort) float64{toValue, toProof} {
			r := ratios(kept, goal)
			if r == nil {
				cells = append(cells, harness.Absent, harness.Absent)
				continue
			}
			for _, ratio := range []float64{r[len(r)/2], r[len(r)-1]} {
				cells = append(cells, harness.MarkLoss(harness.Figure(ratio), ratio > 1))
			}
		}
		table.Row(append(cells, fmt.Sprintf("%d of %d", len(kept)-len(ratios(kept, toProof)), len(kept)))...)
	}
	row("well conditioned", func(r recipe) bool { return r.condition == 1 })
	row("columns in uneven units", func(r recipe) bool { return r.condition > 1 && !r.rotated })
	row("correlated columns", func(r recipe) bool { return r.condition > 1 && r.rotated })
	row("all", func(recipe) bool { return true })
}

func solveHard(ctx context.Context, w io.Writer, quick bool) error {
	caption := "Generated problems with a badly conditioned Hessian or a gradient that is infinite on the boundary, " +
		"to the default proved gap of 10⁻³, on one thread. The times leave out building the objective."
	table := harness.NewTable(w, caption, "Problem", "Coordinates", "Status", "Gradients", "Oracle calls", "Time")
	for _, h := range hardProblems {
		problem := h.generate(rand.New(rand.NewPCG(0, 1)), quick)
		var res *cgs.Result
		best, err := harness.Fastest(func() (t harness.Timing, err error) {
			res, err = cgs.Minimize(ctx, problem, &cgs.Settings{Threads: 1, TimeLimit: harness.DefaultLimit})
			if err != nil {
				return t, fmt.Errorf("%s: %w", h.name, err)
			}
			return harness.Timing{Wall: res.Elapsed}, nil
		})
		if err != nil {
			return err
		}
		status := harness.MarkLoss(string(res.Status), res.Status != cgs.Converged)
		table.Row(h.name, strconv.Itoa(len(res.X)), status, strconv.Itoa(res.Gradients), strconv.Itoa(res.OracleCalls), harness.Seconds(best.Wall))
	}
	return nil
}
