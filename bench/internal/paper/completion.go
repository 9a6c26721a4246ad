package paper

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/plotter"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/generate"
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
	b.table(fmt.Sprintf("Matrix completion: f at the time when `fw` has taken %d steps. `cgs` has c = 1.", yardstick),
		slices.Concat([]string{"Instance", "Steps of `fw`", "f(0)"}, methodNames(), []string{"`fw` / `cgs`", "`fw` / `sliding`"})...)
	var descents []descent
	for _, instance := range b.completionInstances() {
		d, err := b.descend(ctx, instance)
		if err != nil {
			return err
		}
		fw := d.curves[cgs.FrankWolfe]
		cells := []string{d.name, fmt.Sprintf("%d in %s s", len(fw)-1, number(d.seconds)), number(fw[0].Y)}
		for _, method := range methods {
			cells = append(cells, number(d.final(method)))
		}
		baseline := d.final(cgs.FrankWolfe)
		b.row(append(cells, number(baseline/d.final(cgs.CGS)), number(baseline/d.final(cgs.Sliding)))...)
		descents = append(descents, d)
	}
	fmt.Fprintln(b.w, "\nThe paper, from a random start, finds `cgs` up to 1000 times below `fw` (Inst3). These runs start from 0.")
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
	for _, method := range methods {
		curve := plotter.XYs{{Y: floats.Dot(cells.Value, cells.Value)}}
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
		if _, err := completion.Fit(ctx, cells, &completion.Options{Center: completion.None, Radius: &instance.Radius, Solver: settings}); err != nil {
			return d, fmt.Errorf("%s, %s: %w", instance.Name, method, err)
		}
		if d.curves[method] = curve; method == cgs.FrankWolfe {
			if d.seconds = curve[len(curve)-1].X; d.seconds == 0 {
				return d, fmt.Errorf("%s: fw took no step within %v", instance.Name, b.Limit)
			}
		}
	}
	return d, nil
}
