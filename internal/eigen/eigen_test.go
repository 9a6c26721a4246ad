package eigen

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/kernel"
)

func diagonal(d []float64) Operator {
	return func(dst, x []float64) error {
		floats.MulTo(dst, d, x)
		return nil
	}
}

func rowByRow(op Operator) BlockOperator {
	return func(dst, x kernel.Dense) (err error) {
		for i := range x.Rows {
			err = errors.Join(err, op(dst.Row(i), x.Row(i)))
		}
		return err
	}
}

func lanczos(seed uint64) *Lanczos { return &Lanczos{Rand: rand.New(rand.NewPCG(seed, Stream))} }

// spectra are diagonals. The starts are isotropic, so these stand for every matrix.
func spectra() map[string][]float64 {
	even := floats.Span(make([]float64, 500), 0, 1)
	return map[string][]float64{
		"one entry": {3}, "zero": {0, 0, 0}, "identity": {1, 1, 1, 1}, "repeated": {2, 2, 1}, "signs": {1, -1},
		"negative": {-3, -1, -2}, "rank one": append(make([]float64, 50), 7), "even": even,
		"just above a cluster": append(slices.Repeat([]float64{1}, 80), append(slices.Clone(even), 1.002)...),
		"tiny":                 {1e-100, 3e-100, 2e-100}, "huge": {1e100, 3e100, 2e100},
	}
}

func TestTop(t *testing.T) {
	for name, d := range spectra() {
		want, scale := floats.Max(d), floats.Norm(d, math.Inf(1))
		for seed := range uint64(10) {
			vector := make([]float64, len(d))
			vector[floats.MinIdx(d)] = float64(seed % 2) // a guess that is orthogonal to the answer
			got, err := lanczos(seed).Top(t.Context(), diagonal(d), vector, 1e-10)
			quotient := floats.Dot(vector, floats.MulTo(make([]float64, len(d)), d, vector))
			if err != nil || math.Abs(got-want) > 1e-9*scale || math.Abs(quotient-want) > 1e-9*scale || math.Abs(floats.Norm(vector, 2)-1) > 1e-12 {
				t.Fatalf("%s, seed %d: got %v with a quotient of %v and %v, want %v", name, seed, got, quotient, err, want)
			}
		}
	}
}

func TestBoundIsAboveAndNear(t *testing.T) {
	for name, d := range spectra() {
		want, scale := floats.Max(d), floats.Norm(d, math.Inf(1))
		for seed := range uint64(30) {
			starts, slack := 1+7*int(seed%2), scale*math.Pow(10, -1-float64(seed%5))
			got, err := lanczos(seed).BlockBound(t.Context(), rowByRow(diagonal(d)), len(d), starts, func(float64) float64 { return slack })
			if err != nil || got < want || got > want+slack+1e-12*scale {
				t.Fatalf("%s, seed %d: got %v and %v, want %v to %v above it", name, seed, got, err, want, slack)
			}
		}
	}
}

func TestFailuresAreReported(t *testing.T) {
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx  context.Context
		last float64
		want error
	}{{t.Context(), math.NaN(), ErrNotFinite}, {t.Context(), math.Inf(1), ErrNotFinite}, {canceled, 3, context.Canceled}} {
		op := diagonal([]float64{1, 2, c.last})
		_, top := lanczos(1).Top(c.ctx, op, make([]float64, 3), 1e-6)
		_, bound := lanczos(1).Bound(c.ctx, op, 3, func(float64) float64 { return 0.1 })
		if !errors.Is(top, c.want) || !errors.Is(bound, c.want) {
			t.Errorf("got %v and %v, want %v", top, bound, c.want)
		}
	}
}

func TestColumnsAreAnOrthonormalBasis(t *testing.T) {
	view := func(a kernel.Dense) *mat.Dense {
		m := mat.NewDense(a.Rows, a.Cols, nil)
		m.Apply(func(i, j int, _ float64) float64 { return a.At(i, j) }, m)
		return m
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][2]int{{1, 1}, {40, 7}, {9, 9}, {3, 8}} {
		for _, spread := range []float64{1, 1e-3, 1e-9, 0} { // of the columns about one vector
			a := kernel.NewDense(shape[0], shape[1])
			for i := range a.Rows {
				common := rng.NormFloat64()
				for j := range a.Cols {
					a.Set(i, j, common+spread*rng.NormFloat64())
				}
			}
			given := view(a)
			basis, _ := (&Orthonormalizer{Threads: 1}).Columns(kernel.Dense{}, a)
			q := view(basis)
			var gram, projected mat.Dense
			gram.Mul(q.T(), q)
			projected.Product(q, q.T(), given)
			identity := mat.NewDiagDense(basis.Cols, slices.Repeat([]float64{1}, basis.Cols))
			if !mat.EqualApprox(&gram, identity, 1e-11) || !mat.EqualApprox(&projected, given, 1e-10) {
				t.Errorf("shape %v, spread %g: %d columns are not an orthonormal basis", shape, spread, basis.Cols)
			}
		}
	}
}
