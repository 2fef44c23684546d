#include "go_asm.h"
#include "textflag.h"

#define CONSTANT(bits, y) MOVQ $bits, AX; VMOVQ AX, X0; VBROADCASTSD X0, y

// NEXT stores Y0 at DI[AX] and repeats the loop until AX reaches CX.
#define NEXT(loop) \
	VMOVUPD Y0, (DI)(AX*8); \
	ADDQ    $4, AX;         \
	CMPQ    AX, CX;         \
	JLT     loop;           \
	VZEROUPPER;             \
	RET

// AXIS adds the square along one more axis to Y0, and goes to root if that was the last.
#define AXIS(axis, centre, count) \
	VSUBPD      (axis)(AX*8), centre, Y1; \
	VFMADD231PD Y1, Y1, Y0;               \
	CMPQ        DX, $count;               \
	JEQ         root

// func distancesAVX2(dst []float64, axes *[5][]float64, centre *[5]float64, dims int)
TEXT ·distancesAVX2(SB), NOSPLIT, $0-48
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         axes+24(FP), BX
	MOVQ         (BX), R8
	MOVQ         24(BX), R9
	MOVQ         48(BX), R10
	MOVQ         72(BX), R11
	MOVQ         96(BX), R12
	MOVQ         centre+32(FP), BX
	VBROADCASTSD (BX), Y4
	VBROADCASTSD 8(BX), Y5
	VBROADCASTSD 16(BX), Y6
	VBROADCASTSD 24(BX), Y7
	VBROADCASTSD 32(BX), Y8
	MOVQ         dims+40(FP), DX
	XORQ         AX, AX
	CMPQ         DX, $1
	JEQ          line

space:
	VSUBPD      (R8)(AX*8), Y4, Y0
	VMULPD      Y0, Y0, Y0
	AXIS(R9, Y5, 2)
	AXIS(R10, Y6, 3)
	AXIS(R11, Y7, 4)
	AXIS(R12, Y8, 5)

root:
	VSQRTPD Y0, Y0
	NEXT(space)

line:
	VSUBPD  (R8)(AX*8), Y4, Y0
	VMOVUPD (R8)(AX*8), Y1
	VSUBPD  Y4, Y1, Y1
	VMAXPD  Y1, Y0, Y0
	NEXT(line)

// func taperAVX2(r []float64, p *taper)
TEXT ·taperAVX2(SB), NOSPLIT, $0-32
	MOVQ         r_base+0(FP), DI
	MOVQ         r_len+8(FP), CX
	MOVQ         p+24(FP), BX
	VBROADCASTSD taper_p0(BX), Y7
	VBROADCASTSD taper_p1(BX), Y6
	VBROADCASTSD taper_p2(BX), Y4
	CONSTANT(0x3ff0000000000000, Y5) // 1
	VXORPD       Y3, Y3, Y3
	XORQ         AX, AX

loop:
	VSUBPD      (DI)(AX*8), Y5, Y0
	VMAXPD      Y3, Y0, Y0 // t
	VMULPD      Y0, Y0, Y1
	VMULPD      Y1, Y1, Y1
	VMOVAPD     Y6, Y2
	VFMADD231PD Y4, Y0, Y2
	VFMADD213PD Y7, Y2, Y0
	VMULPD      Y1, Y0, Y0
	NEXT(loop)

#define TERM(k) VFMADD213PD (32*k)(SI), Y1, Y0

// func decayAVX2(r []float64, d *decay, terms *[14][4]float64)
TEXT ·decayAVX2(SB), NOSPLIT, $0-40
	MOVQ         r_base+0(FP), DI
	MOVQ         r_len+8(FP), CX
	MOVQ         d+24(FP), BX
	MOVQ         terms+32(FP), SI
	VBROADCASTSD decay_p0(BX), Y5
	VBROADCASTSD decay_p1(BX), Y6
	VBROADCASTSD decay_p2(BX), Y7
	VBROADCASTSD decay_e1(BX), Y8
	VBROADCASTSD decay_e2(BX), Y9
	CONSTANT(0xc06cc00000000000, Y10) // lowestExponent
	CONSTANT(0x3ff71547652b82fe, Y11) // 1/ln 2
	CONSTANT(0x4338000000000000, Y12) // 1.5·2⁵²: adding it rounds, and leaves the integer in the low bits
	CONSTANT(0x3fe62e42fefa39ef, Y13) // ln 2
	CONSTANT(0x3c7abc9e3b39803f, Y14) // and its rounding error
	XORQ         AX, AX

loop:
	VMOVUPD      (DI)(AX*8), Y2
	VMOVAPD      Y8, Y1
	VFMADD231PD  Y9, Y2, Y1
	VMULPD       Y2, Y1, Y1        // the exponent, x
	VCMPPD       $0x1e, Y10, Y1, Y4 // x > lowestExponent
	VMOVAPD      Y6, Y3
	VFMADD231PD  Y7, Y2, Y3
	VFMADD213PD  Y5, Y2, Y3        // the polynomial
	VMOVAPD      Y12, Y2
	VFMADD231PD  Y11, Y1, Y2
	VSUBPD       Y12, Y2, Y0       // n = round(x/ln 2)
	VFNMADD231PD Y13, Y0, Y1
	VFNMADD231PD Y14, Y0, Y1       // exp x = 2ⁿ·exp(x − n·ln 2)
	VMOVUPD      (32*13)(SI), Y0
	TERM(12); TERM(11); TERM(10); TERM(9); TERM(8); TERM(7); TERM(6)
	TERM(5); TERM(4); TERM(3); TERM(2); TERM(1); TERM(0)
	VPSLLQ       $52, Y2, Y2
	VPADDQ       Y2, Y0, Y0
	VANDPD       Y4, Y0, Y0
	VANDPD       Y4, Y3, Y3
	VMULPD       Y3, Y0, Y0
	NEXT(loop)
