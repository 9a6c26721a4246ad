package kernel

import "math"

// The portable twins of the vector primitives. Like those in assembly, they
// trust their callers to have checked the lengths.

func dotPortable(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func distancePortable(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += (v - y[i]) * (v - y[i])
	}
	return sum
}

func residualPortable(dst, x, y []float64) (sum float64) {
	for i, v := range x {
		d := v - y[i]
		dst[i] = d
		sum += d * d
	}
	return sum
}

func combinePortable(dst []float64, a float64, x []float64, b float64, y []float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	for i, v := range x {
		dst[i] = a*v + b*y[i]
	}
}

func scalePortable(dst []float64, a float64, x []float64) {
	for i, v := range x {
		dst[i] = a * v
	}
}

func addProductPortable(y []float64, a float64, x, w []float64) {
	for i, v := range x {
		y[i] += a * v * w[i]
	}
}

func dividePortable(dst, x, y []float64, shift float64) {
	for i, v := range x {
		dst[i] = v / (y[i] - shift)
	}
}

func poleSumsPortable(x, y []float64, shift float64) (sum, slope float64) {
	for i, v := range x {
		q := v / (y[i] - shift)
		sum += q * v
		slope += q * q
	}
	return sum, slope
}

func expPortable(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Exp(v)
	}
}

func softplusPortable(dst, x []float64) (sum float64) {
	for i, v := range x {
		e := math.Exp(-math.Abs(v))
		sum += max(v, 0) + math.Log1p(e)
		if v >= 0 {
			dst[i] = 1 / (1 + e)
		} else {
			dst[i] = e / (1 + e)
		}
	}
	return sum
}

// mulAddsPortable adds up x² n times, where n is a multiple of mulAddGroup.
func mulAddsPortable(n int, x float64) float64 {
	var a, b, c, d, e, f, g, h float64
	for range n / 8 {
		a, b, c, d, e, f, g, h = a+x*x, b+x*x, c+x*x, d+x*x, e+x*x, f+x*x, g+x*x, h+x*x
	}
	return a + b + c + d + e + f + g + h
}
