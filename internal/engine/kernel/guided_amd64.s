#include "textflag.h"

#define CONSTANT(bits, z) MOVQ $bits, AX; VPBROADCASTQ AX, z
#define TERM(k) VFMADD213PD.BCST (32*k)(SI), Z1, Z0

// func fadeAVX512(dst, guide []float64, own float64, terms *[14][4]float64)
TEXT ·fadeAVX512(SB), NOSPLIT, $0-64
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         guide_base+24(FP), BX
	VBROADCASTSD own+48(FP), Z8
	MOVQ         terms+56(FP), SI
	CONSTANT(0xbfe0000000000000, Z9)  // −½
	CONSTANT(0xc06cc00000000000, Z10) // lowestExponent
	CONSTANT(0x3ff71547652b82fe, Z11) // 1/ln 2
	CONSTANT(0x3fe62e42fefa39ef, Z13) // ln 2
	CONSTANT(0x3c7abc9e3b39803f, Z14) // and its rounding error
	KXNORW       K1, K1, K1           // the lanes in use

loop:
	CMPQ  CX, $8
	JGE   whole
	MOVL  $1, AX
	SHLL  CX, AX
	DECL  AX
	KMOVW AX, K1

whole:
	VMOVUPD.Z    (BX), K1, Z2
	VMOVUPD.Z    (DI), K1, Z3
	VSUBPD       Z8, Z2, Z2
	VMULPD       Z9, Z2, Z1
	VMULPD       Z2, Z1, Z1         // the exponent, x
	VCMPPD       $0x1e, Z10, Z1, K2 // x > lowestExponent
	VMULPD       Z11, Z1, Z2
	VRNDSCALEPD  $8, Z2, Z2         // n = round(x/ln 2)
	VFNMADD231PD Z13, Z2, Z1
	VFNMADD231PD Z14, Z2, Z1        // exp x = 2ⁿ·exp(x − n·ln 2)
	VBROADCASTSD (32*13)(SI), Z0
	TERM(12); TERM(11); TERM(10); TERM(9); TERM(8); TERM(7); TERM(6)
	TERM(5); TERM(4); TERM(3); TERM(2); TERM(1); TERM(0)
	VSCALEFPD.Z  Z2, Z0, K2, Z0
	VMULPD       Z3, Z0, Z0
	VMOVUPD      Z0, K1, (DI)
	ADDQ         $64, BX
	ADDQ         $64, DI
	SUBQ         $8, CX
	JGT          loop
	VZEROUPPER
	RET
