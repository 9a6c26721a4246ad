package main

import "math"

const (
	// Adding rounder to a small number rounds it to an integer n, and leaves in the low bits the
	// exponent field of 2ⁿ.
	rounder = 3<<51 + 1023

	// ln2High has so few bits that its product with an exponent is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High

	// Beyond these, exp is zero or infinite.
	expLowest, expHighest = -746, 710

	expTerms   = 14 // of the series of exp on [-ln 2 / 2, ln 2 / 2]
	atanhTerms = 16 // of the series of atanh on [0, 1/3], after the first
)

func (w *writer) vecOf(value float64) vec {
	v := w.vec()
	w.constant(v, value)
	return v
}

// with sets dst = op(value, x).
func (w *writer) with(op floatOp, dst vec, value float64, x vec) {
	w.scope(func() { w.float(op, dst, w.vecOf(value), x) })
}

// addMultiple adds value times x to sum.
func (w *writer) addMultiple(sum vec, value float64, x vec) {
	w.scope(func() { w.mulAdd(sum, w.vecOf(value), x) })
}

// polynomial returns the sum of coefficients[i] xⁱ.
func (w *writer) polynomial(coefficients []float64, x vec) vec {
	last := len(coefficients) - 1
	p, next := w.vecOf(coefficients[last]), w.vec()
	for i := last - 1; i >= 0; i-- {
		w.constant(next, coefficients[i])
		w.mulAdd(next, p, x)
		p, next = next, p
	}
	return p
}

// exponentiate replaces x, which is at most expHighest, with exp(x) = 2ⁿ exp(x - n ln 2). It
// applies 2ⁿ in two halves, so that the result overflows and underflows as it should.
func (w *writer) exponentiate(x vec) {
	series := []float64{1}
	for i, factorial := 1, 1.0; i < expTerms; i++ {
		factorial *= float64(i)
		series = append(series, 1/factorial)
	}
	w.scope(func() {
		w.with(maximum, x, expLowest, x)
		round, n, first, second := w.vecOf(rounder), w.vec(), w.vecOf(rounder), w.vecOf(rounder)
		w.addMultiple(second, math.Log2E, x)
		w.addMultiple(first, math.Log2E/2, x)
		w.float(sub, n, second, round)
		w.addMultiple(x, -ln2High, n)
		w.addMultiple(x, -ln2Low, n)
		w.float(sub, n, first, round)
		w.float(sub, second, second, n)
		w.toExponent(first)
		w.toExponent(second)
		w.float(mul, x, w.polynomial(series, x), first)
		w.float(mul, x, x, second)
	})
}

func exp(w *writer) {
	dst, x := w.base("dst"), w.base("x")
	w.sweep("x_len", 1, []gpr{dst, x}, func(c cell) {
		v := c.get(x)
		w.with(minimum, v, expHighest, v)
		w.exponentiate(v)
		c.put(dst, v)
	})
	w.ret()
}

// log1p returns log(1 + e) for e in [0, 1], as 2 atanh(u/2) with u = e / (1 + e/2).
func (w *writer) log1p(e vec) vec {
	var series []float64
	for i := 1; i <= atanhTerms; i++ {
		series = append(series, math.Ldexp(1/float64(2*i+1), -2*i))
	}
	u := w.vecOf(1)
	w.scope(func() {
		w.addMultiple(u, 0.5, e)
		w.float(div, u, e, u)
		square := w.vec()
		w.float(mul, square, u, u)
		p := w.polynomial(series, square)
		w.float(mul, p, p, square)
		w.mulAdd(u, p, u)
	})
	return u
}

func softplus(w *writer) {
	dst, x := w.base("dst"), w.base("x")
	w.reduce(1, []gpr{dst, x}, func(c cell, sum vec) {
		v, e, t := c.get(x), w.vec(), w.vec()
		w.with(sub, e, 0, v)
		w.float(minimum, e, e, v)
		w.exponentiate(e) // e = exp(-|x|)

		term := w.log1p(e)
		w.with(maximum, v, 0, v)
		w.float(add, term, term, v)
		if c.masked {
			w.clearUnmasked(term)
		}
		w.float(add, sum, sum, term)

		// The numerator is 1 for positive x and otherwise e. Below 2⁻⁶⁰ the two are the same.
		w.with(mul, v, 1<<60, v)
		w.with(minimum, v, 1, v)
		w.float(maximum, v, v, e)
		w.with(add, t, 1, e)
		w.float(div, v, v, t)
		c.put(dst, v)
	})
}
