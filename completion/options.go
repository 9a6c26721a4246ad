package completion

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/cgs-go/cgs"
)

// Centering names what is subtracted from the values before they are fitted.
type Centering string

const (
	// Offsets is the default: the mean plus an offset for each row and column.
	// An offset is shrunk towards 0 by as much as the data suggest.
	Offsets Centering = "offsets"
	// Mean is the mean of the observed cells.
	Mean Centering = "mean"
	// None leaves the values as they are.
	None Centering = "none"
)

// Options control a fit. Nil and the zero value give the Plain model with offsets,
// and a penalty chosen by validation. Auto usually predicts better.
type Options struct {
	Kind Kind
	// WantValues says that the missing values themselves are wanted, and not a ranking
	// of them. Auto then does not take counts or ones for likes.
	WantValues bool
	// Center is for Plain. The other models bring their own offsets.
	Center Centering
	// Loss is that of a cell of a Plain or Rating model. Nil means half the squared error.
	Loss Loss
	// MinValue, if not nil, is the least value that an Implicit model counts as a like.
	MinValue *float64
	// Clip sets Model.Clip.
	Clip bool

	// Radius bounds the nuclear norm of the low-rank part. Penalty instead adds
	// that multiple of the norm to the objective, as softImpute's λ does. If both
	// are nil, validation chooses a penalty.
	// Only Plain takes a radius.
	Radius, Penalty *float64
	// Tuning goes with a Penalty. Without one, validation chooses it too.
	Tuning

	// Solver controls the final fit; validation always uses the default method.
	// The TimeLimit covers all of Fit. Warm is not supported: see Resume.
	Solver cgs.Settings
	// PathObserver, if not nil, is called as validation finishes each point of
	// its path. An error from it ends the fit.
	PathObserver func(PathPoint) error

	// Workers, if not nil, fits one matrix whose rows are divided among several
	// Ratings. Every worker calls Fit with the same options and ColumnIDs, and
	// with all the cells of its own rows, of which it may have none. Its Model and
	// its Checkpoints then hold those rows alone. Only the callbacks may differ
	// between workers, and all or none must have a Checkpoint.
	Workers cgs.Workers

	// Checkpoint, if not nil, is given the state of the fit between steps, at
	// most once in CheckpointEvery, and again if the fit ends early. An error
	// from it ends the fit.
	Checkpoint      func(*Checkpoint) error
	CheckpointEvery time.Duration
	// Resume continues from a checkpoint of a fit with the same cells and options.
	// Limits, threads and the order of the ids may differ. So may the number of
	// workers, if each is given its own rows or those of all.
	Resume *Checkpoint
}

// Validate reports the first option that is out of range or contradicts another.
func (o *Options) Validate() error {
	full := o.withDefaults()
	return cmp.Or(full.validateNumbers(), full.validateKind(), full.validateSolver())
}

func (o *Options) validateNumbers() error {
	for _, field := range []struct {
		name  string
		value *float64
	}{
		{"radius", o.Radius}, {"penalty", o.Penalty},
		{"reweighting", &o.Reweighting}, {"weight of a like", &o.LikeWeight}, {"ridge", &o.Ridge},
	} {
		if v := field.value; v != nil && (*v < 0 || notFinite(*v)) {
			return fmt.Errorf("the %s is %v; it must be finite and not negative", field.name, *v)
		}
	}
	switch {
	case o.Radius != nil && o.Penalty != nil:
		return errors.New("give a radius or a penalty, not both")
	case o.Penalty != nil && *o.Penalty == 0:
		return errors.New("a penalty of 0 leaves the missing cells undetermined; give a positive penalty or a radius")
	case o.Penalty == nil && o.Tuning != Tuning{}:
		return errors.New("a reweighting, a weight of a like or a ridge needs a penalty; without one, validation chooses them all")
	case o.MinValue != nil && notFinite(*o.MinValue):
		return fmt.Errorf("the least value of a like is %v; it must be finite", *o.MinValue)
	case o.Loss != nil && (o.Loss.Curvature() <= 0 || notFinite(o.Loss.Curvature())):
		return fmt.Errorf("the curvature of the loss is %v; it must be positive and finite", o.Loss.Curvature())
	}
	if huber, ok := o.Loss.(Huber); ok && (huber.Delta < 0 || notFinite(huber.Delta)) {
		return fmt.Errorf("the Huber δ is %v; it must be finite and not negative", huber.Delta)
	}
	return nil
}

// validateKind reports an option that the kind of model does not take.
func (o *Options) validateKind() error {
	if _, ok := specOf(o.Kind); !ok && o.Kind != Auto {
		return fmt.Errorf("unknown model %q; use %s, %s, %s, %s or %s", o.Kind, Auto, Plain, Rating, Table, Implicit)
	}
	if o.Center != Offsets && o.Center != Mean && o.Center != None {
		return fmt.Errorf("unknown centring %q; use %s, %s or %s", o.Center, Offsets, Mean, None)
	}
	for _, option := range []struct {
		name  string
		given bool
		kinds []Kind
	}{
		{"a radius", o.Radius != nil, []Kind{Plain}},
		{"another centring", o.Center != Offsets, []Kind{Plain}},
		{"another method", cmp.Or(o.Solver.Method, cgs.Sliding) != cgs.Sliding, []Kind{Plain}},
		{"another loss", o.Loss != nil, []Kind{Rating, Plain, Auto}},
		{"a least value of a like", o.MinValue != nil, []Kind{Implicit, Auto}},
		{"reweighting", o.Reweighting != 0, []Kind{Rating}},
		{"a weight of a like", o.LikeWeight != 0, []Kind{Implicit}},
		{"a ridge", o.Ridge != 0, []Kind{Table}},
	} {
		if option.given && !slices.Contains(option.kinds, o.Kind) {
			return fmt.Errorf("%s needs the model %s, not %s", option.name, option.kinds[0], o.Kind)
		}
	}
	if o.Loss != nil && o.MinValue != nil {
		return errors.New("likes are fitted by the squared loss; give another loss or a least value of a like, not both")
	}
	return nil
}

func (o *Options) validateSolver() error {
	switch method := o.Solver.Method; {
	case o.Solver.Warm != nil:
		return errors.New("a fit cannot start from Solver.Warm; use Resume")
	case method == cgs.SaddlePoint || method == cgs.SaddleStochastic:
		return fmt.Errorf("method %s is for nonsmooth objectives; for completion use sliding or cgs", method)
	}
	return o.Solver.Validate()
}

// withDefaults returns a copy of o with its unset fields filled in.
func (o *Options) withDefaults() Options {
	var full Options
	if o != nil {
		full = *o
	}
	full.Kind = cmp.Or(full.Kind, Plain)
	full.Center = cmp.Or(full.Center, Offsets)
	full.Solver.Threads = cmp.Or(full.Solver.Threads, runtime.GOMAXPROCS(0))
	return full
}
