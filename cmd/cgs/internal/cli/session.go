package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/chart"
	"github.com/cgs-go/cgs/cmd/cgs/internal/checkpoint"
	"github.com/cgs-go/cgs/cmd/cgs/internal/cluster"
	"github.com/cgs-go/cgs/dataset"
)

// task is what differs between the solving commands. A session calls its methods
// in this order, on every rank.
type task interface {
	// check reports mistakes in the flags, without reading anything.
	check() error
	// files lists what is read, and what is written besides the session's files.
	files() (inputs []string, outputs []output)
	read(ctx context.Context) error
	// identify is called only if there is a checkpoint.
	identify() (options string, data checkpoint.Fingerprint)
	// solve returns nil unless there is an answer. One may come with an error.
	solve(ctx context.Context, resume checkpoint.State) (*cgs.Summary, error)
	describe(r *report) error
	write(ctx context.Context, r *report) error
}

// session is one run of a solving command.
type session struct {
	streams
	solverFlags
	form
	input input
	ranks *cluster.Cluster // nil in a single process

	args       []string
	given      func(flag string) bool
	checkpoint *checkpoint.File // nil without --checkpoint, and but on the leader
	progress   *progress        // nil unless it is shown
	steps      []step           // kept for --trace and --plot
	curve      *chart.Curve     // nil unless validation chose
	sources    []string         // what was read
	warnings   []string         // those shown during the run that belong in the JSON too
}

// form is what the reports need to know of a problem.
type form struct {
	// maximizes means that the user's objective is the negative of the summaries'.
	maximizes bool
	// constrained means that there are linear constraints, met only to the tolerance.
	constrained bool
}

// shown turns an objective or a bound of a summary into the user's.
func (f form) shown(value float64) float64 {
	if f.maximizes {
		return 0 - value // which is never a negative zero
	}
	return value
}

// attach makes cmd run the task.
func (s *session) attach(cmd *cobra.Command, t task, outputHelp string) {
	s.addFlags(cmd, outputHelp)
	s.input.addFlags(cmd, s.streams)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s.args, s.given = args, cmd.Flags().Changed
		return s.run(cmd.Context(), cmd.Name(), t)
	}
}

func (s *session) run(ctx context.Context, command string, t task) error {
	outliveReaders()
	if err := s.ranks.Agree(s.prepare(command, t)); err != nil {
		return err
	}
	if !s.quiet && s.ranks.Leads() {
		s.progress = newProgress(s.Err, &s.settings)
		s.progress.form = s.form
		defer s.progress.close()
	}
	s.progress.announce("reading")
	if err := t.read(ctx); err != nil {
		return err
	}
	resume, err := s.openCheckpoint(command, t)
	if err != nil {
		return err
	}
	s.progress.announce("solving")
	summary, err := t.solve(ctx, resume)
	s.progress.close()
	if summary != nil && errors.Is(err, context.Canceled) {
		summary.Message, err = "interrupted", nil
	}
	if err = s.ranks.Rejoin(inFlagTerms(err)); summary == nil {
		return err
	}
	return s.finish(context.WithoutCancel(ctx), t, summary, err)
}

// prepare checks all that can be checked before reading, and sets up the observers.
func (s *session) prepare(command string, t task) error {
	s.settings.Constants.Variance = s.sigma * s.sigma
	s.settings.Threads = cmp.Or(s.settings.Threads, s.ranks.Threads())
	s.input.Threads = s.settings.Threads
	if err := errors.Join(s.settings.Validate(), s.input.Validate(), s.checkPlotPath(), checkModelPath(command, s.outputPath)); err != nil {
		return usage(err)
	}
	if err := t.check(); err != nil {
		return usage(err)
	}
	if !s.ranks.Leads() {
		s.tracePath, s.plotPath = "", ""
		return nil
	}
	if !s.quiet || s.keepsSteps() {
		s.settings.Observer = s.observe
	}
	inputs, outputs := t.files()
	outputs = append(outputs, output{"-o", s.outputPath}, output{"--trace", s.tracePath},
		output{"--plot", s.plotPath}, output{"--checkpoint", s.checkpointPath})
	return checkFiles(inputs, outputs...)
}

// shareOptions returns those for reading this rank's share of the paths.
func (s *session) shareOptions(ctx context.Context, paths ...string) *dataset.Options {
	options := s.input.options(ctx, paths...)
	options.Share = s.ranks.Share()
	return options
}

func (s *session) observe(p cgs.Progress) error {
	s.progress.step(&p.Summary)
	if s.keepsSteps() {
		s.steps = append(s.steps, stepOf(&p.Summary))
	}
	return nil
}

// noteRead tells the user what a reader found.
func (s *session) noteRead(summary *dataset.Summary) {
	s.sources = append(s.sources, summary.String())
	s.progress.aside(func() {
		if !s.json {
			printRow(s.Out, "read", summary.String())
		}
		s.warn(summary.Warnings...)
	})
}

// warnAtOnce shows a warning now, and keeps it for the JSON.
func (s *session) warnAtOnce(warning string) {
	s.warnings = append(s.warnings, warning)
	s.progress.aside(func() { s.warn(warning) })
}

// openCheckpoint returns the saved state to the leader, which alone has the file.
func (s *session) openCheckpoint(command string, t task) (checkpoint.State, error) {
	if s.checkpointPath == "" {
		return checkpoint.State{}, nil
	}
	problem := checkpoint.Problem{Command: command}
	problem.Options, problem.Data = t.identify()
	if problem.Data = cluster.Total(s.ranks, problem.Data); !s.ranks.Leads() {
		return checkpoint.State{}, s.ranks.Agree(nil)
	}
	s.checkpoint = checkpoint.New(s.checkpointPath, problem)
	s.checkpoint.OnFailure = func(err error) {
		s.warnAtOnce(fmt.Sprintf("%v; the run goes on, and will try again to save a checkpoint", err))
	}
	state, found, err := s.checkpoint.Load()
	if found && !s.quiet {
		s.progress.aside(func() { fmt.Fprintln(s.Err, "resuming from", s.checkpointPath) })
	}
	return state, s.ranks.Agree(err)
}

// finish writes and reports an answer. One output that fails does not stop the
// others. A run that failed leaves an earlier answer in place.
func (s *session) finish(ctx context.Context, t task, summary *cgs.Summary, failure error) error {
	errs := []error{failure, s.writeTrace(summary), s.writePlot(summary)}
	r := newReport(summary, s.form, s.sources)
	if s.ranks != nil {
		r.addCluster(s.ranks, s.settings.Threads)
	}
	if failure == nil {
		errs = append(errs, t.describe(r), t.write(ctx, r))
		if s.checkpoint != nil {
			errs = append(errs, s.checkpoint.Flush())
		}
	}
	s.warn(r.Warnings...)
	r.Warnings = append(s.warnings, r.Warnings...)
	write := r.writeText
	if s.json {
		write = r.writeJSON
	}
	// A reader such as head may have seen enough.
	if err := write(s.Out); !errors.Is(err, syscall.EPIPE) {
		errs = append(errs, err)
	}
	if err := errors.Join(errs...); err != nil || summary.Status == cgs.Converged {
		return err
	}
	if summary.Status == cgs.Infeasible {
		return errors.New("the constraints are infeasible")
	}
	return errStopped
}

// strength spells out how a model is regularized, for a checkpoint. The seed
// matters only when it draws the validation's split.
func (s *session) strength(radius, penalty *float64) string {
	switch {
	case radius != nil:
		return fmt.Sprint("--radius ", *radius)
	case penalty != nil:
		return fmt.Sprint("--penalty ", *penalty)
	}
	return fmt.Sprint("--seed ", s.settings.Seed, ", no radius or penalty")
}
