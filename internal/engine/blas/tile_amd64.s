#include "textflag.h"
#include "flush_amd64.h"

// A tile of C stays in registers, three to a row. SI walks A, DI walks B, DX walks C by R8 bytes a row.

#define ROW(at, t, b0, b1, b2, c0, c1, c2) \
	VBROADCASTSD at(SI), t; \
	VFMADD231PD  b0, t, c0; \
	VFMADD231PD  b1, t, c1; \
	VFMADD231PD  b2, t, c2

// CLEAR zeroes a row's registers and starts fetching its part of C, at BX.
#define CLEAR(xor, size, c0, c1, c2) \
	xor        c0, c0, c0;     \
	xor        c1, c1, c1;     \
	xor        c2, c2, c2;     \
	PREFETCHT1 (BX);           \
	PREFETCHT1 size(BX);       \
	PREFETCHT1 (2*size)(BX);   \
	PREFETCHT1 (3*size-8)(BX); \
	ADDQ       R8, BX

#define STORE(size, alpha, c0, c1, c2) \
	VFMADD213PD (DX), alpha, c0;         \
	VFMADD213PD size(DX), alpha, c1;     \
	VFMADD213PD (2*size)(DX), alpha, c2; \
	VMOVUPD     c0, (DX);                \
	VMOVUPD     c1, size(DX);            \
	VMOVUPD     c2, (2*size)(DX);        \
	ADDQ        R8, DX

// func tileAVX512(k int, alpha float64, a, b, c []float64, ldc int)
TEXT ·tileAVX512(SB), NOSPLIT, $8-96
	FLUSH_SUBNORMALS
	MOVQ k+0(FP), CX
	MOVQ a_base+16(FP), SI
	MOVQ b_base+40(FP), DI
	MOVQ c_base+64(FP), DX
	MOVQ ldc+88(FP), R8
	SHLQ $3, R8
	MOVQ DX, BX
	CLEAR(VPXORQ, 64, Z8, Z9, Z10)
	CLEAR(VPXORQ, 64, Z11, Z12, Z13)
	CLEAR(VPXORQ, 64, Z14, Z15, Z16)
	CLEAR(VPXORQ, 64, Z17, Z18, Z19)
	CLEAR(VPXORQ, 64, Z20, Z21, Z22)
	CLEAR(VPXORQ, 64, Z23, Z24, Z25)
	CLEAR(VPXORQ, 64, Z26, Z27, Z28)
	CLEAR(VPXORQ, 64, Z29, Z30, Z31)
	PCALIGN $32

step:
	VMOVUPD    (DI), Z0
	VMOVUPD    64(DI), Z1
	VMOVUPD    128(DI), Z2
	ROW(0, Z3, Z0, Z1, Z2, Z8, Z9, Z10)
	PREFETCHT0 1152(DI)
	ROW(8, Z4, Z0, Z1, Z2, Z11, Z12, Z13)
	ROW(16, Z5, Z0, Z1, Z2, Z14, Z15, Z16)
	PREFETCHT0 1216(DI)
	ROW(24, Z6, Z0, Z1, Z2, Z17, Z18, Z19)
	ROW(32, Z3, Z0, Z1, Z2, Z20, Z21, Z22)
	PREFETCHT0 1280(DI)
	ROW(40, Z4, Z0, Z1, Z2, Z23, Z24, Z25)
	ROW(48, Z5, Z0, Z1, Z2, Z26, Z27, Z28)
	PREFETCHT0 1024(SI)
	ROW(56, Z6, Z0, Z1, Z2, Z29, Z30, Z31)
	ADDQ       $64, SI
	ADDQ       $192, DI
	DECQ       CX
	JNZ        step

	VBROADCASTSD alpha+8(FP), Z0
	STORE(64, Z0, Z8, Z9, Z10)
	STORE(64, Z0, Z11, Z12, Z13)
	STORE(64, Z0, Z14, Z15, Z16)
	STORE(64, Z0, Z17, Z18, Z19)
	STORE(64, Z0, Z20, Z21, Z22)
	STORE(64, Z0, Z23, Z24, Z25)
	STORE(64, Z0, Z26, Z27, Z28)
	STORE(64, Z0, Z29, Z30, Z31)
	VZEROUPPER
	KEEP_SUBNORMALS
	RET

// func tileAVX2(k int, alpha float64, a, b, c []float64, ldc int)
TEXT ·tileAVX2(SB), NOSPLIT, $8-96
	FLUSH_SUBNORMALS
	MOVQ k+0(FP), CX
	MOVQ a_base+16(FP), SI
	MOVQ b_base+40(FP), DI
	MOVQ c_base+64(FP), DX
	MOVQ ldc+88(FP), R8
	SHLQ $3, R8
	MOVQ DX, BX
	CLEAR(VXORPD, 32, Y4, Y5, Y6)
	CLEAR(VXORPD, 32, Y7, Y8, Y9)
	CLEAR(VXORPD, 32, Y10, Y11, Y12)
	CLEAR(VXORPD, 32, Y13, Y14, Y15)
	PCALIGN $32

step:
	VMOVUPD    (DI), Y0
	VMOVUPD    32(DI), Y1
	VMOVUPD    64(DI), Y2
	PREFETCHT0 768(DI)
	ROW(0, Y3, Y0, Y1, Y2, Y4, Y5, Y6)
	ROW(8, Y3, Y0, Y1, Y2, Y7, Y8, Y9)
	PREFETCHT0 832(DI)
	ROW(16, Y3, Y0, Y1, Y2, Y10, Y11, Y12)
	ROW(24, Y3, Y0, Y1, Y2, Y13, Y14, Y15)
	ADDQ       $32, SI
	ADDQ       $96, DI
	DECQ       CX
	JNZ        step

	VBROADCASTSD alpha+8(FP), Y0
	STORE(32, Y0, Y4, Y5, Y6)
	STORE(32, Y0, Y7, Y8, Y9)
	STORE(32, Y0, Y10, Y11, Y12)
	STORE(32, Y0, Y13, Y14, Y15)
	VZEROUPPER
	KEEP_SUBNORMALS
	RET

// func packAVX(dst, a []float64, lda, width, k int)
// The width is a multiple of 4.
TEXT ·packAVX(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ a_base+24(FP), SI
	MOVQ lda+48(FP), R8
	MOVQ width+56(FP), R9
	MOVQ k+64(FP), CX

row:
	XORQ AX, AX

four:
	VMOVUPD (SI)(AX*8), Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, R9
	JLT     four
	PREFETCHT1 64(SI)(AX*8)
	LEAQ    (SI)(R8*8), SI
	LEAQ    (DI)(R9*8), DI
	DECQ    CX
	JNZ     row
	VZEROUPPER
	RET
