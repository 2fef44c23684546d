#include "textflag.h"
#include "neon_arm64.h"

// A tile of C stays in V8 to V31, six to a row. V0 to V5 hold a row of B, and V6 and V7 a row of A.

#define ROW(a, lane, c) \
	FMLA_LANE(c, 0, a, lane);   \
	FMLA_LANE(c+1, 1, a, lane); \
	FMLA_LANE(c+2, 2, a, lane); \
	FMLA_LANE(c+3, 3, a, lane); \
	FMLA_LANE(c+4, 4, a, lane); \
	FMLA_LANE(c+5, 5, a, lane)

// STORE adds α, in V6, times a row of the tile to C, which R3 walks by R4 bytes a row.
#define STORE(c) \
	ADD  $48, R3, R5;                 \
	VLD1 (R3), [V0.D2, V1.D2, V2.D2]; \
	VLD1 (R5), [V3.D2, V4.D2, V5.D2]; \
	FMLA_LANE(0, c, 6, 0);            \
	FMLA_LANE(1, c+1, 6, 0);          \
	FMLA_LANE(2, c+2, 6, 0);          \
	FMLA_LANE(3, c+3, 6, 0);          \
	FMLA_LANE(4, c+4, 6, 0);          \
	FMLA_LANE(5, c+5, 6, 0);          \
	VST1 [V0.D2, V1.D2, V2.D2], (R3); \
	VST1 [V3.D2, V4.D2, V5.D2], (R5); \
	ADD  R4, R3

// func tileNEON(k int, alpha float64, a, b, c []float64, ldc int)
TEXT ·tileNEON(SB), NOSPLIT, $0-96
	MOVD k+0(FP), R0
	MOVD a_base+16(FP), R1
	MOVD b_base+40(FP), R2
	MOVD c_base+64(FP), R3
	MOVD ldc+88(FP), R4
	LSL  $3, R4
	ZERO4(V8, V9, V10, V11)
	ZERO4(V12, V13, V14, V15)
	ZERO4(V16, V17, V18, V19)
	ZERO4(V20, V21, V22, V23)
	ZERO4(V24, V25, V26, V27)
	ZERO4(V28, V29, V30, V31)

step:
	VLD1.P 32(R1), [V6.D2, V7.D2]
	VLD1.P 48(R2), [V0.D2, V1.D2, V2.D2]
	VLD1.P 48(R2), [V3.D2, V4.D2, V5.D2]
	ROW(6, 0, 8)
	ROW(6, 1, 14)
	ROW(7, 0, 20)
	ROW(7, 1, 26)
	SUBS   $1, R0
	BNE    step

	FMOVD alpha+8(FP), F6
	STORE(8)
	STORE(14)
	STORE(20)
	STORE(26)
	RET

// func packNEON(dst, a []float64, lda, width, k int)
// The width is a multiple of 4.
TEXT ·packNEON(SB), NOSPLIT, $0-72
	MOVD dst_base+0(FP), R0
	MOVD a_base+24(FP), R1
	MOVD lda+48(FP), R2
	MOVD width+56(FP), R3
	MOVD k+64(FP), R4

row:
	MOVD R1, R5
	MOVD R3, R6

four:
	VLD1.P 32(R5), [V0.D2, V1.D2]
	VST1.P [V0.D2, V1.D2], 32(R0)
	SUBS   $4, R6
	BGT    four
	ADD    R2<<3, R1
	SUBS   $1, R4
	BNE    row
	RET
