package main

// tileRows is the height of the tile of a product that is summed in registers.
const tileRows = 6

// A tiler writes the dense product of one panel of columns, a tile at a time.
type tiler struct {
	*writer
	a, b, c, colStep, bStride gpr
	rows, scratch             gpr
	rowOffsets                [tileRows]gpr // in a; the first row needs none
	ahead                     [2]gpr
}

func panel(w *writer) {
	t := tiler{
		writer: w, a: w.gpr(), b: w.gpr(), c: w.base("c"), scratch: w.gpr(), rows: w.gprFrom(arg("rows")),
		colStep: w.bytesFrom(arg("colStep")), bStride: w.bytesFrom(arg("bStride")),
		ahead: [2]gpr{w.gprFrom(arg("ahead0")), w.gprFrom(arg("ahead1"))},
	}
	w.strideToBytes("cStride", t.scratch)
	w.strideToBytes("rowStep", t.scratch)
	for i := 1; i < tileRows; i++ {
		t.rowOffsets[i] = w.gprFrom(t.scratch)
		if i > 1 {
			w.integer(plus, t.rowOffsets[i], t.rowOffsets[i-1])
		}
	}
	w.byWidth(w.tileWidth, t.scratch, func(width int) {
		// A masked load takes a slot from the multipliers, so whole vectors get their own loop.
		w.unless(t.scratch, notEqual, imm(w.lanes), func() { t.tiles(width, false) })
		t.tiles(width, true)
	})
}

// strideToBytes converts an argument in place, and leaves it in scratch too.
func (w *writer) strideToBytes(stride arg, scratch gpr) {
	w.integer(move, scratch, stride)
	w.integer(shiftLeft, scratch, imm(floatShift))
	w.storeInt(stride, scratch)
}

func (t tiler) tiles(width int, masked bool) {
	next, done := t.newLabel("tile"), t.newLabel("done")
	t.label(next)
	// A last, short tile repeats its first row in place of those it lacks.
	t.unless(t.rows, atLeast, imm(tileRows), func() {
		for i := 1; i < tileRows; i++ {
			t.unless(t.rows, atLeast, imm(i+1), func() { t.integer(move, t.rowOffsets[i], imm(0)) })
		}
	})
	sums := make([][]vec, tileRows)
	for i := range sums {
		sums[i] = t.zeros(width)
	}
	t.accumulate(sums, masked)

	t.integer(move, t.a, arg("a_base"))
	t.integer(plus, t.a, t.rowOffsets[1])
	t.integer(plus, t.a, t.rowOffsets[tileRows-1])
	t.storeInt(arg("a_base"), t.a)
	t.byBeta(t.scratch, func(u update) {
		for _, row := range sums {
			u.row(t.c, row, masked)
			t.integer(plus, t.c, arg("cStride"))
			t.integer(minus, t.rows, imm(1))
			t.jumpIf(t.rows, equal, imm(0), done)
		}
		t.jump(next)
	})
	t.label(done)
	t.ret()
}

func (t tiler) accumulate(sums [][]vec, masked bool) {
	step := func() {
		t.scope(func() {
			b, a := t.group(len(sums[0])), t.vec()
			t.loadRow(b, t.b, masked)
			for i, row := range sums {
				t.broadcast(a, mem{base: t.a, index: t.rowOffsets[i], scale: 1})
				for j, sum := range row {
					t.mulAdd(sum, a, b[j])
				}
			}
			t.integer(plus, t.a, t.colStep)
			t.integer(plus, t.b, t.bStride)
		})
	}
	t.integer(move, t.a, arg("a_base"))
	t.integer(move, t.b, arg("b_base"))
	t.integer(move, t.scratch, arg("depth"))
	t.countDown(t.scratch, 2, func() {
		for i, advance := range []arg{"step0", "step1"} {
			step()
			t.prefetch(mem{base: t.ahead[i]}, level2)
			t.integer(plus, t.ahead[i], advance)
		}
	})
	t.unless(t.scratch, equal, imm(0), step)
}

// loadRow fills row from p. Only its last vector may be masked.
func (w *writer) loadRow(row []vec, p gpr, masked bool) {
	for j, v := range row {
		w.load(v, w.vectorAt(p, j), masked && j == len(row)-1)
	}
}

// An update stores alpha sum + beta c in c.
type update struct {
	*writer
	alpha, beta, scratch vec
	overwrite            bool // beta is zero, and c is not read
}

// byBeta emits body for a zero beta and for any other. Body must end with a jump.
func (w *writer) byBeta(scratch gpr, body func(update)) {
	w.scope(func() {
		u := update{writer: w, alpha: w.vecFrom(arg("alpha")), beta: w.vec(), scratch: w.vec(), overwrite: true}
		w.integer(move, scratch, arg("beta"))
		w.integer(shiftLeft, scratch, imm(1)) // drops the sign
		w.unless(scratch, notEqual, imm(0), func() { body(u) })
		u.overwrite = false
		w.broadcast(u.beta, arg("beta"))
		body(u)
	})
}

func (u update) row(c gpr, sums []vec, masked bool) {
	for j, sum := range sums {
		at, last := u.vectorAt(c, j), masked && j == len(sums)-1
		u.float(mul, sum, sum, u.alpha)
		if !u.overwrite {
			u.load(u.scratch, at, last)
			u.mulAdd(sum, u.scratch, u.beta)
		}
		u.store(at, sum, last)
	}
}
