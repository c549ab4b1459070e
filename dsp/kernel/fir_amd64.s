//go:build !purego

#include "textflag.h"

// Points sample and row at the end of the next output's I samples and taps.
#define LOCATE(sample, row) \
	MOVQ  AX, sample;               \
	SHRQ  $32, sample;              \
	LEAQ  (SI)(sample*2), sample;   \
	MOVL  AX, row;                  \
	SHRL  $27, row;                 \
	IMULQ R14, row;                 \
	ADDQ  0(SP), row;               \
	ADDQ  step+64(FP), AX

// Starts the sums with as many taps as the registers hold. CX counts up to zero
// from the end of the row, and BX is CX plus the distance from I to Q.
#define START(sample, row, taps, sumI, sumQ) \
	VMOVDQU  (row)(CX*1), taps;          \
	VPMADDWD (sample)(CX*1), taps, sumI; \
	VPMADDWD (sample)(BX*1), taps, sumQ

#define ACCUMULATE(sample, row, sumI, sumQ) \
	START(sample, row, Y8, Y9, Y10); \
	VPADDD Y9, sumI, sumI;           \
	VPADDD Y10, sumQ, sumQ

// Leaves four parts of I's sum in its low half, and four of Q's in its high half.
#define FOLD(sumI, sumQ) \
	VPERM2I128 $0x21, sumQ, sumI, Y8;   \
	VPBLENDD   $0xf0, sumQ, sumI, sumI; \
	VPADDD     Y8, sumI, sumI

// func polyphaseVector(dstI, dstQ, srcI, srcQ, bank *int16, n, taps int, pos, step uint64)
// Locals: 0 the end of the first row, 8 srcQ - srcI, 16 outputs done.
TEXT ·polyphaseVector(SB), NOSPLIT, $24-72
	MOVQ taps+48(FP), CX
	ADDQ CX, CX
	MOVQ CX, R14
	MOVQ bank+32(FP), AX
	ADDQ CX, AX
	MOVQ AX, 0(SP)
	MOVQ srcI+16(FP), SI
	MOVQ srcQ+24(FP), AX
	SUBQ SI, AX
	MOVQ AX, 8(SP)
	ADDQ CX, SI
	MOVQ $0, 16(SP)
	MOVQ pos+56(FP), AX
	VPCMPEQD Y11, Y11, Y11

outputs:
	LOCATE(R8, R9)
	LOCATE(R10, R11)
	LOCATE(R12, R13)
	LOCATE(DX, DI)
	MOVQ  R14, CX
	NEGQ  CX
	MOVQ  8(SP), BX
	ADDQ  CX, BX
	TESTQ $16, CX
	JEQ   even

	// An odd eight taps come first, and clear the high halves.
	START(R8, R9, X8, X0, X4)
	START(R10, R11, X8, X1, X5)
	START(R12, R13, X8, X2, X6)
	START(DX, DI, X8, X3, X7)
	ADDQ $16, BX
	ADDQ $16, CX
	JEQ  summed

taps:
	ACCUMULATE(R8, R9, Y0, Y4)
	ACCUMULATE(R10, R11, Y1, Y5)
	ACCUMULATE(R12, R13, Y2, Y6)
	ACCUMULATE(DX, DI, Y3, Y7)
	ADDQ $32, BX
	ADDQ $32, CX
	JNE  taps

summed:
	FOLD(Y0, Y4)
	FOLD(Y1, Y5)
	FOLD(Y2, Y6)
	FOLD(Y3, Y7)
	VPHADDD      Y1, Y0, Y0
	VPHADDD      Y3, Y2, Y2
	VPHADDD      Y2, Y0, Y0
	VPSRAD       $14, Y0, Y0
	VPSUBD       Y11, Y0, Y0
	VPSRAD       $1, Y0, Y0
	VPACKSSDW    Y0, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	MOVQ         16(SP), CX
	MOVQ         dstI+0(FP), DI
	MOVQ         dstQ+8(FP), DX
	VMOVQ        X0, (DI)(CX*2)
	VMOVQ        X1, (DX)(CX*2)
	ADDQ         $4, CX
	MOVQ         CX, 16(SP)
	CMPQ         CX, n+40(FP)
	JLT          outputs
	VZEROUPPER
	RET

even:
	START(R8, R9, Y8, Y0, Y4)
	START(R10, R11, Y8, Y1, Y5)
	START(R12, R13, Y8, Y2, Y6)
	START(DX, DI, Y8, Y3, Y7)
	ADDQ $32, BX
	ADDQ $32, CX
	JNE  taps
	JMP  summed

// func dotVector(a, b *int16, n int) int64
// A pair of products can reach 2^31, so each is lowered by one until the end.
TEXT ·dotVector(SB), NOSPLIT, $0-32
	MOVQ     a+0(FP), SI
	MOVQ     b+8(FP), DI
	MOVQ     n+16(FP), CX
	VPXOR    Y0, Y0, Y0
	VPXOR    Y1, Y1, Y1
	VPCMPEQD Y4, Y4, Y4
	XORQ     AX, AX

loop:
	VMOVDQU      (SI)(AX*2), Y2
	VPMADDWD     (DI)(AX*2), Y2, Y2
	VPADDD       Y4, Y2, Y2
	VEXTRACTI128 $1, Y2, X3
	VPMOVSXDQ    X2, Y2
	VPMOVSXDQ    X3, Y3
	VPADDQ       Y2, Y0, Y0
	VPADDQ       Y3, Y1, Y1
	ADDQ         $16, AX
	CMPQ         AX, CX
	JLT          loop

	VPADDQ       Y1, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPADDQ       X1, X0, X0
	VPSHUFD      $0xee, X0, X1
	VPADDQ       X1, X0, X0
	VMOVQ        X0, AX
	SHRQ         $1, CX
	ADDQ         CX, AX
	MOVQ         AX, ret+24(FP)
	VZEROUPPER
	RET
