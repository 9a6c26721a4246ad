package cgs_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

// entropy is Σ x log x, which has no gradient on the boundary of its domain.
func entropy(grad, x []float64) (value float64) {
	for i, p := range x {
		value += p * math.Log(p)
		grad[i] = 1 + math.Log(p)
	}
	return value
}

// altered passes the results of f through change.
func altered(f cgs.Objective, change func(grad, x []float64, value float64) float64) cgs.Objective {
	return objective.Func(func(grad, x []float64) float64 { return change(grad, x, f.Gradient(grad, x)) })
}

func TestCheckGradient(t *testing.T) {
	f := objective.Func(entropy)
	for _, scale := range []float64{1, 1e-100, 1e100} {
		for _, offset := range []float64{0, 1e6} {
			right := altered(f, func(grad, _ []float64, value float64) float64 {
				floats.Scale(scale, grad)
				return scale * (value + offset)
			})
			if err := cgs.CheckGradient(right, []float64{0.2, 1e-4, 30, 1 / math.E}); err != nil {
				t.Errorf("scale %g, offset %g: %v", scale, offset, err)
			}
		}
	}
	for want, wrong := range map[string]cgs.Objective{
		"element 1":       altered(f, func(grad, _ []float64, value float64) float64 { grad[1] *= 1.001; return value }),
		"element 0":       altered(f, func(_, _ []float64, value float64) float64 { return value / 2 }),
		"changed x":       altered(f, func(_, x []float64, value float64) float64 { x[0]++; return value }),
		"not overwritten": objective.Func(func(grad, x []float64) float64 { grad[0]++; return x[0] }),
		"is +Inf":         objective.Func(func(_, _ []float64) float64 { return math.Inf(1) }),
		"mismatched":      distanceTo(1, 2),
	} {
		wantError(t, cgs.CheckGradient(wrong, []float64{0.2, 0.7, 3}), want)
	}
}

type (
	tooSmall        struct{ set.Set }
	wrongProjection struct {
		set.Set
		cgs.Projector
	}
)

func (tooSmall) Diameter() float64 { return 1 }

func TestCheckOracle(t *testing.T) {
	simplex := set.Simplex(3)
	if err := cgs.CheckOracle(oracleFunc(simplex.Oracle), 3); err != nil {
		t.Error(err)
	}
	for want, wrong := range map[string]cgs.Set{
		"does not minimize": oracleFunc(func(v, g []float64) error { clear(v); v[floats.MaxIdx(g)] = 1; return nil }),
		"not overwritten":   oracleFunc(func(v, g []float64) error { v[floats.MinIdx(g)] = 1; return nil }),
		"[0 0 0] holds NaN": oracleFunc(func(v, g []float64) error { floats.ScaleTo(v, -1/floats.Norm(g, 2), g); return nil }),
		"changed g":         oracleFunc(func(v, g []float64) error { g[0]++; return simplex.Oracle(v, g) }),
		"broken":            oracleFunc(func(_, _ []float64) error { return errors.New("broken") }),
		"the diameter is 1": tooSmall{simplex},
		"disagree":          wrongProjection{simplex, set.L2Ball(3, 1).(cgs.Projector)},
		"mismatched":        set.Simplex(4),
	} {
		wantError(t, cgs.CheckOracle(wrong, 3), want)
	}
}
