#include "textflag.h"

// SI walks src, whose terms are R8 bytes apart, and DI walks dst, whose terms are R9 bytes apart. R10 and R11 are three times those.
// BX walks the twiddles. CX counts p down, and DX the bytes of a run.

#define STRIDES \
	SHLQ  $6, R9;          \
	MOVQ  R9, R8;          \
	IMULQ CX, R8;          \
	LEAQ  (R8)(R8*2), R10; \
	LEAQ  (R9)(R9*2), R11

// PAIR sets (sr, si) to the sum of the vectors at two addresses, and (dr, di) to their difference.
#define PAIR(a, b, sr, si, dr, di) \
	VMOVUPD a, dr;         \
	VMOVUPD 32 a, di;      \
	VADDPD  b, dr, sr;     \
	VADDPD  32 b, di, si;  \
	VSUBPD  b, dr, dr;     \
	VSUBPD  32 b, di, di

// TWIDDLE stores (re, im) times the twiddle at an offset.
#define TWIDDLE(offset, re, im, to) \
	VBROADCASTSD offset(BX), Y12;     \
	VBROADCASTSD (offset+8)(BX), Y13; \
	VMULPD       re, Y12, Y14;        \
	VMULPD       im, Y12, Y15;        \
	VFNMADD231PD im, Y13, Y14;        \
	VFMADD231PD  re, Y13, Y15;        \
	VMOVUPD      Y14, to;             \
	VMOVUPD      Y15, 32 to

// NEXT ends both loops. After a run, DI skips the other terms that it wrote.
#define NEXT(skip, twiddleBytes) \
	ADDQ $64, SI;           \
	ADDQ $64, DI;           \
	SUBQ $64, DX;           \
	JNZ  vector;            \
	LEAQ skip, DI;          \
	ADDQ $twiddleBytes, BX; \
	DECQ CX;                \
	JNZ  run;               \
	VZEROUPPER

// func radix2AVX2(dst, src []vector, twiddles []complex128, m, run int)
TEXT ·radix2AVX2(SB), NOSPLIT, $0-88
	MOVQ dst_base+0(FP), DI
	MOVQ src_base+24(FP), SI
	MOVQ twiddles_base+48(FP), BX
	MOVQ m+72(FP), CX
	MOVQ run+80(FP), R9
	STRIDES

run:
	MOVQ R9, DX

vector:
	PAIR((SI), (SI)(R8*1), Y0, Y1, Y2, Y3)
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	TWIDDLE(0, Y2, Y3, (DI)(R9*1))
	NEXT((DI)(R9*1), 16)
	RET

DATA half<>(SB)/8, $0.5
GLOBL half<>(SB), RODATA|NOPTR, $8
DATA sin60<>(SB)/8, $0.8660254037844386
GLOBL sin60<>(SB), RODATA|NOPTR, $8

// func radix3AVX2(dst, src []vector, twiddles []complex128, m, run int)
TEXT ·radix3AVX2(SB), NOSPLIT, $0-88
	MOVQ dst_base+0(FP), DI
	MOVQ src_base+24(FP), SI
	MOVQ twiddles_base+48(FP), BX
	MOVQ m+72(FP), CX
	MOVQ run+80(FP), R9
	STRIDES
	VBROADCASTSD half<>(SB), Y10
	VBROADCASTSD sin60<>(SB), Y11

run:
	MOVQ R9, DX

vector:
	PAIR((SI)(R8*1), (SI)(R8*2), Y0, Y1, Y2, Y3)
	VMOVUPD      (SI), Y4
	VMOVUPD      32(SI), Y5
	VADDPD       Y0, Y4, Y6
	VADDPD       Y1, Y5, Y7
	VMOVUPD      Y6, (DI)
	VMOVUPD      Y7, 32(DI)
	VFNMADD231PD Y10, Y0, Y4
	VFNMADD231PD Y10, Y1, Y5
	VMULPD       Y11, Y2, Y2
	VMULPD       Y11, Y3, Y3
	VADDPD       Y3, Y4, Y6
	VSUBPD       Y2, Y5, Y7
	TWIDDLE(0, Y6, Y7, (DI)(R9*1))
	VSUBPD       Y3, Y4, Y6
	VADDPD       Y2, Y5, Y7
	TWIDDLE(16, Y6, Y7, (DI)(R9*2))
	NEXT((DI)(R9*2), 32)
	RET

// func radix4AVX2(dst, src []vector, twiddles []complex128, m, run int)
TEXT ·radix4AVX2(SB), NOSPLIT, $0-88
	MOVQ dst_base+0(FP), DI
	MOVQ src_base+24(FP), SI
	MOVQ twiddles_base+48(FP), BX
	MOVQ m+72(FP), CX
	MOVQ run+80(FP), R9
	STRIDES

run:
	MOVQ R9, DX

vector:
	PAIR((SI), (SI)(R8*2), Y0, Y1, Y2, Y3)
	PAIR((SI)(R8*1), (SI)(R10*1), Y4, Y5, Y6, Y7)
	VADDPD  Y4, Y0, Y8
	VADDPD  Y5, Y1, Y9
	VMOVUPD Y8, (DI)
	VMOVUPD Y9, 32(DI)
	VADDPD  Y7, Y2, Y8
	VSUBPD  Y6, Y3, Y9
	TWIDDLE(0, Y8, Y9, (DI)(R9*1))
	VSUBPD  Y4, Y0, Y8
	VSUBPD  Y5, Y1, Y9
	TWIDDLE(16, Y8, Y9, (DI)(R9*2))
	VSUBPD  Y7, Y2, Y8
	VADDPD  Y6, Y3, Y9
	TWIDDLE(32, Y8, Y9, (DI)(R11*1))
	NEXT((DI)(R11*1), 48)
	RET
