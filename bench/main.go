// Bench runs the benchmarks, and writes the tables of docs/benchmarks.md.
//
//	go run ./bench [flags] suite...
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"time"

	"github.com/cgs-go/cgs/bench/internal/birkhoff"
	"github.com/cgs-go/cgs/bench/internal/cluster"
	"github.com/cgs-go/cgs/bench/internal/complete"
	"github.com/cgs-go/cgs/bench/internal/fit"
	"github.com/cgs-go/cgs/bench/internal/functions"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/bench/internal/heldout"
	"github.com/cgs-go/cgs/bench/internal/kernels"
	"github.com/cgs-go/cgs/bench/internal/paper"
	"github.com/cgs-go/cgs/bench/internal/planted"
	"github.com/cgs-go/cgs/bench/internal/rival"
	"github.com/cgs-go/cgs/bench/internal/semidefinite"
)

// options are the flags. Each suite takes those that apply to it.
type options struct {
	data, plot, page string
	only             []string
	limit            time.Duration
	quick            bool
}

type suite struct {
	name, about string
	peer        bool // whether it belongs to "peers"
	run         func(ctx context.Context, w io.Writer, o options) error
}

var suites = []suite{
	{"paper", "the experiments of Lan and Zhou", false, func(ctx context.Context, w io.Writer, o options) error {
		return paper.Run(ctx, w, paper.Config{Only: o.only, Limit: o.limit, Plot: o.plot, Quick: o.quick})
	}},
	{"complete", "cgs complete against softImpute", true, func(ctx context.Context, w io.Writer, o options) error {
		return complete.Run(ctx, w, complete.Config{Data: o.data, Only: o.only, Quick: o.quick})
	}},
	{"ratings", "the ratings model against LIBMF; needs 12 GB of memory and 2 GB of disk", true, func(ctx context.Context, w io.Writer, o options) error {
		return heldout.Ratings(ctx, w, heldout.Config{Data: o.data, Quick: o.quick})
	}},
	{"recommend", "the implicit model against EASE, and new rows against a refit", true, func(ctx context.Context, w io.Writer, o options) error {
		return heldout.Recommend(ctx, w, heldout.Config{Data: o.data, Quick: o.quick})
	}},
	{"fill", "the table model against IterativeImputer", true, func(ctx context.Context, w io.Writer, o options) error {
		return heldout.Fill(ctx, w, heldout.Config{Data: o.data, Quick: o.quick})
	}},
	{"fit", "cgs fit against glmnet and liblinear", true, func(ctx context.Context, w io.Writer, o options) error {
		return fit.Run(ctx, w, fit.Config{Data: o.data, Problems: o.only, Quick: o.quick})
	}},
	{"paths", "cross-validation against glmnet, celer and skglm", true, func(ctx context.Context, w io.Writer, o options) error {
		return fit.RunPaths(ctx, w, fit.Config{Data: o.data, Problems: o.only, Quick: o.quick})
	}},
	{"svm", "support vector machines against liblinear", true, func(ctx context.Context, w io.Writer, o options) error {
		return fit.RunSVM(ctx, w, fit.Config{Data: o.data, Problems: o.only, Quick: o.quick})
	}},
	{"spectrahedron", "the default method against NumPy", true, func(ctx context.Context, w io.Writer, o options) error {
		peer, err := rival.NumPy.Find(ctx)
		if err != nil {
			return harness.Report(w, peer.Name, err)
		}
		return paper.ComparePeer(ctx, w, paper.Config{Only: o.only, Limit: o.limit, Quick: o.quick}, peer)
	}},
	{"frankwolfe", "the default method against FrankWolfe.jl", true, func(ctx context.Context, w io.Writer, o options) error {
		peer, err := rival.FrankWolfe.Find(ctx)
		if err != nil {
			return harness.Report(w, peer.Name, err)
		}
		if err := birkhoff.ComparePeer(ctx, w, birkhoff.Config{Limit: o.limit, Quick: o.quick}, peer); err != nil {
			return err
		}
		return paper.ComparePeer(ctx, w, paper.Config{Only: o.only, Limit: o.limit, Quick: o.quick}, peer)
	}},
	{"kernels", "the kernels against OpenBLAS and the machine's limits", true, func(ctx context.Context, w io.Writer, o options) error {
		return kernels.Run(ctx, w, kernels.Config{Quick: o.quick})
	}},
	{"sdp", "cgs sdp against other solvers of semidefinite programs", true, func(ctx context.Context, w io.Writer, o options) error {
		return semidefinite.Run(ctx, w, semidefinite.Config{Data: o.data, Only: o.only, Limit: o.limit, Quick: o.quick})
	}},
	{"maxcut", "graphs of up to a million nodes; needs 4 GB of memory", false, func(ctx context.Context, w io.Writer, o options) error {
		return semidefinite.MaxCut(ctx, w, semidefinite.Config{Data: o.data, Quick: o.quick})
	}},
	{"functions", "the default method against L-BFGS, and on hard problems", false, func(ctx context.Context, w io.Writer, o options) error {
		return functions.Run(ctx, w, functions.Config{Quick: o.quick})
	}},
	{"planted", "the default method on 10,000 problems with known optima", false, func(ctx context.Context, w io.Writer, o options) error {
		return planted.Run(ctx, w, planted.Config{Quick: o.quick})
	}},
	{"birkhoff", "the default method against bpcg", false, func(ctx context.Context, w io.Writer, o options) error {
		return birkhoff.Run(ctx, w, birkhoff.Config{Quick: o.quick})
	}},
	{"scale", "up to 100 million ratings; needs 10 GB of memory and 2 GB of disk", false, func(ctx context.Context, w io.Writer, o options) error {
		return complete.Scale(ctx, w, complete.Config{Quick: o.quick})
	}},
	{"cluster", "MPI ranks against one process", false, func(ctx context.Context, w io.Writer, o options) error {
		return cluster.Run(ctx, w, cluster.Config{Only: strings.Join(o.only, ","), Quick: o.quick})
	}},
}

func main() {
	var o options
	flag.StringVar(&o.data, "data", cmp.Or(os.Getenv("CGS_DATA"), "data"), "the `folder` of the public data sets, as in docs/data.md")
	flag.StringVar(&o.page, "write", "", "also write the tables into this `page`, such as docs/benchmarks.md")
	flag.StringVar(&o.plot, "plot", "completion.png", "the .png or .svg `file` for the curves of paper")
	flag.DurationVar(&o.limit, "limit", 0, fmt.Sprintf("the most `time` for one run of paper, spectrahedron or frankwolfe (default %v), or of a peer in sdp", harness.DefaultLimit))
	flag.BoolVar(&o.quick, "quick", false, "use small problems, to show that the benchmarks run")
	flag.Func("only", "the `parts` of a suite to run, separated by commas", func(list string) error {
		o.only = strings.Split(list, ",")
		return nil
	})
	flag.Usage = usage
	flag.Parse()
	chosen := choose(flag.Args())
	if chosen == nil {
		usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := runSuites(ctx, chosen, o)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// runSuites prints each suite's Markdown, and records it in the page if there is one.
func runSuites(ctx context.Context, chosen []suite, o options) (err error) {
	var p *page
	if o.page != "" {
		if o.quick || o.only != nil {
			return errors.New("a page gets every row at full size, so -write goes with neither -quick nor -only")
		}
		p, err = openPage(o.page, chosen)
		if err != nil {
			return err
		}
	}
	for _, s := range chosen {
		var output strings.Builder
		if err := s.run(ctx, io.MultiWriter(os.Stdout, &output), o); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		fmt.Println()
		if p == nil {
			continue
		}
		if err := p.record(ctx, s.name, output.String()); err != nil {
			return err
		}
	}
	return nil
}

// choose returns the suites with these names, or nil if one is unknown.
func choose(names []string) (chosen []suite) {
	for _, name := range names {
		matches := slices.DeleteFunc(slices.Clone(suites), func(s suite) bool {
			return name != s.name && name != "all" && (name != "peers" || !s.peer)
		})
		if len(matches) == 0 {
			return nil
		}
		chosen = append(chosen, matches...)
	}
	return chosen
}

func usage() {
	fmt.Fprint(os.Stderr, "Usage: go run ./bench [flags] suite...\n\nSuites:\n")
	for _, s := range append(suites, suite{name: "peers", about: "the suites that run another program"}, suite{name: "all", about: "every suite"}) {
		fmt.Fprintf(os.Stderr, "  %-14s %s\n", s.name, s.about)
	}
	fmt.Fprint(os.Stderr, "\nFlags:\n")
	flag.PrintDefaults()
}
