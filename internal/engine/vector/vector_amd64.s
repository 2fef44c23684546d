#include "textflag.h"

#define CONSTANT(bits, y) MOVQ $bits, AX; VMOVQ AX, X0; VBROADCASTSD X0, y

// TERM is a step of Horner's rule in Y1, with the sum in Y0.
#define TERM(k) VFMADD213PD (32*k)(SI), Y1, Y0

// STOP_UNLESS leaves the loop unless every lane of a comparison holds.
#define STOP_UNLESS(mask) VMOVMSKPD mask, DX; CMPL DX, $15; JNE done

// func expAVX2(x []float64, shift float64, c *terms) int
// With x = n·ln 2 + r, eˣ − shift = 2ⁿ·(eʳ − 1) + (2ⁿ − shift).
TEXT ·expAVX2(SB), NOSPLIT, $0-48
	MOVQ         x_base+0(FP), DI
	MOVQ         x_len+8(FP), CX
	VBROADCASTSD shift+24(FP), Y7
	MOVQ         c+32(FP), SI
	CONSTANT(0x7fffffffffffffff, Y8)  // all but the sign
	CONSTANT(0x4085e00000000000, Y9)  // 700, within which 2ⁿ is a normal number
	CONSTANT(0x3ff0000000000000, Y10) // 1
	CONSTANT(0x3ff71547652b82fe, Y11) // 1/ln 2
	CONSTANT(0x4338000000000000, Y12) // 1.5·2⁵²: adding it rounds, and leaves the integer in the low bits
	CONSTANT(0x3fe62e42fefa39ef, Y13) // ln 2
	CONSTANT(0x3c7abc9e3b39803f, Y14) // and its rounding error
	XORQ         AX, AX

loop:
	VMOVUPD      (DI)(AX*8), Y1
	VANDPD       Y8, Y1, Y2
	VCMPPD       $0x11, Y9, Y2, Y2 // |x| < 700
	STOP_UNLESS(Y2)
	VMOVAPD      Y12, Y2
	VFMADD231PD  Y11, Y1, Y2
	VSUBPD       Y12, Y2, Y0       // n
	VFNMADD231PD Y13, Y0, Y1
	VFNMADD231PD Y14, Y0, Y1       // r
	VMOVUPD      (32*13)(SI), Y0
	TERM(12); TERM(11); TERM(10); TERM(9); TERM(8); TERM(7); TERM(6); TERM(5); TERM(4); TERM(3); TERM(2)
	VMULPD       Y1, Y1, Y3
	VFMADD213PD  Y1, Y3, Y0        // eʳ − 1
	VPSLLQ       $52, Y2, Y2
	VPADDQ       Y10, Y2, Y2       // 2ⁿ
	VSUBPD       Y7, Y2, Y3
	VFMADD213PD  Y3, Y2, Y0
	VMOVUPD      Y0, (DI)(AX*8)
	ADDQ         $4, AX
	CMPQ         AX, CX
	JLT          loop

done:
	MOVQ AX, ret+40(FP)
	VZEROUPPER
	RET

// func logAVX2(x []float64, shift float64, c *terms) int
// With u = x + shift = 2ⁿ·m and √½ ≤ m < √2, log u = n·ln 2 + 2·atanh s, for s = (m−1)/(m+1).
// What the sum u rounds away is added back, over u.
TEXT ·logAVX2(SB), NOSPLIT, $0-48
	MOVQ         x_base+0(FP), DI
	MOVQ         x_len+8(FP), CX
	VBROADCASTSD shift+24(FP), Y7
	MOVQ         c+32(FP), SI
	CONSTANT(0x0010000000000000, Y8)  // the least normal number
	CONSTANT(0x7fe0000000000000, Y9)  // 2¹⁰²³
	CONSTANT(0x3ff0000000000000, Y10) // 1
	CONSTANT(0x00095f619980c433, Y11) // the bits of 1 less those of √½
	CONSTANT(0x4330000000000000, Y12) // 2⁵², whose low bits hold an integer
	CONSTANT(0x3fe62e42fefa39ef, Y13) // ln 2
	CONSTANT(0x43300000000003ff, Y14) // 2⁵² and the exponent's bias
	XORQ         AX, AX

loop:
	VMOVUPD     (DI)(AX*8), Y5
	VADDPD      Y7, Y5, Y4        // u
	VCMPPD      $0x1e, Y8, Y4, Y2
	VCMPPD      $0x11, Y9, Y4, Y3
	VANDPD      Y3, Y2, Y2
	STOP_UNLESS(Y2)
	VSUBPD      Y7, Y4, Y2
	VSUBPD      Y2, Y5, Y5
	VDIVPD      Y4, Y5, Y5        // the part rounded away
	VPADDQ      Y11, Y4, Y2
	VPSRLQ      $52, Y2, Y2       // n and the bias
	VPSLLQ      $52, Y2, Y3
	VPSUBQ      Y3, Y4, Y4
	VPADDQ      Y10, Y4, Y4       // m
	VPOR        Y12, Y2, Y2
	VSUBPD      Y14, Y2, Y2       // n
	VADDPD      Y10, Y4, Y3
	VSUBPD      Y10, Y4, Y4
	VDIVPD      Y3, Y4, Y4        // s
	VMULPD      Y4, Y4, Y1
	VMOVUPD     (32*10)(SI), Y0
	TERM(9); TERM(8); TERM(7); TERM(6); TERM(5); TERM(4); TERM(3); TERM(2); TERM(1); TERM(0)
	VFMADD213PD Y5, Y4, Y0
	VFMADD231PD Y13, Y2, Y0
	VMOVUPD     Y0, (DI)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop

done:
	MOVQ AX, ret+40(FP)
	VZEROUPPER
	RET
