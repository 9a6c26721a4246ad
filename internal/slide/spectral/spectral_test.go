package spectral

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/slide"
)

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// shrinkByBisection finds the threshold of Shrink from the optimality conditions.
func shrinkByBisection(s Spectrum, values []float64, step float64) []float64 {
	at := func(threshold float64) []float64 {
		shrunk := make([]float64, len(values))
		for i, value := range values {
			shrunk[i] = min(max(0, value-threshold), s.Radius/float64(max(1, s.Spread)))
		}
		return shrunk
	}
	low, high := step*s.Penalty, 1e3
	if s.Fixed {
		low = -1e3
	}
	for range 100 {
		if middle := (low + high) / 2; floats.Sum(at(middle)) >= s.Radius {
			low = middle
		} else {
			high = middle
		}
	}
	return at(low)
}

func TestShrinkAgreesWithBisection(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		values := normals(rng, 4+rng.IntN(8))
		slices.Sort(values)
		slices.Reverse(values)
		radius := math.Exp(rng.NormFloat64())
		for _, s := range []Spectrum{
			{Radius: radius}, {Radius: radius, Penalty: 0.4}, {Radius: radius, Fixed: true}, {Radius: radius, Fixed: true, Spread: 3},
		} {
			got := make([]float64, len(values))
			rank := s.Shrink(got, values, 0.5)
			want := shrinkByBisection(s, values, 0.5)
			if !floats.EqualApprox(got, want, 1e-10) || slices.Contains(got[:rank], 0) || floats.Sum(got[rank:]) != 0 {
				t.Fatalf("%+v of %v: got %v of rank %d, want %v", s, values, got, rank, want)
			}
		}
	}
}

// The subspace slide is only near the projection, but always in the set, and it
// settles on the projection when its input does.
func TestQuickProxSettlesOnTheProjection(t *testing.T) {
	const rows, cols, rank = 130, 100, 3
	rng := rand.New(rand.NewPCG(2, 2))
	var planted mat.Dense
	planted.Mul(mat.NewDense(rows, rank, normals(rng, rows*rank)), mat.NewDense(rank, cols, normals(rng, rank*cols)))
	ball := Matrix{Rows: rows, Cols: cols, Spectrum: Spectrum{Radius: 150}}
	w := ball.standalone()
	got := make([]float64, rows*cols)
	if _, err := w.quickProx(got, planted.RawMatrix().Data, 0); err != nil {
		t.Fatal(err)
	}

	x := floats.AddTo(make([]float64, len(got)), planted.RawMatrix().Data, normals(rng, len(got)))
	var svd mat.SVD
	for range 6 {
		if _, err := w.quickProx(got, x, 0); err != nil {
			t.Fatal(err)
		}
		svd.Factorize(mat.NewDense(rows, cols, got), mat.SVDNone)
		if norm := floats.Sum(svd.Values(nil)); norm > ball.Radius*(1+1e-9) {
			t.Fatalf("the nuclear norm is %v, outside the ball", norm)
		}
	}
	if w.refreshes != 6 {
		t.Errorf("only %d of the slides used the subspace", w.refreshes)
	}

	var u, v, want mat.Dense
	svd.Factorize(mat.NewDense(rows, cols, x), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	want.Product(&u, mat.NewDiagDense(cols, shrinkByBisection(ball.Spectrum, svd.Values(nil), 0)), v.T())
	if distance := floats.Distance(got, want.RawMatrix().Data, 2); distance > 1e-6 {
		t.Errorf("%g from the projection", distance)
	}
}

func TestSupportIsJustBelowTheMinimum(t *testing.T) {
	const n, slack = 70, 1e-3
	rng := rand.New(rand.NewPCG(3, 3))
	for range 5 {
		g := mat.NewDense(n, n, normals(rng, n*n))
		var svd mat.SVD
		svd.Factorize(g, mat.SVDNone)
		var sum mat.Dense
		sum.Add(g, g.T())
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(n, sum.RawMatrix().Data), false)
		for m, want := range map[Matrix]float64{
			{Rows: n, Cols: n, Spectrum: Spectrum{Radius: 2}}:                               -2 * svd.Values(nil)[0],
			{Rows: n, Cols: n, Spectrum: Spectrum{Radius: 2, Penalty: 5}}:                   2 * (5 - svd.Values(nil)[0]),
			{Rows: n, Cols: n, Symmetric: true, Spectrum: Spectrum{Radius: 2, Fixed: true}}: eigen.Values(nil)[0],
		} {
			got, err := m.Hooks(slide.Standalone()).Support(t.Context(), g.RawMatrix().Data, slack)
			if err != nil || got.Value > want || got.Value < want-slack {
				t.Errorf("%+v: got %v and %v, want at most %g below %v", m, got.Value, err, slack, want)
			}
		}
	}
}
