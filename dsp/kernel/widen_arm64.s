//go:build !purego

#include "textflag.h"

#define LOAD \
	VLD1 (R1), [V16.B16, V17.B16] \
	ADD $32, R1 \
	SUBS $32, R2

#define FLIP \
	VEOR V7.B16, V16.B16, V4.B16 \
	VEOR V7.B16, V17.B16, V5.B16

#define INTERLEAVE \
	VZIP1 V4.B16, V6.B16, V0.B16 \
	VZIP2 V4.B16, V6.B16, V1.B16 \
	VZIP1 V5.B16, V6.B16, V2.B16 \
	VZIP2 V5.B16, V6.B16, V3.B16

#define STORE \
	VST1.P [V0.B16, V1.B16, V2.B16, V3.B16], 64(R0)

// func widenVector(dst *int16, src *byte, n int, flip uint64)
// Bytes are loaded a turn before they are stored.
TEXT ·widenVector(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD n+16(FP), R2
	MOVD flip+24(FP), R3
	VDUP R3, V6.B16      // the low byte of every result
	LSR  $8, R3
	VDUP R3, V7.B16
	LOAD
	FLIP
	BEQ  last

loop:
	LOAD
	INTERLEAVE
	FLIP
	STORE
	BNE loop

last:
	INTERLEAVE
	STORE
	RET
