#include "textflag.h"
#include "neon_arm64.h"

// Each routine takes eight numbers at a time, and then fewer. A number that is loaded alone leaves a zero in the
// other lane, so it too goes through the vector instructions, and is rounded alike.

#define FMLA4(x0, x1, x2, x3, y, s0, s1, s2, s3) FMLA(x0, y, s0); FMLA(x1, y, s1); FMLA(x2, y, s2); FMLA(x3, y, s3)

// SUM4 adds up the lanes of V0 to V3 in F0.
#define SUM4 FADD_2D(0, 0, 1); FADD_2D(2, 2, 3); FADD_2D(0, 0, 2); FADD_LANES(0, 0)

// In combine, R0 is y with R1 numbers left, R2 is a with stride R3, and R4 is c with stride R5 and length R6.
// V30 is α and V31 the scale.
#define FIRST_ROW MOVD R2, R7; MOVD R4, R8; MOVD R6, R9
#define NEXT_ROW(loop) ADD R3<<3, R7; ADD R5<<3, R8; SUBS $1, R9; BNE loop
#define FINISH(y, sum) FMLA_LANE(y, sum, 30, 0); FMUL_2D(y, y, 31)

// func combineNEON(y, a []float64, lda int, c []float64, inc, k int, alpha, scale float64)
TEXT ·combineNEON(SB), NOSPLIT, $0-112
	MOVD  y_base+0(FP), R0
	MOVD  y_len+8(FP), R1
	MOVD  a_base+24(FP), R2
	MOVD  lda+48(FP), R3
	MOVD  c_base+56(FP), R4
	MOVD  inc+80(FP), R5
	MOVD  k+88(FP), R6
	FMOVD alpha+96(FP), F30
	FMOVD scale+104(FP), F31
	VDUP  V31.D[0], V31.D2

wide:
	CMP $8, R1
	BLT narrow
	ZERO4(V0, V1, V2, V3)
	FIRST_ROW

wideRow:
	VLD1R  (R8), [V16.D2]
	VLD1   (R7), [V4.D2, V5.D2, V6.D2, V7.D2]
	FMLA4(V4, V5, V6, V7, V16, V0, V1, V2, V3)
	NEXT_ROW(wideRow)
	VLD1   (R0), [V4.D2, V5.D2, V6.D2, V7.D2]
	FINISH(4, 0); FINISH(5, 1); FINISH(6, 2); FINISH(7, 3)
	VST1.P [V4.D2, V5.D2, V6.D2, V7.D2], 64(R0)
	ADD    $64, R2
	SUB    $8, R1
	B      wide

narrow:
	CBZ R1, done
	ZERO(V0)
	FIRST_ROW

narrowRow:
	FMOVD   (R8), F16
	FMOVD   (R7), F4
	FMLA(V4, V16, V0)
	NEXT_ROW(narrowRow)
	FMOVD   (R0), F4
	FINISH(4, 0)
	FMOVD.P F4, 8(R0)
	ADD     $8, R2
	SUB     $1, R1
	B       narrow

done:
	RET

// func dotNEON(x, y []float64) float64
TEXT ·dotNEON(SB), NOSPLIT, $0-56
	MOVD x_base+0(FP), R0
	MOVD x_len+8(FP), R1
	MOVD y_base+24(FP), R2
	ZERO4(V0, V1, V2, V3)

wide:
	CMP    $8, R1
	BLT    narrow
	VLD1.P 64(R0), [V4.D2, V5.D2, V6.D2, V7.D2]
	VLD1.P 64(R2), [V16.D2, V17.D2, V18.D2, V19.D2]
	FMLA(V4, V16, V0); FMLA(V5, V17, V1); FMLA(V6, V18, V2); FMLA(V7, V19, V3)
	SUB    $8, R1
	B      wide

narrow:
	CBZ     R1, done
	FMOVD.P 8(R0), F4
	FMOVD.P 8(R2), F16
	FMLA(V4, V16, V0)
	SUB     $1, R1
	B       narrow

done:
	SUM4
	FMOVD F0, ret+48(FP)
	RET

// func dotAxpyNEON(a, x, y []float64, alpha float64) float64
TEXT ·dotAxpyNEON(SB), NOSPLIT, $0-88
	MOVD  a_base+0(FP), R0
	MOVD  a_len+8(FP), R1
	MOVD  x_base+24(FP), R2
	MOVD  y_base+48(FP), R3
	FMOVD alpha+72(FP), F30
	VDUP  V30.D[0], V30.D2
	ZERO4(V0, V1, V2, V3)

wide:
	CMP    $8, R1
	BLT    narrow
	VLD1.P 64(R0), [V4.D2, V5.D2, V6.D2, V7.D2]
	VLD1.P 64(R2), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1   (R3), [V20.D2, V21.D2, V22.D2, V23.D2]
	FMLA(V4, V16, V0); FMLA(V5, V17, V1); FMLA(V6, V18, V2); FMLA(V7, V19, V3)
	FMLA4(V4, V5, V6, V7, V30, V20, V21, V22, V23)
	VST1.P [V20.D2, V21.D2, V22.D2, V23.D2], 64(R3)
	SUB    $8, R1
	B      wide

narrow:
	CBZ     R1, done
	FMOVD.P 8(R0), F4
	FMOVD.P 8(R2), F16
	FMOVD   (R3), F20
	FMLA(V4, V16, V0)
	FMLA(V4, V30, V20)
	FMOVD.P F20, 8(R3)
	SUB     $1, R1
	B       narrow

done:
	SUM4
	FMOVD F0, ret+80(FP)
	RET

// func axpyDot(y []float64, alpha float64, a, x []float64) float64
// The length is a multiple of 4.
TEXT ·axpyDot(SB), NOSPLIT, $0-88
	MOVD  y_base+0(FP), R0
	MOVD  y_len+8(FP), R1
	FMOVD alpha+24(FP), F30
	VDUP  V30.D[0], V30.D2
	MOVD  a_base+32(FP), R2
	MOVD  x_base+56(FP), R3
	ZERO(V0)
	ZERO(V1)
	CBZ   R1, done

four:
	VLD1   (R0), [V4.D2, V5.D2]
	VLD1.P 32(R2), [V6.D2, V7.D2]
	VLD1.P 32(R3), [V16.D2, V17.D2]
	FMLA(V6, V30, V4); FMLA(V7, V30, V5)
	VST1.P [V4.D2, V5.D2], 32(R0)
	FMLA(V4, V16, V0); FMLA(V5, V17, V1)
	SUBS   $4, R1
	BGT    four

done:
	FADD_2D(0, 0, 1)
	FADD_LANES(0, 0)
	FMOVD F0, ret+80(FP)
	RET

// In updateMul, R0 is S at the next column, R1 is a, R2 is b, R3 is x and R4 is y. R5 is the order, and R6 the columns left.
#define TOP MOVD R0, R7; MOVD R1, R8; MOVD R3, R9; MOVD R5, R10
#define WEIGHTS VLD1R.P 8(R8), [V30.D2]; VLD1R.P 8(R9), [V31.D2]
#define DOWN(loop) ADD R5<<3, R7; SUBS $1, R10; BNE loop

// func updateMul(s, a, b, x, y []float64)
// The order is a multiple of 4.
TEXT ·updateMul(SB), NOSPLIT, $0-120
	MOVD s_base+0(FP), R0
	MOVD a_base+24(FP), R1
	MOVD b_base+48(FP), R2
	MOVD x_base+72(FP), R3
	MOVD y_base+96(FP), R4
	MOVD y_len+104(FP), R5
	MOVD R5, R6

wide:
	CMP    $8, R6
	BLT    narrow
	VLD1.P 64(R2), [V16.D2, V17.D2, V18.D2, V19.D2]
	ZERO4(V0, V1, V2, V3)
	TOP

wideRow:
	WEIGHTS
	VLD1   (R7), [V4.D2, V5.D2, V6.D2, V7.D2]
	FMLA4(V16, V17, V18, V19, V30, V4, V5, V6, V7)
	VST1   [V4.D2, V5.D2, V6.D2, V7.D2], (R7)
	FMLA4(V4, V5, V6, V7, V31, V0, V1, V2, V3)
	DOWN(wideRow)
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R4)
	ADD    $64, R0
	SUB    $8, R6
	B      wide

narrow:
	CBZ  R6, done
	VLD1 (R2), [V16.D2, V17.D2]
	ZERO(V0)
	ZERO(V1)
	TOP

narrowRow:
	WEIGHTS
	VLD1 (R7), [V4.D2, V5.D2]
	FMLA(V16, V30, V4); FMLA(V17, V30, V5)
	VST1 [V4.D2, V5.D2], (R7)
	FMLA(V4, V31, V0); FMLA(V5, V31, V1)
	DOWN(narrowRow)
	VST1 [V0.D2, V1.D2], (R4)

done:
	RET
