package paper

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/internal/generate"
)

// sweep shows how the time of cgs depends on c.
func (b *bench) sweep(ctx context.Context) error {
	all := b.sensingInstances(generate.Normal)
	in, err := newSensing(all[max(0, slices.IndexFunc(all, func(s generate.Sensing) bool { return s.Name == sweptInstance }))])
	if err != nil {
		return err
	}
	table := harness.NewTable(b.w, fmt.Sprintf("The sweep over c: `cgs` on normal %s, to f ≤ %g.", in.Name, sweepAccuracy),
		"c", "Gradients", "Oracle calls", "Time", "The paper's time")
	for i, c := range grid {
		o, err := b.solve(ctx, in, cgs.CGS, c, sweepAccuracy)
		if err != nil {
			return err
		}
		theirs := harness.Absent
		if in.Name == sweptInstance {
			theirs = fmt.Sprint(gridSeconds[i], " s")
		}
		table.Row(harness.Figure(c), o.gradients(), fmt.Sprint(o.OracleCalls), o.time(), theirs)
	}
	return nil
}

// race holds every method's run on one instance.
type race struct {
	name  string
	start float64 // f(y₀)
	c     float64 // that of the run of cgs
	runs  map[cgs.Method]outcome
}

func (b *bench) spectrahedron(ctx context.Context, family generate.Family) error {
	var races []race
	for _, s := range b.sensingInstances(family) {
		r, err := b.race(ctx, s)
		if err != nil {
			return err
		}
		races = append(races, r)
	}
	write := func(what string, cell func(outcome) string) {
		caption := fmt.Sprintf("The spectrahedron, %s family: %s to f ≤ %g.", family, what, accuracy)
		table := harness.NewTable(b.w, caption, append([]string{"Instance"}, methodNames()...)...)
		for _, r := range races {
			cells := []string{r.name}
			for _, method := range methods {
				cells = append(cells, cell(r.runs[method]))
			}
			table.Row(cells...)
		}
	}
	write("gradients", outcome.gradients)
	write("time", outcome.time)
	b.besideThePaper(races)
	b.textbookLosses(races)
	return nil
}

func (b *bench) race(ctx context.Context, s generate.Sensing) (race, error) {
	in, err := newSensing(s)
	if err != nil {
		return race{}, err
	}
	centre := make([]float64, s.Size*s.Size)
	for i := range s.Size {
		centre[i*s.Size+i] = 1 / float64(s.Size)
	}
	r := race{name: s.Name, start: 2 * in.problem.Objective.(cgs.Valuer).Value(centre), runs: map[cgs.Method]outcome{}}
	for _, method := range methods {
		if method == cgs.CGS {
			r.runs[method], r.c, err = b.textbook(ctx, in)
		} else {
			r.runs[method], err = b.solve(ctx, in, method, 0, accuracy)
		}
		if err != nil {
			return race{}, err
		}
	}
	return r, nil
}

// textbook runs cgs with c chosen as the paper chooses it: that of the grid which takes
// the least time to bring f to sweepAccuracy. If none does in time, it is the paper's own.
func (b *bench) textbook(ctx context.Context, in *sensing) (outcome, float64, error) {
	chosen := cmp.Or(published[in.Name].c, 1)
	search := *b
	for _, c := range grid {
		o, err := search.solve(ctx, in, cgs.CGS, c, sweepAccuracy)
		if err != nil {
			return outcome{}, 0, err
		}
		if o.reached() && o.Elapsed < search.Limit {
			chosen = c
			search.Limit = o.Elapsed // a slower run cannot win
		}
	}
	o, err := b.solve(ctx, in, cgs.CGS, chosen, accuracy)
	return o, chosen, err
}

func (b *bench) besideThePaper(races []race) {
	table := harness.NewTable(b.w, "The same runs of `fw` and `cgs`, each above the paper's row.",
		"Instance", "f(y₀)", "c", "`fw` gradients", "`cgs` gradients", "`cgs` oracle calls", "`fw` / `cgs`, gradients", "`fw` / `cgs`, time")
	for _, r := range races {
		fw, textbook := r.runs[cgs.FrankWolfe], r.runs[cgs.CGS]
		table.Row(r.name, harness.Figure(r.start), harness.Figure(r.c), fw.gradients(), textbook.gradients(),
			atLeast(!textbook.reached(), fmt.Sprint(textbook.OracleCalls)), fw.gradientsOver(textbook), fw.timeOver(textbook))
		p, ok := published[r.name]
		if !ok {
			continue
		}
		cells := []string{"the paper"}
		for _, figure := range []float64{
			p.start, p.c, float64(p.fwGradients), float64(p.cgsGradients), float64(p.cgsOracleCalls),
			float64(p.fwGradients) / float64(p.cgsGradients), p.fwSeconds / p.cgsSeconds,
		} {
			cells = append(cells, harness.Figure(figure))
		}
		table.Row(cells...)
	}
}

// textbookLosses says where a Frank-Wolfe method beat cgs, or where cgs was stopped.
func (b *bench) textbookLosses(races []race) {
	report := func(what string, holds func(r race) bool) {
		var names []string
		for _, r := range races {
			if holds(r) {
				names = append(names, r.name)
			}
		}
		b.admit(what, names)
	}
	report("did not reach the accuracy in time", func(r race) bool { return !r.runs[cgs.CGS].reached() })
	for _, rival := range baselines {
		report(fmt.Sprintf("took longer than `%s`", rival), func(r race) bool {
			return r.runs[rival].reached() && r.runs[rival].Elapsed < r.runs[cgs.CGS].Elapsed
		})
	}
}
