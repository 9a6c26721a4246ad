package factor

import "math"

// Tridiagonal returns the largest eigenvalue of the symmetric tridiagonal matrix with
// diagonal d and off-diagonal e, and stores its unit eigenvector. It takes a few passes
// over the matrix, and does not allocate.
func Tridiagonal(d, e, vector []float64) (float64, error) {
	n := len(d)
	if n == 0 {
		return 0, nil
	}
	e, vector = e[:n-1], vector[:n]
	largest := max(largestMagnitude(d), largestMagnitude(e))
	unit, err := unitOf(largest)
	if err != nil {
		return 0, err
	}
	if n == 1 || largest == 0 {
		clear(vector)
		vector[0] = 1
		return d[0], nil
	}
	t := tridiagonal{d, e, 1 / unit}
	// Laguerre's steps fall to the value from above. The margin keeps them there despite rounding.
	margin := epsilon
	for shift := t.gershgorin() + margin; ; {
		switch step, above := t.laguerre(vector, shift); {
		case !above:
			shift += margin
			margin *= 2
		case step > 2*margin*max(1, math.Abs(shift)):
			shift -= step - margin
		default:
			t.twist(vector, shift)
			return unit * (shift - step), nil
		}
	}
}

// tridiagonal is the matrix T = scale·(d, e).
type tridiagonal struct {
	d, e  []float64
	scale float64
}

// link returns the entry between rows i-1 and i, which is zero at both ends.
func (t tridiagonal) link(i int) float64 {
	if i == 0 || i == len(t.d) {
		return 0
	}
	return t.scale * t.e[i-1]
}

// gershgorin returns an upper bound on the eigenvalues.
func (t tridiagonal) gershgorin() float64 {
	bound := math.Inf(-1)
	for i, v := range t.d {
		bound = max(bound, t.scale*v+math.Abs(t.link(i))+math.Abs(t.link(i+1)))
	}
	return bound
}

// leastPivot is far below rounding, and keeps the powers of a pivot's reciprocal finite.
const leastPivot = epsilon * epsilon

// laguerre stores the pivots of shift - T. If they are positive, the shift is above every
// eigenvalue, and it returns a step down that does not pass the largest.
func (t tridiagonal) laguerre(pivots []float64, shift float64) (step float64, above bool) {
	// With p a pivot as a function of the shift, g is p′/p and h is -g′. Their
	// sums are those of 1/(shift - λ) and of its square over the eigenvalues.
	var inverse, g, h, sumG, sumH float64
	for i, v := range t.d {
		link := t.link(i)
		carried := link * link * inverse
		if pivots[i] = shift - t.scale*v - carried; pivots[i] < leastPivot {
			return 0, false
		}
		inverse = 1 / pivots[i]
		bend := carried * (g*g + h) * inverse
		g = (1 + carried*g) * inverse
		h = g*g + bend
		sumG, sumH = sumG+g, sumH+h
	}
	n := float64(len(t.d))
	spread := n*sumH*(1+8*n*epsilon) - sumG*sumG // rounded up, which shortens the step
	return n / (sumG + math.Sqrt((n-1)*max(spread, 0))), true
}

// twist replaces the pivots of shift - T by the longest column of its inverse, normalized.
// That column joins the pivots from the top with those from the bottom.
func (t tridiagonal) twist(x []float64, shift float64) {
	n := len(x)
	// rise returns the pivot of row i from the bottom, and what the rows below take from it.
	rise := func(i int, below float64) (pivot, carried float64) {
		link := t.link(i + 1)
		carried = link * link / below
		return max(shift-t.scale*t.d[i]-carried, leastPivot), carried
	}
	joint, least := 0, math.Inf(1)
	for i, pivot := n-1, 1.0; i >= 0; i-- {
		var carried float64
		if pivot, carried = rise(i, pivot); math.Abs(x[i]-carried) <= least {
			joint, least = i, math.Abs(x[i]-carried)
		}
	}
	for i, pivot := n-1, 1.0; i > joint; i-- {
		pivot, _ = rise(i, pivot)
		x[i] = pivot
	}
	x[joint] = 1
	for i := joint - 1; i >= 0; i-- {
		x[i] = t.link(i+1) / x[i] * x[i+1]
	}
	for i := joint + 1; i < n; i++ {
		x[i] = t.link(i) / x[i] * x[i-1]
	}
	normalize(x)
}
