package completion

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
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

// Options control a fit. Nil and the zero value give offsets, and a penalty
// chosen by validation.
type Options struct {
	Center Centering

	// Radius bounds the nuclear norm of the low-rank part. Penalty instead adds
	// that multiple of the norm to the objective, as softImpute's λ does. If both
	// are nil, validation chooses a penalty.
	Radius, Penalty *float64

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
	for _, field := range []struct {
		name  string
		value *float64
	}{{"radius", full.Radius}, {"penalty", full.Penalty}} {
		if v := field.value; v != nil && (*v < 0 || notFinite(*v)) {
			return fmt.Errorf("the %s is %v; it must be finite and not negative", field.name, *v)
		}
	}
	switch method := full.Solver.Method; {
	case full.Center != Offsets && full.Center != Mean && full.Center != None:
		return fmt.Errorf("unknown centring %q; use %s, %s or %s", full.Center, Offsets, Mean, None)
	case full.Radius != nil && full.Penalty != nil:
		return errors.New("give a radius or a penalty, not both")
	case full.Penalty != nil && *full.Penalty == 0:
		return errors.New("a penalty of 0 leaves the missing cells undetermined; give a positive penalty or a radius")
	case full.Solver.Warm != nil:
		return errors.New("a fit cannot start from Solver.Warm; use Resume")
	case method == cgs.SaddlePoint || method == cgs.SaddleStochastic:
		return fmt.Errorf("method %s is for nonsmooth objectives; for completion use sliding or cgs", method)
	}
	return full.Solver.Validate()
}

// withDefaults returns a copy of o with its unset fields filled in.
func (o *Options) withDefaults() Options {
	var full Options
	if o != nil {
		full = *o
	}
	full.Center = cmp.Or(full.Center, Offsets)
	full.Solver.Threads = cmp.Or(full.Solver.Threads, runtime.GOMAXPROCS(0))
	return full
}
