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
	// KinkAt returns the loss of a row with this target.
	KinkAt(target float64) Kink
}

// Kink is the function max(Low·r, High·r) of r = margin − At, where Low ≤ 0 ≤ High.
type Kink struct{ At, Low, High float64 }

// Slack returns how far the function at the margin lies above the line through the kink
// that has the given slope, which is from Low to High.
func (k Kink) Slack(margin, slope float64) float64 {
	r := margin - k.At
	if r > 0 {
		return (k.High - slope) * r
	}
	return (k.Low - slope) * r
}

func (k Kink) tiltedSlack(t Tilt) float64 {
	const rounding = 1e-15 // A slope at an end of the interval may be past it by this much.
	slope := t.Slope + t.Change
	if !(slope >= k.Low-rounding && slope <= k.High+rounding) {
		return math.Inf(1)
	}
	return k.Slack(t.Margin, slope)
}

// Hinge is max(0, 1 − m), where m is the margin with the sign of the class.
type Hinge struct{}

// Evaluate implements Loss.
func (l Hinge) Evaluate(b Batch) (s Sums) {
	for i, class := range b.Targets {
		b.addKink(&s, i, l.KinkAt(class))
	}
	return s
}

// KinkAt implements Piecewise.
func (Hinge) KinkAt(class float64) Kink { return Kink{At: 2*class - 1, Low: -class, High: 1 - class} }

// Slack implements Loss.
func (l Hinge) Slack(t Tilt) float64 { return l.KinkAt(t.Target).tiltedSlack(t) }

// HalfWidth implements Piecewise.
func (Hinge) HalfWidth() float64 { return 0.5 }

// Pinball costs Under for each unit by which the margin falls short of the response,
// and Over for each unit by which it exceeds it.
type Pinball struct{ Under, Over float64 }

// Evaluate implements Loss.
func (l Pinball) Evaluate(b Batch) (s Sums) {
	for i, response := range b.Targets {
		b.addKink(&s, i, l.KinkAt(response))
	}
	return s
}

// KinkAt implements Piecewise.
func (l Pinball) KinkAt(response float64) Kink {
	return Kink{At: response, Low: -l.Under, High: l.Over}
}

// Slack implements Loss.
func (l Pinball) Slack(t Tilt) float64 { return l.KinkAt(t.Target).tiltedSlack(t) }

// HalfWidth implements Piecewise.
func (l Pinball) HalfWidth() float64 { return (l.Under + l.Over) / 2 }

// Reach implements Residual.
func (l Pinball) Reach(value float64) (lo, hi float64) { return -value / l.Under, value / l.Over }

// addKink evaluates element i of the batch and adds it to s.
//
// Smoothed, the loss is c·r + w·root for root = √(r² + τ²w²), and its slope is c + w·u for
// u = r/root. The true curvature, (1 − u²)·w/root, misleads wherever a step crosses the
// kink. As in the primal-dual Newton method of Chan, Golub and Mulet (1999), one factor u
// is replaced by what the last step expected it to become. The two agree in the end.
func (b *Batch) addKink(s *Sums, i int, k Kink) {
	c, w := (k.Low+k.High)/2, (k.High-k.Low)/2
	z := b.Margins[i]
	r, width := z-k.At, b.Tau*w
	root := math.Sqrt(r*r + width*width)
	var u, inverse, expected float64
	if root > 0 {
		inverse = 1 / root
		u = r * inverse
	}
	if b.Exact {
		expected = u
	} else if b.Expanded {
		const inside = 1 - 1e-9 // leaves the row some curvature
		expected = (b.Base[i] + b.Curvature[i]*z - c) / w
		if !(math.Abs(expected) <= inside) {
			expected = math.Copysign(inside, expected)
		}
	}
	slope, curvature := c+w*u, w*inverse*(1-u*expected)
	b.Margins[i], b.Curvature[i], b.Base[i] = slope, curvature, slope-curvature*z
	s.Loss += c*r + w*math.Abs(r)
	s.Smoothed += c*r + w*root
	s.Offset -= slope * k.At
}
