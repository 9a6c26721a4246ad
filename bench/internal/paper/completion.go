package paper

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/plot/plotter"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/generate"
	"github.com/cgs-go/cgs/lowrank"
)

// yardstick is the number of steps of fw whose time every method is given.
const yardstick = 300

func (b *bench) completionInstances() []generate.Completion {
	if b.Quick {
		return []generate.Completion{{Name: "small", Rows: 200, Columns: 150, Radius: 2000}}
	}
	return generate.CompletionInstances()
}

// descent holds the curves of one instance: the lowest f against seconds.
type descent struct {
	name    string
	seconds float64 // that fw took
	curves  map[cgs.Method]plotter.XYs
}

// final returns a method's f at the time when fw ended.
func (d descent) final(method cgs.Method) float64 {
	curve := d.curves[method]
	return curve[len(curve)-1].Y
}

func (b *bench) completion(ctx context.Context) error {
	table := harness.NewTable(b.w, fmt.Sprintf("Matrix completion: f at the time when `fw` has taken %d steps. All start from one random vertex of the ball, and `cgs` has c = 1.", yardstick),
		slices.Concat([]string{"Instance", "Steps of `fw`", "Time", "f(y₀)"}, methodNames(), []string{"`fw` / `cgs`", "`fw` / `sliding`"})...)
	var descents []descent
	for _, instance := range b.completionInstances() {
		d, err := b.descend(ctx, instance)
		if err != nil {
			return err
		}
		fw := d.curves[cgs.FrankWolfe]
		cells := []string{d.name, fmt.Sprint(len(fw) - 1), harness.Figure(d.seconds) + " s", harness.Figure(fw[0].Y)}
		for _, method := range methods {
			cells = append(cells, harness.Figure(d.final(method)))
		}
		baseline := d.final(cgs.FrankWolfe)
		table.Row(append(cells, harness.Ratio(baseline, d.final(cgs.CGS)), harness.Ratio(baseline, d.final(cgs.Sliding)))...)
		descents = append(descents, d)
	}
	fmt.Fprintln(b.w, "\nThe paper finds `cgs` up to 1000 times below `fw` (Inst3).")
	for _, rival := range baselines {
		var lost []string
		for _, d := range descents {
			if d.final(rival) < d.final(cgs.CGS) {
				lost = append(lost, d.name)
			}
		}
		b.admit(fmt.Sprintf("ended above `%s`", rival), lost)
	}
	if b.Plot == "" {
		return nil
	}
	return savePlot(b.Plot, descents)
}

// descend runs fw, and then each other method for as long as that took.
func (b *bench) descend(ctx context.Context, instance generate.Completion) (descent, error) {
	cells, err := instance.Build()
	if err != nil {
		return descent{}, err
	}
	d := descent{name: instance.Name, curves: map[cgs.Method]plotter.XYs{}}
	start, startValue := randomStart(cells, instance.Radius)
	for _, method := range methods {
		curve := plotter.XYs{{Y: startValue}}
		settings := cgs.Settings{Method: method, StopAt: new(0.0), Threads: b.Threads, TimeLimit: b.Limit}
		if method == cgs.FrankWolfe {
			settings.MaxIterations = yardstick
		} else {
			settings.TimeLimit = time.Duration(d.seconds * float64(time.Second))
		}
		if method == cgs.CGS {
			settings.Constants.SlideFactor = 1
		}
		settings.Observer = func(p cgs.Progress) error {
			if p.Elapsed <= settings.TimeLimit {
				curve = append(curve, plotter.XY{X: p.Elapsed.Seconds(), Y: 2 * p.Objective})
			}
			return nil
		}
		options := completion.Options{Center: completion.None, Radius: &instance.Radius, Solver: settings, Resume: start}
		if _, err := completion.Fit(ctx, cells, &options); err != nil {
			return d, fmt.Errorf("%s, %s: %w", instance.Name, method, err)
		}
		d.curves[method] = curve
		if method == cgs.FrankWolfe {
			d.seconds = curve[len(curve)-1].X
			if d.seconds == 0 {
				return d, fmt.Errorf("%s: fw took no step within %v", instance.Name, b.Limit)
			}
		}
	}
	return d, nil
}

// randomStart returns the vertex radius·uvᵀ, for random unit vectors, and f there.
func randomStart(cells *completion.Ratings, radius float64) (*completion.Checkpoint, float64) {
	rng := rand.New(rand.NewPCG(1, eigen.Stream))
	unit := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		eigen.Normalize(x)
		return x
	}
	rows, columns := len(cells.RowIDs), len(cells.ColumnIDs)
	vertex := lowrank.Matrix{Rows: rows, Columns: columns, S: []float64{radius}, U: unit(rows), V: unit(columns)}
	value := 0.0
	for e, observed := range cells.Value {
		residual := vertex.At(int(cells.Row[e]), int(cells.Column[e])) - observed
		value += residual * residual
	}
	return &completion.Checkpoint{Tuned: true, RowIDs: cells.RowIDs, ColumnIDs: cells.ColumnIDs, Factors: vertex}, value
}
