//go:build !purego

#include "textflag.h"

#define LOAD_SAMPLES \
	VLD2 (R2), [V0.H8, V1.H8] \
	VLD2 (R9), [V2.H8, V3.H8] \
	ADD $64, R2 \
	ADD $64, R9 \
	SUBS $16, R5

#define LOAD_OSCILLATOR \
	VLD1 (R3), [V4.H8, V5.H8] \
	VLD1 (R4), [V6.H8, V7.H8] \
	ADD $32, R3 \
	ADD $32, R4

#define REMOVE_DC \
	WORD $0x4e7c2c00 /* sqsub v0.8h, v0.8h, v28.8h */ \
	WORD $0x4e7d2c21 /* sqsub v1.8h, v1.8h, v29.8h */ \
	WORD $0x4e7c2c42 /* sqsub v2.8h, v2.8h, v28.8h */ \
	WORD $0x4e7d2c63 /* sqsub v3.8h, v3.8h, v29.8h */

#define AMPLIFY \
	WORD $0x4e7e4c18 /* sqshl v24.8h, v0.8h, v30.8h */ \
	WORD $0x4e7e4c39 /* sqshl v25.8h, v1.8h, v30.8h */ \
	WORD $0x4e7e4c5a /* sqshl v26.8h, v2.8h, v30.8h */ \
	WORD $0x4e7e4c7b /* sqshl v27.8h, v3.8h, v30.8h */

#define MULTIPLY \
	WORD $0x6e64b710 /* sqrdmulh v16.8h, v24.8h, v4.8h */ \
	WORD $0x6e66b734 /* sqrdmulh v20.8h, v25.8h, v6.8h */ \
	WORD $0x6e65b751 /* sqrdmulh v17.8h, v26.8h, v5.8h */ \
	WORD $0x6e67b775 /* sqrdmulh v21.8h, v27.8h, v7.8h */ \
	WORD $0x6e66b712 /* sqrdmulh v18.8h, v24.8h, v6.8h */ \
	WORD $0x6e64b736 /* sqrdmulh v22.8h, v25.8h, v4.8h */ \
	WORD $0x6e67b753 /* sqrdmulh v19.8h, v26.8h, v7.8h */ \
	WORD $0x6e65b777 /* sqrdmulh v23.8h, v27.8h, v5.8h */

#define COMBINE \
	WORD $0x4e742e10 /* sqsub v16.8h, v16.8h, v20.8h */ \
	WORD $0x4e752e31 /* sqsub v17.8h, v17.8h, v21.8h */ \
	WORD $0x4e760e52 /* sqadd v18.8h, v18.8h, v22.8h */ \
	WORD $0x4e770e73 /* sqadd v19.8h, v19.8h, v23.8h */

#define STORE \
	VST1.P [V16.H8, V17.H8], 32(R0) \
	VST1.P [V18.H8, V19.H8], 32(R1)

// func mixVector(dstI, dstQ, iq, cos, sin *int16, n, dcI, dcQ, shift int)
// Sixteen samples are conditioned between the steps of mixing the sixteen before.
TEXT ·mixVector(SB), NOSPLIT, $0-72
	MOVD dstI+0(FP), R0
	MOVD dstQ+8(FP), R1
	MOVD iq+16(FP), R2
	MOVD cos+24(FP), R3
	MOVD sin+32(FP), R4
	MOVD n+40(FP), R5
	MOVD dcI+48(FP), R6
	MOVD dcQ+56(FP), R7
	MOVD shift+64(FP), R8
	VDUP R6, V28.H8
	VDUP R7, V29.H8
	VDUP R8, V30.H8
	ADD  $32, R2, R9
	LOAD_SAMPLES
	REMOVE_DC
	AMPLIFY
	BEQ  last

loop:
	LOAD_OSCILLATOR
	LOAD_SAMPLES
	MULTIPLY
	REMOVE_DC
	COMBINE
	AMPLIFY
	STORE
	BNE loop

last:
	LOAD_OSCILLATOR
	MULTIPLY
	COMBINE
	STORE
	RET

#define LOAD_PLANES \
	VLD1 (R1), [V0.H8, V1.H8] \
	VLD1 (R2), [V2.H8, V3.H8] \
	ADD $32, R1 \
	ADD $32, R2 \
	SUBS $16, R3

#define TIMES_COS \
	WORD $0x0e7cc004 /* smull v4.4s, v0.4h, v28.4h */ \
	WORD $0x0e7cc026 /* smull v6.4s, v1.4h, v28.4h */ \
	WORD $0x4e7cc005 /* smull2 v5.4s, v0.8h, v28.8h */ \
	WORD $0x4e7cc027 /* smull2 v7.4s, v1.8h, v28.8h */

#define PLUS_SIN \
	WORD $0x0e7d8044 /* smlal v4.4s, v2.4h, v29.4h */ \
	WORD $0x0e7d8066 /* smlal v6.4s, v3.4h, v29.4h */ \
	WORD $0x4e7d8045 /* smlal2 v5.4s, v2.8h, v29.8h */ \
	WORD $0x4e7d8067 /* smlal2 v7.4s, v3.8h, v29.8h */

#define ROUND_LOW \
	WORD $0x0f109c90 /* sqrshrn v16.4h, v4.4s, #16 */ \
	WORD $0x0f109cd1 /* sqrshrn v17.4h, v6.4s, #16 */

#define ROUND_HIGH \
	WORD $0x4f109cb0 /* sqrshrn2 v16.8h, v5.4s, #16 */ \
	WORD $0x4f109cf1 /* sqrshrn2 v17.8h, v7.4s, #16 */

#define NARROW_LOW \
	WORD $0x0e214a12 /* sqxtn v18.8b, v16.8h */

#define NARROW_HIGH \
	WORD $0x4e214a32 /* sqxtn2 v18.16b, v17.8h */

#define CLIP \
	WORD $0x4e3e6652 /* smax v18.16b, v18.16b, v30.16b */

// func projectVector(dst *int8, srcI, srcQ *int16, n, cos, sin int)
// Sixteen results are narrowed between the steps of making the next sixteen.
TEXT ·projectVector(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), R0
	MOVD srcI+8(FP), R1
	MOVD srcQ+16(FP), R2
	MOVD n+24(FP), R3
	MOVD cos+32(FP), R4
	MOVD sin+40(FP), R5
	MOVD $-127, R6
	VDUP R4, V28.H8
	VDUP R5, V29.H8
	VDUP R6, V30.B16
	LOAD_PLANES
	TIMES_COS
	PLUS_SIN
	ROUND_LOW
	ROUND_HIGH
	BEQ  last

loop:
	LOAD_PLANES
	NARROW_LOW
	TIMES_COS
	NARROW_HIGH
	PLUS_SIN
	CLIP
	ROUND_LOW
	ROUND_HIGH
	VST1.P [V18.B16], 16(R0)
	BNE loop

last:
	NARROW_LOW
	NARROW_HIGH
	CLIP
	VST1 [V18.B16], (R0)
	RET
