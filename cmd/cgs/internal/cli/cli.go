// Package cli is the cgs command.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/cgs-go/cgs/cmd/cgs/internal/cluster"
)

// The exit codes.
const (
	exitFailure = 1
	exitUsage   = 2
	exitStopped = 3
)

// version may be set by the linker. Otherwise the build's own is shown.
var version string

// streams are the standard streams of a run.
type streams struct {
	In       io.Reader
	Out, Err io.Writer
}

func (s streams) warn(warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(s.Err, "warning:", flagTerms.Replace(warning))
	}
}

// usageError is a mistake in the command line.
type usageError struct{ error }

func usage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// errStopped ends a run that has written and reported an unfinished answer.
var errStopped = errors.New("stopped early")

// run runs one command line, and returns its exit code. The ranks are nil in a
// single process. A refusal, unless nil, ends any command but the help.
func run(ctx context.Context, args []string, std streams, ranks *cluster.Cluster, refusal error) int {
	var stopProfile func() error
	root := newRoot(std, ranks)
	profile := root.PersistentFlags().String("cpuprofile", "", "write a CPU profile to this `FILE`")
	root.PersistentFlags().Lookup("cpuprofile").Hidden = true
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) (err error) {
		if refusal != nil && cmd.Name() != "help" {
			return refusal
		}
		if name := cmd.Name(); ranks != nil && name != "fit" && name != "complete" && name != "help" {
			return errors.New("only fit and complete run on several ranks; run this command without the launcher")
		}
		if !ranks.Leads() {
			*profile = ""
		}
		stopProfile, err = startProfile(*profile)
		return err
	}
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	cmd, err := root.ExecuteContextC(ctx)
	if stopProfile == nil {
		// Cobra refused the command line before anything ran.
		err = usage(err)
	} else if profileErr := stopProfile(); profileErr != nil {
		err = profileErr
	}
	return exitCode(cmd, err, std.Err)
}

func exitCode(cmd *cobra.Command, err error, stderr io.Writer) int {
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errStopped):
		return exitStopped
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(stderr, "cgs: interrupted before there was an answer to write")
		return exitStopped
	case errors.As(err, new(usageError)):
		fmt.Fprintf(stderr, "cgs: %v\nRun '%s --help' for usage.\n", flagTerms.Replace(err.Error()), cmd.CommandPath())
		return exitUsage
	}
	fmt.Fprintln(stderr, "cgs:", flagTerms.Replace(err.Error()))
	return exitFailure
}

func newRoot(std streams, ranks *cluster.Cluster) *cobra.Command {
	root := &cobra.Command{
		Use:   "cgs",
		Short: "Convex optimization by conditional gradient sliding",
		Long: `cgs completes matrices, fits constrained linear models and solves standard
convex problems and semidefinite programs. Each answer comes with a proven bound
on how far it is from the optimum.

Exit code: 0 the tolerance was reached; 1 bad data, infeasible constraints or a
failure; 2 bad usage; 3 stopped early, with the best answer so far still written.`,
		Example: `  cgs generate ratings --stars -o ratings.csv
  cgs complete ratings.csv -o model.npz
  cgs recommend model.npz --row 7`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetIn(std.In)
	root.SetOut(std.Out)
	root.SetErr(std.Err)
	root.SetUsageFunc(printUsage)
	root.SetHelpFunc(printHelp)
	root.SetFlagErrorFunc(withHint)
	root.AddCommand(
		newComplete(std, ranks), newFit(std, ranks), newSolve(std), newSDP(std),
		newPredict(std), newRecommend(std), newGenerate(std))
	// Left to cobra, this command would be added too late to refuse an unknown shell.
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.HasSubCommands() {
			requireSubcommand(cmd)
		}
	}
	return root
}

func init() { cobra.EnableCommandSorting = false }

func buildVersion() string {
	var built string
	if info, ok := debug.ReadBuildInfo(); ok {
		built = info.Main.Version
	}
	return cmp.Or(version, built, "(devel)")
}
