//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// func turnsVector(dst, iq *int16, n int, atan *[4]float32)
// V0-V7 make four results and V8-V15 four more, in turn, for in-order cores.
TEXT ·turnsVector(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD iq+8(FP), R1
	MOVD n+16(FP), R2
	MOVD atan+24(FP), R3
	ADD $4, R1, R4
	VLD4R (R3), [V20.S4, V21.S4, V22.S4, V23.S4]
	WORD $0x4f03f618 // fmov v24.4s, #1.0
	WORD $0x4f03f419 // fmov v25.4s, #0.5
	WORD $0x4f02a41a // movi v26.8h, #0x40, lsl #8
	WORD $0x4f04a41b // movi v27.8h, #0x80, lsl #8

loop:
	VLD2.P 32(R1), [V16.H8, V17.H8]
	VLD2.P 32(R4), [V18.H8, V19.H8]
	WORD $0x0f10a600 // sshll v0.4s, v16.4h, #0
	WORD $0x4f10a608 // sshll2 v8.4s, v16.8h, #0
	WORD $0x0f10a621 // sshll v1.4s, v17.4h, #0
	WORD $0x4f10a629 // sshll2 v9.4s, v17.8h, #0
	WORD $0x0f10a642 // sshll v2.4s, v18.4h, #0
	WORD $0x4f10a64a // sshll2 v10.4s, v18.8h, #0
	WORD $0x0f10a663 // sshll v3.4s, v19.4h, #0
	WORD $0x4f10a66b // sshll2 v11.4s, v19.8h, #0
	WORD $0x4e21d800 // scvtf v0.4s, v0.4s
	WORD $0x4e21d908 // scvtf v8.4s, v8.4s
	WORD $0x4e21d821 // scvtf v1.4s, v1.4s
	WORD $0x4e21d929 // scvtf v9.4s, v9.4s
	WORD $0x4e21d842 // scvtf v2.4s, v2.4s
	WORD $0x4e21d94a // scvtf v10.4s, v10.4s
	WORD $0x4e21d863 // scvtf v3.4s, v3.4s
	WORD $0x4e21d96b // scvtf v11.4s, v11.4s
	WORD $0x6e20dc44 // fmul v4.4s, v2.4s, v0.4s
	WORD $0x6e28dd4c // fmul v12.4s, v10.4s, v8.4s
	WORD $0x6e21dc66 // fmul v6.4s, v3.4s, v1.4s
	WORD $0x6e29dd6e // fmul v14.4s, v11.4s, v9.4s
	WORD $0x6e20dc65 // fmul v5.4s, v3.4s, v0.4s
	WORD $0x6e28dd6d // fmul v13.4s, v11.4s, v8.4s
	WORD $0x6e21dc47 // fmul v7.4s, v2.4s, v1.4s
	WORD $0x6e29dd4f // fmul v15.4s, v10.4s, v9.4s
	WORD $0x4e26d484 // fadd v4.4s, v4.4s, v6.4s
	WORD $0x4e2ed58c // fadd v12.4s, v12.4s, v14.4s
	WORD $0x4ea7d4a5 // fsub v5.4s, v5.4s, v7.4s
	WORD $0x4eafd5ad // fsub v13.4s, v13.4s, v15.4s
	// V4 and V5 are x and y. Fold them into the first octant.
	WORD $0x4ea0f880 // fabs v0.4s, v4.4s
	WORD $0x4ea0f988 // fabs v8.4s, v12.4s
	WORD $0x4ea0f8a1 // fabs v1.4s, v5.4s
	WORD $0x4ea0f9a9 // fabs v9.4s, v13.4s
	WORD $0x4e21f403 // fmax v3.4s, v0.4s, v1.4s
	WORD $0x4e29f50b // fmax v11.4s, v8.4s, v9.4s
	WORD $0x4ea1f402 // fmin v2.4s, v0.4s, v1.4s
	WORD $0x4ea9f50a // fmin v10.4s, v8.4s, v9.4s
	WORD $0x4e38f463 // fmax v3.4s, v3.4s, v24.4s
	WORD $0x4e38f56b // fmax v11.4s, v11.4s, v24.4s
	WORD $0x6e23fc42 // fdiv v2.4s, v2.4s, v3.4s
	WORD $0x6e2bfd4a // fdiv v10.4s, v10.4s, v11.4s
	WORD $0x6ea0e426 // fcmgt v6.4s, v1.4s, v0.4s
	WORD $0x6ea8e52e // fcmgt v14.4s, v9.4s, v8.4s
	WORD $0x4ea0e884 // fcmlt v4.4s, v4.4s, #0.0
	WORD $0x4ea0e98c // fcmlt v12.4s, v12.4s, #0.0
	WORD $0x4ea0e8a5 // fcmlt v5.4s, v5.4s, #0.0
	WORD $0x4ea0e9ad // fcmlt v13.4s, v13.4s, #0.0
	WORD $0x6e22dc43 // fmul v3.4s, v2.4s, v2.4s
	WORD $0x6e2add4b // fmul v11.4s, v10.4s, v10.4s
	WORD $0x6e37dc60 // fmul v0.4s, v3.4s, v23.4s
	WORD $0x6e37dd68 // fmul v8.4s, v11.4s, v23.4s
	WORD $0x4e36d400 // fadd v0.4s, v0.4s, v22.4s
	WORD $0x4e36d508 // fadd v8.4s, v8.4s, v22.4s
	WORD $0x6e23dc00 // fmul v0.4s, v0.4s, v3.4s
	WORD $0x6e2bdd08 // fmul v8.4s, v8.4s, v11.4s
	WORD $0x4e35d400 // fadd v0.4s, v0.4s, v21.4s
	WORD $0x4e35d508 // fadd v8.4s, v8.4s, v21.4s
	WORD $0x6e23dc00 // fmul v0.4s, v0.4s, v3.4s
	WORD $0x6e2bdd08 // fmul v8.4s, v8.4s, v11.4s
	WORD $0x4e34d400 // fadd v0.4s, v0.4s, v20.4s
	WORD $0x4e34d508 // fadd v8.4s, v8.4s, v20.4s
	WORD $0x6e22dc00 // fmul v0.4s, v0.4s, v2.4s
	WORD $0x6e2add08 // fmul v8.4s, v8.4s, v10.4s
	WORD $0x4e39d400 // fadd v0.4s, v0.4s, v25.4s
	WORD $0x4e39d508 // fadd v8.4s, v8.4s, v25.4s
	WORD $0x4ea1b800 // fcvtzs v0.4s, v0.4s
	WORD $0x4ea1b908 // fcvtzs v8.4s, v8.4s
	// Unfold, in 16 bits.
	VUZP1 V14.H8, V6.H8, V6.H8
	VUZP1 V12.H8, V4.H8, V4.H8
	VUZP1 V13.H8, V5.H8, V5.H8
	VUZP1 V8.H8, V0.H8, V0.H8
	VSUB V0.H8, V26.H8, V1.H8
	VBIT V6.B16, V1.B16, V0.B16
	VSUB V0.H8, V27.H8, V1.H8
	VBIT V4.B16, V1.B16, V0.B16
	VEOR V5.B16, V0.B16, V0.B16
	VSUB V5.H8, V0.H8, V0.H8
	VST1.P [V0.H8], 16(R0)
	SUBS $8, R2
	BGT loop
	RET

// LOCATE and POINT leave R19-R22 and R12-R15 at the next four values' samples and
// taps. R4 is the bytes of a row after the first 32, with the zero flag to match.
#define LOCATE \
	LSR $32, R5, R19 \
	LSR $32, R6, R20 \
	LSR $32, R7, R21 \
	LSR $32, R24, R22 \
	MOVWU R5, R12 \
	MOVWU R6, R13 \
	MOVWU R7, R14 \
	MOVWU R24, R15 \
	ADD R25, R5 \
	ADD R25, R6 \
	ADD R25, R7 \
	ADD R25, R24 \
	LSR R9, R12 \
	LSR R9, R13 \
	LSR R9, R14 \
	LSR R9, R15 \
	SUB $4, R3 \
	SUBS $32, R23, R4

#define POINT \
	MADD R8, R1, R19, R19 \
	MADD R8, R1, R20, R20 \
	MADD R8, R1, R21, R21 \
	MADD R8, R1, R22, R22 \
	MADD R10, R2, R12, R12 \
	MADD R10, R11, R13, R13 \
	MADD R10, R2, R14, R14 \
	MADD R10, R11, R15, R15

#define LOAD \
	VLD1 (R19), [V16.H8, V17.H8] \
	VLD1 (R20), [V18.H8, V19.H8] \
	VLD1 (R21), [V20.H8, V21.H8] \
	VLD1 (R22), [V22.H8, V23.H8] \
	VLD1 (R12), [V24.H8, V25.H8] \
	VLD1 (R13), [V26.H8, V27.H8] \
	VLD1 (R14), [V28.H8, V29.H8] \
	VLD1 (R15), [V30.H8, V31.H8]

#define START_EARLY \
	WORD $0x0e78c200 /* smull v0.4s, v16.4h, v24.4h */ \
	WORD $0x0e7ac241 /* smull v1.4s, v18.4h, v26.4h */ \
	WORD $0x0e7cc282 /* smull v2.4s, v20.4h, v28.4h */ \
	WORD $0x0e7ec2c3 /* smull v3.4s, v22.4h, v30.4h */ \
	WORD $0x4e78c204 /* smull2 v4.4s, v16.8h, v24.8h */ \
	WORD $0x4e7ac245 /* smull2 v5.4s, v18.8h, v26.8h */ \
	WORD $0x4e7cc286 /* smull2 v6.4s, v20.8h, v28.8h */ \
	WORD $0x4e7ec2c7 /* smull2 v7.4s, v22.8h, v30.8h */

#define ADD_LATE \
	WORD $0x0e798220 /* smlal v0.4s, v17.4h, v25.4h */ \
	WORD $0x0e7b8261 /* smlal v1.4s, v19.4h, v27.4h */ \
	WORD $0x0e7d82a2 /* smlal v2.4s, v21.4h, v29.4h */ \
	WORD $0x0e7f82e3 /* smlal v3.4s, v23.4h, v31.4h */ \
	WORD $0x4e798224 /* smlal2 v4.4s, v17.8h, v25.8h */ \
	WORD $0x4e7b8265 /* smlal2 v5.4s, v19.8h, v27.8h */ \
	WORD $0x4e7d82a6 /* smlal2 v6.4s, v21.8h, v29.8h */ \
	WORD $0x4e7f82e7 /* smlal2 v7.4s, v23.8h, v31.8h */

#define FOLD_TO_FOURS \
	VADD V4.S4, V0.S4, V0.S4 \
	VADD V5.S4, V1.S4, V1.S4 \
	VADD V6.S4, V2.S4, V2.S4 \
	VADD V7.S4, V3.S4, V3.S4

#define FOLD_TO_PAIRS \
	VADDP V1.S4, V0.S4, V0.S4 \
	VADDP V3.S4, V2.S4, V2.S4

#define FOLD_TO_SUMS \
	VADDP V2.S4, V0.S4, V9.S4

#define ROUND \
	WORD $0x4ea85529 /* srshl v9.4s, v9.4s, v8.4s */

#define NARROW \
	WORD $0x0e614929 /* sqxtn v9.4h, v9.4s */

// func resampleVector(dst, src, taps *int16, n int, job *resampleJob)
// Four values at a time, in two sums each, so that an in-order core never waits
// for the multiply before. Finishing them is spread over the start of the next four.
TEXT ·resampleVector(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD taps+16(FP), R2
	MOVD n+24(FP), R3
	MOVD job+32(FP), R4
	MOVD resampleJob_pos(R4), R5
	MOVD resampleJob_afterEven(R4), R6
	MOVD resampleJob_afterOdd(R4), R7
	MOVD resampleJob_sampleBytes(R4), R8
	MOVD resampleJob_phaseShift(R4), R9
	MOVD resampleJob_phaseBytes(R4), R10
	MOVD resampleJob_oddBytes(R4), R11
	MOVD resampleJob_rowBytes(R4), R23
	MOVD resampleJob_shift(R4), R4
	ADD R2, R11
	NEG R4, R4
	VDUP R4, V8.S4
	ADD R6, R7, R25
	ADD R5, R6
	ADD R25, R5, R7
	ADD R25, R6, R24
	LSL $1, R25
	LOCATE
	POINT
	LOAD
	START_EARLY
	ADD_LATE
	B started

values:
	FOLD_TO_FOURS
	LOCATE
	FOLD_TO_PAIRS
	POINT
	FOLD_TO_SUMS
	LOAD
	ROUND
	START_EARLY
	NARROW
	ADD_LATE
	VST1.P [V9.H4], 8(R0)

started:
	BEQ summed

taps:
	FLDPQ.W 32(R19), (F16, F17)
	FLDPQ.W 32(R20), (F18, F19)
	FLDPQ.W 32(R21), (F20, F21)
	FLDPQ.W 32(R22), (F22, F23)
	FLDPQ.W 32(R12), (F24, F25)
	FLDPQ.W 32(R13), (F26, F27)
	FLDPQ.W 32(R14), (F28, F29)
	FLDPQ.W 32(R15), (F30, F31)
	SUBS $32, R4
	WORD $0x0e788200 // smlal v0.4s, v16.4h, v24.4h
	WORD $0x0e7a8241 // smlal v1.4s, v18.4h, v26.4h
	WORD $0x0e7c8282 // smlal v2.4s, v20.4h, v28.4h
	WORD $0x0e7e82c3 // smlal v3.4s, v22.4h, v30.4h
	WORD $0x4e788204 // smlal2 v4.4s, v16.8h, v24.8h
	WORD $0x4e7a8245 // smlal2 v5.4s, v18.8h, v26.8h
	WORD $0x4e7c8286 // smlal2 v6.4s, v20.8h, v28.8h
	WORD $0x4e7e82c7 // smlal2 v7.4s, v22.8h, v30.8h
	ADD_LATE
	BNE taps

summed:
	CBNZ R3, values
	FOLD_TO_FOURS
	FOLD_TO_PAIRS
	FOLD_TO_SUMS
	ROUND
	NARROW
	VST1 [V9.H4], (R0)
	RET
