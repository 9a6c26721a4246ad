package cli

import (
	"cmp"
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs"
)

// solverFlags are the flags of every solving command.
type solverFlags struct {
	settings cgs.Settings
	sigma    float64

	outputPath, tracePath, plotPath, checkpointPath string
	json, quiet                                     bool
}

func (s *solverFlags) addFlags(cmd *cobra.Command, outputHelp string) {
	section(cmd, "Output", func(f *pflag.FlagSet) {
		f.StringVarP(&s.outputPath, "output", "o", "", outputHelp)
		f.BoolVar(&s.json, "json", false, "print one JSON object, and nothing else, on standard output")
		f.StringVar(&s.tracePath, "trace", "", "write a CSV `FILE` with a row for each step")
		f.StringVar(&s.plotPath, "plot", "", "draw the convergence, or the validation curve, in a .svg or .png `FILE`")
		f.StringVar(&s.checkpointPath, "checkpoint", "", "save the state to `FILE` now and then, and resume from it if it is there")
		f.BoolVarP(&s.quiet, "quiet", "q", false, "show no progress")
	})
	t := &s.settings
	t.Method, t.Tolerance = cgs.Sliding, cgs.DefaultTolerance
	section(cmd, "Solver", func(f *pflag.FlagSet) {
		choiceFlag(f, &t.Method, "method", "the algorithm", cgs.Methods()...)
		f.Var(threshold(&t.Tolerance), "tol", "stop when gap ≤ `T`·|objective|")
		f.Var(threshold(&t.AbsTolerance), "abs-tol", "or when gap ≤ `A`, for optima near 0")
		f.Var(optional(&t.StopAt), "stop-at", "stop when objective ≤ `V`, and not on the gap")
		f.Var(count{&t.MaxIterations}, "max-iter", "stop after N steps; also the horizon of the methods that need one")
		f.Var(duration{&t.TimeLimit}, "time-limit", "stop solving after this `TIME`, such as 30s or 5m")
		f.Var(count{&t.Threads}, "threads", "use N threads (default all cores)")
		f.Uint64Var(&t.Seed, "seed", 0, "the seed `N` of all random choices (default 0)")
	})
	c := &t.Constants
	section(cmd, "Textbook methods (worked out unless given)", func(f *pflag.FlagSet) {
		f.Var(positive(&c.Lipschitz), "lipschitz", "L, the Lipschitz constant of the gradient")
		f.Var(positive(&c.Diameter), "diameter", "D, the diameter of the set")
		f.Var(positive(&c.StrongConvexity), "mu", "μ, the strong convexity")
		f.Var(positive(&s.sigma), "sigma", "σ, the standard deviation of one sampled gradient")
		f.Var(positive(&c.SlideFactor), "slide-factor", "c, which ends slide k at a gap of cLD²/k²")
		f.Var(positive(&c.OperatorNorm), "operator-norm", "‖A‖, for the saddle methods")
		f.Var(positive(&c.StartDistance), "start-distance", "D₀, a bound on the distance from the start to an optimum")
		f.Var(positive(&c.StartGap), "start-gap", "δ₀, a bound on the first error")
		f.Var(positive(&t.Confidence), "confidence", "report the tail bound of scgs or scgs-horizon that holds with probability `P`")
	})
}

// flagOfField names the flag for each field that a cgs.MissingConstantError can name.
var flagOfField = map[string]string{
	"Lipschitz": "--lipschitz", "Diameter": "--diameter", "StrongConvexity": "--mu", "Variance": "--sigma",
	"OperatorNorm": "--operator-norm", "StartDistance": "--start-distance", "StartGap": "--start-gap",
	"MaxIterations": "--max-iter",
}

// flagTerms rewords the advice of the library, which knows nothing of flags.
var flagTerms = strings.NewReplacer(
	"a radius or a penalty", "--radius or --penalty",
	"a radius, not a penalty", "--radius, not --penalty",
	"give a positive penalty or a radius", "give a positive --penalty, or --radius",
	"give them a penalty, a ridge or bounds", "give them a --penalty, a --ridge, or --lower and --upper",
	"give a small penalty or ridge", "give a small --penalty or --ridge",
	"give a penalty of 0 instead", "give --penalty 0 instead",
	"give a ridge instead", "give --ridge instead",
	"give a positive ridge", "give a positive --ridge",
	"standardizing them would help", "--standardize would help",
	"use the logistic loss", "use --loss logistic",
	"use the logistic, softmax or hinge loss", "use --loss logistic, softmax or hinge",
	"drop the rows with gaps", "give --gaps drop",
	"fill the gaps instead", "give --gaps fill, or --exclude the columns that have most",
	"use the softmax loss", "use --loss softmax",
	"needs groups: a group number", "needs --groups: a label",
	"use the model ", "use --model ",
	"needs the model ", "needs --model ",
	"a least value of a like", "--min-value",
	"the least value of a like", "--min-value",
	"a reweighting, a weight of a like or a ridge needs a penalty", "--reweight, --like-weight and --ridge need --penalty",
	"a weight of a like", "--like-weight",
	"k applies to the set", "--k goes with --set",
)

// inFlagTerms rewords an error of the library that names a Go field.
func inFlagTerms(err error) error {
	if missing, ok := errors.AsType[*cgs.MissingConstantError](err); ok {
		return usagef("method %s needs %s, which the problem does not supply; give %s",
			missing.Method, missing.Description, cmp.Or(flagOfField[missing.Field], missing.Field))
	}
	return err
}
