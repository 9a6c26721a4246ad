package cgs

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"
)

// DefaultTolerance is the Tolerance of the zero Settings.
const DefaultTolerance = 1e-3

// Settings control a run. Nil and the zero value give the defaults.
type Settings struct {
	Method Method

	// Tolerance stops the run once gap ≤ Tolerance·|objective|.
	Tolerance float64
	// AbsTolerance also stops the run once gap ≤ AbsTolerance. Its default is
	// Tolerance/1000 of the first gap, and applies only while 0 lies between the
	// lower bound and the objective. It does not end a run whose objective pays a
	// penalty, or levels off above 0.
	AbsTolerance float64
	// StopAt, if not nil, stops the run once objective ≤ *StopAt, and not on
	// the gap.
	StopAt *float64

	// MaxIterations and TimeLimit end the run early; zero means no limit.
	// MaxIterations is also the horizon of the methods that need one.
	MaxIterations int
	TimeLimit     time.Duration

	// Threads defaults to GOMAXPROCS. The same Seed and Threads give the same
	// result.
	Threads int
	Seed    uint64

	// Warm is an earlier result to start from, in place of Problem.Start. Its
	// set must lie within this one. Its atoms or factors are carried over.
	Warm *Result

	// Observer is called after every step. An error from it ends the run.
	Observer func(Progress) error

	// Constants override what the objective and the set report.
	Constants Constants
	// Confidence, between 0 and 1, asks SCGS and SCGSHorizon for a TailBound.
	Confidence float64
	// Distance replaces the Euclidean distance in the slide of the textbook
	// methods, which then state no a-priori bound.
	Distance Distance
}

// Constants are the parameters of the textbook methods. A zero field is worked
// out from the objective or the set; where neither knows, Minimize returns a
// [MissingConstantError].
type Constants struct {
	Lipschitz       float64 // L
	StrongConvexity float64 // μ
	Variance        float64 // σ², of one sampled gradient
	OperatorNorm    float64 // ‖A‖ or L_A, of a Saddle
	Diameter        float64 // D
	StartDistance   float64 // D₀ ≥ ‖x₀ − x*‖; defaults to D
	StartGap        float64 // δ₀ ≥ f(x₀) − f*; defaults to the first gap

	// SlideFactor is the c of the published experiments. It makes CGS and SCGS
	// end each slide at a gap of cLD²/k², and multiplies that gap for the other
	// textbook methods. No a-priori bound is then stated.
	SlideFactor float64
}

// MissingConstantError reports a constant that a method needs and nothing
// supplies.
type MissingConstantError struct {
	Method Method
	// Field is the field of Constants or Settings that would supply it.
	Field string
	// Description says what the constant is.
	Description string
}

func (e *MissingConstantError) Error() string {
	return fmt.Sprintf("method %s needs %s (%s), which the problem does not supply", e.Method, e.Description, e.Field)
}

// Validate reports the first setting that is out of range.
func (s *Settings) Validate() error {
	if s == nil {
		return nil
	}
	if s.Method != "" && !slices.Contains(Methods(), s.Method) {
		return fmt.Errorf("unknown method %q; the methods are %v", s.Method, Methods())
	}
	c := s.Constants
	for _, field := range []struct {
		name  string
		value float64
	}{
		{"tolerance", s.Tolerance}, {"absolute tolerance", s.AbsTolerance},
		{"iteration limit", float64(s.MaxIterations)}, {"time limit", s.TimeLimit.Seconds()},
		{"number of threads", float64(s.Threads)}, {"confidence", s.Confidence},
		{"Lipschitz constant", c.Lipschitz}, {"strong convexity", c.StrongConvexity},
		{"variance", c.Variance}, {"operator norm", c.OperatorNorm}, {"diameter", c.Diameter},
		{"start distance", c.StartDistance}, {"start gap", c.StartGap}, {"slide factor", c.SlideFactor},
	} {
		if field.value < 0 || !finite(field.value) {
			return fmt.Errorf("the %s is %v; it must be finite and not negative", field.name, field.value)
		}
	}
	if s.Confidence >= 1 {
		return fmt.Errorf("the confidence is %v; it must be below 1", s.Confidence)
	}
	if s.StopAt != nil && math.IsNaN(*s.StopAt) {
		return fmt.Errorf("the value to stop at is %v", *s.StopAt)
	}
	return nil
}

// withDefaults returns a copy of s with its unset fields filled in.
func (s *Settings) withDefaults() Settings {
	var full Settings
	if s != nil {
		full = *s
	}
	if full.Method == "" {
		full.Method = Sliding
	}
	if full.Tolerance == 0 {
		full.Tolerance = DefaultTolerance
	}
	if full.Threads == 0 {
		full.Threads = runtime.GOMAXPROCS(0)
	}
	return full
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
