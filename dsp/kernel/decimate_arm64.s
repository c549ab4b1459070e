//go:build !purego

#include "textflag.h"

// func decimateDotsVector(x, a, b *int16, n int) (xa, xb int32)
TEXT ·decimateDotsVector(SB), NOSPLIT, $0-40
	MOVD x+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R3
	VMOVI $0, V0.B16
	VMOVI $0, V1.B16
	VMOVI $0, V2.B16
	VMOVI $0, V3.B16
	VMOVI $0, V20.B16
	VMOVI $0, V21.B16
	VMOVI $0, V22.B16
	VMOVI $0, V23.B16

loop:
	VLD1 (R0), [V4.H8, V5.H8]
	VLD1 (R1), [V6.H8, V7.H8]
	VLD1 (R2), [V16.H8, V17.H8]
	ADD  $32, R0
	ADD  $32, R1
	ADD  $32, R2
	SUBS $16, R3
	WORD $0x0e668080 // smlal v0.4s, v4.4h, v6.4h
	WORD $0x4e668081 // smlal2 v1.4s, v4.8h, v6.8h
	WORD $0x0e708082 // smlal v2.4s, v4.4h, v16.4h
	WORD $0x4e708083 // smlal2 v3.4s, v4.8h, v16.8h
	WORD $0x0e6780b4 // smlal v20.4s, v5.4h, v7.4h
	WORD $0x4e6780b5 // smlal2 v21.4s, v5.8h, v7.8h
	WORD $0x0e7180b6 // smlal v22.4s, v5.4h, v17.4h
	WORD $0x4e7180b7 // smlal2 v23.4s, v5.8h, v17.8h
	BGT  loop

	VADD  V20.S4, V0.S4, V0.S4
	VADD  V21.S4, V1.S4, V1.S4
	VADD  V22.S4, V2.S4, V2.S4
	VADD  V23.S4, V3.S4, V3.S4
	VADD  V1.S4, V0.S4, V0.S4
	VADD  V3.S4, V2.S4, V2.S4
	VADDV V0.S4, V0
	VADDV V2.S4, V2
	VMOV  V0.S[0], R0
	VMOV  V2.S[0], R1
	MOVW  R0, xa+32(FP)
	MOVW  R1, xb+36(FP)
	RET
