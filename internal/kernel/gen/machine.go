package main

import "fmt"

// An operand is a gpr, an imm, an arg or a mem.
type operand interface{ isOperand() }

type (
	gpr int    // a general register, numbered from 1
	vec int    // a vector register, numbered from 0
	imm int    // an integer constant
	arg string // an argument or result, named as go vet expects: "x_base", "x_len", "ret"

	// mem is the address base + index*scale + offset, in bytes. The index is optional.
	mem struct {
		base, index   gpr
		scale, offset int
	}
)

func (gpr) isOperand() {}
func (imm) isOperand() {}
func (arg) isOperand() {}
func (mem) isOperand() {}

const (
	floatSize  = 8
	floatShift = 3
	lineSize   = 64
)

type intOp int

const (
	move intOp = iota
	plus
	minus
	times
	shiftLeft
)

type floatOp int

const (
	add floatOp = iota
	sub
	mul
	div
	maximum // NaN if the second operand is
	minimum // likewise
)

type condition int

const (
	equal condition = iota
	notEqual
	less
	atLeast
)

type cacheLevel int

const (
	level1 cacheLevel = iota
	level2
)

// A target describes an instruction set.
type target struct {
	name       string
	lanes      int // float64 values in a vector
	vectors    int // vector registers that a kernel may use
	tileWidth  int // vectors across a tile of a dense product
	rowVectors int // vectors across a panel of a sparse product
}

// A machine emits the few operations in which every kernel is written. Destinations come first.
type machine interface {
	singleMachine

	begin(name string, sig signature)
	ret()
	label(name string)
	jump(label string)
	jumpIf(a gpr, c condition, b operand, label string)

	integer(op intOp, dst gpr, src operand)
	storeInt(dst operand, src gpr)
	loadUint32(dst gpr, src mem)
	prefetch(src mem, level cacheLevel)

	// setMask makes masked operations use the first count lanes, where 1 <= count <= lanes.
	setMask(count gpr)
	clearUnmasked(v vec)
	load(dst vec, src mem, masked bool)
	store(dst mem, src vec, masked bool)
	storeFirstLane(dst operand, src vec)
	broadcast(dst vec, src operand)
	constant(dst vec, value float64)
	zero(dst vec)

	float(op floatOp, dst, a, b vec)
	mulAdd(sum, a, b vec)
	// toExponent shifts the low bits of each lane into the exponent field.
	toExponent(v vec)
	// sumLanes leaves the sum of all lanes in the first.
	sumLanes(v, scratch vec)
	// interleave is one stage of a transposition. Stage 0 pairs the even (or odd) lanes of a
	// and b. Later stages take the even (or odd) pairs of lanes of a, and then those of b.
	interleave(stage int, odd bool, dst, a, b vec)
}

// A writer hands out the registers and labels of one function.
type writer struct {
	machine
	target
	gprs, vecs, labels int
}

func (w *writer) gpr() gpr {
	w.gprs++
	return gpr(w.gprs)
}

// gprFrom returns a new register holding src.
func (w *writer) gprFrom(src operand) gpr {
	r := w.gpr()
	w.integer(move, r, src)
	return r
}

// bytesFrom returns a new register holding the size of src floats.
func (w *writer) bytesFrom(src operand) gpr {
	r := w.gprFrom(src)
	w.integer(shiftLeft, r, imm(floatShift))
	return r
}

func (w *writer) vec() vec {
	if w.vecs == w.vectors {
		panic("out of vector registers for " + w.name)
	}
	w.vecs++
	return vec(w.vecs - 1)
}

// vecFrom returns a new register holding src in every lane.
func (w *writer) vecFrom(src operand) vec {
	v := w.vec()
	w.broadcast(v, src)
	return v
}

func (w *writer) group(n int) []vec {
	vs := make([]vec, n)
	for i := range vs {
		vs[i] = w.vec()
	}
	return vs
}

func (w *writer) zeros(n int) []vec {
	vs := w.group(n)
	for _, v := range vs {
		w.zero(v)
	}
	return vs
}

// scope frees the registers that body takes.
func (w *writer) scope(body func()) {
	gprs, vecs := w.gprs, w.vecs
	body()
	w.gprs, w.vecs = gprs, vecs
}

// vectorAt returns the address of the i-th vector from p.
func (w *writer) vectorAt(p gpr, i int) mem { return mem{base: p, offset: i * w.lanes * floatSize} }

func (w *writer) newLabel(prefix string) string {
	w.labels++
	return fmt.Sprint(prefix, w.labels)
}

// unless emits body to be skipped when the condition holds.
func (w *writer) unless(a gpr, c condition, b operand, body func()) {
	skip := w.newLabel("skip")
	w.jumpIf(a, c, b, skip)
	w.scope(body)
	w.label(skip)
}

// countDown emits: for ; n >= step; n -= step { body }.
func (w *writer) countDown(n gpr, step int, body func()) {
	w.unless(n, less, imm(step), func() {
		loop := w.newLabel("loop")
		w.label(loop)
		body()
		w.integer(minus, n, imm(step))
		w.jumpIf(n, atLeast, imm(step), loop)
	})
}

// byWidth emits body once for each number of vectors up to limit, and runs the one that just
// covers cols columns, with the mask set for its last vector. The register rest holds the lanes
// of that vector and is free for body to use. Each body must return.
func (w *writer) byWidth(limit int, rest gpr, body func(vectors int)) {
	w.integer(move, rest, arg("cols"))
	for n := 1; n <= limit; n++ {
		w.unless(rest, atLeast, imm(w.lanes+1), func() {
			w.setMask(rest)
			body(n)
		})
		w.integer(minus, rest, imm(w.lanes))
	}
	w.ret()
}
