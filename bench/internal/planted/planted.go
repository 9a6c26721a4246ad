// Package planted runs the default method on generated problems whose optima are
// planted through the KKT conditions, and checks every claim of its results.
package planted

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
)

const (
	// tolerance is the relative gap to prove, within the budget of steps.
	tolerance = 1e-6
	budget    = 1000

	mostCoordinates = 16
	worstCondition  = 1e8
	// rounding is the relative error allowed in a bound, a value or a constraint.
	rounding = 1e-9
	// projectionRounding is that allowed in a projection. The nuclear ball's resolves
	// singular values only down to this share of the largest.
	projectionRounding = 1e-7
)

// goals are the shares of each class that must reach the tolerance.
var goals = map[class]float64{smooth: 0.99, saddle: 0.95, kinked: 0.95}

// Config selects what to run.
type Config struct {
	// Quick solves 300 problems instead of 10,000.
	Quick bool
}

// A problem is generated from its number alone.
type problem struct {
	cgs.Problem
	name    string
	class   class
	optimum float64
}

func generate(number int) problem {
	r := generator{rand.New(rand.NewPCG(uint64(number), 0x6b6b74))}
	s, c := shapes[r.IntN(len(shapes))], combiners[r.IntN(len(combiners))]
	f, where := families[r.IntN(len(families))], places[r.IntN(len(places))]
	condition := math.Pow(worstCondition, r.Float64())

	point := c.plant(r, s, 2+r.IntN(mostCoordinates-1), where)
	p := problem{
		Problem: cgs.Problem{Objective: f.draw(r, point, condition), Set: point.set, Dim: len(point.x)},
		name:    fmt.Sprintf("%d: %s, %s %s, %s, n = %d, condition %.0e", number, f.name, c.name, s.name, where, len(point.x), condition),
		class:   f.class,
	}
	p.optimum = p.valueAt(point.x)
	return p
}

func (p problem) penalty(x []float64) float64 {
	if s, ok := p.Set.(cgs.Penalized); ok {
		return s.Penalty(x)
	}
	return 0
}

func (p problem) valueAt(x []float64) float64 {
	return p.Objective.Gradient(make([]float64, len(x)), x) + p.penalty(x)
}

// check reports the first claim of a result that is false.
func (p problem) check(res *cgs.Result) error {
	slack := rounding * max(1, math.Abs(p.optimum))
	switch value := p.valueAt(res.X); {
	case !(res.LowerBound <= p.optimum+slack):
		return fmt.Errorf("the bound %.12g is above the optimum %.12g", res.LowerBound, p.optimum)
	case !(math.Abs(value-res.Objective) <= slack):
		return fmt.Errorf("the objective is reported as %.12g, but is %.12g", res.Objective, value)
	case value < p.optimum-slack:
		return fmt.Errorf("the objective %.12g is below the optimum %.12g", value, p.optimum)
	}
	return p.checkFeasible(res.X)
}

// checkFeasible projects x where it can. It also looks for a plane that separates
// x from the set, among the axes, random ones, and the one that the projection suggests.
func (p problem) checkFeasible(x []float64) error {
	n, nearest := len(x), slices.Clone(x)
	switch s := p.Set.(type) {
	case cgs.Proximal:
		must(s.Prox(nearest, x, 0))
	case cgs.Projector:
		must(s.Project(nearest, x))
	}
	size := max(1, floats.Norm(x, 2))
	r, v := generator{rand.New(rand.NewPCG(1, 1))}, make([]float64, n)
	var normals [][]float64
	for i := range 2 * n {
		axis := make([]float64, n)
		axis[i/2] = float64(2*(i%2) - 1)
		normals = append(normals, axis, r.vector(n, r.NormFloat64))
	}
	if distance := floats.Distance(nearest, x, 2); distance > projectionRounding*size {
		return fmt.Errorf("the answer is %.3g from the set", distance)
	} else if distance > 0 {
		floats.Sub(nearest, x)
		normals = append(normals, floats.ScaleTo(nearest, 1/distance, nearest))
	}
	for _, normal := range normals {
		must(p.Set.Oracle(v, normal))
		if excess := floats.Dot(normal, v) + p.penalty(v) - floats.Dot(normal, x) - p.penalty(x); excess > rounding*size {
			return fmt.Errorf("a plane separates the answer from the set by %.3g", excess)
		}
	}
	return nil
}

// solve returns the run's summary, and its failure or first false claim.
func (p problem) solve(ctx context.Context, tolerance float64) (cgs.Summary, error) {
	res, err := cgs.Minimize(ctx, p.Problem, &cgs.Settings{Tolerance: tolerance, MaxIterations: budget, Threads: 1})
	if err != nil {
		return cgs.Summary{}, fmt.Errorf("problem %s: %w", p.name, err)
	}
	if err := p.check(res); err != nil {
		return res.Summary, fmt.Errorf("problem %s: %w", p.name, err)
	}
	return res.Summary, nil
}

// A tally counts the runs of one class.
type tally struct {
	converged int
	gradients []int // of every run
}

// Run solves the problems and writes a table to w. It returns an error for every
// failure and false claim, and for each class that misses its goal.
func Run(ctx context.Context, w io.Writer, c Config) error {
	count := 10000
	if c.Quick {
		count = 300
	}
	var faults []error
	tallies := map[class]*tally{smooth: {}, saddle: {}, kinked: {}}
	for number := range count {
		p := generate(number)
		summary, err := p.solve(ctx, tolerance)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		t := tallies[p.class]
		t.gradients = append(t.gradients, summary.Gradients)
		if err != nil {
			faults = append(faults, err)
		} else if summary.Status == cgs.Converged {
			t.converged++
		}
	}

	caption := fmt.Sprintf("%d generated problems with planted optima: every set and combiner, up to %d coordinates, condition numbers up to 10⁸, "+
		"and optima at a vertex, on a face and inside. The default is told nothing. It gave %d failures, false bounds or infeasible answers.",
		count, mostCoordinates, len(faults))
	table := harness.NewTable(w, caption, "Objectives", "Problems", fmt.Sprintf("Proved to %g in %d steps", tolerance, budget), "Median gradients")
	for _, class := range []class{smooth, saddle, kinked} {
		t := tallies[class]
		slices.Sort(t.gradients)
		share := float64(t.converged) / float64(len(t.gradients))
		table.Row(string(class), strconv.Itoa(len(t.gradients)), fmt.Sprintf("%.2f%%", 100*share), strconv.Itoa(t.gradients[len(t.gradients)/2]))
		if share < goals[class] {
			faults = append(faults, fmt.Errorf("%s: %.1f%% converged; the goal is %g%%", class, 100*share, 100*goals[class]))
		}
	}
	return errors.Join(faults...)
}
