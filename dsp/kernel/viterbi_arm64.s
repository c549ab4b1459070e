//go:build !purego

#include "textflag.h"

// V0-V3    metrics of states 0-15, 16-31, 32-47, 48-63
// V4-V7    decisions: even then odd states of 0-31, and of 32-63
// V8-V11   where each butterfly finds its cost (V8, V9) and the other (V10, V11)
// V12      two steps' four costs
// V28-V31  V8-V11 for the second of them
// V16-V19  those costs, spread by V8-V11 one step ahead of their use
//
// Within a step, results are used well after they are made, for the in-order Cortex-A53.

// func viterbiForwardVector(metrics *ViterbiMetrics, decisions *ViterbiDecisions, soft *int8, blocks int, branches *[32]uint8)
TEXT ·viterbiForwardVector(SB), NOSPLIT, $80-40
	MOVD metrics+0(FP), R0
	MOVD decisions+8(FP), R1
	MOVD soft+16(FP), R2
	MOVD blocks+24(FP), R3
	MOVD branches+32(FP), R4
	MOVD $costs-72(SP), R5
	VLD1 (R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	VLD1 (R4), [V8.B16, V9.B16]
	VMOVI $3, V12.B16
	VEOR V12.B16, V8.B16, V10.B16
	VEOR V12.B16, V9.B16, V11.B16
	VMOVI $4, V12.B16
	VADD V12.B16, V8.B16, V28.B16
	VADD V12.B16, V9.B16, V29.B16
	VADD V12.B16, V10.B16, V30.B16
	VADD V12.B16, V11.B16, V31.B16

block:
	// The costs of 16 steps, four bytes each. The last step reads four more, unused.
	VLD2.P 32(R2), [V20.B16, V21.B16]
	WORD $0x4e20ba96 // abs v22.16b, v20.16b
	WORD $0x4e20bab7 // abs v23.16b, v21.16b
	WORD $0x4e20aa94 // cmlt v20.16b, v20.16b, #0
	WORD $0x4e20aab5 // cmlt v21.16b, v21.16b, #0
	WORD $0x6f0e26d6 // urshr v22.16b, v22.16b, #2
	WORD $0x6f0e26f7 // urshr v23.16b, v23.16b, #2
	VAND V22.B16, V20.B16, V20.B16
	VAND V23.B16, V21.B16, V21.B16
	VEOR V20.B16, V22.B16, V22.B16
	VEOR V21.B16, V23.B16, V23.B16
	VADD V21.B16, V20.B16, V24.B16
	VADD V23.B16, V20.B16, V25.B16
	VADD V21.B16, V22.B16, V26.B16
	VADD V23.B16, V22.B16, V27.B16
	VST4 [V24.B16, V25.B16, V26.B16, V27.B16], (R5)
	MOVD R5, R6
	MOVD $2, R7
	VLD1R.P 4(R6), [V12.S4]
	VTBL V8.B16, [V12.B16], V16.B16
	VTBL V10.B16, [V12.B16], V18.B16
	VTBL V9.B16, [V12.B16], V17.B16
	VTBL V11.B16, [V12.B16], V19.B16

group:
	VMOVI $0, V4.B16
	VMOVI $0, V5.B16
	VMOVI $0, V6.B16
	VMOVI $0, V7.B16
	MOVD $4, R8

steps:
	// Averaging with a mask of 0 or 255 shifts a decision in from the top.
	FMOVD (R6), F12
	ADD $8, R6
	SUB $1, R8
	WORD $0x6e300c14 // uqadd v20.16b, v0.16b, v16.16b
	WORD $0x6e320c55 // uqadd v21.16b, v2.16b, v18.16b
	WORD $0x6e320c16 // uqadd v22.16b, v0.16b, v18.16b
	WORD $0x6e300c57 // uqadd v23.16b, v2.16b, v16.16b
	WORD $0x6e310c38 // uqadd v24.16b, v1.16b, v17.16b
	WORD $0x6e330c79 // uqadd v25.16b, v3.16b, v19.16b
	WORD $0x6e330c3a // uqadd v26.16b, v1.16b, v19.16b
	WORD $0x6e310c7b // uqadd v27.16b, v3.16b, v17.16b
	VTBL V8.B16, [V12.B16], V16.B16
	VTBL V10.B16, [V12.B16], V18.B16
	VUMIN V21.B16, V20.B16, V20.B16
	VUMIN V23.B16, V22.B16, V22.B16
	VUMIN V25.B16, V24.B16, V24.B16
	VUMIN V27.B16, V26.B16, V26.B16
	VTBL V9.B16, [V12.B16], V17.B16
	VTBL V11.B16, [V12.B16], V19.B16
	VCMEQ V21.B16, V20.B16, V21.B16
	VCMEQ V23.B16, V22.B16, V23.B16
	VCMEQ V25.B16, V24.B16, V25.B16
	VCMEQ V27.B16, V26.B16, V27.B16
	VZIP1 V22.B16, V20.B16, V0.B16
	VZIP1 V26.B16, V24.B16, V2.B16
	VZIP2 V22.B16, V20.B16, V1.B16
	VZIP2 V26.B16, V24.B16, V3.B16
	WORD $0x6e351484 // urhadd v4.16b, v4.16b, v21.16b
	WORD $0x6e3714a5 // urhadd v5.16b, v5.16b, v23.16b
	WORD $0x6e3914c6 // urhadd v6.16b, v6.16b, v25.16b
	WORD $0x6e3b14e7 // urhadd v7.16b, v7.16b, v27.16b

	WORD $0x6e300c14 // uqadd v20.16b, v0.16b, v16.16b
	WORD $0x6e320c55 // uqadd v21.16b, v2.16b, v18.16b
	WORD $0x6e320c16 // uqadd v22.16b, v0.16b, v18.16b
	WORD $0x6e300c57 // uqadd v23.16b, v2.16b, v16.16b
	WORD $0x6e310c38 // uqadd v24.16b, v1.16b, v17.16b
	WORD $0x6e330c79 // uqadd v25.16b, v3.16b, v19.16b
	WORD $0x6e330c3a // uqadd v26.16b, v1.16b, v19.16b
	WORD $0x6e310c7b // uqadd v27.16b, v3.16b, v17.16b
	VTBL V28.B16, [V12.B16], V16.B16
	VTBL V30.B16, [V12.B16], V18.B16
	VUMIN V21.B16, V20.B16, V20.B16
	VUMIN V23.B16, V22.B16, V22.B16
	VUMIN V25.B16, V24.B16, V24.B16
	VUMIN V27.B16, V26.B16, V26.B16
	VTBL V29.B16, [V12.B16], V17.B16
	VTBL V31.B16, [V12.B16], V19.B16
	VCMEQ V21.B16, V20.B16, V21.B16
	VCMEQ V23.B16, V22.B16, V23.B16
	VCMEQ V25.B16, V24.B16, V25.B16
	VCMEQ V27.B16, V26.B16, V27.B16
	VZIP1 V22.B16, V20.B16, V0.B16
	VZIP1 V26.B16, V24.B16, V2.B16
	VZIP2 V22.B16, V20.B16, V1.B16
	VZIP2 V26.B16, V24.B16, V3.B16
	WORD $0x6e351484 // urhadd v4.16b, v4.16b, v21.16b
	WORD $0x6e3714a5 // urhadd v5.16b, v5.16b, v23.16b
	WORD $0x6e3914c6 // urhadd v6.16b, v6.16b, v25.16b
	WORD $0x6e3b14e7 // urhadd v7.16b, v7.16b, v27.16b
	CBNZ R8, steps

	VST2.P [V4.B16, V5.B16], 32(R1)
	VST2.P [V6.B16, V7.B16], 32(R1)
	SUB $1, R7
	CBNZ R7, group

	// Bring the least metric back to zero.
	VUMIN V1.B16, V0.B16, V20.B16
	VUMIN V3.B16, V2.B16, V21.B16
	VUMIN V21.B16, V20.B16, V20.B16
	WORD $0x6e31aa94 // uminv b20, v20.16b
	VDUP V20.B[0], V20.B16
	VSUB V20.B16, V0.B16, V0.B16
	VSUB V20.B16, V1.B16, V1.B16
	VSUB V20.B16, V2.B16, V2.B16
	VSUB V20.B16, V3.B16, V3.B16
	SUB $1, R3
	CBNZ R3, block

	VST1 [V0.B16, V1.B16, V2.B16, V3.B16], (R0)
	RET
