#include "textflag.h"
#include "flush_amd64.h"

// Reading four words at lanes+32−8n gives a mask of n lanes.
DATA lanes<>+0(SB)/8, $-1
DATA lanes<>+8(SB)/8, $-1
DATA lanes<>+16(SB)/8, $-1
DATA lanes<>+24(SB)/8, $-1
GLOBL lanes<>(SB), RODATA|NOPTR, $64

// MASK sets Y7 to the first min(n, 4) lanes.
#define MASK(n) \
	MOVQ    $4, AX;              \
	CMPQ    n, AX;               \
	CMOVQLT n, AX;               \
	NEGQ    AX;                  \
	LEAQ    lanes<>+32(SB), R13; \
	VMOVUPD (R13)(AX*8), Y7

// In combine, DI is y with DX numbers left, SI is a with stride R8, and R9 is c with stride R10 and length R11.
#define FIRST_ROW MOVQ SI, AX; MOVQ R9, BX; MOVQ R11, CX
#define NEXT_ROW LEAQ (AX)(R8*8), AX; LEAQ (BX)(R10*8), BX; DECQ CX

#define FINISH(at, sum, alpha, scale) \
	VFMADD213PD at(DI), alpha, sum; \
	VMULPD      scale, sum, sum;    \
	VMOVUPD     sum, at(DI)

// WIDE combines four vectors of columns at a time, for as long as there are that many.
#define WIDE(size, s0, s1, s2, s3, t, alpha, scale) \
wide:                                     \
	CMPQ         DX, $(size/2);           \
	JLT          narrow;                  \
	VXORPD       Y0, Y0, Y0;              \
	VXORPD       Y1, Y1, Y1;              \
	VXORPD       Y2, Y2, Y2;              \
	VXORPD       Y3, Y3, Y3;              \
	FIRST_ROW;                            \
wideRow:                                  \
	VBROADCASTSD (BX), t;                 \
	VFMADD231PD  (AX), t, s0;             \
	VFMADD231PD  size(AX), t, s1;         \
	VFMADD231PD  (2*size)(AX), t, s2;     \
	VFMADD231PD  (3*size)(AX), t, s3;     \
	NEXT_ROW;                             \
	JNZ          wideRow;                 \
	FINISH(0, s0, alpha, scale);          \
	FINISH(size, s1, alpha, scale);       \
	FINISH((2*size), s2, alpha, scale);   \
	FINISH((3*size), s3, alpha, scale);   \
	ADDQ         $(4*size), SI;           \
	ADDQ         $(4*size), DI;           \
	SUBQ         $(size/2), DX;           \
	JMP          wide

// func combineAVX512(y, a []float64, lda int, c []float64, inc, k int, alpha, scale float64)
TEXT ·combineAVX512(SB), NOSPLIT, $8-112
	FLUSH_SUBNORMALS
	MOVQ         y_base+0(FP), DI
	MOVQ         y_len+8(FP), DX
	MOVQ         a_base+24(FP), SI
	MOVQ         lda+48(FP), R8
	MOVQ         c_base+56(FP), R9
	MOVQ         inc+80(FP), R10
	MOVQ         k+88(FP), R11
	VBROADCASTSD alpha+96(FP), Z5
	VBROADCASTSD scale+104(FP), Z6
	WIDE(64, Z0, Z1, Z2, Z3, Z4, Z5, Z6)

narrow:
	// Fewer than 32 columns are left: one more pass, under four masks.
	TESTQ  DX, DX
	JZ     done
	MOVQ   DX, CX
	MOVQ   $1, AX
	SHLQ   CX, AX
	DECQ   AX
	KMOVW  AX, K1
	SHRQ   $8, AX
	KMOVW  AX, K2
	SHRQ   $8, AX
	KMOVW  AX, K3
	SHRQ   $8, AX
	KMOVW  AX, K4
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	FIRST_ROW

narrowRow:
	VBROADCASTSD (BX), Z4
	VFMADD231PD  (AX), Z4, K1, Z0
	VFMADD231PD  64(AX), Z4, K2, Z1
	VFMADD231PD  128(AX), Z4, K3, Z2
	VFMADD231PD  192(AX), Z4, K4, Z3
	NEXT_ROW
	JNZ          narrowRow

#define FINISH_MASKED(at, sum, mask) \
	VFMADD213PD at(DI), Z5, mask, sum; \
	VMULPD      Z6, sum, sum;          \
	VMOVUPD     sum, mask, at(DI)

	FINISH_MASKED(0, Z0, K1)
	FINISH_MASKED(64, Z1, K2)
	FINISH_MASKED(128, Z2, K3)
	FINISH_MASKED(192, Z3, K4)

done:
	VZEROUPPER
	KEEP_SUBNORMALS
	RET

// func combineAVX2(y, a []float64, lda int, c []float64, inc, k int, alpha, scale float64)
TEXT ·combineAVX2(SB), NOSPLIT, $8-112
	FLUSH_SUBNORMALS
	MOVQ         y_base+0(FP), DI
	MOVQ         y_len+8(FP), DX
	MOVQ         a_base+24(FP), SI
	MOVQ         lda+48(FP), R8
	MOVQ         c_base+56(FP), R9
	MOVQ         inc+80(FP), R10
	MOVQ         k+88(FP), R11
	VBROADCASTSD alpha+96(FP), Y5
	VBROADCASTSD scale+104(FP), Y6
	WIDE(32, Y0, Y1, Y2, Y3, Y4, Y5, Y6)

narrow:
	TESTQ  DX, DX
	JLE    done
	MASK(DX)
	VXORPD Y0, Y0, Y0
	FIRST_ROW

narrowRow:
	VBROADCASTSD (BX), Y4
	VMASKMOVPD   (AX), Y7, Y1
	VFMADD231PD  Y1, Y4, Y0
	NEXT_ROW
	JNZ          narrowRow
	VMASKMOVPD   (DI), Y7, Y1
	VFMADD213PD  Y1, Y5, Y0
	VMULPD       Y6, Y0, Y0
	VMASKMOVPD   Y0, Y7, (DI)
	ADDQ         $32, SI
	ADDQ         $32, DI
	SUBQ         $4, DX
	JMP          narrow

done:
	VZEROUPPER
	KEEP_SUBNORMALS
	RET

// TOTAL leaves the sum of the lanes of Y0 and Y1 in X0.
#define TOTAL \
	VADDPD       Y1, Y0, Y0; \
	VEXTRACTF128 $1, Y0, X1; \
	VADDPD       X1, X0, X0; \
	VHADDPD      X0, X0, X0; \
	VZEROUPPER

#define DOT(at, t, sum) VMOVUPD at(SI), t; VFMADD231PD at(DI), t, sum

#define DOT_MASKED \
	MASK(DX);                  \
	VMASKMOVPD  (SI), Y7, Y4;  \
	VMASKMOVPD  (DI), Y7, Y5;  \
	VFMADD231PD Y5, Y4, Y0

// func dotAVX2(x, y []float64) float64
TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ   x_base+0(FP), SI
	MOVQ   x_len+8(FP), DX
	MOVQ   y_base+24(FP), DI
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

wide:
	CMPQ DX, $16
	JLT  narrow
	DOT(0, Y4, Y0)
	DOT(32, Y5, Y1)
	DOT(64, Y4, Y2)
	DOT(96, Y5, Y3)
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $16, DX
	JMP  wide

narrow:
	TESTQ DX, DX
	JLE   done
	DOT_MASKED
	ADDQ  $32, SI
	ADDQ  $32, DI
	SUBQ  $4, DX
	JMP   narrow

done:
	VADDPD Y2, Y0, Y0
	VADDPD Y3, Y1, Y1
	TOTAL
	MOVSD  X0, ret+48(FP)
	RET

#define AXPY(at, t) VFMADD213PD at(BX), Y6, t; VMOVUPD t, at(BX)

// func dotAxpyAVX2(a, x, y []float64, alpha float64) float64
TEXT ·dotAxpyAVX2(SB), NOSPLIT, $0-88
	MOVQ         a_base+0(FP), SI
	MOVQ         a_len+8(FP), DX
	MOVQ         x_base+24(FP), DI
	MOVQ         y_base+48(FP), BX
	VBROADCASTSD alpha+72(FP), Y6
	VXORPD       Y0, Y0, Y0
	VXORPD       Y1, Y1, Y1

wide:
	CMPQ       DX, $8
	JLT        narrow
	PREFETCHT0 1024(SI)
	DOT(0, Y4, Y0)
	DOT(32, Y5, Y1)
	AXPY(0, Y4)
	AXPY(32, Y5)
	ADDQ       $64, SI
	ADDQ       $64, DI
	ADDQ       $64, BX
	SUBQ       $8, DX
	JMP        wide

narrow:
	TESTQ       DX, DX
	JLE         done
	DOT_MASKED
	VMASKMOVPD  (BX), Y7, Y5
	VFMADD213PD Y5, Y6, Y4
	VMASKMOVPD  Y4, Y7, (BX)
	ADDQ        $32, SI
	ADDQ        $32, DI
	ADDQ        $32, BX
	SUBQ        $4, DX
	JMP         narrow

done:
	TOTAL
	MOVSD X0, ret+80(FP)
	RET
