package main

// unroll is the number of independent sums that hide the latency of an addition.
const unroll = 4

// A cell is one vector's worth of a sweep.
type cell struct {
	*writer
	slot   int // position in the unrolled loop
	masked bool
}

// get loads the cell of the array at p into a new register. Lanes past the end are zero.
func (c cell) get(p gpr) vec {
	v := c.vec()
	c.load(v, c.vectorAt(p, c.slot), c.masked)
	return v
}

func (c cell) put(p gpr, v vec) { c.store(c.vectorAt(p, c.slot), v, c.masked) }

// sweep runs body over arrays of the given length, up to slots vectors at a time, and uses up
// the pointers.
func (w *writer) sweep(length arg, slots int, pointers []gpr, body func(cell)) {
	w.scope(func() {
		n := w.gprFrom(length)
		pass := func(slots int) {
			w.countDown(n, slots*w.lanes, func() {
				for slot := range slots {
					w.scope(func() { body(cell{w, slot, false}) })
				}
				for _, p := range pointers {
					w.integer(plus, p, imm(slots*w.lanes*floatSize))
				}
			})
		}
		pass(slots)
		if slots > 1 {
			pass(1)
		}
		w.unless(n, equal, imm(0), func() {
			w.setMask(n)
			body(cell{w, 0, true})
		})
	})
}

// fold leaves the sum of all lanes of parts in the first lane of the register it returns.
func (w *writer) fold(parts []vec) vec {
	for n := len(parts); n > 1; n = (n + 1) / 2 {
		for i := range n / 2 {
			w.float(add, parts[i], parts[i], parts[n-1-i])
		}
	}
	w.scope(func() { w.sumLanes(parts[0], w.vec()) })
	return parts[0]
}

func (w *writer) base(slice arg) gpr { return w.gprFrom(slice + "_base") }

// reduce is a sweep that returns, as the result named sum, what body adds to its second argument.
func (w *writer) reduce(slots int, pointers []gpr, body func(c cell, sum vec)) {
	sums := w.zeros(slots)
	w.sweep("x_len", slots, pointers, func(c cell) { body(c, sums[c.slot]) })
	w.storeFirstLane(arg("sum"), w.fold(sums))
	w.ret()
}

func dot(w *writer) {
	x, y := w.base("x"), w.base("y")
	w.reduce(unroll, []gpr{x, y}, func(c cell, sum vec) { w.mulAdd(sum, c.get(x), c.get(y)) })
}

// squaredDifference adds (x - y)² to sum and returns x - y.
func (c cell) squaredDifference(sum vec, x, y gpr) vec {
	d := c.get(x)
	c.float(sub, d, d, c.get(y))
	c.mulAdd(sum, d, d)
	return d
}

func distance(w *writer) {
	x, y := w.base("x"), w.base("y")
	w.reduce(unroll, []gpr{x, y}, func(c cell, sum vec) { c.squaredDifference(sum, x, y) })
}

func residual(w *writer) {
	dst, x, y := w.base("dst"), w.base("x"), w.base("y")
	w.reduce(unroll, []gpr{dst, x, y}, func(c cell, sum vec) { c.put(dst, c.squaredDifference(sum, x, y)) })
}

func combine(w *writer) {
	dst, x, y := w.base("dst"), w.base("x"), w.base("y")
	a, b := w.vecFrom(arg("a")), w.vecFrom(arg("b"))
	w.sweep("x_len", unroll, []gpr{dst, x, y}, func(c cell) {
		v := c.get(y)
		w.float(mul, v, v, b)
		w.mulAdd(v, a, c.get(x))
		c.put(dst, v)
	})
	w.ret()
}

func addProduct(w *writer) {
	y, x, weights, a := w.base("y"), w.base("x"), w.base("w"), w.vecFrom(arg("a"))
	w.sweep("x_len", unroll, []gpr{y, x, weights}, func(c cell) {
		scaled, sum := c.get(x), c.get(y)
		w.float(mul, scaled, scaled, a)
		w.mulAdd(sum, scaled, c.get(weights))
		c.put(y, sum)
	})
	w.ret()
}

func scale(w *writer) {
	dst, x, a := w.base("dst"), w.base("x"), w.vecFrom(arg("a"))
	w.sweep("x_len", unroll, []gpr{dst, x}, func(c cell) {
		v := c.get(x)
		w.float(mul, v, v, a)
		c.put(dst, v)
	})
	w.ret()
}

// quotient returns x / (y - shift).
func (c cell) quotient(x vec, y gpr, shift vec) vec {
	q := c.get(y)
	c.float(sub, q, q, shift)
	c.float(div, q, x, q)
	return q
}

func divide(w *writer) {
	dst, x, y, shift := w.base("dst"), w.base("x"), w.base("y"), w.vecFrom(arg("shift"))
	w.sweep("x_len", 1, []gpr{dst, x, y}, func(c cell) { c.put(dst, c.quotient(c.get(x), y, shift)) })
	w.ret()
}

func poleSums(w *writer) {
	x, y, shift := w.base("x"), w.base("y"), w.vecFrom(arg("shift"))
	sum, slope := w.zeros(1), w.zeros(1)
	w.sweep("x_len", 1, []gpr{x, y}, func(c cell) {
		v := c.get(x)
		q := c.quotient(v, y, shift)
		if c.masked {
			w.clearUnmasked(q)
		}
		w.mulAdd(sum[0], q, v)
		w.mulAdd(slope[0], q, q)
	})
	w.storeFirstLane(arg("sum"), w.fold(sum))
	w.storeFirstLane(arg("slope"), w.fold(slope))
	w.ret()
}

// chains is the number of independent sums that keep every multiplier busy.
const chains = 12

func mulAdds(w *writer) {
	x, sums := w.vecFrom(arg("x")), w.zeros(min(2, w.vectors/(chains+2))*chains)
	w.countDown(w.gprFrom(arg("n")), len(sums)*w.lanes, func() {
		for _, sum := range sums {
			w.mulAdd(sum, x, x)
		}
	})
	w.storeFirstLane(arg("sum"), w.fold(sums))
	w.ret()
}
