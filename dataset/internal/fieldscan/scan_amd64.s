//go:build !purego

#include "textflag.h"

// MASK sets a bit of result for each cut among the 32 bytes at offset.
#define MASK(offset, result) \
	VMOVDQU   offset(SI)(CX*1), Y2; \
	VPMINUB   Y1, Y2, Y3;           \
	VPCMPEQB  Y2, Y3, Y3;           \
	VPCMPEQB  Y0, Y2, Y5;           \
	VPCMPEQB  Y4, Y2, Y2;           \
	VPOR      Y5, Y3, Y3;           \
	VPOR      Y2, Y3, Y2;           \
	VPMOVMSKB Y2, result

// EMIT moves the lowest bit of AX to the list. If there is none, what it writes is overwritten or ignored.
#define EMIT(offset) \
	TZCNTQ AX, DX; \
	BLSRQ  AX, AX; \
	ADDL   CX, DX; \
	MOVL   DX, offset(R11)

// func scanAVX2(found []int32, text []byte, at int, a, b byte) (next, count int)
TEXT ·scanAVX2(SB), NOSPLIT, $0-80
	MOVQ         found_base+0(FP), DI
	MOVQ         found_len+8(FP), R8
	MOVQ         text_base+24(FP), SI
	MOVQ         text_len+32(FP), R9
	MOVQ         at+48(FP), CX
	MOVBLZX      a+56(FP), AX
	VMOVD        AX, X0
	VPBROADCASTB X0, Y0
	MOVBLZX      b+57(FP), AX
	VMOVD        AX, X4
	VPBROADCASTB X4, Y4
	MOVL         $13, AX
	VMOVD        AX, X1
	VPBROADCASTB X1, Y1
	SUBQ         $64, R8
	SUBQ         $64, R9
	XORL         BX, BX

block:
	CMPQ CX, R9
	JGT  done
	CMPQ BX, R8
	JGT  done
	MASK(0, AX)
	MASK(32, DX)
	SHLQ    $32, DX
	ORQ     DX, AX
	LEAQ    (DI)(BX*4), R11
	POPCNTQ AX, DX
	ADDQ    DX, BX

	// Eight at a time, so that the number of turns is easy to predict.
eight:
	EMIT(0)
	EMIT(4)
	EMIT(8)
	EMIT(12)
	EMIT(16)
	EMIT(20)
	EMIT(24)
	EMIT(28)
	ADDQ  $32, R11
	TESTQ AX, AX
	JNZ   eight
	ADDQ  $64, CX
	JMP   block

done:
	VZEROUPPER
	MOVQ CX, next+64(FP)
	MOVQ BX, count+72(FP)
	RET
