//go:build !purego

#include "textflag.h"

// func toQuadsVector(dst *Quad, iq *int16, n, shift int)
// A pair is one 32-bit lane. I and Q are each put in its top half, and shifted down.
TEXT ·toQuadsVector(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD iq+8(FP), R1
	MOVD n+16(FP), R2
	MOVD shift+24(FP), R3
	SUB $16, R3
	VDUP R3, V20.S4
	MOVD $0xffff0000, R3
	VDUP R3, V21.S4
	ANDS $3, R2, R3
	BEQ fours

one:
	VLD1.P 16(R1), [V16.S4]
	SUBS $1, R3
	VSHL $16, V16.S4, V0.S4
	VAND V21.B16, V16.B16, V1.B16
	WORD $0x4eb44400 // sshl v0.4s, v0.4s, v20.4s
	WORD $0x4eb44421 // sshl v1.4s, v1.4s, v20.4s
	VST1.P [V0.S4, V1.S4], 32(R0)
	BGT one

fours:
	LSR $2, R2
	CBZ R2, done

loop:
	VLD1.P 64(R1), [V16.S4, V17.S4, V18.S4, V19.S4]
	SUBS $1, R2
	VSHL $16, V16.S4, V0.S4
	VAND V21.B16, V16.B16, V1.B16
	VSHL $16, V17.S4, V2.S4
	VAND V21.B16, V17.B16, V3.B16
	VSHL $16, V18.S4, V4.S4
	VAND V21.B16, V18.B16, V5.B16
	VSHL $16, V19.S4, V6.S4
	VAND V21.B16, V19.B16, V7.B16
	WORD $0x4eb44400 // sshl v0.4s, v0.4s, v20.4s
	WORD $0x4eb44421 // sshl v1.4s, v1.4s, v20.4s
	WORD $0x4eb44442 // sshl v2.4s, v2.4s, v20.4s
	WORD $0x4eb44463 // sshl v3.4s, v3.4s, v20.4s
	WORD $0x4eb44484 // sshl v4.4s, v4.4s, v20.4s
	WORD $0x4eb444a5 // sshl v5.4s, v5.4s, v20.4s
	WORD $0x4eb444c6 // sshl v6.4s, v6.4s, v20.4s
	WORD $0x4eb444e7 // sshl v7.4s, v7.4s, v20.4s
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	VST1.P [V4.S4, V5.S4, V6.S4, V7.S4], 64(R0)
	BGT loop

done:
	RET

// TIMES multiplies V0,V1 by V4,V5 in place.
#define TIMES \
	WORD $0x6ea4b410 /* sqrdmulh v16.4s, v0.4s, v4.4s */ \
	WORD $0x6ea5b431 /* sqrdmulh v17.4s, v1.4s, v5.4s */ \
	WORD $0x6ea4b432 /* sqrdmulh v18.4s, v1.4s, v4.4s */ \
	WORD $0x6ea5b413 /* sqrdmulh v19.4s, v0.4s, v5.4s */ \
	VSUB V17.S4, V16.S4, V0.S4 \
	VADD V19.S4, V18.S4, V1.S4

// TIMES_TWO also multiplies V2,V3 by V6,V7. Each fills the other's waits.
#define TIMES_TWO \
	WORD $0x6ea4b410 /* sqrdmulh v16.4s, v0.4s, v4.4s */ \
	WORD $0x6ea5b431 /* sqrdmulh v17.4s, v1.4s, v5.4s */ \
	WORD $0x6ea4b432 /* sqrdmulh v18.4s, v1.4s, v4.4s */ \
	WORD $0x6ea5b413 /* sqrdmulh v19.4s, v0.4s, v5.4s */ \
	WORD $0x6ea6b454 /* sqrdmulh v20.4s, v2.4s, v6.4s */ \
	WORD $0x6ea7b475 /* sqrdmulh v21.4s, v3.4s, v7.4s */ \
	WORD $0x6ea6b476 /* sqrdmulh v22.4s, v3.4s, v6.4s */ \
	WORD $0x6ea7b457 /* sqrdmulh v23.4s, v2.4s, v7.4s */ \
	VSUB V17.S4, V16.S4, V0.S4 \
	VADD V19.S4, V18.S4, V1.S4 \
	VSUB V21.S4, V20.S4, V2.S4 \
	VADD V23.S4, V22.S4, V3.S4

// func fromQuadsVector(iq *int16, src, by *Quad, n int)
TEXT ·fromQuadsVector(SB), NOSPLIT, $0-32
	MOVD iq+0(FP), R0
	MOVD src+8(FP), R1
	MOVD by+16(FP), R2
	MOVD n+24(FP), R3
	VLD1 (R2), [V4.S4, V5.S4]
	VLD1 (R2), [V6.S4, V7.S4]
	TBZ $0, R3, loop
	VLD1.P 32(R1), [V0.S4, V1.S4]
	TIMES
	WORD $0x0f129c00 // sqrshrn v0.4h, v0.4s, #14
	WORD $0x0f129c21 // sqrshrn v1.4h, v1.4s, #14
	VST2.P [V0.H4, V1.H4], 16(R0)
	SUBS $1, R3
	BEQ done

loop:
	VLD1.P 64(R1), [V0.S4, V1.S4, V2.S4, V3.S4]
	SUBS $2, R3
	TIMES_TWO
	WORD $0x0f129c00 // sqrshrn v0.4h, v0.4s, #14
	WORD $0x0f129c21 // sqrshrn v1.4h, v1.4s, #14
	WORD $0x0f129c42 // sqrshrn v2.4h, v2.4s, #14
	WORD $0x0f129c63 // sqrshrn v3.4h, v3.4s, #14
	VST2.P [V0.H4, V1.H4], 16(R0)
	VST2.P [V2.H4, V3.H4], 16(R0)
	BGT loop

done:
	RET

// func multiplyQuadsVector(dst, a, b *Quad, n int)
TEXT ·multiplyQuadsVector(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R3
	TBZ $0, R3, loop
	VLD1.P 32(R1), [V0.S4, V1.S4]
	VLD1.P 32(R2), [V4.S4, V5.S4]
	TIMES
	VST1.P [V0.S4, V1.S4], 32(R0)
	SUBS $1, R3
	BEQ done

loop:
	VLD1.P 64(R1), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1.P 64(R2), [V4.S4, V5.S4, V6.S4, V7.S4]
	SUBS $2, R3
	TIMES_TWO
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	BGT loop

done:
	RET

#define SQUARE_EARLY_I \
	WORD $0x0ea88118 /* smlal v24.2d, v8.2s, v8.2s */ \
	WORD $0x4ea88119 /* smlal2 v25.2d, v8.4s, v8.4s */

#define SQUARE_EARLY_Q \
	WORD $0x0ea9813a /* smlal v26.2d, v9.2s, v9.2s */ \
	WORD $0x4ea9813b /* smlal2 v27.2d, v9.4s, v9.4s */

#define SQUARE_LATE_I \
	WORD $0x0eaa8158 /* smlal v24.2d, v10.2s, v10.2s */ \
	WORD $0x4eaa8159 /* smlal2 v25.2d, v10.4s, v10.4s */

#define SQUARE_LATE_Q \
	WORD $0x0eab817a /* smlal v26.2d, v11.2s, v11.2s */ \
	WORD $0x4eab817b /* smlal2 v27.2d, v11.4s, v11.4s */

// func hannEnergyVector(bins *Quad, n int) uint64
// Two Quads at a time. Their windowed bins, in V8-V11, are squared between the steps of the next two.
TEXT ·hannEnergyVector(SB), NOSPLIT, $0-24
	MOVD bins+0(FP), R0
	MOVD n+8(FP), R1
	VMOVI $0, V8.B16
	VMOVI $0, V9.B16
	VMOVI $0, V10.B16
	VMOVI $0, V11.B16
	VMOVI $0, V24.B16
	VMOVI $0, V25.B16
	VMOVI $0, V26.B16
	VMOVI $0, V27.B16
	TBZ $0, R1, loop
	VLD1.P 32(R0), [V0.S4, V1.S4]
	VLD1 (R0), [V2.S4, V3.S4, V4.S4, V5.S4]
	VEXT $12, V2.B16, V0.B16, V16.B16
	VEXT $12, V3.B16, V1.B16, V17.B16
	VEXT $4, V4.B16, V2.B16, V20.B16
	VEXT $4, V5.B16, V3.B16, V21.B16
	VADD V20.S4, V16.S4, V16.S4
	VADD V21.S4, V17.S4, V17.S4
	WORD $0x4f3f0610 // sshr v16.4s, v16.4s, #1
	WORD $0x4f3f0631 // sshr v17.4s, v17.4s, #1
	VSUB V16.S4, V2.S4, V8.S4
	VSUB V17.S4, V3.S4, V9.S4
	SUBS $1, R1
	BEQ done

loop:
	VLD1.P 64(R0), [V0.S4, V1.S4, V2.S4, V3.S4]
	VLD1 (R0), [V4.S4, V5.S4, V6.S4, V7.S4]
	SUBS $2, R1
	VEXT $12, V2.B16, V0.B16, V16.B16
	VEXT $12, V3.B16, V1.B16, V17.B16
	VEXT $12, V4.B16, V2.B16, V18.B16
	VEXT $12, V5.B16, V3.B16, V19.B16
	VEXT $4, V4.B16, V2.B16, V20.B16
	VEXT $4, V5.B16, V3.B16, V21.B16
	VEXT $4, V6.B16, V4.B16, V22.B16
	VEXT $4, V7.B16, V5.B16, V23.B16
	SQUARE_EARLY_I
	VADD V20.S4, V16.S4, V16.S4
	VADD V21.S4, V17.S4, V17.S4
	VADD V22.S4, V18.S4, V18.S4
	VADD V23.S4, V19.S4, V19.S4
	SQUARE_EARLY_Q
	WORD $0x4f3f0610 // sshr v16.4s, v16.4s, #1
	WORD $0x4f3f0631 // sshr v17.4s, v17.4s, #1
	WORD $0x4f3f0652 // sshr v18.4s, v18.4s, #1
	WORD $0x4f3f0673 // sshr v19.4s, v19.4s, #1
	SQUARE_LATE_I
	SQUARE_LATE_Q
	VSUB V16.S4, V2.S4, V8.S4
	VSUB V17.S4, V3.S4, V9.S4
	VSUB V18.S4, V4.S4, V10.S4
	VSUB V19.S4, V5.S4, V11.S4
	BGT loop

done:
	SQUARE_EARLY_I
	SQUARE_EARLY_Q
	SQUARE_LATE_I
	SQUARE_LATE_Q
	VADD V25.D2, V24.D2, V24.D2
	VADD V27.D2, V26.D2, V26.D2
	VADD V26.D2, V24.D2, V24.D2
	VMOV V24.D[0], R0
	VMOV V24.D[1], R1
	ADD R1, R0
	MOVD R0, ret+16(FP)
	RET
