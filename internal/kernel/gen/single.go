package main

// The single-precision primitives work on one row of a sparse matrix, four entries at a time.
const (
	singleSize = 4
	quad       = 4
	// singleUnit and singlePanel are the step and the limit of their widths, in values.
	singleUnit, singlePanel = 8, 64
)

// A singleMachine emits operations on float32. Its vectors are at most 256 bits wide, since
// the rows that it serves are short.
type singleMachine interface {
	singleLanes() int
	loadSingles(dst vec, src mem)
	storeSingles(dst mem, src vec)
	broadcastSingle(dst vec, src mem)
	addSingles(dst, a, b vec)
	// mulSingles multiplies a by the vector at b, and adds that to dst if accumulate is set.
	// It may use scratch.
	mulSingles(dst, a vec, b mem, accumulate bool, scratch vec)

	// The rest work on the first four lanes.
	loadQuad(dst vec, src mem)
	storeQuad(dst mem, src vec)
	subQuad(dst, a, b vec)
	addSquareQuad(sum, a vec)
	// sumEach leaves in the lanes of v[0] the sums of the four vectors, and overwrites the others.
	sumEach(v []vec)
}

// A selector walks the indices of a sparse row, and finds the dense rows that they select.
type selector struct {
	*writer
	other, stride, index, count, row gpr
}

// bySingleWidth emits body once for each width, with its number of vectors, and runs the
// one for the length of the named slice.
func (w *writer) bySingleWidth(length arg, body func(s selector, vectors int)) {
	s := selector{
		writer: w, other: w.base("other"), stride: w.gprFrom(arg("stride")),
		index: w.base("index"), count: w.gprFrom(arg("index_len")), row: w.gpr(),
	}
	w.integer(shiftLeft, s.stride, imm(2))
	width := w.gprFrom(length)
	for n := singleUnit; n <= singlePanel; n += singleUnit {
		w.unless(width, notEqual, imm(n), func() {
			body(s, n/w.singleLanes())
			w.ret()
		})
	}
	w.ret()
}

// selectRow points s.row at the row of the given entry, counted from the current one.
func (s selector) selectRow(entry int) {
	s.loadUint32(s.row, mem{base: s.index, offset: 4 * entry})
	s.integer(times, s.row, s.stride)
	s.integer(plus, s.row, s.other)
}

// quads runs body on each group of four entries, and moves the pointers past it.
func (s selector) quads(pointers []gpr, body func()) {
	s.countDown(s.count, quad, func() {
		body()
		for _, p := range append(pointers, s.index) {
			s.integer(plus, p, imm(quad*singleSize))
		}
	})
}

func (w *writer) singlesAt(p gpr, i int) mem {
	return mem{base: p, offset: i * w.singleLanes() * singleSize}
}

func residualSingles(w *writer) {
	dst, target, own, squares := w.base("dst"), w.base("target"), w.base("own"), w.base("squares")
	w.bySingleWidth("own_len", func(s selector, vectors int) {
		row, dots, sum, scratch := w.group(vectors), w.group(quad), w.zeros(1)[0], w.vec()
		for i, v := range row {
			w.loadSingles(v, w.singlesAt(own, i))
		}
		s.quads([]gpr{dst, target}, func() {
			for entry, dot := range dots {
				s.selectRow(entry)
				for i, v := range row {
					w.mulSingles(dot, v, w.singlesAt(s.row, i), i > 0, scratch)
				}
			}
			w.sumEach(dots)
			w.loadQuad(scratch, mem{base: target})
			w.subQuad(scratch, scratch, dots[0])
			w.storeQuad(mem{base: dst}, scratch)
			w.addSquareQuad(sum, scratch)
		})
		w.storeQuad(mem{base: squares}, sum)
	})
}

func gatherSingles(w *writer) {
	const independentSums = 8 // enough to hide the latency of a multiply-add
	dst, values := w.base("dst"), w.base("values")
	w.bySingleWidth("dst_len", func(s selector, vectors int) {
		parts := [][]vec{w.zeros(vectors)}
		for len(parts) < quad && (len(parts)+1)*vectors <= independentSums {
			parts = append(parts, w.zeros(vectors))
		}
		weight, scratch := w.vec(), w.vec()
		s.quads([]gpr{values}, func() {
			for entry := range quad {
				s.selectRow(entry)
				w.broadcastSingle(weight, mem{base: values, offset: entry * singleSize})
				for i, sum := range parts[entry%len(parts)] {
					w.mulSingles(sum, weight, w.singlesAt(s.row, i), true, scratch)
				}
			}
		})
		for i, sum := range parts[0] {
			for _, part := range parts[1:] {
				w.addSingles(sum, sum, part[i])
			}
			w.storeSingles(w.singlesAt(dst, i), sum)
		}
	})
}
