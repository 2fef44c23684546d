// The assembler has no names for these instructions, so they take the numbers of their registers.

// FMLA_LANE is Vd.2D += Vn.2D·Vm.D[lane].
#define FMLA_LANE(d, n, m, lane) WORD $(0x4fc01000 | (lane)<<11 | (m)<<16 | (n)<<5 | (d))

// FMUL_2D is Vd.2D = Vn.2D·Vm.2D.
#define FMUL_2D(d, n, m) WORD $(0x6e60dc00 | (m)<<16 | (n)<<5 | (d))

// FADD_2D is Vd.2D = Vn.2D + Vm.2D.
#define FADD_2D(d, n, m) WORD $(0x4e60d400 | (m)<<16 | (n)<<5 | (d))

// FADD_LANES is Fd = Vn.D[0] + Vn.D[1].
#define FADD_LANES(d, n) WORD $(0x7e70d800 | (n)<<5 | (d))

#define ZERO(v) VEOR v.B16, v.B16, v.B16
#define ZERO4(a, b, c, d) ZERO(a); ZERO(b); ZERO(c); ZERO(d)

// FMLA is sum += x·y.
#define FMLA(x, y, sum) VFMLA x.D2, y.D2, sum.D2
