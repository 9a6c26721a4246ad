package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// x86 emits AVX-512 or AVX2 through avo. The vector register after those of the target is its
// own: the mask under AVX2, and scratch for making K1 under AVX-512.
type x86 struct {
	target
	ctx       *build.Context
	sig       signature
	laneIndex op.Mem
	constants map[float64]op.Mem
}

var x86Registers = []reg.Register{
	reg.RAX, reg.RBX, reg.RCX, reg.RDX, reg.RSI, reg.RDI, reg.R8,
	reg.R9, reg.R10, reg.R11, reg.R12, reg.R13, reg.R14, reg.R15,
}

func newX86(t target) backend {
	m := &x86{target: t, ctx: build.NewContext(), constants: map[float64]op.Mem{}}
	m.ctx.ConstraintExpr("!purego")
	m.laneIndex = m.ctx.StaticGlobal("laneIndex")
	m.ctx.DataAttributes(attr.RODATA | attr.NOPTR)
	for i := range t.lanes {
		m.ctx.AppendDatum(op.U64(i))
	}
	return m
}

func (m *x86) assembly() ([]byte, error) {
	file, err := m.ctx.Result()
	if err != nil {
		return nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	return printer.NewGoAsm(printer.Config{Name: generator}).Print(file)
}

func (m *x86) wide() bool { return m.lanes == 8 }

func sized(v vec, size reg.Spec) op.Op { return reg.Vector.Lookup(reg.Index(v), size) }

func (m *x86) v(v vec) op.Op {
	if m.wide() {
		return sized(v, reg.S512)
	}
	return sized(v, reg.S256)
}

func (m *x86) mask() op.Op { return m.v(vec(m.vectors)) }

func (m *x86) o(o operand) op.Op {
	switch o := o.(type) {
	case gpr:
		return x86Registers[o-1]
	case imm:
		return op.I32(o)
	case arg:
		return op.NewParamAddr(string(o), m.sig.offset(o))
	}
	a := o.(mem)
	address := op.Mem{Base: x86Registers[a.base-1], Disp: a.offset}
	if a.index != 0 {
		address = address.Idx(x86Registers[a.index-1], uint8(a.scale))
	}
	return address
}

func (m *x86) begin(name string, sig signature) {
	m.sig = sig
	m.ctx.Function(name)
	m.ctx.Attributes(attr.NOSPLIT)
	m.ctx.SignatureExpr("func" + sig.text)
}

func (m *x86) ret() {
	m.ctx.VZEROUPPER()
	m.ctx.RET()
}

func (m *x86) label(name string) { m.ctx.Label(name) }
func (m *x86) jump(label string) { m.ctx.JMP(op.LabelRef(label)) }

func (m *x86) jumpIf(a gpr, c condition, b operand, label string) {
	m.ctx.CMPQ(m.o(a), m.o(b))
	[]func(op.Op){equal: m.ctx.JEQ, notEqual: m.ctx.JNE, less: m.ctx.JLT, atLeast: m.ctx.JGE}[c](op.LabelRef(label))
}

func (m *x86) integer(o intOp, dst gpr, src operand) {
	if o == shiftLeft {
		m.ctx.SHLQ(op.U8(src.(imm)), m.o(dst))
		return
	}
	[]func(a, b op.Op){move: m.ctx.MOVQ, plus: m.ctx.ADDQ, minus: m.ctx.SUBQ, times: func(a, b op.Op) { m.ctx.IMULQ(a, b) }}[o](m.o(src), m.o(dst))
}

func (m *x86) storeInt(dst operand, src gpr) { m.ctx.MOVQ(m.o(src), m.o(dst)) }

func (m *x86) loadUint32(dst gpr, src mem) {
	m.ctx.MOVL(m.o(src), x86Registers[dst-1].(reg.GP).As32())
}

func (m *x86) prefetch(src mem, level cacheLevel) {
	[]func(op.Op){level1: m.ctx.PREFETCHT0, level2: m.ctx.PREFETCHT1}[level](m.o(src))
}

func (m *x86) setMask(count gpr) {
	if m.wide() {
		m.ctx.VPBROADCASTQ(m.o(count), m.mask())
		m.ctx.VPCMPGTQ(m.laneIndex, m.mask(), reg.K1)
		return
	}
	low := sized(vec(m.vectors), reg.S128)
	m.ctx.VMOVQ(m.o(count), low)
	m.ctx.VPBROADCASTQ(low, m.mask())
	m.ctx.VPCMPGTQ(m.laneIndex, m.mask(), m.mask())
}

func (m *x86) clearUnmasked(v vec) {
	if m.wide() {
		m.ctx.VMOVAPD_Z(m.v(v), reg.K1, m.v(v))
		return
	}
	m.ctx.VANDPD(m.mask(), m.v(v), m.v(v))
}

func (m *x86) load(dst vec, src mem, masked bool) {
	switch {
	case !masked:
		m.ctx.VMOVUPD(m.o(src), m.v(dst))
	case m.wide():
		m.ctx.VMOVUPD_Z(m.o(src), reg.K1, m.v(dst))
	default:
		m.ctx.VMASKMOVPD(m.o(src), m.mask(), m.v(dst))
	}
}

func (m *x86) store(dst mem, src vec, masked bool) {
	switch {
	case !masked:
		m.ctx.VMOVUPD(m.v(src), m.o(dst))
	case m.wide():
		m.ctx.VMOVUPD(m.v(src), reg.K1, m.o(dst))
	default:
		m.ctx.VMASKMOVPD(m.v(src), m.mask(), m.o(dst))
	}
}

func (m *x86) storeFirstLane(dst operand, src vec) { m.ctx.VMOVSD(sized(src, reg.S128), m.o(dst)) }
func (m *x86) broadcast(dst vec, src operand)      { m.ctx.VBROADCASTSD(m.o(src), m.v(dst)) }

func (m *x86) constant(dst vec, value float64) {
	if _, ok := m.constants[value]; !ok {
		m.constants[value] = m.ctx.ConstData(fmt.Sprint("constant", len(m.constants)), op.U64(math.Float64bits(value)))
	}
	m.ctx.VBROADCASTSD(m.constants[value], m.v(dst))
}

func (m *x86) zero(dst vec) {
	low := sized(dst, reg.S128)
	m.ctx.VXORPD(low, low, low)
}

func (m *x86) float(o floatOp, dst, a, b vec) {
	[]func(...op.Op){
		add: m.ctx.VADDPD, sub: m.ctx.VSUBPD, mul: m.ctx.VMULPD, div: m.ctx.VDIVPD,
		maximum: m.ctx.VMAXPD, minimum: m.ctx.VMINPD,
	}[o](m.v(b), m.v(a), m.v(dst))
}

func (m *x86) mulAdd(sum, a, b vec) { m.ctx.VFMADD231PD(m.v(b), m.v(a), m.v(sum)) }
func (m *x86) toExponent(v vec)     { m.ctx.VPSLLQ(op.U8(52), m.v(v), m.v(v)) }

func (m *x86) sumLanes(v, scratch vec) {
	y, x, s := sized(v, reg.S256), sized(v, reg.S128), sized(scratch, reg.S128)
	if m.wide() {
		m.ctx.VEXTRACTF64X4(op.U8(1), m.v(v), sized(scratch, reg.S256))
		m.ctx.VADDPD(sized(scratch, reg.S256), y, y)
		m.ctx.VEXTRACTF64X2(op.U8(1), y, s)
	} else {
		m.ctx.VEXTRACTF128(op.U8(1), y, s)
	}
	m.ctx.VADDPD(s, x, x)
	m.ctx.VUNPCKHPD(x, x, s)
	m.ctx.VADDPD(s, x, x)
}

func (m *x86) interleave(stage int, odd bool, dst, a, b vec) {
	unpack, ofFour, ofTwo := m.ctx.VUNPCKLPD, op.U8(0x88), op.U8(0x20)
	if odd {
		unpack, ofFour, ofTwo = m.ctx.VUNPCKHPD, 0xdd, 0x31
	}
	switch {
	case stage == 0:
		unpack(m.v(b), m.v(a), m.v(dst))
	case m.wide():
		m.ctx.VSHUFF64X2(ofFour, m.v(b), m.v(a), m.v(dst))
	default:
		m.ctx.VPERM2F128(ofTwo, m.v(b), m.v(a), m.v(dst))
	}
}

func ymm(v vec) op.Op { return sized(v, reg.S256) }
func xmm(v vec) op.Op { return sized(v, reg.S128) }

func (m *x86) singleLanes() int                 { return 8 }
func (m *x86) loadSingles(dst vec, src mem)     { m.ctx.VMOVUPS(m.o(src), ymm(dst)) }
func (m *x86) storeSingles(dst mem, src vec)    { m.ctx.VMOVUPS(ymm(src), m.o(dst)) }
func (m *x86) broadcastSingle(dst vec, src mem) { m.ctx.VBROADCASTSS(m.o(src), ymm(dst)) }
func (m *x86) addSingles(dst, a, b vec)         { m.ctx.VADDPS(ymm(b), ymm(a), ymm(dst)) }
func (m *x86) loadQuad(dst vec, src mem)        { m.ctx.VMOVUPS(m.o(src), xmm(dst)) }
func (m *x86) storeQuad(dst mem, src vec)       { m.ctx.VMOVUPS(xmm(src), m.o(dst)) }
func (m *x86) subQuad(dst, a, b vec)            { m.ctx.VSUBPS(xmm(b), xmm(a), xmm(dst)) }
func (m *x86) addSquareQuad(sum, a vec)         { m.ctx.VFMADD231PS(xmm(a), xmm(a), xmm(sum)) }

func (m *x86) mulSingles(dst, a vec, b mem, accumulate bool, _ vec) {
	if accumulate {
		m.ctx.VFMADD231PS(m.o(b), ymm(a), ymm(dst))
		return
	}
	m.ctx.VMULPS(m.o(b), ymm(a), ymm(dst))
}

func (m *x86) sumEach(v []vec) {
	m.ctx.VHADDPS(ymm(v[1]), ymm(v[0]), ymm(v[0]))
	m.ctx.VHADDPS(ymm(v[3]), ymm(v[2]), ymm(v[2]))
	m.ctx.VHADDPS(ymm(v[2]), ymm(v[0]), ymm(v[0]))
	m.ctx.VEXTRACTF128(op.U8(1), ymm(v[0]), xmm(v[1]))
	m.ctx.VADDPS(xmm(v[1]), xmm(v[0]), xmm(v[0]))
}
