package request

import "testing"

const twoRanges = "counts=n&numerator_range=3,5&denominator_range=1,3"

// cubeOf has two bins with the counts 1, 2, 4, 8 and ten times those, at the energies 1, 2, 3 and 4 unless others say so.
func cubeOf(others ...variable) parts {
	return alone(netCDF(append([]variable{declare("n(p=2,c=4)", 1, 2, 4, 8, 10, 20, 40, 80), declare("e(c=4)", 1, 2, 3, 4)}, others...)...))
}

func perPixel(energies ...float64) parts { return cubeOf(declare("w(p=2,c=4)", energies...)) }

func TestCubesAreSummedIntoBands(t *testing.T) {
	const sums, line = "a.Counts=[12 120] b.Counts=[3 30]", " Grid.Shape=[2]"
	planes := []float64{1, 10, 2, 20, 4, 40, 8, 80}
	expectArrays(t, []arrayCase{
		{cubeOf(), twoRanges + "&energy=e", sums + line},
		{cubeOf(), "counts=n[:,::-1]&energy=e&numerator_range=1,2,4,5&denominator_range=2,4", "a.Counts=[9 90] b.Counts=[6 60]" + line},
		{cubeOf(), "1:counts=n[1]&energy=e&energy_range=2,4", "a.Counts=[60]"},
		{alone(netCDF(declare("n(wavelength=4,p=2)", planes...), declare("wavelength(wavelength=4)", 1, 2, 3, 4), declare("p(p=2)", 7, 9))), twoRanges, sums + " X=[7 9]"},
		{alone(netCDF(declare("n(4,2)", planes...), declare("w(4,2)", 1, 1.1, 2, 2.1, 3, 3.1, 4, 4.1))), twoRanges + "&energy=w", sums + line},
		{alone(images(declare("PRIMARY(4,1,2)", planes...).onSky(1))), "numerator_range=0.9,2&denominator_range=0.7,0.9", sums + line + " Grid.Origin=[1]"},
		{alone(images(declare("PRIMARY(4,1,2)", planes...).onSky(1))), "1:counts=[1:]&energy=ENERGY&energy_range=0.8,0.9", "a.Counts=[2 20]" + line + " Grid.Origin=[1]"},
		{parts{"counts": cubeOf()[MainFile], "energy": csv("keV\n4\n3\n2\n1\n")}, twoRanges, "a.Counts=[3 30] b.Counts=[12 120]" + line},
		{alone(parquet(declare("n(2,4)", 1, 2, 4, 8, 10, 20, 40, 80), declare("e(2,4)", 1, 2, 3, 4, 1, 2, 3, 4))), twoRanges + "&energy=e", sums},
		{cubeOf(declare("k(c=4)").words("soft", "soft", "hard", "other")), "counts=n&band=k&numerator=hard&denominator=soft", "a.Counts=[4 40] b.Counts=[3 30]" + line + " events_skipped"},
		{cubeOf(declare("f(c=4)", 138, 138.3, 138.56, 139).float32()), "counts=n&energy=f&numerator_range=138.56,140&denominator_range=138,138.56", sums + line},
		{alone(netCDF(declare("n(i=4)", 1, 2, 4, 8), declare("e(i=4)", 1, 3, 1, 3), declare("x(i=4)", 7, 7, 9, 9))), twoRanges + "&energy=e", "a.Counts=[2 8] b.Counts=[1 4] X=[7 9]"},

		{cubeOf(declare("expected_background(p=2,c=4)"), declare("exposure(c=4)", 5, 5, 6, 6)), twoRanges + "&energy=e",
			"a.Counts=[12 120] a.Exposure=[6 6] a.Background.Expected=[5 13] b.Counts=[3 30] b.Exposure=[5 5] b.Background.Expected=[1 9]" + line},
		{cubeOf(declare("t(p=2)", 5, 6)), twoRanges + "&energy=e&numerator_exposure=t&denominator_expected_background=0.5",
			"a.Counts=[12 120] a.Exposure=[5 6] b.Counts=[3 30] b.Background.Expected=[1 1]" + line},
		{cubeOf(declare("b(p=2)", 1, 2)), twoRanges + "&energy=e&expected_background=b",
			"a.Counts=[12 120] a.Background.Expected=[1 2] b.Counts=[3 30] b.Background.Expected=[1 2]" + line + " table_assumption"},
		{cubeOf(declare("bkg(p=2,c=4)").broken()), twoRanges + "&energy=e", sums + line + " column_unused"},
		{cubeOf(declare("d(p=2,c=4)", 1, 2, 4, 8, -1, -1, -1, -1), declare("ok(p=2)", 1, 0)), "1:counts=d&energy=e&energy_range=1,3&mask=ok", "a.Counts=[3 NaN]" + line},
		{cubeOf(declare("d(p=2,c=4)", 1, 2, 4, 8, 1, -1, 4, 8)), "1:counts=d&energy=e&energy_range=1,3&missing=-1", "a.Counts=[3 NaN]" + line + " counts_skipped"},

		{perPixel(1, 2, 3, 4, 4, 3, 2, 1), twoRanges + "&energy=w", "a.Counts=[12 30] b.Counts=[3 120]" + line},
		{perPixel(1, 2, 3, 4, nan, nan, nan, nan), twoRanges + "&energy=w", "a.Counts=[12 NaN] b.Counts=[3 NaN]" + line},
		{perPixel(1, 2, 3, 4, 1, nan, 3, 4), twoRanges + "&energy=w", "a.Counts=[12 120] b.Counts=[3 NaN]" + line + " counts_skipped"},
		{perPixel(1, 2, 3, 4, nan, 2, 3, 4), twoRanges + "&energy=w", "a.Counts=[12 120] b.Counts=[3 NaN]" + line + " counts_skipped"},
		{perPixel(1, 2, 3, 4, 1, 2, 3, nan), twoRanges + "&energy=w", "a.Counts=[12 NaN] b.Counts=[3 30]" + line + " counts_skipped"},
		{perPixel(1, 2, 3, 4, 2, 3, 4, nan), twoRanges + "&energy=w", "a.Counts=[12 60] b.Counts=[3 10]" + line},
		{perPixel(1, 2, 3, 4, 4, 5, 6, 7), "1:counts=n&energy=w&energy_range=1,5", "a.Counts=[15 10]" + line + " table_assumption"},
	})
	expectRefusals(t, []arrayCase{
		{cubeOf(), twoRanges, "nothing gives the energy"},
		{cubeOf(), twoRanges + "&energy=f", `there is no array "f"`},
		{cubeOf(declare("f(5)")), twoRanges + "&energy=f", "column f: has the shape (5), and n has (p=2, c=4)"},
		{cubeOf(declare("f", 2)), twoRanges + "&energy=f", "is the same all through n"},
		{cubeOf(), "counts=n&energy=e&numerator_range=30,50&denominator_range=1,3", "numerator_range: no energy lies in this range: e runs from 1 to 4"},
		{perPixel(10, 20, 30, 40, 11, 21, 31, 41), twoRanges + "&energy=w", "numerator_range: no energy lies in this range: w runs from 10 to 41"},
		{perPixel(1, nan, 3, 4, 1, nan, 3, 4), twoRanges + "&energy=w", "denominator_range: no spectrum is whole in this range"},
		{perPixel(1, 1, 2, 2, 3, 3, 4, 4), twoRanges + "&energy=w&x=n[:,0]", "no bin has entries in the ranges of both channels"},
		{perPixel(), "counts=n&band=w&numerator=1&denominator=2", "must have one axis"},
		{cubeOf(declare("d(p=2,c=4)", 1, 2, 4, 8, 9, 9, -1, 9)), "1:counts=d&energy=e&energy_range=1,5", "column d: at [1, 2]: -1 is negative"},
		{cubeOf(declare("d(p=2,c=4)", 1, 2, 4, 8, 9, 9, 1e16, 9)), "1:counts=d&energy=e&energy_range=1,5", "column d: at [1, :]: "},
		{cubeOf(), twoRanges + "&energy=e&exposure=e", "column e: at [3]: is 4, and 3 elsewhere in the same band"},
		{perPixel(), twoRanges + "&energy=e&mask=w", "column w: changes along the spectrum"},
		{cubeOf(declare("d(p=2,c=4)").broken()), "1:counts=d&energy=e&energy_range=1,5", "column d: is damaged"},
		{alone(netCDF(declare("n(4,4)"), declare("e(4)"))), twoRanges + "&energy=e", "could lie along more than one"},
	})
}
