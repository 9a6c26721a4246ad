package complete

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/generate"
)

// problem is a file to complete about its mean, within a radius.
type problem struct {
	name, path string
	options    dataset.Options
	radius     float64
	// rankLimit and iterations, if not 0, are the fastest settings of softImpute that its
	// search has found. They spare that search, which takes ten times as long as a fit.
	rankLimit, iterations int
}

func (b *bench) problems(ctx context.Context) ([]problem, error) {
	if b.Quick {
		path, err := b.generate(ctx, generate.Ratings{Rows: 300, Columns: 100, Entries: 6000, Rank: 3, Noise: 0.5})
		return []problem{{name: "generated", path: path, radius: 250}}, err
	}
	return []problem{
		{name: "ml-small", path: filepath.Join(b.Data, "ratings", "ml-latest-small", "ratings.csv"), radius: 1500, rankLimit: 75, iterations: 90},
		{
			name: "jester", path: filepath.Join(b.Data, "ratings", "jester.csv.gz"), radius: 20000, rankLimit: 80, iterations: 20,
			options: dataset.Options{Layout: dataset.Wide, Columns: []string{"2-101"}, Missing: []string{"99"}},
		},
		{name: "ml-1m", path: filepath.Join(b.Data, "ratings", "ml-1m.csv"), radius: 6000, rankLimit: 192, iterations: 82},
	}, nil
}

// arguments returns those of the cgs command.
func (p problem) arguments() []string {
	args := []string{"complete", p.path, "--center", "mean", "--radius", harness.Number(p.radius)}
	if o := p.options; o.Layout != "" {
		args = append(args, "--layout", string(o.Layout), "--columns", strings.Join(o.Columns, ","), "--missing", strings.Join(o.Missing, ","))
	}
	return args
}

// instance is a problem with what a very accurate solve has found.
type instance struct {
	problem
	ratings *completion.Ratings
	centred []float64
	// The optimum, its rank, and the penalty that gives it too.
	optimum, penalty float64
	rank             int
	target           float64
}

func prepare(ctx context.Context, p problem) (*instance, error) {
	if _, err := os.Stat(p.path); err != nil {
		return nil, fmt.Errorf("%w, since %s is absent", harness.ErrSkipped, filepath.Base(p.path))
	}
	ratings, _, err := dataset.ReadRatings(ctx, []string{p.path}, &p.options)
	if err != nil {
		return nil, err
	}
	res, err := completion.Fit(ctx, ratings, &completion.Options{Center: completion.Mean, Radius: &p.radius, Solver: cgs.Settings{Tolerance: 1e-8}})
	if err != nil {
		return nil, err
	}
	if res.Status != cgs.Converged {
		return nil, fmt.Errorf("%s: cgs did not converge: %s", p.name, res.Message)
	}
	in := &instance{problem: p, ratings: ratings, optimum: res.Objective, rank: res.Model.Factors.Rank(), target: res.LowerBound * (1 + accuracy)}
	for e, value := range ratings.Value {
		centred, fitted := value-res.Model.Mean, res.Model.Factors.At(int(ratings.Row[e]), int(ratings.Column[e]))
		in.centred = append(in.centred, centred)
		in.penalty += (centred - fitted) * fitted / p.radius
	}
	return in, nil
}
