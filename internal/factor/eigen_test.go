package factor

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/kernel"
)

// symmetric returns the matrix whose lower triangle is given by f.
func symmetric(n int, f func(i, j int) float64) kernel.Dense {
	a := kernel.NewDense(n, n)
	for i := range n {
		for j := range i + 1 {
			v := f(i, j)
			a.Set(i, j, v)
			a.Set(j, i, v)
		}
	}
	return a
}

func gaussian(rng *rand.Rand, n int) kernel.Dense {
	return symmetric(n, func(_, _ int) float64 { return rng.NormFloat64() })
}

func banded(n int, d, e func(i int) float64) kernel.Dense {
	return symmetric(n, func(i, j int) float64 {
		switch i - j {
		case 0:
			return d(i)
		case 1:
			return e(j)
		}
		return 0
	})
}

func toGonum(a kernel.Dense) *mat.Dense {
	m := mat.NewDense(a.Rows, a.Cols, nil)
	for i := range a.Rows {
		m.SetRow(i, a.Row(i))
	}
	return m
}

// withSpectrum returns a random matrix with the given eigenvalues.
func withSpectrum(rng *rand.Rand, n int, value func(i int) float64) kernel.Dense {
	var qr mat.QR
	var q, a mat.Dense
	qr.Factorize(toGonum(gaussian(rng, n)))
	qr.QTo(&q)
	values := make([]float64, n)
	for i := range values {
		values[i] = value(i)
	}
	a.Product(&q, mat.NewDiagDense(n, values), q.T())
	return symmetric(n, a.At)
}

// lowerOnly returns scale·a with NaN above the diagonal.
func lowerOnly(a kernel.Dense, scale float64) kernel.Dense {
	a = a.Clone()
	for i := range a.Rows {
		kernel.Scale(a.Row(i), scale)
		kernel.Scale(a.Row(i)[i+1:], math.NaN())
	}
	return a
}

func filled(rows, cols int, v float64) kernel.Dense {
	return kernel.Dense{Rows: rows, Cols: cols, Stride: cols, Data: slices.Repeat([]float64{v}, rows*cols)}
}

func constant(v float64) func(int) float64 { return func(int) float64 { return v } }

// tridiagonals returns matrices that are known to be hard.
func tridiagonals(rng *rand.Rand, n int) map[string]kernel.Dense {
	wide := func(int) float64 { return rng.NormFloat64() * math.Pow(10, -20*rng.Float64()) }
	graded := func(i int) float64 { return math.Pow(0.01, float64(i)) }
	return map[string]kernel.Dense{
		"zero":      banded(n, constant(0), constant(0)),
		"identity":  banded(n, constant(-1), constant(0)),
		"diagonal":  banded(n, func(int) float64 { return float64(rng.IntN(5)) }, constant(0)),
		"laplacian": banded(n, constant(2), constant(-1)),
		"hollow":    banded(n, constant(0), wide),
		"weak":      banded(n, constant(1), constant(1e-15)),
		"wide":      banded(n, wide, wide),
		"graded":    banded(n, graded, graded),
		"rising":    banded(n, func(i int) float64 { return graded(n - 1 - i) }, func(i int) float64 { return graded(n - 1 - i) }),
		"wilkinson": banded(n, func(i int) float64 { return math.Abs(float64(i - n/2)) }, constant(1)),
		"glued": banded(n, func(i int) float64 { return math.Abs(float64(i%11 - 5)) },
			func(i int) float64 { return []float64{1, 1e-8}[i%11/10] }),
	}
}

func matrices(rng *rand.Rand, n int) map[string]kernel.Dense {
	all := tridiagonals(rng, n)
	all["gaussian"] = gaussian(rng, n)
	all["ones"] = filled(n, n, 1)
	all["hilbert"] = symmetric(n, func(i, j int) float64 { return 1 / float64(i+j+1) })
	all["repeated"] = withSpectrum(rng, n, func(i int) float64 { return float64(i%3 - 1) })
	all["clustered"] = withSpectrum(rng, n, func(i int) float64 { return float64(i%2) + 1e-13*rng.Float64() })
	all["decaying"] = withSpectrum(rng, n, func(i int) float64 { return math.Pow(0.6, float64(i)) })
	return all
}

// gonumValues returns the eigenvalues in descending order, and a bound on their rounding.
func gonumValues(t *testing.T, a kernel.Dense) (values []float64, tolerance float64) {
	var eig mat.EigenSym
	if !eig.Factorize(mat.NewSymDense(a.Rows, toGonum(a).RawMatrix().Data), false) {
		t.Fatal("gonum did not converge")
	}
	values = eig.Values(nil)
	slices.Reverse(values)
	return values, roundoff(a.Rows) * max(values[0], -values[a.Rows-1])
}

func roundoff(n int) float64 { return epsilon * float64(20+n) }

// checkPairs verifies the first values against gonum, and that the rows of vectors are orthonormal eigenvectors.
func checkPairs(t *testing.T, name string, a kernel.Dense, values []float64, vectors kernel.Dense) {
	t.Helper()
	want, tolerance := gonumValues(t, a)
	for i, v := range values {
		if !(math.Abs(v-want[i]) <= tolerance) {
			t.Fatalf("%s: value %d is %v, want %v", name, i, v, want[i])
		}
	}
	if vectors.Rows == 0 {
		return
	}
	var image, gram mat.Dense
	q := toGonum(vectors)
	image.Mul(q, toGonum(a))
	gram.Mul(q, q.T())
	for i := range vectors.Rows {
		for j, v := range vectors.Row(i) {
			if r := image.At(i, j) - values[i]*v; !(math.Abs(r) <= tolerance) {
				t.Fatalf("%s: vector %d has a residual of %g, above %g", name, i, r, tolerance)
			}
		}
		gram.Set(i, i, gram.At(i, i)-1)
	}
	if worst := largestMagnitude(gram.RawMatrix().Data); !(worst <= roundoff(a.Rows)) {
		t.Fatalf("%s: the vectors are %g from orthonormal", name, worst)
	}
}

func TestSymmetric(t *testing.T) {
	rng, e := rand.New(rand.NewPCG(1, 2)), Eigen{Threads: 2}
	sizes := []int{65, 1, 2, 3, 7, 8, 9, leafSize, leafSize + 1, 2*leafSize + 1, 32, 33, 50}
	if !testing.Short() {
		sizes = append(sizes, 100, 211)
	}
	for _, n := range sizes {
		for name, a := range matrices(rng, n) {
			values, vectors := make([]float64, n), filled(n, n, math.NaN())
			if err := e.Symmetric(values, vectors, lowerOnly(a, 1)); err != nil {
				t.Fatal(err)
			}
			checkPairs(t, fmt.Sprint(name, n), a, values, vectors)

			largest, err := e.Largest(lowerOnly(a, 1))
			if err != nil {
				t.Fatal(err)
			}
			checkPairs(t, fmt.Sprint("the largest of ", name, n), a, []float64{largest}, kernel.Dense{})
		}
	}
}

func TestSymmetricAtExtremeScales(t *testing.T) {
	const n = 37
	for name, a := range matrices(rand.New(rand.NewPCG(3, 4)), n) {
		for _, scale := range []float64{1e-300, 1e-150, 1e150, 1e300} {
			values, vectors := make([]float64, n), kernel.NewDense(n, n)
			if err := new(Eigen).Symmetric(values, vectors, lowerOnly(a, scale)); err != nil {
				t.Fatal(err)
			}
			kernel.Scale(values, 1/scale)
			checkPairs(t, fmt.Sprint(name, scale), a, values, vectors)
		}
	}
}

func TestLeadingWritesOnlyWhatIsAsked(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	var e Eigen
	for _, n := range []int{5, 45} {
		for name, a := range matrices(rng, n) {
			for _, k := range []int{0, 1, n / 2} {
				values, vectors := make([]float64, n), filled(n, n, 7)
				found, err := e.Leading(values, vectors, a, func(seen []float64) int {
					checkPairs(t, name, a, seen, kernel.Dense{})
					return k
				})
				if found != k || err != nil || !slices.Equal(vectors.Data[k*n:], filled(n-k, n, 7).Data) {
					t.Fatalf("%s: asked for %d vectors, got %d and error %v, or more were written", name, k, found, err)
				}
				checkPairs(t, name, a, values, vectors.SliceRows(0, k))
			}
		}
	}
	if err := e.Symmetric(nil, kernel.Dense{}, kernel.Dense{}); err != nil {
		t.Errorf("an empty matrix gave %v", err)
	}
}

func TestTridiagonal(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for _, n := range []int{1, 2, 3, 10, 21, 66, 150} {
		for name, a := range tridiagonals(rng, n) {
			for _, scale := range []float64{1, -1, 1e-250, 1e300} {
				d, e, vector := make([]float64, n), make([]float64, n-1), filled(1, n, math.NaN())
				for i := range n {
					if d[i] = scale * a.At(i, i); i > 0 {
						e[i-1] = scale * a.At(i, i-1)
					}
				}
				value, err := Tridiagonal(d, e, vector.Data)
				if err != nil {
					t.Fatal(err)
				}
				signed := symmetric(n, func(i, j int) float64 { return math.Copysign(1, scale) * a.At(i, j) })
				checkPairs(t, fmt.Sprint(name, n, scale), signed, []float64{value / math.Abs(scale)}, vector)
			}
		}
	}
}

func TestNonFiniteEntriesAreErrors(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		a, x := filled(3, 3, 1), make([]float64, 3)
		a.Set(2, 1, bad)
		_, inDiagonal := Tridiagonal(a.Row(2), a.Row(0)[:2], x)
		_, beside := Tridiagonal(a.Row(0), a.Row(2)[:2], x)
		for _, err := range []error{new(Eigen).Symmetric(x, kernel.NewDense(3, 3), a), inDiagonal, beside} {
			if !errors.Is(err, ErrNotFinite) {
				t.Errorf("%v gave error %v", bad, err)
			}
		}
	}
}

func BenchmarkLeading(b *testing.B) {
	for _, n := range []int{20, 100, 200, 400, 1000} {
		for _, k := range []int{0, n} {
			b.Run(fmt.Sprintf("%d/%d", n, k), func(b *testing.B) {
				a, values, vectors := gaussian(rand.New(rand.NewPCG(1, 2)), n), make([]float64, n), kernel.NewDense(n, n)
				var e Eigen
				for b.Loop() {
					if _, err := e.Leading(values, vectors, a, func([]float64) int { return k }); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
