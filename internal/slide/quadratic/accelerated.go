package quadratic

import (
	"cmp"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Hessian is a positive semidefinite matrix known by its products.
type Hessian struct {
	// Apply stores the product with v in dst.
	Apply func(dst, v []float64)
	// Diagonal is nil if it is not known. The Problem must then have an [Isotropic] set
	// and no intercepts.
	Diagonal []float64
	// Ridge is the part of Diagonal that no data gave.
	Ridge float64
}

// Accelerated solves a Problem by accelerated proximal steps (Beck and Teboulle, 2009),
// with a restart whenever the momentum opposes the step (O'Donoghue and Candès, 2015).
// If the Hessian's diagonal is known, it scales the steps, and so does the Hessian's
// dominant direction if there is one. What it learns of the spectrum carries over to the
// next Solve.
type Accelerated struct {
	// Reduction is the factor by which the proximal step must shrink.
	Reduction   float64
	MaxProducts int
	// Products is the number that the last Solve took.
	Products int

	// lipschitz is the L for which the metric lies above the Hessian.
	lipschitz float64
	spectrum  spectrum
	metric    RankOne
	// dominant is the eigenvalue of the metric's Direction, against the diagonal.
	dominant float64

	// current is the best point, ahead the one that momentum leads to, and next the step from that.
	current, ahead, next iterate
	work, change         []float64
}

// spectrum is what is known of the Hessian's eigenvalues, against its diagonal.
type spectrum int

const (
	noneLarge spectrum = iota
	oneLarge
	severalLarge
)

// iterate is a point with H(x − u), so that a step takes only one product.
type iterate struct{ x, product []float64 }

func (it *iterate) reset(u []float64) {
	it.x = append(it.x[:0], u...)
	it.product = append(it.product[:0], u...)
	clear(it.product)
}

// stepSize describes the step d from ahead to next, where the metric is L·D + aaᵀ.
type stepSize struct {
	length    float64 // ⟨d, Dd⟩
	along     float64 // ⟨a, d⟩
	curvature float64 // ⟨d, Hd⟩ − ⟨a, d⟩²
	// progress is the product of d with next − current, in the metric.
	progress float64
	// pointLength is ⟨next, D·next⟩, which sets the scale of the rounding.
	pointLength float64
}

// Squared lengths of a step, as shares of the point's, at which rounding takes over.
const (
	// Below noisyCurvature, the difference of two products says nothing of the curvature.
	noisyCurvature = 1e-24
	// Below roundingStep, the point no longer changes.
	roundingStep = 1e-31
	// A projection by a factorization is noisier. Below noisyStep, a Solve ends when the
	// steps have not shrunk for noisyPatience products.
	noisyStep     = 1e-27
	noisyPatience = 20
)

// Solve returns a point x with a low objective, and ⟨x − u, H(x − u)⟩. It returns early
// once stop reports true; otherwise x is the result of the Set's last Prox. It is valid
// until the next Solve.
func (a *Accelerated) Solve(p *Problem, h Hessian, stop func() bool) (x []float64, moved float64, err error) {
	a.start(p, h)
	var longest, shortest float64 // of the steps, squared
	var sinceRestart, sinceShortest int
	for done := false; !done && !stop(); {
		if a.spectrum == oneLarge && a.metric.Direction == nil {
			a.separateDominant(h)
			longest, sinceRestart = 0, 0
		}
		size, err := a.step(p, h)
		if err != nil {
			return nil, 0, err
		}
		if a.raiseLipschitz(p, h, size) {
			continue
		}
		if size.progress < 0 {
			sinceRestart = 0
		}
		a.advance(float64(sinceRestart) / float64(sinceRestart+3))
		sinceRestart++

		sinceShortest++
		if longest == 0 || size.length < shortest/2 {
			shortest, sinceShortest = size.length, 0
		}
		residual := a.lipschitz * (a.lipschitz*size.length + size.along*size.along)
		longest = max(longest, residual)
		rounded := size.length <= roundingStep*size.pointLength ||
			size.length <= noisyStep*size.pointLength && sinceShortest > noisyPatience
		done = !(residual > a.Reduction*a.Reduction*longest) || rounded || a.Products >= a.MaxProducts
	}
	kernel.Residual(a.work, a.current.x, p.U)
	return a.current.x, max(0, kernel.Dot(a.work, a.current.product)), nil
}

// start puts the iterates at u, and chooses the first metric.
func (a *Accelerated) start(p *Problem, h Hessian) {
	a.Products = 0
	a.current.reset(p.U)
	a.ahead.reset(p.U)
	a.next.reset(p.U)
	a.work = append(a.work[:0], p.U...)
	a.change = append(a.change[:0], p.U...)
	a.metric.Direction = nil
	a.metric.Changed()
	if h.Diagonal == nil {
		a.lipschitz, a.metric.Diagonal = a.guessCurvature(p, h), nil
		return
	}
	a.lipschitz = max(1, a.lipschitz/2)
	a.metric.Diagonal = positive(h.Diagonal)
	if _, isotropic := p.Set.(Isotropic); isotropic {
		shared := a.metric.Diagonal[:p.coefficients()]
		largest := slices.Max(shared)
		for j := range shared {
			shared[j] = largest
		}
	}
}

// guessCurvature returns a low guess at the curvature that the steps will meet: a
// quarter of that along the gradient, since a set turns the steps away from it.
func (a *Accelerated) guessCurvature(p *Problem, h Hessian) float64 {
	h.Apply(a.work, p.G)
	squaredSlope := kernel.Dot(p.G, p.G)
	if guess := kernel.Dot(p.G, a.work) / squaredSlope / 4; guess > 0 && !math.IsInf(guess, 0) {
		return guess
	}
	const longStep = 1e12 // The model is flat along the gradient, so cross the set.
	return max(math.Sqrt(squaredSlope), 1e-200) / longStep
}

// step takes a proximal step from ahead to next.
func (a *Accelerated) step(p *Problem, h Hessian) (stepSize, error) {
	kernel.Combine(a.work, 1, p.G, p.Beta, a.ahead.product)
	if _, err := a.metric.Step(p, a.next.x, a.ahead.x, a.work, a.lipschitz); err != nil {
		return stepSize{}, err
	}
	kernel.Residual(a.work, a.next.x, p.U)
	h.Apply(a.next.product, a.work)
	a.Products++

	return a.measure(), nil
}

func (a *Accelerated) measure() (size stepSize) {
	next, metric := a.next.x, &a.metric
	kernel.Residual(a.change, next, a.ahead.x)
	size.along = metric.along(a.change)
	kernel.Residual(a.work, a.next.product, a.ahead.product)
	size.curvature = kernel.Dot(a.change, a.work) - size.along*size.along
	kernel.Residual(a.work, next, a.current.x)
	size.length, size.progress, size.pointLength = metric.dots(a.change, a.work, next)
	size.progress = a.lipschitz*size.progress + size.along*metric.along(a.work)
	return size
}

// raiseLipschitz reports whether the step met more curvature than the metric allowed
// for, and must be taken again. It then mends the metric.
func (a *Accelerated) raiseLipschitz(p *Problem, h Hessian, size stepSize) bool {
	const leastGrowth, margin = 1.5, 1.1 // so that few steps are taken twice
	most := math.Inf(1)
	if h.Diagonal != nil {
		most = float64(len(p.U)) // the trace of H against its diagonal
	}
	if !(size.curvature > a.lipschitz*size.length) || size.length <= noisyCurvature*size.pointLength || a.lipschitz >= most {
		return false
	}
	a.lipschitz = max(leastGrowth*a.lipschitz, min(margin*size.curvature/size.length, most))
	_, isotropic := p.Set.(Isotropic)
	switch {
	case a.metric.Direction != nil && a.lipschitz > a.dominant/2:
		a.spectrum = severalLarge
	case a.spectrum == noneLarge && a.lipschitz > dominantEigenvalue && h.Diagonal != nil && !isotropic:
		a.spectrum, a.lipschitz = oneLarge, 1
	}
	return true
}

// advance accepts the step, and moves ahead of it by this share of the last move.
func (a *Accelerated) advance(momentum float64) {
	kernel.Combine(a.ahead.x, 1+momentum, a.next.x, -momentum, a.current.x)
	kernel.Combine(a.ahead.product, 1+momentum, a.next.product, -momentum, a.current.product)
	a.current, a.next = a.next, a.current
}

// positive returns a copy of a Hessian's diagonal, in which the entries of unused
// coordinates are as small as any other.
func positive(diagonal []float64) []float64 {
	least := 0.0
	for _, d := range diagonal {
		if d > 0 && (least == 0 || d < least) {
			least = d
		}
	}
	raised := make([]float64, len(diagonal))
	for j, d := range diagonal {
		raised[j] = max(d, cmp.Or(least, 1))
	}
	return raised
}
