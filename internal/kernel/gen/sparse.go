package main

// rowsAhead is how many rows early a row's data is fetched. The caller leaves that many
// readable elements after the cursors.
const rowsAhead = 4

// A walker writes a loop over the rows of a sparse matrix. Row i has a row of its own in one dense
// matrix, which stays in registers, and each of its entries selects a row of the other.
type walker struct {
	*writer
	own, other, otherStride           gpr
	cursor, end, index, values, limit gpr
	rows, entry, stop, scratch        gpr
	masked                            bool // the last vector of a row is not whole
}

// walk emits the loop for every width, with body as the work on one row.
func walk(w *writer, body func(s walker, row []vec)) {
	s := walker{
		writer: w, own: w.base("own"), other: w.base("other"), otherStride: w.bytesFrom(arg("otherStride")),
		cursor: w.base("cursor"), end: w.base("end"), index: w.base("index"), values: w.base("values"),
		limit: w.gprFrom(arg("limit")), rows: w.gprFrom(arg("cursor_len")),
		entry: w.gpr(), stop: w.gpr(), scratch: w.gpr(),
	}
	w.strideToBytes("ownStride", s.scratch)
	rows := func(width int) {
		w.countDown(s.rows, 1, func() {
			s.fetchAhead(width)
			body(s, w.group(width))
			w.integer(plus, s.own, arg("ownStride"))
			w.integer(plus, s.cursor, imm(8))
			w.integer(plus, s.end, imm(8))
		})
		w.ret()
	}
	w.byWidth(w.rowVectors, s.scratch, func(width int) {
		// Masked stores are slow under AVX2, so whole vectors get their own loop.
		s.masked = false
		w.unless(s.scratch, notEqual, imm(w.lanes), func() { rows(width) })
		s.masked = true
		rows(width)
	})
}

// fetchAhead fetches a later row, and as many of its entries as the argument fetch says.
func (s walker) fetchAhead(width int) {
	s.integer(move, s.scratch, arg("ownStride"))
	for offset := 0; offset < width*s.lanes*floatSize; offset += lineSize {
		s.prefetch(mem{base: s.own, index: s.scratch, scale: rowsAhead, offset: offset}, level1)
	}
	s.integer(move, s.entry, mem{base: s.cursor, offset: rowsAhead * 8})
	s.integer(move, s.stop, arg("fetch"))
	s.countDown(s.stop, lineSize/4, func() {
		s.prefetch(mem{base: s.index, index: s.entry, scale: 4}, level1)
		s.prefetch(mem{base: s.values, index: s.entry, scale: floatSize}, level1)
		s.prefetch(mem{base: s.values, index: s.entry, scale: floatSize, offset: lineSize}, level1)
		s.integer(plus, s.entry, imm(lineSize/4))
	})
}

// entries runs body on the row's entries from its cursor up to the column limit, and moves the
// cursor past them. Body gets its place in the unrolled loop, the address of the entry's value,
// and a pointer to the selected row.
func (s walker) entries(copies int, body func(slot int, value mem, selected gpr)) {
	loop, done := s.newLabel("entry"), s.newLabel("done")
	s.integer(move, s.entry, mem{base: s.cursor})
	s.integer(move, s.stop, mem{base: s.end})
	s.jumpIf(s.entry, atLeast, s.stop, done)
	s.label(loop)
	for slot := range copies {
		if slot > 0 {
			s.jumpIf(s.entry, atLeast, s.stop, done)
		}
		s.loadUint32(s.scratch, mem{base: s.index, index: s.entry, scale: 4})
		s.jumpIf(s.scratch, atLeast, s.limit, done)
		s.integer(times, s.scratch, s.otherStride)
		s.integer(plus, s.scratch, s.other)
		s.scope(func() { body(slot, mem{base: s.values, index: s.entry, scale: floatSize}, s.scratch) })
		s.integer(plus, s.entry, imm(1))
	}
	s.jumpIf(s.entry, less, s.stop, loop)
	s.label(done)
	s.storeInt(mem{base: s.cursor}, s.entry)
}

// cells runs body on each vector of a row.
func (s walker) cells(row []vec, body func(c cell, v vec)) {
	for j, v := range row {
		s.scope(func() { body(cell{s.writer, j, s.masked && j == len(row)-1}, v) })
	}
}

func gather(w *writer) {
	walk(w, func(s walker, sums []vec) {
		for _, v := range sums {
			w.zero(v)
		}
		// A narrow row is summed in several parts, or each entry would wait for the last.
		parts := [][]vec{sums}
		for len(parts)*len(sums) < unroll {
			parts = append(parts, w.zeros(len(sums)))
		}
		s.entries(len(parts), func(slot int, value mem, selected gpr) {
			weight := w.vecFrom(value)
			s.cells(parts[slot], func(c cell, sum vec) { w.mulAdd(sum, weight, c.get(selected)) })
		})
		for _, part := range parts[1:] {
			for j, sum := range sums {
				w.float(add, sum, sum, part[j])
			}
		}
		stored := w.newLabel("stored")
		w.byBeta(s.scratch, func(u update) {
			u.row(s.own, sums, s.masked)
			w.jump(stored)
		})
		w.label(stored)
	})
}

func scatter(w *writer) {
	walk(w, func(s walker, row []vec) {
		w.loadRow(row, s.own, s.masked)
		alpha := w.vecFrom(arg("alpha"))
		s.entries(1, func(_ int, value mem, selected gpr) {
			weight := w.vecFrom(value)
			w.float(mul, weight, weight, alpha)
			s.cells(row, func(c cell, v vec) {
				sum := c.get(selected)
				w.mulAdd(sum, weight, v)
				c.put(selected, sum)
			})
		})
	})
}

func sample(w *writer) {
	walk(w, func(s walker, row []vec) {
		w.loadRow(row, s.own, s.masked)
		beta := w.gprFrom(arg("beta"))
		s.entries(1, func(_ int, value mem, selected gpr) {
			sums := w.zeros(min(2, len(row)))
			s.cells(row, func(c cell, v vec) { w.mulAdd(sums[c.slot%len(sums)], v, c.get(selected)) })
			sum := w.fold(sums)
			w.unless(beta, equal, imm(0), func() { w.float(add, sum, sum, w.vecFrom(value)) })
			w.storeFirstLane(value, sum)
		})
	})
}
