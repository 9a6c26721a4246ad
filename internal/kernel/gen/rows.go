package main

// rowGroup is the number of rows that share one pass over a vector.
const rowGroup = 4

// byRowGroups runs body on each whole group of rows of a, with a pointer to each row. The slice
// perRow has an element for each row, and body gets a pointer to those of its group.
func (w *writer) byRowGroups(perRow arg, body func(rows []gpr, elements gpr)) {
	a, stride := w.base("a"), w.bytesFrom(arg("stride"))
	elements, n := w.base(perRow), w.gprFrom(perRow+"_len")
	w.countDown(n, rowGroup, func() {
		rows := make([]gpr, rowGroup)
		for i := range rows {
			rows[i] = w.gprFrom(a)
			w.integer(plus, a, stride)
		}
		body(rows, elements)
		w.integer(plus, elements, imm(rowGroup*floatSize))
	})
	w.ret()
}

func dotRows(w *writer) {
	const slots = 2
	w.byRowGroups("y", func(rows []gpr, y gpr) {
		x, sums := w.base("x"), w.zeros(rowGroup*slots)
		w.sweep("x_len", slots, append(rows, x), func(c cell) {
			v := c.get(x)
			for i, row := range rows {
				w.mulAdd(sums[i*slots+c.slot], v, c.get(row))
			}
		})
		for i := range rows {
			w.storeFirstLane(mem{base: y, offset: i * floatSize}, w.fold(sums[i*slots:][:slots]))
		}
	})
}

func addRows(w *writer) {
	w.byRowGroups("x", func(rows []gpr, x gpr) {
		y, weights := w.base("y"), w.group(rowGroup)
		for i, v := range weights {
			w.broadcast(v, mem{base: x, offset: i * floatSize})
		}
		w.sweep("y_len", 2, append(rows, y), func(c cell) {
			sum := c.get(y)
			for i, row := range rows {
				w.mulAdd(sum, weights[i], c.get(row))
			}
			c.put(y, sum)
		})
	})
}

// transposed returns the columns of the square whose rows are given, and a register left free.
func (w *writer) transposed(rows []vec, spare vec, stage int) (columns []vec, free vec) {
	if len(rows) == 1 {
		return rows, spare
	}
	var even, odd []vec
	for i := 0; i < len(rows); i += 2 {
		a, b := rows[i], rows[i+1]
		w.interleave(stage, false, spare, a, b)
		w.interleave(stage, true, b, a, b)
		even, odd, spare = append(even, spare), append(odd, b), a
	}
	even, spare = w.transposed(even, spare, stage+1)
	odd, spare = w.transposed(odd, spare, stage+1)
	for i := range even {
		columns = append(columns, even[i], odd[i])
	}
	return columns, spare
}

func transpose(w *writer) {
	dst, dstStride := w.base("dst"), w.bytesFrom(arg("dstStride"))
	src, srcStride := w.base("src"), w.bytesFrom(arg("srcStride"))
	w.countDown(w.gprFrom(arg("cols")), w.lanes, func() {
		from, to := w.gprFrom(src), w.gprFrom(dst)
		w.countDown(w.gprFrom(arg("rows")), w.lanes, func() {
			square := w.group(w.lanes)
			for _, v := range square {
				w.load(v, mem{base: from}, false)
				w.integer(plus, from, srcStride)
			}
			columns, _ := w.transposed(square, w.vec(), 0)
			p := w.gprFrom(to)
			for _, v := range columns {
				w.store(mem{base: p}, v, false)
				w.integer(plus, p, dstStride)
			}
			w.integer(plus, to, imm(w.lanes*floatSize))
		})
		w.integer(plus, src, imm(w.lanes*floatSize))
		for range w.lanes {
			w.integer(plus, dst, dstStride)
		}
	})
	w.ret()
}
