package paper

import (
	"context"
	"fmt"
	"time"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/internal/generate"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

func (b *bench) families() (families []generate.Family) {
	for _, family := range []generate.Family{generate.Normal, generate.Uniform} {
		if b.wants(string(family)) {
			families = append(families, family)
		}
	}
	return families
}

func (b *bench) sensingInstances(family generate.Family) []generate.Sensing {
	if b.Quick {
		return []generate.Sensing{{Name: "small", Size: 50, Measurements: 100, Density: 0.6, Family: family}}
	}
	return generate.SensingInstances(family)
}

// sensing is least squares over the spectrahedron, in memory.
type sensing struct {
	generate.Sensing
	data      *generate.SensingProblem
	problem   cgs.Problem
	lipschitz float64
}

func newSensing(s generate.Sensing) (*sensing, error) {
	data, err := s.Build()
	if err != nil {
		return nil, err
	}
	in := &sensing{Sensing: s, data: data}
	in.setUp()
	in.lipschitz = in.problem.Objective.(cgs.Smooth).Lipschitz()
	return in, nil
}

// setUp states the problem afresh, so that it keeps nothing from earlier runs.
func (in *sensing) setUp() {
	in.problem = cgs.Problem{Objective: objective.LeastSquares(in.data.A, in.data.B), Set: set.Spectrahedron(in.Size, 1)}
}

// outcome is how a run to some accuracy ended.
type outcome struct{ cgs.Summary }

// settings bring f down to the target. Only cgs uses c, and it is given L.
func (b *bench) settings(in *sensing, method cgs.Method, c, target float64) cgs.Settings {
	settings := cgs.Settings{Method: method, StopAt: new(target / 2), TimeLimit: b.Limit, Threads: b.Threads}
	if method == cgs.CGS {
		settings.Constants = cgs.Constants{Lipschitz: in.lipschitz, SlideFactor: c}
	}
	return settings
}

// solve runs a method with those settings. A short run is repeated, and the fastest counts.
func (b *bench) solve(ctx context.Context, in *sensing, method cgs.Method, c, target float64) (best outcome, err error) {
	settings := b.settings(in, method, c, target)
	for repeat, started := 0, time.Now(); repeat == 0 || repeat < 5 && time.Since(started) < b.Limit/25; repeat++ {
		res, err := cgs.Minimize(ctx, in.problem, &settings)
		if err != nil {
			return best, fmt.Errorf("%s, %s: %w", in.Name, method, err)
		}
		if repeat == 0 || res.Elapsed < best.Elapsed {
			best = outcome{res.Summary}
		}
	}
	return best, nil
}

func (o outcome) reached() bool { return o.Status == cgs.Converged }

// gradients shows their number, which is a lower bound if the run was stopped.
func (o outcome) gradients() string { return atLeast(!o.reached(), fmt.Sprint(o.Gradients)) }

// time shows that of the run, which is a lower bound if it was stopped.
func (o outcome) time() string { return atLeast(!o.reached(), harness.Seconds(o.Elapsed)) }

func atLeast(stopped bool, figure string) string {
	if stopped {
		return "> " + figure
	}
	return figure
}

// ratio shows how many times our cost the rival's is. If the rival was stopped,
// that is a lower bound.
func ratio(theirs, ours float64, theyReached, weReached bool) string {
	switch {
	case !weReached:
		return harness.Absent
	case !theyReached:
		return "> " + harness.Figure(theirs/ours)
	}
	return harness.Ratio(theirs, ours)
}

func (o outcome) timeOver(ours outcome) string {
	return ratio(o.Elapsed.Seconds(), ours.Elapsed.Seconds(), o.reached(), ours.reached())
}

func (o outcome) gradientsOver(ours outcome) string {
	return ratio(float64(o.Gradients), float64(ours.Gradients), o.reached(), ours.reached())
}
