package loss

import "math"

// Piecewise is a loss with one kink: the largest y·(margin − kink) over an interval
// of slopes y, of half-width w round a centre c.
//
// With y = c + wu it is smoothed by V(y) = w²(1 − √(1 − u²)), which is 1-strongly
// convex. Unlike a parabola this leaves every row some curvature, which suits
// Newton's method.
type Piecewise interface {
	Loss
	// HalfWidth returns w.
	HalfWidth() float64
}

// Hinge is max(0, 1 − m), where m is the margin with the sign of the class.
type Hinge struct{}

// Evaluate implements Loss.
func (Hinge) Evaluate(b Batch) (s Sums) {
	for i, class := range b.Targets {
		sign := 2*class - 1
		b.addKink(&s, i, sign, -sign/2, 0.5)
	}
	return s
}

// HalfWidth implements Piecewise.
func (Hinge) HalfWidth() float64 { return 0.5 }

// Pinball costs Under for each unit by which the margin falls short of the response,
// and Over for each unit by which it exceeds it.
type Pinball struct{ Under, Over float64 }

// Evaluate implements Loss.
func (l Pinball) Evaluate(b Batch) (s Sums) {
	for i, response := range b.Targets {
		b.addKink(&s, i, response, (l.Over-l.Under)/2, l.HalfWidth())
	}
	return s
}

// HalfWidth implements Piecewise.
func (l Pinball) HalfWidth() float64 { return (l.Under + l.Over) / 2 }

// Reach implements Residual.
func (l Pinball) Reach(value float64) (lo, hi float64) { return -value / l.Under, value / l.Over }

// addKink evaluates element i of the batch and adds it to s.
//
// The true curvature, (1 − u²)·w/root, misleads wherever a step crosses the kink. As in
// a primal-dual Newton method, one factor u is replaced by what the last step expected
// it to become. The two agree in the end.
func (b *Batch) addKink(s *Sums, i int, kink, c, w float64) {
	z := b.Margins[i]
	r, width := z-kink, b.Tau*w
	root, u, h, expected := math.Sqrt(r*r+width*width), 0.0, 0.0, 0.0
	if b.Expanded {
		const inside = 1 - 1e-9
		expected = (b.Base[i] + b.Curvature[i]*z - c) / w
		if !(math.Abs(expected) <= inside) {
			expected = math.Copysign(inside, expected)
		}
	}
	if root > 0 {
		inverse := 1 / root
		u = r * inverse
		h = w * inverse * (1 - u*expected)
	}
	y := c + w*u
	b.Margins[i], b.Curvature[i], b.Base[i] = y, h, y-h*z
	s.Loss += c*r + w*math.Abs(r)
	s.Smoothed += c*r + w*root
	s.Offset -= y * kink
}
