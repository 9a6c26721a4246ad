package main

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
)

// neon emits arm64 assembly as text, since avo knows only x86.
type neon struct {
	text bytes.Buffer
	sig  signature
}

const (
	neonScratch = "R20"
	neonMask    = "R21" // zero if a masked operation leaves out the second lane
)

func newNEON(target) backend {
	m := new(neon)
	fmt.Fprintf(&m.text, "%s\n//go:build !purego\n\n#include \"textflag.h\"\n", header)
	return m
}

func (m *neon) assembly() ([]byte, error) { return m.text.Bytes(), nil }

func (m *neon) emit(format string, args ...any) { fmt.Fprintf(&m.text, "\t"+format+"\n", args...) }

// pointer returns a register holding the address a, leaving out its offset.
func (m *neon) pointer(a mem) string {
	if a.index == 0 {
		return m.o(a.base)
	}
	m.emit("ADD %s<<%d, %s, %s", m.o(a.index), bits.TrailingZeros(uint(a.scale)), m.o(a.base), neonScratch)
	return neonScratch
}

func (m *neon) o(o operand) string {
	switch o := o.(type) {
	case gpr:
		return fmt.Sprint("R", int(o-1))
	case imm:
		return fmt.Sprint("$", int(o))
	case arg:
		return fmt.Sprintf("%s+%d(FP)", o, m.sig.offset(o))
	}
	a := o.(mem)
	return fmt.Sprintf("%d(%s)", a.offset, m.pointer(a))
}

// value returns o as a register or a constant, loading it if it is in memory.
func (m *neon) value(o operand) string {
	switch o.(type) {
	case gpr, imm:
		return m.o(o)
	}
	m.emit("MOVD %s, %s", m.o(o), neonScratch)
	return neonScratch
}

func (m *neon) begin(name string, sig signature) {
	m.sig = sig
	fmt.Fprintf(&m.text, "\n// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n", name, sig.text, sig.size)
}

func (m *neon) ret()              { m.emit("RET") }
func (m *neon) label(name string) { fmt.Fprintf(&m.text, "\n%s:\n", name) }
func (m *neon) jump(label string) { m.emit("B %s", label) }

func (m *neon) jumpIf(a gpr, c condition, b operand, label string) {
	m.emit("CMP %s, %s", m.value(b), m.o(a))
	m.emit("%s %s", []string{equal: "BEQ", notEqual: "BNE", less: "BLT", atLeast: "BGE"}[c], label)
}

func (m *neon) integer(o intOp, dst gpr, src operand) {
	if o == move {
		m.emit("MOVD %s, %s", m.o(src), m.o(dst))
		return
	}
	m.emit("%s %s, %s", []string{plus: "ADD", minus: "SUB", times: "MUL", shiftLeft: "LSL"}[o], m.value(src), m.o(dst))
}

func (m *neon) storeInt(dst operand, src gpr) { m.emit("MOVD %s, %s", m.o(src), m.o(dst)) }
func (m *neon) loadUint32(dst gpr, src mem)   { m.emit("MOVWU %s, %s", m.o(src), m.o(dst)) }

func (m *neon) prefetch(src mem, level cacheLevel) {
	m.emit("PRFM %s, %s", m.o(src), []string{level1: "PLDL1KEEP", level2: "PLDL2KEEP"}[level])
}

func (m *neon) setMask(count gpr) { m.emit("SUB $1, %s, %s", m.o(count), neonMask) }

func (m *neon) clearUnmasked(v vec) {
	m.emit("CBNZ %s, 2(PC)", neonMask)
	m.emit("FMOVD F%d, F%[1]d", v)
}

// transfer moves a vector. If masked, it moves the first lane, and then both only if both count.
func (m *neon) transfer(operands string, masked bool) {
	if masked {
		m.emit("FMOVD %s", operands)
		m.emit("CBZ %s, 2(PC)", neonMask)
	}
	m.emit("FMOVQ %s", operands)
}

func (m *neon) load(dst vec, src mem, masked bool) {
	m.transfer(fmt.Sprintf("%s, F%d", m.o(src), dst), masked)
}

func (m *neon) store(dst mem, src vec, masked bool) {
	m.transfer(fmt.Sprintf("F%d, %s", src, m.o(dst)), masked)
}

func (m *neon) storeFirstLane(dst operand, src vec) { m.emit("FMOVD F%d, %s", src, m.o(dst)) }

func (m *neon) broadcast(dst vec, src operand) {
	if a, ok := src.(mem); ok && a.offset == 0 {
		m.emit("VLD1R (%s), [V%d.D2]", m.pointer(a), dst)
		return
	}
	m.emit("FMOVD %s, F%d", m.o(src), dst)
	m.emit("VDUP V%d.D[0], V%[1]d.D2", dst)
}

func (m *neon) constant(dst vec, value float64) {
	m.emit("VMOVQ $%#x, $%#[1]x, V%d // %g", math.Float64bits(value), dst, value)
}

func (m *neon) zero(dst vec) { m.emit("VMOVI $0, V%d.B16", dst) }

// float encodes its instructions, which the Go assembler has no names for.
func (m *neon) float(o floatOp, dst, a, b vec) {
	in := []struct {
		name string
		code uint32
	}{
		add: {"FADD", 0x4e60d400}, sub: {"FSUB", 0x4ee0d400}, mul: {"FMUL", 0x6e60dc00}, div: {"FDIV", 0x6e60fc00},
		maximum: {"FMAX", 0x4e60f400}, minimum: {"FMIN", 0x4ee0f400},
	}[o]
	m.emit("WORD $%#x // %s V%d.D2, V%d.D2, V%d.D2", in.code|uint32(b<<16|a<<5|dst), in.name, b, a, dst)
}

func (m *neon) mulAdd(sum, a, b vec) { m.emit("VFMLA V%d.D2, V%d.D2, V%d.D2", b, a, sum) }
func (m *neon) toExponent(v vec)     { m.emit("VSHL $52, V%d.D2, V%[1]d.D2", v) }

func (m *neon) sumLanes(v, _ vec) {
	m.emit("WORD $%#x // FADDP V%d.D2, F%[2]d", 0x7e70d800|uint32(v<<5|v), v)
}

func (m *neon) interleave(_ int, odd bool, dst, a, b vec) {
	name := "VZIP1"
	if odd {
		name = "VZIP2"
	}
	m.emit("%s V%d.D2, V%d.D2, V%d.D2", name, b, a, dst)
}

// The encodings of the single-precision instructions that the Go assembler has no names for.
const (
	faddSingles  = 0x4e20d400
	fsubSingles  = 0x4ea0d400
	fmulSingles  = 0x6e20dc00
	faddpSingles = 0x6e20d400
)

func (m *neon) singles(name string, code uint32, dst, a, b vec) {
	m.emit("WORD $%#x // %s V%d.S4, V%d.S4, V%d.S4", code|uint32(b<<16|a<<5|dst), name, b, a, dst)
}

func (m *neon) singleLanes() int              { return 4 }
func (m *neon) loadSingles(dst vec, src mem)  { m.load(dst, src, false) }
func (m *neon) storeSingles(dst mem, src vec) { m.store(dst, src, false) }
func (m *neon) loadQuad(dst vec, src mem)     { m.load(dst, src, false) }
func (m *neon) storeQuad(dst mem, src vec)    { m.store(dst, src, false) }
func (m *neon) addSingles(dst, a, b vec)      { m.singles("FADD", faddSingles, dst, a, b) }
func (m *neon) subQuad(dst, a, b vec)         { m.singles("FSUB", fsubSingles, dst, a, b) }
func (m *neon) addSquareQuad(sum, a vec)      { m.emit("VFMLA V%d.S4, V%[1]d.S4, V%d.S4", a, sum) }

func (m *neon) broadcastSingle(dst vec, src mem) {
	m.emit("FMOVS %s, F%d", m.o(src), dst)
	m.emit("VDUP V%d.S[0], V%[1]d.S4", dst)
}

func (m *neon) mulSingles(dst, a vec, b mem, accumulate bool, scratch vec) {
	m.load(scratch, b, false)
	if accumulate {
		m.emit("VFMLA V%d.S4, V%d.S4, V%d.S4", scratch, a, dst)
		return
	}
	m.singles("FMUL", fmulSingles, dst, a, scratch)
}

func (m *neon) sumEach(v []vec) {
	m.singles("FADDP", faddpSingles, v[0], v[0], v[1])
	m.singles("FADDP", faddpSingles, v[2], v[2], v[3])
	m.singles("FADDP", faddpSingles, v[0], v[0], v[2])
}
