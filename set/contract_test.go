package set_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/set"
)

const accuracy = 1e-9

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// gradients returns 0, the rising and falling integers, sign patterns, vectors
// full of ties, and random ones of several sizes.
func gradients(n int) [][]float64 {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	rising := make([]float64, n)
	for i := range rising {
		rising[i] = float64(i + 1)
	}
	all := [][]float64{make([]float64, n), rising, scaled(-1, rising)}
	if n <= 5 {
		all = append(all, grid(n, []float64{-1, 0, 1}, nil)...)
	}
	for i := range 40 {
		tied := make([]float64, n)
		for j := range tied {
			tied[j] = float64(rng.IntN(5) - 2)
		}
		all = append(all, tied, scaled(math.Pow(5, float64(i%5-2)), normals(rng, n)))
	}
	return all
}

func scaled(factor float64, x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), factor, x)
}

func unset(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func oracle(t *testing.T, s cgs.Set, g []float64) []float64 {
	t.Helper()
	v, given := unset(len(g)), slices.Clone(g)
	if err := s.Oracle(v, given); err != nil || floats.HasNaN(v) || !slices.Equal(given, g) {
		t.Fatalf("Oracle(%v) = %v, %v, and left the gradient as %v", g, v, err, given)
	}
	return v
}

func forEachSet(t *testing.T, test func(t *testing.T, s specimen)) {
	for _, s := range specimens() {
		t.Run(s.name, func(t *testing.T) { test(t, s) })
	}
}

var specimens = sync.OnceValue(catalogue)

func TestOracleIsFeasibleAndOptimal(t *testing.T) {
	forEachSet(t, func(t *testing.T, s specimen) {
		if err := cgs.CheckOracle(s.set, s.set.Dim()); err != nil {
			t.Error(err)
		}
		for _, g := range gradients(s.set.Dim()) {
			want := s.least(g)
			for _, scale := range []float64{1, 1e-100, 1e100, 1e-300, 1e300} {
				v := oracle(t, s.set, scaled(scale, g))
				if excess, got := s.excess(v), floats.Dot(g, v); !(excess <= accuracy && math.Abs(got-want) <= accuracy*floats.Norm(g, 2)) {
					t.Fatalf("Oracle(%g × %v) = %v, which is %g outside and costs %g, want %g", scale, g, v, excess, got, want)
				}
			}
		}
	})
}

func TestDiameter(t *testing.T) {
	forEachSet(t, func(t *testing.T, s specimen) {
		if excess := s.set.Diameter() - s.diameter; !(excess >= -accuracy && (s.loose || excess <= accuracy)) {
			t.Errorf("the diameter is %g, want %g", s.set.Diameter(), s.diameter)
		}
	})
}

func TestOracleRefusesBadGradients(t *testing.T) {
	forEachSet(t, func(t *testing.T, s specimen) {
		n := s.set.Dim()
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			g := make([]float64, n)
			g[n-1] = bad
			if err := s.set.Oracle(unset(n), g); err == nil || !strings.Contains(err.Error(), "finite") {
				t.Errorf("a gradient with %v gave the error %v", bad, err)
			}
		}
		if s.set.Oracle(unset(n), make([]float64, n+1)) == nil || s.set.Oracle(unset(n+1), make([]float64, n)) == nil {
			t.Error("a wrong length was accepted")
		}
	})
}

// A point p of the set is nearest to x exactly if it minimizes ⟨p − x, ·⟩.
func TestProjection(t *testing.T) {
	forEachSet(t, func(t *testing.T, s specimen) {
		projector, ok := s.set.(cgs.Projector)
		if !ok {
			return
		}
		for _, g := range gradients(s.set.Dim()) {
			for _, scale := range []float64{1, 1e-100, 1e4, 1e100} {
				x, p, inPlace := scaled(scale, g), unset(len(g)), scaled(scale, g)
				if projector.Project(p, x) != nil || projector.Project(inPlace, inPlace) != nil || !slices.Equal(p, inPlace) {
					t.Fatalf("Project(%v) = %v, and %v in place", x, p, inPlace)
				}
				h := scaled(1/(1+floats.Norm(x, 2)), floats.SubTo(x, p, x))
				if excess, gap := s.excess(p), floats.Dot(h, p)-s.least(h); !(excess <= accuracy && gap <= accuracy) {
					t.Fatalf("Project(%g × %v) = %v, which is %g outside and has a gap of %g", scale, g, p, excess, gap)
				}
			}
		}
	})
}

func TestPenalizedBalls(t *testing.T) {
	const lambda, step = 0.7, 0.6
	forEachSet(t, func(t *testing.T, s specimen) {
		if s.norm == nil {
			return
		}
		penalized := set.Penalized(s.set, lambda)
		gap := func(g, v []float64) float64 {
			return max(s.excess(v), floats.Dot(g, v)+lambda*s.norm(v)-min(0, s.least(g)+lambda*s.radius))
		}
		for _, g := range gradients(s.set.Dim()) {
			if got, want := penalized.(cgs.Penalized).Penalty(g), lambda*s.norm(g); math.Abs(got-want) > accuracy {
				t.Fatalf("Penalty(%v) = %g, want %g", g, got, want)
			}
			if v := oracle(t, penalized, g); !(gap(g, v) <= accuracy) {
				t.Fatalf("Oracle(%v) = %v, with a gap of %g", g, v, gap(g, v))
			}
			if _, ok := s.set.(cgs.Projector); ok {
				p := slices.Clone(g)
				err := penalized.(cgs.Proximal).Prox(p, p, step)
				if h := scaled(1/step, floats.SubTo(unset(len(g)), p, g)); err != nil || !(gap(h, p) <= 100*accuracy) {
					t.Fatalf("Prox(%v) = %v, %v, with a gap of %g", g, p, err, gap(h, p))
				}
			}
		}
	})
}

func TestScalingScalesTheAnswers(t *testing.T) {
	forEachSet(t, func(t *testing.T, s specimen) {
		g := normals(rand.New(rand.NewPCG(2, 2)), s.set.Dim())
		for _, factor := range []float64{3, 1e-100, 1e100} {
			big := set.Scaled(s.set, factor)
			if v := scaled(1/factor, oracle(t, big, g)); !floats.EqualApprox(v, oracle(t, s.set, g), 1e-7) {
				t.Errorf("scaled by %g and back, the answer is %v, want %v", factor, v, oracle(t, s.set, g))
			}
			if d := big.Diameter() / factor; !(math.Abs(d-s.set.Diameter()) <= accuracy) {
				t.Errorf("scaled by %g and back, the diameter is %g, want %g", factor, d, s.set.Diameter())
			}
			if projector, ok := s.set.(cgs.Projector); ok {
				got, want := scaled(factor, g), unset(len(g))
				if big.(cgs.Projector).Project(got, got) != nil || projector.Project(want, g) != nil || !floats.EqualApprox(scaled(1/factor, got), want, 1e-7) {
					t.Errorf("scaled by %g, the projection is %v, want a multiple of %v", factor, got, want)
				}
			}
		}
	})
}

func TestSetsServeSeveralRunsAtOnce(t *testing.T) {
	forEachSet(t, func(t *testing.T, s specimen) {
		var group sync.WaitGroup
		for seed := range uint64(4) {
			g := normals(rand.New(rand.NewPCG(seed, 3)), s.set.Dim())
			want := oracle(t, s.set, g)
			group.Go(func() {
				for range 20 {
					if v := unset(len(g)); s.set.Oracle(v, g) != nil || !slices.Equal(v, want) {
						t.Errorf("the answer changed from %v to %v", want, v)
					}
				}
			})
		}
		group.Wait()
	})
}
