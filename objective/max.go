package objective

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/prox"
	"github.com/cgs-go/cgs/internal/slide"
)

// Max returns the largest entry of Ax − b. Over a simplex it is a zero-sum game in
// which x chooses a column and pays the entry of A; the result's Dual is then the
// row player's strategy. It is smoothed by the entropy.
//
// It is a cgs.SaddleSampler that draws rows as the row player would. That needs
// all of Ax, so a sample saves at most half of a pass.
func Max(a mat.Matrix, b []float64) cgs.Saddle { return newMaximum("max", a, b, 1) }

// MaxAbs returns ‖Ax − b‖∞. It is [Max] over the rows and their negatives, and
// its dual point lies in the ℓ1 ball.
func MaxAbs(a mat.Matrix, b []float64) cgs.Saddle { return newMaximum("max-abs", a, b, 2) }

func newMaximum(name string, a mat.Matrix, b []float64, signs int) cgs.Saddle {
	f, err := newAffine(name, a, b)
	if err != nil {
		return invalid{err}
	}
	return &maximum{affine: f, signs: signs}
}

type maximum struct {
	affine
	signs   int       // 2 if the negated rows follow the rows
	weights []float64 // scratch: a point of the simplex over the signed rows
	// centre, if not nil, is the dual point from which the squared distance smooths f, in
	// place of the entropy.
	centre []float64
}

// Hooks implements slide.Hooked.
func (f *maximum) Hooks(env *slide.Env) slide.Hooks {
	bound := &maximum{affine: f.on(env.Threads), signs: f.signs}
	hooks := boundAs(bound)
	hooks.Recentre = func(centre []float64) { bound.centre = append(bound.centre[:0], centre...) }
	return hooks
}

func (f *maximum) Floor() float64 {
	if f.signs == 2 {
		return 0
	}
	return math.Inf(-1)
}

func (f *maximum) DualSpace() cgs.DualSpace {
	return cgs.DualSpace{Dim: f.rows, Radius: math.Sqrt(math.Log(float64(f.signs * f.rows))), Convexity: 1}
}

func (f *maximum) OperatorNorm() float64      { return math.Sqrt(f.Variance(nil)) }
func (f *maximum) SampleNorm() float64        { return f.OperatorNorm() }
func (f *maximum) Variance([]float64) float64 { return slices.Max(f.rowSquares()) }
func (f *maximum) Value(x []float64) float64  { return slices.Max(f.signedResiduals(x)) }

// signedResiduals fills f.weights with the entries whose maximum is f(x).
func (f *maximum) signedResiduals(x []float64) []float64 {
	f.weights = append(f.weights[:0], f.residuals(x)...)
	if f.signs == 2 {
		f.weights = append(f.weights, f.residual...)
		kernel.Scale(f.weights[f.rows:], -1)
	}
	return f.weights
}

// pullBack stores in grad the rows weighted by f.weights. It returns their net
// weights, in scratch space.
func (f *maximum) pullBack(grad []float64) []float64 {
	y := f.weights[:f.rows]
	if f.signs == 2 {
		kernel.Axpy(y, -1, f.weights[f.rows:])
	}
	f.applyTransposed(grad, y)
	return y
}

func (f *maximum) Gradient(grad, x []float64) float64 {
	i := floats.MaxIdx(f.signedResiduals(x))
	top := f.weights[i]
	clear(f.weights)
	f.weights[i] = 1
	f.pullBack(grad)
	return top
}

// negligible is the exponent below which a weight is lost beside 1. Rows of weight
// 0 are not read again, and most rows have it once τ is small.
const negligible = -45

// softmax leaves the maximizer in f.weights.
func (f *maximum) softmax(x []float64, tau float64) cgs.Smoothing {
	y := f.signedResiduals(x)
	top, sum := slices.Max(y), 0.0
	for i, r := range y {
		y[i] = 0
		if exponent := (r - top) / tau; !(exponent < negligible) {
			y[i] = math.Exp(exponent)
			sum += y[i]
		}
	}
	kernel.Scale(y, 1/sum)
	return cgs.Smoothing{Smoothed: top + tau*math.Log(sum), Exact: top}
}

func (f *maximum) Smoothed(grad, dual, x []float64, tau float64) cgs.Smoothing {
	if f.centre != nil {
		return f.smoothedAroundCentre(grad, dual, x, tau)
	}
	s := f.softmax(x, tau)
	if grad != nil {
		y := f.pullBack(grad)
		s.Offset = -kernel.Dot(f.b, y)
		copy(dual, y)
	}
	return s
}

// smoothedAroundCentre maximizes ⟨r, y⟩ − (τ/2)‖y − centre‖², where r is Ax − b, by
// projecting centre + r/τ on the simplex or the ℓ1 ball.
func (f *maximum) smoothedAroundCentre(grad, dual, x []float64, tau float64) cgs.Smoothing {
	exact := f.Value(x)
	if !slide.Finite(f.residual) {
		return cgs.Smoothing{Smoothed: math.NaN(), Exact: math.NaN()}
	}
	y := f.weights[:f.rows]
	kernel.Combine(y, 1, f.centre, 1/tau, f.residual)
	if f.signs == 2 {
		prox.ProjectL1(y, y, nil, 1)
	} else {
		prox.ProjectSimplex(y, y, nil, 1)
	}
	s := cgs.Smoothing{Smoothed: kernel.Dot(f.residual, y) - tau/2*kernel.SquaredDistance(y, f.centre), Exact: exact}
	if grad != nil {
		f.applyTransposed(grad, y)
		s.Offset = -kernel.Dot(f.b, y)
		copy(dual, y)
	}
	return s
}

func (f *maximum) SampleSmoothed(grad, x []float64, tau float64, batch int, rng *rand.Rand) {
	f.softmax(x, tau)
	cumulative := floats.CumSum(make([]float64, len(f.weights)), f.weights)
	clear(f.weights)
	for range batch {
		i, _ := slices.BinarySearch(cumulative, (1-rng.Float64())*cumulative[len(cumulative)-1])
		f.weights[min(i, len(cumulative)-1)] += 1 / float64(batch)
	}
	f.pullBack(grad)
}
