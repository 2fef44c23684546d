package request

import "testing"

func TestAxesAreMatchedByNameOnASquare(t *testing.T) {
	const grid = "Grid.Shape=[2 2]"
	crossed := alone(netCDF(declare("hard(r=2,c=2)"), declare("soft(c=2,r=2)"), declare("exposure(r=2,c=2)", 1, 2, 3, 4)))
	expectArrays(t, []arrayCase{
		{crossed, "numerator=hard[::-1]&denominator=soft[:,::-1]",
			"a.Counts=[2 3 0 1] a.Exposure=[3 4 1 2] b.Counts=[1 3 0 2] b.Exposure=[3 4 1 2] " + grid + " Grid.Origin=[0 1] Grid.Step=[1 -1]"},
		{crossed, "numerator=hard[1]&denominator=soft[:,1]", "a.Counts=[2 3] a.Exposure=[3 4] b.Counts=[1 3] b.Exposure=[3 4] Grid.Shape=[2]"},
		{parts{"numerator": netCDF(declare("n(g/r=2,g/c=2)")), "denominator": netCDF(declare("n(c=2,r=2)"))}, "", "a.Counts=[0 1 2 3] b.Counts=[0 2 1 3] " + grid},
		{parts{"numerator": netCDF(declare("n(lat=2,lon=2)")), "denominator": netCDF(declare("n(Longitude=2,Latitude=2)"))}, "", "a.Counts=[0 1 2 3] b.Counts=[0 2 1 3] " + grid},
	})
}

func TestCountsThatRunInOppositeDirections(t *testing.T) {
	const query, counts = "numerator=hard[::-1]&denominator=soft&x=u", "a.Counts=[2 1 0] a.Exposure=[6 5 4] b.Counts=[0 1 2] b.Exposure=[4 5 6] X=[9 8 7]"
	files := pair("(3)", declare("e(3)", 4, 5, 6), declare("u(3)", 7, 8, 9))
	expectArrays(t, []arrayCase{{files, query + "&numerator_exposure=e[::-1]&denominator_exposure=e[:]", counts}})
	expectRefusals(t, []arrayCase{
		{files, query + "&numerator_exposure=e", "only some of the counts are reversed"},
		{files, "numerator=hard&denominator=soft[::-1]&denominator_exposure=e", "only some of the counts are reversed"},
	})
}

func TestAWholeSliceTakesAnArrayAsItIs(t *testing.T) {
	expectArrays(t, []arrayCase{{cubeOf(), "1:counts=n[:,::-1]&energy=e[:]&energy_range=1,3", "a.Counts=[12 120] Grid.Shape=[2]"}})
}

func TestAPackedImageIsNumberedAsAPlainOne(t *testing.T) {
	packed := images(declare("PRIMARY(2,2)"), declare("ERR(2,2)"))
	packed.format = "fits+gzip"
	expectArrays(t, []arrayCase{{alone(packed), "1:", "a.Counts=[0 1 2 3] Grid.Shape=[2 2] Grid.Origin=[1 1]"}})
}

func TestTheSpectralAxisIsNotGuessed(t *testing.T) {
	const ranges, sums = "1:counts=n&energy_range=1,3", "a.Counts=[1 5] "
	beside := func(axis string) parts {
		return alone(netCDF(declare("n("+axis+"=2,wavelength=2)"), declare(axis+"("+axis+"=2)", 1, 2), declare("wavelength(wavelength=2)", 1, 2)))
	}
	perPixel := alone(netCDF(declare("n(channel=2,k=2)"), declare("w(channel=2,k=2)", 1, 2, 1.1, 2.1), declare("u(channel=2)", 7, 9)))
	expectArrays(t, []arrayCase{
		{beside("aspect"), ranges, sums + "X=[1 2]"},
		{beside("species"), ranges, sums + "X=[1 2]"},
		{beside("generation"), ranges, sums + "X=[1 2]"},
		{beside("channel"), ranges + "&energy=wavelength", sums + "X=[1 2]"},
		{perPixel, ranges + "&energy=w&x=u", sums + "X=[7 9]"},
	})
	expectRefusals(t, []arrayCase{{beside("channel"), ranges, "several axes that may be the spectrum (channel, wavelength)"}})
}

func TestTwoScansMustLookAtTheSamePlaces(t *testing.T) {
	first := netCDF(declare("n(r=2,c=2)"), declare("lon(r=2,c=2)", -10, 0, -9, 1), declare("lat(r=2,c=2)", 5, 5, 7, 7))
	with := func(lon ...float64) parts {
		second := netCDF(declare("n(c=2,r=2)"), declare("E(c=2,r=2)", lon...).in("degrees_east"), declare("latitude(c=2,r=2)", 5, 7, 5, 7))
		return parts{"numerator": first, "denominator": second}
	}
	expectArrays(t, []arrayCase{
		{with(350, 351.2, nan, 1), "", "a.Counts=[0 1 2 3] b.Counts=[0 2 1 3] Lon=[-10 0 -9 1] Lat=[5 5 7 7]"},
		{parts{"counts": first, "exposure": with(-10, -9, 0, 1)["denominator"]}, "1:counts=n[::-1]",
			"a.Counts=[2 3 0 1] a.Exposure=[1 3 0 2] Lon=[-9 1 -10 0] Lat=[7 7 5 5]"},
		{with(-10, -9, 0, 2), "numerator=[0]&denominator=[:,0]", "a.Counts=[0 1] b.Counts=[0 2] Lon=[-10 0] Lat=[5 5]"},
	})
	expectRefusals(t, []arrayCase{{with(-10, -9, 0, 2), "", "its coordinate E is 2 in bin 3, where that of n in the part numerator is 1"}})
}

func TestExposuresInDifferentUnitsAreWarnedOf(t *testing.T) {
	const read = "a.Counts=[0 1] a.Exposure=[1 2] b.Counts=[0 1] b.Exposure=[60 120] Grid.Shape=[2]"
	in := func(unit string) parts {
		return pair("(2)", declare("hard_exposure(2)", 1, 2).in(unit), declare("soft_exposure(2)", 60, 120).in("seconds"))
	}
	expectArrays(t, []arrayCase{{in("minutes"), "", read + " table_assumption"}, {in("s"), "", read}, {in(""), "", read}})
}
