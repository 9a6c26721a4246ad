package loss

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Logistic is log(1 + exp(−m)), where m is the margin with the sign of the class.
type Logistic struct{}

// Evaluate implements Loss.
func (Logistic) Evaluate(b Batch) (s Sums) {
	z, h, class := b.Margins, b.Curvature[:len(b.Margins)], b.Targets[:len(b.Margins)]
	for i := range z {
		z[i] *= 1 - 2*class[i]
	}
	s.Loss = kernel.Softplus(h, z)
	for i, wrong := range h {
		z[i], h[i] = wrong*(1-2*class[i]), wrong*(1-wrong)
		s.Curvature += h[i]
	}
	return s
}

// Slack implements Loss.
func (Logistic) Slack(t Tilt) float64 { return divergenceSlack(t) }

// MaxCurvature implements Smooth.
func (Logistic) MaxCurvature() float64 { return 0.25 }

// Softmax is the cross-entropy. Its Curvature holds the probabilities p, which
// stand for the matrix diag(p) − ppᵀ.
type Softmax struct{}

// Evaluate implements Loss.
func (Softmax) Evaluate(b Batch) (s Sums) {
	classes := len(b.Margins) / len(b.Targets)
	for z := range slices.Chunk(b.Margins, classes) {
		top := slices.Max(z)
		for k := range z {
			z[k] -= top
		}
	}
	kernel.Exp(b.Curvature, b.Margins)
	for i, target := range b.Targets {
		z, p, own := b.Margins[i*classes:][:classes], b.Curvature[i*classes:][:classes], int(target)
		// Keeping the other classes' share apart preserves a tiny loss's digits.
		others := 0.0
		for k, e := range p {
			if k != own {
				others += e
			}
		}
		s.Loss += math.Log1p(others+(p[own]-1)) - z[own]
		inverse := 1 / (others + p[own])
		for k := range p {
			p[k] *= inverse
			z[k] = p[k]
			s.Curvature += p[k] * (1 - p[k])
		}
		z[own] = -others * inverse
	}
	return s
}

// Slack implements Loss, for changes that sum to 0 over the classes of a row.
func (Softmax) Slack(t Tilt) float64 { return divergenceSlack(t) }

// MaxCurvature implements Smooth.
func (Softmax) MaxCurvature() float64 { return 0.5 }
