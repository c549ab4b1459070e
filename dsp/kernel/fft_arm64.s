//go:build !purego

#include "textflag.h"

// NEXT reads a Quad from each of R1 to R4, and moves on.
#define NEXT \
	VLD1.P 32(R1), [V0.S4, V1.S4] \
	VLD1.P 32(R3), [V4.S4, V5.S4] \
	VLD1.P 32(R2), [V2.S4, V3.S4] \
	VLD1.P 32(R4), [V6.S4, V7.S4]

// AT reads further on, and PASS_TWO moves on, for loops that take two at a time.
#define AT(offset) \
	FLDPQ offset(R1), (F0, F1) \
	FLDPQ offset(R3), (F4, F5) \
	FLDPQ offset(R2), (F2, F3) \
	FLDPQ offset(R4), (F6, F7)

#define PASS_TWO \
	ADD $64, R1 \
	ADD $64, R2 \
	ADD $64, R3 \
	ADD $64, R4 \
	SUBS $2, R11

// SUMS leaves the last three outputs, without their twiddles, in V2 to V7.
#define SUMS \
	VADD V4.S4, V0.S4, V8.S4 \
	VADD V5.S4, V1.S4, V9.S4 \
	VSUB V4.S4, V0.S4, V10.S4 \
	VSUB V5.S4, V1.S4, V11.S4 \
	VSUB V7.S4, V3.S4, V15.S4 \
	VSUB V6.S4, V2.S4, V14.S4 \
	VADD V6.S4, V2.S4, V12.S4 \
	VADD V7.S4, V3.S4, V13.S4 \
	VADD V15.S4, V10.S4, V2.S4 \
	VSUB V14.S4, V11.S4, V3.S4 \
	VSUB V12.S4, V8.S4, V4.S4 \
	VSUB V13.S4, V9.S4, V5.S4 \
	VSUB V15.S4, V10.S4, V6.S4 \
	VADD V14.S4, V11.S4, V7.S4

// BUTTERFLY, with the twiddles in V24 to V29, leaves all four outputs in V0 to V7.
#define BUTTERFLY \
	SUMS \
	WORD $0x6eb9b450 /* sqrdmulh v16.4s, v2.4s, v25.4s */ \
	WORD $0x6eb9b471 /* sqrdmulh v17.4s, v3.4s, v25.4s */ \
	WORD $0x6ebbb492 /* sqrdmulh v18.4s, v4.4s, v27.4s */ \
	WORD $0x6ebbb4b3 /* sqrdmulh v19.4s, v5.4s, v27.4s */ \
	WORD $0x6ebdb4d4 /* sqrdmulh v20.4s, v6.4s, v29.4s */ \
	WORD $0x6ebdb4f5 /* sqrdmulh v21.4s, v7.4s, v29.4s */ \
	WORD $0x6eb8b442 /* sqrdmulh v2.4s, v2.4s, v24.4s */ \
	WORD $0x6eb8b463 /* sqrdmulh v3.4s, v3.4s, v24.4s */ \
	WORD $0x6ebab484 /* sqrdmulh v4.4s, v4.4s, v26.4s */ \
	WORD $0x6ebab4a5 /* sqrdmulh v5.4s, v5.4s, v26.4s */ \
	WORD $0x6ebcb4c6 /* sqrdmulh v6.4s, v6.4s, v28.4s */ \
	WORD $0x6ebcb4e7 /* sqrdmulh v7.4s, v7.4s, v28.4s */ \
	VADD V12.S4, V8.S4, V0.S4 \
	VADD V13.S4, V9.S4, V1.S4 \
	VSUB V17.S4, V2.S4, V2.S4 \
	VADD V16.S4, V3.S4, V3.S4 \
	VSUB V19.S4, V4.S4, V4.S4 \
	VADD V18.S4, V5.S4, V5.S4 \
	VSUB V21.S4, V6.S4, V6.S4 \
	VADD V20.S4, V7.S4, V7.S4

#define TWIDDLES \
	FLDPQ (R5), (F24, F25) \
	FLDPQ 32(R5), (F26, F27) \
	FLDPQ 64(R5), (F28, F29) \
	ADD $96, R5

// TRANSPOSE turns the even registers, and the odd ones, of V0 to V7.
#define TRANSPOSE \
	VTRN1 V2.S4, V0.S4, V8.S4 \
	VTRN2 V2.S4, V0.S4, V10.S4 \
	VTRN1 V3.S4, V1.S4, V9.S4 \
	VTRN2 V3.S4, V1.S4, V11.S4 \
	VTRN1 V6.S4, V4.S4, V12.S4 \
	VTRN2 V6.S4, V4.S4, V14.S4 \
	VTRN1 V7.S4, V5.S4, V13.S4 \
	VTRN2 V7.S4, V5.S4, V15.S4 \
	VTRN1 V12.D2, V8.D2, V0.D2 \
	VTRN1 V13.D2, V9.D2, V1.D2 \
	VTRN1 V14.D2, V10.D2, V2.D2 \
	VTRN1 V15.D2, V11.D2, V3.D2 \
	VTRN2 V12.D2, V8.D2, V4.D2 \
	VTRN2 V13.D2, V9.D2, V5.D2 \
	VTRN2 V14.D2, V10.D2, V6.D2 \
	VTRN2 V15.D2, V11.D2, V7.D2

#define STORE_TOGETHER \
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0) \
	VST1.P [V4.S4, V5.S4, V6.S4, V7.S4], 64(R0)

#define START_GROUP \
	ADD R7<<5, R0, R8 \
	ADD R7<<6, R0, R9 \
	ADD R7<<6, R8, R10 \
	MOVD R7, R11

#define STORE_APART \
	VST1.P [V0.S4, V1.S4], 32(R0) \
	VST1.P [V2.S4, V3.S4], 32(R8) \
	VST1.P [V4.S4, V5.S4], 32(R9) \
	VST1.P [V6.S4, V7.S4], 32(R10)

// func radix4Vector(dst, a, b, c, d, w *Quad, groups, run int)
// run is 0 or a power of four.
TEXT ·radix4Vector(SB), NOSPLIT, $0-64
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD c+24(FP), R3
	MOVD d+32(FP), R4
	MOVD w+40(FP), R5
	MOVD groups+48(FP), R6
	MOVD run+56(FP), R7
	CBZ R7, first
	START_GROUP

plain:
	NEXT
	SUBS $1, R11
	SUMS
	VADD V12.S4, V8.S4, V0.S4
	VADD V13.S4, V9.S4, V1.S4
	STORE_APART
	BGT plain
	MOVD R10, R0
	ADD $96, R5
	SUBS $1, R6
	BEQ done
	CMP $1, R7
	BEQ second

group:
	TWIDDLES
	START_GROUP

loop:
	AT(0)
	BUTTERFLY
	STORE_APART
	AT(32)
	PASS_TWO
	BUTTERFLY
	STORE_APART
	BGT loop
	MOVD R10, R0
	SUBS $1, R6
	BGT group

done:
	RET

first:
	NEXT
	TWIDDLES
	SUBS $1, R6
	BUTTERFLY
	TRANSPOSE
	STORE_TOGETHER
	BGT first
	RET

second:
	NEXT
	TWIDDLES
	SUBS $1, R6
	BUTTERFLY
	STORE_TOGETHER
	BGT second
	RET

// func radix2Vector(a, b *Quad, n int)
// Two Quads at a time: n is even.
TEXT ·radix2Vector(SB), NOSPLIT, $0-24
	MOVD a+0(FP), R0
	MOVD b+8(FP), R1
	MOVD n+16(FP), R2

loop:
	VLD1 (R0), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1 (R1), [V4.S4, V5.S4, V6.S4, V7.S4]
	SUBS $2, R2
	VADD V4.S4, V0.S4, V8.S4
	VADD V5.S4, V1.S4, V9.S4
	VADD V6.S4, V2.S4, V10.S4
	VADD V7.S4, V3.S4, V11.S4
	VSUB V4.S4, V0.S4, V12.S4
	VSUB V5.S4, V1.S4, V13.S4
	VSUB V6.S4, V2.S4, V14.S4
	VSUB V7.S4, V3.S4, V15.S4
	VST1.P [V8.S4, V9.S4, V10.S4, V11.S4], 64(R0)
	VST1.P [V12.S4, V13.S4, V14.S4, V15.S4], 64(R1)
	BGT loop
	RET
