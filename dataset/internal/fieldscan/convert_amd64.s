//go:build !purego

#include "textflag.h"

#define CONSTANT(name, value) \
	DATA  name<>+0(SB)/8, $value;  \
	DATA  name<>+8(SB)/8, $value;  \
	DATA  name<>+16(SB)/8, $value; \
	DATA  name<>+24(SB)/8, $value; \
	GLOBL name<>(SB), RODATA|NOPTR, $32

CONSTANT(minus, 0x2d00000000000000)
CONSTANT(zeros, 0x3030303030303030)
CONSTANT(nines, 0x0909090909090909)
CONSTANT(ones, 0x0101010101010101)
CONSTANT(nine, 9)
CONSTANT(tens, 0x010a010a010a010a)
CONSTANT(hundreds, 0x0001006400010064)
CONSTANT(myriads, 0x0001271000012710)
CONSTANT(lastUnit, 0x0100000000000000)

// WORDS loads the words at offset from four places of the text.
#define WORDS(offset, a, b, c, d, result) \
	VPBROADCASTQ offset(SI)(a*1), result;  \
	VPBROADCASTQ offset(SI)(b*1), Y7;      \
	VPBROADCASTQ offset(SI)(c*1), Y8;      \
	VPBROADCASTQ offset(SI)(d*1), Y9;      \
	VPBLENDD     $0x0c, Y7, result, result; \
	VPBLENDD     $0xc0, Y9, Y8, Y8;        \
	VPBLENDD     $0xf0, Y8, result, result

// func convertAVX2(values []float64, text []byte, at []int32, mark byte)
TEXT ·convertAVX2(SB), NOSPLIT, $0-73
	MOVQ         values_base+0(FP), DI
	MOVQ         values_len+8(FP), CX
	MOVQ         text_base+24(FP), SI
	MOVQ         at_base+48(FP), BX
	MOVBLZX      mark+72(FP), AX
	XORL         $0x30, AX
	VMOVD        AX, X13
	VPBROADCASTB X13, Y13
	VPCMPEQB     Y14, Y14, Y14
	VPXOR        Y12, Y12, Y12
	TESTQ        CX, CX
	JZ           done

four:
	MOVLQSX 0(BX), R8
	MOVLQSX 4(BX), R9
	MOVLQSX 8(BX), R10
	MOVLQSX 12(BX), R11
	MOVLQSX 16(BX), R12
	WORDS(-8, R9, R10, R11, R12, Y0)
	WORDS(1, R8, R9, R10, R11, Y1)

	// Y1: all ones if negative.
	VPSLLQ   $56, Y1, Y1
	VPCMPEQQ minus<>(SB), Y1, Y1

	// Y2: the bytes of the piece without its sign; none if it is too long.
	VPMOVSXDQ (BX), Y2
	VPMOVSXDQ 4(BX), Y3
	VPADDQ    nine<>(SB), Y2, Y2
	VPSUBQ    Y3, Y2, Y2
	VPSUBQ    Y1, Y2, Y2
	VPSLLQ    $3, Y2, Y2
	VPSLLVQ   Y2, Y14, Y2

	// Y0: the digits, with 0 for a mark. Y3: the bytes that are marks. Y4: their lowest bits.
	VPXOR    zeros<>(SB), Y0, Y0
	VPAND    Y2, Y0, Y0
	VPCMPEQB Y13, Y0, Y3
	VPANDN   Y0, Y3, Y0
	VPAND    ones<>(SB), Y3, Y4
	VPADDQ   Y14, Y4, Y5

	// Y2: all ones if there is no digit, a second mark, or a byte that is neither.
	VPCMPEQQ Y3, Y2, Y2
	VPSUBUSB nines<>(SB), Y0, Y6
	VPAND    Y4, Y5, Y7
	VPOR     Y7, Y6, Y6
	VPCMPEQQ Y12, Y6, Y6
	VPANDN   Y14, Y6, Y6
	VPOR     Y6, Y2, Y2

	// The digits before the mark move up over it.
	VPCMPEQQ Y12, Y3, Y3
	VPANDN   Y5, Y3, Y5
	VPAND    Y0, Y5, Y6
	VPANDN   Y0, Y5, Y0
	VPSLLQ   $8, Y6, Y6
	VPOR     Y6, Y0, Y0

	// Read as digits, a 1 in the place of the mark spells the divisor.
	VPAND      lastUnit<>(SB), Y3, Y3
	VPOR       Y3, Y4, Y4
	VPMADDUBSW tens<>(SB), Y0, Y0
	VPMADDUBSW tens<>(SB), Y4, Y4
	VPMADDWD   hundreds<>(SB), Y0, Y0
	VPMADDWD   hundreds<>(SB), Y4, Y4
	VPACKUSDW  Y4, Y0, Y0
	VPMADDWD   myriads<>(SB), Y0, Y0
	VPERMQ     $0xd8, Y0, Y0

	VEXTRACTI128 $1, Y0, X4
	VCVTDQ2PD    X0, Y0
	VCVTDQ2PD    X4, Y4
	VDIVPD       Y4, Y0, Y0
	VPSLLQ       $63, Y1, Y1
	VPOR         Y2, Y1, Y1
	VPOR         Y1, Y0, Y0
	VMOVDQU      Y0, (DI)

	ADDQ $16, BX
	ADDQ $32, DI
	SUBQ $4, CX
	JNZ  four

done:
	VZEROUPPER
	RET
