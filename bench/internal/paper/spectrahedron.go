package paper

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/generate"
)

// sweep shows how the time of cgs depends on c.
func (b *bench) sweep(ctx context.Context) error {
	all := b.sensingInstances(generate.Normal)
	in, err := newSensing(all[max(0, slices.IndexFunc(all, func(s generate.Sensing) bool { return s.Name == sweptInstance }))])
	if err != nil {
		return err
	}
	b.table(fmt.Sprintf("The sweep over c: `cgs` on normal %s, to f ≤ %g.", in.Name, sweepAccuracy),
		"c", "Gradients", "Oracle calls", "Paper")
	for i, c := range grid {
		o, err := b.solve(ctx, in, cgs.CGS, c, sweepAccuracy)
		if err != nil {
			return err
		}
		theirs := absent
		if in.Name == sweptInstance {
			theirs = fmt.Sprint(gridSeconds[i], " s")
		}
		b.row(number(c), o.String(), fmt.Sprint(o.OracleCalls), theirs)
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
	b.table(fmt.Sprintf("The spectrahedron, %s family: gradients and time to f ≤ %g. The last columns are multiples of the time of `sliding`.", family, accuracy),
		slices.Concat([]string{"Instance"}, methodNames(), []string{"`fw`, times", "`fw-linesearch`, times"})...)
	var races []race
	for _, s := range b.sensingInstances(family) {
		r, err := b.race(ctx, s)
		if err != nil {
			return err
		}
		cells := []string{r.name}
		for _, method := range methods {
			cells = append(cells, r.runs[method].String())
		}
		ours := r.runs[cgs.Sliding]
		b.row(append(cells, r.runs[cgs.FrankWolfe].timeOver(ours), r.runs[cgs.FrankWolfeLineSearch].timeOver(ours))...)
		races = append(races, r)
	}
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

// textbook runs cgs with the c of the grid that needs the fewest gradients. On the
// uniform family its runs are too long for a search, and it takes the paper's c.
func (b *bench) textbook(ctx context.Context, in *sensing) (best outcome, bestC float64, err error) {
	candidates := grid
	if in.Family == generate.Uniform {
		candidates = []float64{cmp.Or(published[in.Name].c, 1)}
	}
	for _, c := range slices.Backward(candidates) {
		o, err := b.solve(ctx, in, cgs.CGS, c, accuracy)
		if err != nil {
			return best, 0, err
		}
		if bestC == 0 || o.reached() && (!best.reached() || o.Gradients < best.Gradients) {
			best, bestC = o, c
		}
	}
	return best, bestC, nil
}

func (b *bench) besideThePaper(races []race) {
	b.table("The same runs, with the paper's figures in brackets.",
		"Instance", "f(y₀)", "c", "`fw` gradients", "`cgs` gradients", "`cgs` oracle calls", "`fw` / `cgs`, gradients", "`fw` / `cgs`, time")
	for _, r := range races {
		fw, sliding := r.runs[cgs.FrankWolfe], r.runs[cgs.CGS]
		count := func(o outcome, n int) string { return ratio(float64(n), 1, o.reached(), true) }
		cells := []string{
			number(r.start), number(r.c), count(fw, fw.Gradients), count(sliding, sliding.Gradients), count(sliding, sliding.OracleCalls),
			fw.gradientsOver(sliding), fw.timeOver(sliding),
		}
		if p, ok := published[r.name]; ok {
			for i, theirs := range []float64{
				p.start, p.c, float64(p.fwGradients), float64(p.cgsGradients), float64(p.cgsOracleCalls),
				float64(p.fwGradients) / float64(p.cgsGradients), p.fwSeconds / p.cgsSeconds,
			} {
				cells[i] += " (" + number(theirs) + ")"
			}
		}
		b.row(append([]string{r.name}, cells...)...)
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
