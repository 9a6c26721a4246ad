package linear

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/cgs-go/cgs"
)

// Loss names the cost of one row. Below, r is the response less the prediction,
// and m is the prediction with the sign of the row's class; of two classes the
// later is positive. With several responses a row costs the sum of their losses.
type Loss string

const (
	// Squared is ½r², and the default.
	Squared Loss = "squared"
	// Logistic is log(1 + exp(−m)), for two classes.
	Logistic Loss = "logistic"
	// Softmax is the cross-entropy of any number of classes.
	Softmax Loss = "softmax"
	// Huber is ½r² while |r| ≤ δ, and δ(|r| − ½δ) beyond.
	Huber Loss = "huber"
	// Hinge is max(0, 1 − m), for two classes.
	Hinge Loss = "hinge"
	// Absolute is |r|.
	Absolute Loss = "absolute"
	// Quantile is max(qr, (q − 1)r), which predicts the q-quantile.
	Quantile Loss = "quantile"
	// Poisson is exp(z) − y − y(z − log y) for the count y and the output z, which is the
	// logarithm of the predicted mean. That is half the deviance.
	Poisson Loss = "poisson"
)

// Losses returns every Loss, the default first.
func Losses() []Loss {
	return []Loss{Squared, Logistic, Softmax, Huber, Hinge, Absolute, Quantile, Poisson}
}

// Classifies reports whether the loss takes a class as its response.
func (l Loss) Classifies() bool { return l == Logistic || l == Softmax || l == Hinge }

func (l Loss) kinked() bool { return l == Hinge || l == Absolute || l == Quantile }

// Set names the set of radius R that holds the coefficients w. They form a matrix
// with a row for each feature and a column for each output of the [Model].
type Set string

const (
	// L1 is Σ|w| ≤ R, and the default. It makes many coefficients exactly zero.
	L1 Set = "l1"
	// L2 is the Euclidean ball.
	L2 Set = "l2"
	// LInf is max|w| ≤ R.
	LInf Set = "linf"
	// Simplex is w ≥ 0 with Σw = R.
	Simplex Set = "simplex"
	// Group bounds the sum of the Euclidean norms of groups of features by R. It
	// makes whole groups zero.
	Group Set = "group"
	// KSparse is the convex hull of the points with K entries of ±R.
	KSparse Set = "ksparse"
	// Nuclear bounds the sum of the singular values by R. It suits Softmax and
	// several responses, and makes the rank low.
	Nuclear Set = "nuclear"
)

// Sets returns every Set, the default first.
func Sets() []Set { return []Set{L1, L2, LInf, Simplex, Group, KSparse, Nuclear} }

// takesPenalty reports whether the set is offered as a norm penalty too.
func (s Set) takesPenalty() bool { return s != Simplex && s != KSparse }

// Options control a fit. Nil and the zero value give the lasso, with an
// intercept and a penalty chosen by cross-validation.
type Options struct {
	// Loss is by default the table's [Table.DefaultLoss].
	Loss Loss
	Set  Set

	// Radius confines the coefficients to Set. Penalty instead adds that multiple
	// of the set's norm to the objective, as glmnet's λ does; it does not go with
	// Simplex or KSparse. If both are nil, cross-validation chooses.
	//
	// A Penalty of 0 gives the ordinary, unpenalized fit. If that has no optimum, as when
	// the classes are separable, Fit returns an error.
	Radius, Penalty *float64
	// Ridge adds Ridge·½‖w‖² to the objective.
	Ridge float64
	// L1Ratio is glmnet's α, which makes the penalty λ an elastic net:
	// λα‖w‖ + λ(1 − α)·½‖w‖₂². Nil means 1. As in glmnet, for the Squared loss with one
	// response the second term is divided by the root mean square error of the model that
	// ignores the features, so that α does not depend on the response's units.
	L1Ratio *float64
	// PenaltyFactors multiply each feature's part of the penalty, after they have been
	// scaled to a mean of 1. A factor of 0 leaves its feature unpenalized, and +Inf leaves
	// it out. Lower and Upper bound the coefficients, in the table's units; they may be
	// infinite, and must admit 0. Each list has one number for all, or one for each column,
	// or is nil. They need the set L1, no Radius, and the default method.
	PenaltyFactors, Lower, Upper []float64

	// NoIntercept leaves out the intercept, which is otherwise unconstrained.
	NoIntercept bool
	// Standardize centres each feature and scales it to variance 1 (divisor n),
	// without copying or changing the table. Radius, Penalty and Ridge then apply
	// to the coefficients of the standardized features. With NoIntercept the
	// features are scaled alike but not centred, so that the Model has no constant term.
	Standardize bool

	// Quantile is the q of the Quantile loss. Zero means 0.5.
	Quantile float64
	// HuberDelta is the δ of the Huber loss. Zero means 1.
	HuberDelta float64
	// Groups has, for the set Group, a number for each column; columns with the
	// same number form a group, and the levels of a column of text stay together.
	// With several outputs or with text it may be nil, which makes each column a group.
	Groups []int
	// K is the number of nonzeros in a vertex of the set KSparse.
	K int
	// Folds is the number of folds of the cross-validation. Zero means 5.
	Folds int
	// Metric is the error that cross-validation minimizes, and Rule how it chooses.
	Metric Metric
	Rule   Rule
	// FitPath also fits all the rows at every candidate of the cross-validation, or
	// along the path that leads to the given Radius or Penalty: see [Result.PathModels].
	FitPath bool

	// Gaps says what to do about missing values. If it is empty they are an error.
	// Otherwise the Model keeps a fill for each column, for the gaps of new rows.
	Gaps Gaps
	// Overwrite lets Fit reuse the memory of the table's Features where it has to fill,
	// drop or code some of them, which spoils them. It saves a copy.
	Overwrite bool

	// Solver controls the final fit; cross-validation always uses the default
	// method. The TimeLimit covers all of Fit. Warm is not supported: see Resume.
	Solver cgs.Settings
	// PathObserver, if not nil, is called as cross-validation finishes each point
	// of its path. An error from it ends the fit.
	PathObserver func(PathPoint) error

	// Workers, if not nil, fits one model to the rows of several tables. Every
	// worker calls Fit with the same options, and with a table that has the same
	// columns and classes but may have no rows. All get the same result. Only the
	// callbacks may differ between them.
	Workers cgs.Workers

	// Checkpoint, if not nil, is given the state of the fit between steps, at
	// most once in CheckpointEvery, and again if the fit ends early. An error
	// from it ends the fit.
	Checkpoint      func(*Checkpoint) error
	CheckpointEvery time.Duration
	// Resume continues from a checkpoint of a fit with the same rows and options.
	// Limits, threads and the number of workers may differ.
	Resume *Checkpoint
}

// Validate reports the first option that is out of range or contradicts another.
// It does not look at a table.
func (o *Options) Validate() error {
	full := o.withDefaults()
	if !slices.Contains(Losses(), full.Loss) {
		return fmt.Errorf("unknown loss %q; the losses are %v", full.Loss, Losses())
	}
	if !slices.Contains(Sets(), full.Set) {
		return fmt.Errorf("unknown set %q; the sets are %v", full.Set, Sets())
	}
	if !slices.Contains([]Rule{MinRule, OneSERule}, full.Rule) {
		return fmt.Errorf("unknown rule %q; the rules are min and 1se", full.Rule)
	}
	if !slices.Contains([]Gaps{"", FillGaps, DropGaps, RefuseGaps}, full.Gaps) {
		return fmt.Errorf("unknown treatment of gaps %q; use fill, drop or error", full.Gaps)
	}
	// Without a Loss, only the table can tell whether the metric suits it. Logistic takes all.
	if err := full.Metric.validate(cmp.Or(o.givenLoss(), Logistic)); err != nil {
		return err
	}
	return cmp.Or(full.validateNumbers(), full.validateSet(), full.Solver.Validate(), full.validateTerms(), full.validateMethod())
}

// givenLoss returns the Loss of options that may be nil.
func (o *Options) givenLoss() Loss {
	if o == nil {
		return ""
	}
	return o.Loss
}

func (o *Options) validateNumbers() error {
	for _, field := range []struct {
		name  string
		value *float64
	}{{"radius", o.Radius}, {"penalty", o.Penalty}, {"ridge", &o.Ridge}, {"Huber δ", &o.HuberDelta}} {
		if v := field.value; v != nil && !(*v >= 0 && *v <= math.MaxFloat64) {
			return fmt.Errorf("the %s is %v; it must be finite and not negative", field.name, *v)
		}
	}
	switch {
	case !(o.Quantile > 0 && o.Quantile < 1):
		return fmt.Errorf("the quantile is %v; it must lie between 0 and 1", o.Quantile)
	case o.Folds < 2 || o.Folds > maxFolds:
		return fmt.Errorf("the number of folds is %d; it must be from 2 to %d", o.Folds, maxFolds)
	}
	return nil
}

func (o *Options) validateSet() error {
	switch {
	case o.Radius != nil && o.Penalty != nil:
		return errors.New("give a radius or a penalty, not both")
	case o.Penalty != nil && !o.Set.takesPenalty():
		return fmt.Errorf("the set %s takes a radius, not a penalty", o.Set)
	case o.Set == KSparse && o.K < 1:
		return fmt.Errorf("the set ksparse needs a k of at least 1, not %d", o.K)
	case o.Set != KSparse && o.K != 0:
		return fmt.Errorf("k applies to the set ksparse, not to %s", o.Set)
	case o.Set != Group && o.Groups != nil:
		return fmt.Errorf("groups apply to the set group, not to %s", o.Set)
	}
	return nil
}

func (o *Options) validateMethod() error {
	method := o.Solver.Method
	nonsmooth := o.Loss.kinked()
	saddle := method == cgs.SaddlePoint || method == cgs.SaddleStochastic
	switch {
	case o.Solver.Warm != nil:
		return errors.New("a fit cannot start from Solver.Warm; use Resume")
	case method == "" || method == cgs.Sliding:
		return nil
	case nonsmooth && !saddle:
		return fmt.Errorf("method %s needs a smooth loss; for the %s loss use sliding, saddle or saddle-stochastic", method, o.Loss)
	case saddle && !nonsmooth:
		return fmt.Errorf("method %s is for the hinge, absolute and quantile losses; for the %s loss use sliding or cgs", method, o.Loss)
	case saddle && o.Ridge > 0:
		return fmt.Errorf("method %s does not take a ridge; use sliding", method)
	case (method == cgs.CGSStrong || method == cgs.SCGSStrong) && o.Ridge == 0 && o.l1Ratio() == 1 && o.Solver.Constants.StrongConvexity == 0:
		return fmt.Errorf("method %s needs a strongly convex objective; give a positive ridge", method)
	}
	return nil
}

// maxFolds keeps a fold's number within a byte.
const maxFolds = 255

// withDefaults returns a copy of o with its unset fields filled in.
func (o *Options) withDefaults() Options {
	var full Options
	if o != nil {
		full = *o
	}
	full.Loss, full.Set = cmp.Or(full.Loss, Squared), cmp.Or(full.Set, L1)
	full.Quantile, full.HuberDelta = cmp.Or(full.Quantile, 0.5), cmp.Or(full.HuberDelta, 1)
	full.Folds = cmp.Or(full.Folds, 5)
	full.Metric, full.Rule = cmp.Or(full.Metric, MeanLoss), cmp.Or(full.Rule, MinRule)
	full.Solver.Threads = cmp.Or(full.Solver.Threads, runtime.GOMAXPROCS(0))
	return full
}
