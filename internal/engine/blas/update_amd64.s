#include "textflag.h"

// One vector of a row: add a[i] (Y12) times B to it, and x[i] (Y13) times that to SUM.
#define UPDATE(OFFSET, B, SUM, ROW) \
	VMOVUPD     OFFSET(R10), ROW; \
	VFMADD231PD B, Y12, ROW;      \
	VMOVUPD     ROW, OFFSET(R10); \
	VFMADD231PD ROW, Y13, SUM

#define NEXT_ROW(LOOP) \
	ADDQ R9, R10; \
	INCQ R11;     \
	CMPQ R11, CX; \
	JLT  LOOP

// func updateMulAVX2(s, a, b, x, y []float64)
// It goes down the rows for sixteen columns at a time, and then for four.
TEXT ·updateMulAVX2(SB), NOSPLIT, $0-120
	MOVQ s_base+0(FP), SI
	MOVQ a_base+24(FP), AX
	MOVQ b_base+48(FP), BX
	MOVQ x_base+72(FP), DX
	MOVQ y_base+96(FP), DI
	MOVQ y_len+104(FP), CX
	MOVQ CX, R8            // columns left
	LEAQ (CX*8), R9        // bytes in a row

wide:
	CMPQ    R8, $16
	JLT     narrow
	VMOVUPD (BX), Y0
	VMOVUPD 32(BX), Y1
	VMOVUPD 64(BX), Y2
	VMOVUPD 96(BX), Y3
	VXORPD  Y4, Y4, Y4
	VXORPD  Y5, Y5, Y5
	VXORPD  Y6, Y6, Y6
	VXORPD  Y7, Y7, Y7
	MOVQ    SI, R10
	XORQ    R11, R11

wideRow:
	VBROADCASTSD (AX)(R11*8), Y12
	VBROADCASTSD (DX)(R11*8), Y13
	UPDATE(0, Y0, Y4, Y8)
	UPDATE(32, Y1, Y5, Y9)
	UPDATE(64, Y2, Y6, Y10)
	UPDATE(96, Y3, Y7, Y11)
	NEXT_ROW(wideRow)
	VMOVUPD      Y4, (DI)
	VMOVUPD      Y5, 32(DI)
	VMOVUPD      Y6, 64(DI)
	VMOVUPD      Y7, 96(DI)
	ADDQ         $128, SI
	ADDQ         $128, BX
	ADDQ         $128, DI
	SUBQ         $16, R8
	JMP          wide

narrow:
	TESTQ   R8, R8
	JLE     done
	VMOVUPD (BX), Y0
	VXORPD  Y4, Y4, Y4
	MOVQ    SI, R10
	XORQ    R11, R11

narrowRow:
	VBROADCASTSD (AX)(R11*8), Y12
	VBROADCASTSD (DX)(R11*8), Y13
	UPDATE(0, Y0, Y4, Y8)
	NEXT_ROW(narrowRow)
	VMOVUPD      Y4, (DI)
	ADDQ         $32, SI
	ADDQ         $32, BX
	ADDQ         $32, DI
	SUBQ         $4, R8
	JMP          narrow

done:
	VZEROUPPER
	RET

// func axpyDotAVX2(y []float64, alpha float64, a, x []float64) float64
TEXT ·axpyDotAVX2(SB), NOSPLIT, $0-88
	MOVQ         y_base+0(FP), R10
	MOVQ         y_len+8(FP), CX
	VBROADCASTSD alpha+24(FP), Y12
	MOVQ         a_base+32(FP), AX
	MOVQ         x_base+56(FP), DX
	VXORPD       Y4, Y4, Y4
	VXORPD       Y5, Y5, Y5
	XORQ         R11, R11
	TESTQ        $4, CX
	JZ           pairs
	VMOVUPD      (R10), Y8
	VFMADD231PD  (AX), Y12, Y8
	VMOVUPD      Y8, (R10)
	VMULPD       (DX), Y8, Y5
	MOVQ         $4, R11

pairs:
	CMPQ        R11, CX
	JGE         sum
	VMOVUPD     (R10)(R11*8), Y8
	VMOVUPD     32(R10)(R11*8), Y9
	VFMADD231PD (AX)(R11*8), Y12, Y8
	VFMADD231PD 32(AX)(R11*8), Y12, Y9
	VMOVUPD     Y8, (R10)(R11*8)
	VMOVUPD     Y9, 32(R10)(R11*8)
	VFMADD231PD (DX)(R11*8), Y8, Y4
	VFMADD231PD 32(DX)(R11*8), Y9, Y5
	ADDQ        $8, R11
	JMP         pairs

sum:
	VADDPD       Y4, Y5, Y4
	VEXTRACTF128 $1, Y4, X5
	VADDPD       X4, X5, X4
	VUNPCKHPD    X4, X4, X5
	VADDSD       X4, X5, X4
	VZEROUPPER
	MOVSD        X4, ret+80(FP)
	RET
