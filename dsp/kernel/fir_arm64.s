//go:build !purego

#include "textflag.h"

// LOCATE points R19-R22 and R12-R15 at the ends of the next four outputs' I
// samples and taps. R9 counts up to zero along them, and R10 reaches Q instead.
#define LOCATE \
	NEG R6, R9 \
	SUB R6, R3, R10 \
	LSR $32, R7, R19 \
	LSR $32, R23, R20 \
	LSR $32, R24, R21 \
	LSR $32, R25, R22 \
	UBFX $27, R7, $5, R12 \
	UBFX $27, R23, $5, R13 \
	UBFX $27, R24, $5, R14 \
	UBFX $27, R25, $5, R15 \
	ADD R8, R7 \
	ADD R8, R23 \
	ADD R8, R24 \
	ADD R8, R25 \
	ADD R19<<1, R2, R19 \
	MADD R6, R4, R12, R12 \
	ADD R20<<1, R2, R20 \
	MADD R6, R4, R13, R13 \
	ADD R21<<1, R2, R21 \
	MADD R6, R4, R14, R14 \
	ADD R22<<1, R2, R22 \
	MADD R6, R4, R15, R15 \
	SUB $4, R5

// LOAD takes eight taps, and sets the zero flag if they were the last.
#define LOAD \
	WORD $0x3ce96998 /* ldr q24, [x12, x9] */ \
	WORD $0x3ce969b9 /* ldr q25, [x13, x9] */ \
	WORD $0x3ce969da /* ldr q26, [x14, x9] */ \
	WORD $0x3ce969fb /* ldr q27, [x15, x9] */ \
	WORD $0x3ce96a70 /* ldr q16, [x19, x9] */ \
	WORD $0x3ce96a91 /* ldr q17, [x20, x9] */ \
	WORD $0x3ce96ab2 /* ldr q18, [x21, x9] */ \
	WORD $0x3ce96ad3 /* ldr q19, [x22, x9] */ \
	WORD $0x3cea6a74 /* ldr q20, [x19, x10] */ \
	WORD $0x3cea6a95 /* ldr q21, [x20, x10] */ \
	WORD $0x3cea6ab6 /* ldr q22, [x21, x10] */ \
	WORD $0x3cea6ad7 /* ldr q23, [x22, x10] */ \
	ADD $16, R10 \
	ADDS $16, R9

#define START_LOW \
	WORD $0x0e78c200 /* smull v0.4s, v16.4h, v24.4h */ \
	WORD $0x0e79c221 /* smull v1.4s, v17.4h, v25.4h */ \
	WORD $0x0e7ac242 /* smull v2.4s, v18.4h, v26.4h */ \
	WORD $0x0e7bc263 /* smull v3.4s, v19.4h, v27.4h */ \
	WORD $0x0e78c284 /* smull v4.4s, v20.4h, v24.4h */ \
	WORD $0x0e79c2a5 /* smull v5.4s, v21.4h, v25.4h */ \
	WORD $0x0e7ac2c6 /* smull v6.4s, v22.4h, v26.4h */ \
	WORD $0x0e7bc2e7 /* smull v7.4s, v23.4h, v27.4h */

#define ADD_HIGH \
	WORD $0x4e788200 /* smlal2 v0.4s, v16.8h, v24.8h */ \
	WORD $0x4e798221 /* smlal2 v1.4s, v17.8h, v25.8h */ \
	WORD $0x4e7a8242 /* smlal2 v2.4s, v18.8h, v26.8h */ \
	WORD $0x4e7b8263 /* smlal2 v3.4s, v19.8h, v27.8h */ \
	WORD $0x4e788284 /* smlal2 v4.4s, v20.8h, v24.8h */ \
	WORD $0x4e7982a5 /* smlal2 v5.4s, v21.8h, v25.8h */ \
	WORD $0x4e7a82c6 /* smlal2 v6.4s, v22.8h, v26.8h */ \
	WORD $0x4e7b82e7 /* smlal2 v7.4s, v23.8h, v27.8h */

#define FOLD_TO_PAIRS \
	VADDP V1.S4, V0.S4, V0.S4 \
	VADDP V3.S4, V2.S4, V2.S4 \
	VADDP V5.S4, V4.S4, V4.S4 \
	VADDP V7.S4, V6.S4, V6.S4

#define FOLD_TO_SUMS \
	VADDP V2.S4, V0.S4, V28.S4 \
	VADDP V6.S4, V4.S4, V29.S4

#define NARROW \
	WORD $0x0f119f9c /* sqrshrn v28.4h, v28.4s, #15 */ \
	WORD $0x0f119fbd /* sqrshrn v29.4h, v29.4s, #15 */

#define STORE \
	VST1.P [V28.H4], 8(R0) \
	VST1.P [V29.H4], 8(R1)

// func polyphaseVector(dstI, dstQ, srcI, srcQ, bank *int16, n, taps int, pos, step uint64)
// Four outputs at a time: V0-V3 sum their I and V4-V7 their Q, so that an
// in-order core never waits for the multiply before. Each step of finishing
// them waits for the last, so the steps are spread over the start of the next four.
TEXT ·polyphaseVector(SB), NOSPLIT, $0-72
	MOVD dstI+0(FP), R0
	MOVD dstQ+8(FP), R1
	MOVD srcI+16(FP), R2
	MOVD srcQ+24(FP), R3
	MOVD bank+32(FP), R4
	MOVD n+40(FP), R5
	MOVD taps+48(FP), R6
	MOVD pos+56(FP), R7
	MOVD step+64(FP), R8
	SUB  R2, R3 // from an I sample to its Q
	LSL  $1, R6 // bytes per row
	ADD  R6, R2
	ADD  R6, R4
	ADD  R8, R7, R23
	ADD  R8, R23, R24
	ADD  R8, R24, R25
	LSL  $2, R8
	LOCATE
	LOAD
	START_LOW
	ADD_HIGH
	B    started

outputs:
	FOLD_TO_PAIRS
	LOCATE
	FOLD_TO_SUMS
	LOAD
	NARROW
	START_LOW
	ADD_HIGH
	STORE

started:
	BEQ summed

taps:
	LOAD
	WORD $0x0e788200 // smlal v0.4s, v16.4h, v24.4h
	WORD $0x0e798221 // smlal v1.4s, v17.4h, v25.4h
	WORD $0x0e7a8242 // smlal v2.4s, v18.4h, v26.4h
	WORD $0x0e7b8263 // smlal v3.4s, v19.4h, v27.4h
	WORD $0x0e788284 // smlal v4.4s, v20.4h, v24.4h
	WORD $0x0e7982a5 // smlal v5.4s, v21.4h, v25.4h
	WORD $0x0e7a82c6 // smlal v6.4s, v22.4h, v26.4h
	WORD $0x0e7b82e7 // smlal v7.4s, v23.4h, v27.4h
	ADD_HIGH
	BNE taps

summed:
	CBNZ R5, outputs
	FOLD_TO_PAIRS
	FOLD_TO_SUMS
	NARROW
	STORE
	RET

#define ADD_PRODUCTS \
	WORD $0x4ea06890 /* sadalp v16.2d, v4.4s */ \
	WORD $0x4ea068b1 /* sadalp v17.2d, v5.4s */ \
	WORD $0x4ea068d2 /* sadalp v18.2d, v6.4s */ \
	WORD $0x4ea068f3 /* sadalp v19.2d, v7.4s */

// func dotVector(a, b *int16, n int) int64
// Products are added a turn after they are made, while the next samples load.
TEXT ·dotVector(SB), NOSPLIT, $0-32
	MOVD a+0(FP), R0
	MOVD b+8(FP), R1
	MOVD n+16(FP), R2
	VMOVI $0, V4.B16
	VMOVI $0, V5.B16
	VMOVI $0, V6.B16
	VMOVI $0, V7.B16
	VMOVI $0, V16.B16
	VMOVI $0, V17.B16
	VMOVI $0, V18.B16
	VMOVI $0, V19.B16

loop:
	VLD1 (R0), [V0.H8, V1.H8]
	VLD1 (R1), [V2.H8, V3.H8]
	ADD  $32, R0
	ADD  $32, R1
	SUBS $16, R2
	ADD_PRODUCTS
	WORD $0x0e62c004 // smull v4.4s, v0.4h, v2.4h
	WORD $0x4e62c005 // smull2 v5.4s, v0.8h, v2.8h
	WORD $0x0e63c026 // smull v6.4s, v1.4h, v3.4h
	WORD $0x4e63c027 // smull2 v7.4s, v1.8h, v3.8h
	BNE  loop

	ADD_PRODUCTS
	VADD V17.D2, V16.D2, V16.D2
	VADD V19.D2, V18.D2, V18.D2
	VADD V18.D2, V16.D2, V16.D2
	VMOV V16.D[0], R0
	VMOV V16.D[1], R1
	ADD  R1, R0
	MOVD R0, ret+24(FP)
	RET
