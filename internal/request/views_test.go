package request

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine/spec"
)

var (
	profile    = alone(netCDF(declare("a(h=6)"), declare("b(h=6)", 10, 11, 12, 13, 14, 15), declare("lat", 36), declare("lon", -97)))
	lightCurve = alone(parquet(declare("t(3)", 5, 6, 8), declare("C(3,2)"), declare("F(3,2)", 1, 2, 3, 4, 5, 6), declare("name(3)").words("p", "q", "r")))
	hardImage  = images(declare("PRIMARY(2,3)").onSky(1), declare("ERR(2,3)").broken())
	softImage  = images(declare("SOFT(1,2,3)", 6, 7, 8, 9, 10, 11).onSky(1))
)

// pair is a file with the counts hard and soft, of these axes, and other arrays.
func pair(axes string, others ...variable) parts {
	return alone(netCDF(append([]variable{declare("hard" + axes), declare("soft" + axes)}, others...)...))
}

const four, six = "a.Counts=[0 1 2 3] b.Counts=[0 1 2 3] ", "a.Counts=[0 1 2 3 4 5] b.Counts=[0 1 2 3 4 5] "

func TestSlicesNamePartsOfArrays(t *testing.T) {
	groups := alone(netCDF(declare("g/hard(2)"), declare("g/soft(2)"), declare("g/exposure(2)", 3, 4), declare("h/exposure(2)", 5, 6), declare("h/background(2)")))
	expectArrays(t, []arrayCase{
		{profile, "numerator=a[1:4]&denominator=b[-5:-2]", "a.Counts=[1 2 3] b.Counts=[11 12 13] Grid.Shape=[3] Grid.Origin=[1]"},
		{profile, "numerator=a[::-2]&denominator=B[...,::-2]", "a.Counts=[5 3 1] b.Counts=[15 13 11] Grid.Shape=[3] Grid.Origin=[5] Grid.Step=[-2]"},
		{profile, "numerator=a[3]&denominator=b[3:4]", "a.Counts=[3] b.Counts=[13]"},
		{lightCurve, "numerator=C[:,1]&denominator=C[:,0]&x=t&numerator_exposure=F[:,1]", "a.Counts=[1 3 5] a.Exposure=[2 4 6] b.Counts=[0 2 4] X=[5 6 8]"},
		{lightCurve, "numerator=C[:,0],C[:, 1]&denominator=t&combine=sum", "a.Counts=[1 5 9] b.Counts=[5 6 8]"},
		{lightCurve, "numerator=C[1:,0],C[1:,1]&denominator=F[1:,0]&x=t", "a.Counts=[2 3 4 5] a.Counts.RowEnds=[2 4] b.Counts=[3 5] X=[6 8]"},
		{lightCurve, "1:counts=C[2]&exposure=F", "a.Counts=[4 5] a.Exposure=[5 6] Grid.Shape=[2]"},
		{alone(parquet(declare("a[0](2)", 7, 8), declare("a(2)"))), "numerator=a[0]&denominator=a", "a.Counts=[7 8] b.Counts=[0 1]"},
		{alone(csv("hard,soft,x,exposure\n1,2,3,4\n5,6,7,8\n9,10,11,12\n")), "numerator=hard[1:]&denominator=soft[1:]",
			"a.Counts=[5 9] a.Exposure=[8 12] b.Counts=[6 10] b.Exposure=[8 12] X=[7 11]"},
		{pair("(t=2,h=2)", declare("hard_exposure(t=2)", 7, 9), declare("soft_exposure(h=2,t=2)", 1, 2, 3, 4)), "numerator=hard[1]&denominator=soft[1]",
			"a.Counts=[2 3] a.Exposure=[9 9] b.Counts=[2 3] b.Exposure=[2 4] Grid.Shape=[2]"},
		{alone(netCDF(declare("n(band=2,h=2)"), declare("band(band=2)"))), "numerator=n[1]&denominator=n[0]", "a.Counts=[2 3] b.Counts=[0 1] Grid.Shape=[2]"},
		{groups, "", "a.Counts=[0 1] a.Exposure=[3 4] b.Counts=[0 1] b.Exposure=[3 4] Grid.Shape=[2] column_unused column_unused"},
		{groups, "numerator=soft&denominator=/g/hard&exposure=h/exposure&ignore=background,g/exposure", "a.Counts=[0 1] a.Exposure=[5 6] b.Counts=[0 1] b.Exposure=[5 6] Grid.Shape=[2]"},
		{alone(netCDF(declare("ev/x(3)"), declare("ev/e(3)", 1, 5, 1), declare("other(7)"))), "x=x&energy=e&numerator_range=2,9&denominator_range=0,2", "a.Events.X=[1] b.Events.X=[0 2]"},
	})
	expectRefusals(t, []arrayCase{
		{profile, "numerator=a[2:7]&denominator=b", `numerator: a[2:7] cannot be taken from the shape (6): on axis 0, "2:7" is out of range`},
		{profile, "numerator=a[1:4]&denominator=b", "column b: has the shape (h=6), and a[1:4] has (h=3); counts must agree in shape"},
		{profile, "numerator=a&denominator=lat", "counts must agree in shape"},
		{profile, "numerator=a[1,2]", "has 2 indices"},
		{profile, "numerator=a[None]", "a slice has only whole numbers"},
		{profile, "numerator=c[1]", `there is no array "c"; the arrays found are a, b, lat, lon`},
		{lightCurve, "numerator=C[:,1]&denominator=C[:,-1]", "counted twice"},
		{lightCurve, "numerator=C[:,1]&denominator=C[:,0]&exposure=F", "column F: has the shape (3, 2), and C[:,1] has (3)"},
		{pair("(4)", declare("exposure(3)")), "", "list it in ignore"},
		{pair("(h=4)", declare("exposure(h=4)")), "numerator=hard[:2]&denominator=soft[2:]", "column exposure: has the shape (h=4)"},
		{groups, "exposure=exposure", "may be g/exposure or h/exposure"},
		{alone(csv("hard,soft\n1,2\n5,6\n-9,10\n")), "numerator=hard[1:]&denominator=soft[1:]", "line 4, column hard[1:]: -9 is negative"},
		{alone(netCDF(declare("n(2,2,2)", 0, 0, 0, 0, 0, 0, -1, 0))), "numerator=n[1,::-1]&denominator=n[0]", "column n[1,::-1]: at [1, 1, 0]: -1 is negative"},
		{alone(parquet(declare("hard(2)", 1, -1), declare("soft(2)"))), "", "column hard: in row 2: -1 is negative"},
	})
}

func TestArraysAreGrids(t *testing.T) {
	lon, lat := declare("lon(lon=3)", 10, 20, 40), declare("lat(lat=2)", 5, -5)
	cube := pair("(time=2,lat=2,lon=3)", lon, lat, declare("time(time=2)").times())
	expectArrays(t, []arrayCase{
		{pair("(1,2,1,3)"), "", six + "Grid.Shape=[3 2]"},
		{pair("(h=4)", declare("h(h=4)", 9, 7, 3, 2)), "", four + "X=[9 7 3 2]"},
		{pair("(h=4)", declare("h(h=4)", 9, 7, 3, 2)), "ignore=h", four + "Grid.Shape=[4]"},
		{pair("(r=2,c=2)", declare("r(r=2)", 7, 9)), "", four + "X=[0 1 0 1] Y=[7 7 9 9]"},
		{pair("(t=2,h=2)", declare("t(t=2)", 60, 120).times(), declare("h(h=2)", 1, 2)), "", four + "X=[60 60 120 120] Y=[1 2 1 2]"},
		{pair("(x=2,y=2)", declare("x(x=2)", 1, 2), declare("y(y=2)", 7, 9)), "", four + "X=[1 1 2 2] Y=[7 9 7 9]"},
		{pair("(2,2)", declare("x(2)", 1, 2), declare("y(2)", 7, 9)), "", four + "X=[1 2 1 2] Y=[7 7 9 9]"},
		{pair("(2,2)", declare("u(2)", 1, 2), declare("v(2)", 7, 9)), "lon=u&lat=v", four + "Lon=[1 2 1 2] Lat=[7 7 9 9]"},
		{pair("(lat=2,lon=3)", lon, lat), "", six + "Lon=[10 20 40 10 20 40] Lat=[5 5 5 -5 -5 -5]"},
		{pair("(lon=3,lat=2)", lon, lat), "", six + "Lon=[10 10 20 20 40 40] Lat=[5 -5 5 -5 5 -5]"},
		{pair("(r=2,c=2)", declare("E(r=2,c=2)").in("degrees_east"), declare("N(r=2,c=2)").in("degree_N")), "", four + "Lon=[0 1 2 3] Lat=[0 1 2 3]"},
		{pair("(t=4)", declare("t(t=4)").times(), declare("lon(t=4)"), declare("lat(t=4)")), "", four + "X=[0 1 2 3]"},
		{cube, "numerator=hard[0]&denominator=soft[0]", six + "Lon=[10 20 40 10 20 40] Lat=[5 5 5 -5 -5 -5]"},
		{pair("(s=4)", declare("s(s=4)").words("a", "b", "c", "d")), "", strings.TrimSpace(four)},
		{alone(parquet(declare("hard(4)"), declare("soft(4)"))), "", strings.TrimSpace(four)},
		{pair("(4)"), "grid=2,2", four + "Grid.Shape=[2 2]"},
		{pair("(t=2,h=2)", declare("t(t=2)", 1, 2)), "x=t", four + "X=[1 1 2 2] table_assumption"},
		{pair("(2,3)", declare("e(2)", 7, 9), declare("s", 4)), "numerator_exposure=e&denominator_exposure=s",
			"a.Counts=[0 1 2 3 4 5] a.Exposure=[7 7 7 9 9 9] b.Counts=[0 1 2 3 4 5] b.Exposure=[4 4 4 4 4 4] Grid.Shape=[3 2]"},
		{pair("(4)", declare("ok(4)", 1, 0, nan, 2)), "mask=ok", "a.Counts=[0 NaN NaN 3] b.Counts=[0 NaN NaN 3] Grid.Shape=[4]"},
		{alone(netCDF(declare("n(3)", 1, -999.9, 2).float32())), "1:missing=-999.9", "a.Counts=[1 NaN 2] Grid.Shape=[3]"},
		{alone(images(declare("PRIMARY(2,2)").in("photons/cm2/sr"))), "1:", "a.Counts=[0 1 2 3] Grid.Shape=[2 2] Grid.Origin=[1 1] not_counts"},
		{alone(images(declare("PRIMARY(2,1,2)"))), "numerator=[1]&denominator=[0]", "a.Counts=[2 3] b.Counts=[0 1] Grid.Shape=[2] Grid.Origin=[1]"},
	})
	expectRefusals(t, []arrayCase{
		{cube, "", "a map on the sphere has no third axis"},
		{pair("(2,2,2,2)"), "", "at most three axes"},
		{pair("(2,2)", declare("e(2)")), "exposure=e", "could lie along more than one"},
		{pair("(t=2,h=2)", declare("e(t=2)")), "numerator=hard[0]&denominator=soft[1]&exposure=e", "column e: has the shape (t=2)"},
		{pair("(4)", declare("ok(4)").broken()), "mask=ok", "column ok: is damaged"},
		{pair("(0)"), "", "is empty"},
		{pair("(2)", declare("lon(2)"), declare("lat(2)").in("radians")), "", "lat is in radians"},
	})
	for _, files := range []parts{cube, pair("(2,2,2,2)")} {
		if fit := mustFit(t, files, "model=pointwise"); len(fit.Layout.Dimensions) < 3 || fit.Warnings != nil {
			t.Errorf("a pointwise fit has the layout %v and the warnings %v", fit.Layout, fit.Warnings)
		}
	}
	if got, want := fmt.Sprint(mustFit(t, cube, "numerator=hard[1,:,1:]&denominator=soft[1,:,1:]").Layout), "&{[{lat 2 [5 -5]  false} {lon 2 [20 40]  false}] <nil>}"; got != want {
		t.Errorf("got the layout %s, want %s", got, want)
	}
}

func TestPartsGiveArrays(t *testing.T) {
	const grid = " Grid.Shape=[3 2] Grid.Origin=[1 1]"
	with := func(name string, f *memoryFile) parts {
		return parts{"numerator": hardImage, "denominator": softImage, name: f}
	}
	along := func(h ...float64) *memoryFile {
		return netCDF(declare("n(h=2)"), declare("h(h=2)", h...), declare("live(h=2)", 3, 4))
	}
	expectArrays(t, []arrayCase{
		{with("mask", images(declare("M(2,3)", 1, 1, 0, 1, 1, 1))), "", "a.Counts=[0 1 NaN 3 4 5] b.Counts=[6 7 NaN 9 10 11]" + grid},
		{with("numerator_exposure", images(declare("E(2,3)", 0, 0, nan, 1, 2, 3).onSky(1))), "",
			"a.Counts=[0 NaN NaN 3 4 5] a.Exposure=[0 0 NaN 1 2 3] b.Counts=[6 7 8 9 10 11]" + grid + " counts_skipped"},
		{with("background", images(declare("B(2,3)"))), "numerator=[:,1]&denominator=[0,:,1]&area_ratio=2",
			"a.Counts=[1 4] a.Background.Counts=[1 4] a.Background.AreaRatio=[2] b.Counts=[7 10] b.Background.Counts=[1 4] b.Background.AreaRatio=[2] Grid.Shape=[2] Grid.Origin=[1]"},
		{with("denominator", images(declare("S(2,4)").onSky(2))), "denominator=[:,1:]", "a.Counts=[0 1 2 3 4 5] b.Counts=[1 2 3 5 6 7]" + grid},
		{parts{"numerator": along(1, 2), "denominator": along(1, 2.001)}, "numerator=n&denominator=n&numerator_exposure=live&denominator_exposure=live",
			"a.Counts=[0 1] a.Exposure=[3 4] b.Counts=[0 1] b.Exposure=[3 4] X=[1 2]"},
		{parts{"numerator": along(1, 2), "denominator": along(1, 2)}, "numerator=n&denominator=n", "a.Counts=[0 1] b.Counts=[0 1] X=[1 2] column_unused column_unused"},
		{parts{"counts": along(1, 2)}, "1:counts=n&exposure=live", "a.Counts=[0 1] a.Exposure=[3 4] X=[1 2]"},
		{parts{MainFile: csv("hard,soft\n1,2\n3,4\n"), "x": csv("when\n7\n9\n")}, "", "a.Counts=[1 3] b.Counts=[2 4] X=[7 9]"},
		{parts{MainFile: pair("(2,2)")[MainFile], PredictFile: parquet(declare("v(1,3)"), declare("x(1)", 0.5), declare("y(1)", 1))}, "",
			four + "Grid.Shape=[2 2] .PredictAt.X=[0.5] .PredictAt.Y=[1]"},
		{parts{MainFile: csv("t,band\n1,hard\n2,soft\n"), BackgroundFile: netCDF(declare("other(5)"), declare("t(1)", 3), declare("band(1)").words("soft")),
			WindowFile: parquet(declare("start(1)", 0), declare("stop(1)", 4))}, "x=t&area_ratio=2",
			"a.Events.X=[1] a.Background.AreaRatio=[2] a.Background.Events.X=[] b.Events.X=[2] b.Background.AreaRatio=[2] b.Background.Events.X=[3] .Window.Intervals=[[0 4]]"},
	})
	expectRefusals(t, []arrayCase{
		{with("denominator", images(declare("S(3,2)"))), "", "in the part denominator: has the shape (3, 2), and PRIMARY in the part numerator has (2, 3)"},
		{with("denominator", images(declare("S(2,3)").onSky(2))), "", "in the part denominator: its WCS differs"},
		{with("exposure", images(declare("E(2,3)").onSky(2))), "", "in the part exposure: its WCS differs"},
		{with("exposure", images(declare("E(2,3)").onSky(2))), "numerator=[0]&denominator=[0,0]", "in the part exposure: its WCS differs"},
		{with("exposure", images(declare("E(2,3)", 1, 1, 1, 1, -4, 1))), "", "column E: in the part exposure: at [1, 1]: is -4"},
		{with("exposure", hardImage), "exposure=2", "both a number and a file"},
		{with("alpha", hardImage), "", "alpha: applies to off-source counts"},
		{with("exposure", along(1, 2)), "", "in the part exposure: no array is the default, so name one with exposure=NAME"},
		{parts{"numerator": along(1, 2), "denominator": along(2, 1)}, "numerator=n&denominator=n", "its coordinate h is 2 at entry 0, where that of n in the part numerator is 1"},
		{parts{"numerator": along(1, 2), "denominator": along(1, 2)}, "numerator=n&denominator=n&exposure=live", "numerator_exposure=live and denominator_exposure=live"},
		{parts{"numerator": hardImage, "mask": hardImage}, "", "name the counts with denominator=NAME"},
		{parts{"exposure": hardImage, "mask": hardImage}, "", "there are no counts"},
		{parts{MainFile: csv("x,band\n1,hard\n"), "mask": hardImage}, "", "mask: a table of events takes this from its own columns"},
	})
}

func TestASliceKeepsItsPlaceOnTheSky(t *testing.T) {
	fit := mustFit(t, parts{"numerator": hardImage, "denominator": softImage}, "numerator=[:,1:]&denominator=[...,1:]")
	if grid := fit.Problem.Locations.Grid; fmt.Sprint(grid.Origin, fit.Sky.Axes[0].Pixel, fit.Layout.WCS.Axes[0].Pixel) != "[2 1] 1 0" {
		t.Errorf("the grid %v has the WCS %v, and its array %v", grid, fit.Sky, fit.Layout.WCS)
	}
	if got, want := fmt.Sprint(fit.Reading), "&{fits map[denominator:SOFT[...,1:] in the part denominator numerator:PRIMARY[:,1:] in the part numerator] [] 4 0 "+
		"map[denominator:36 numerator:12]}"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestBinsWithNoPositionAreLeftOut(t *testing.T) {
	const query = "m=m&z0=1&truth_ratio=m&exposure=m"
	disk := func(last float64) parts {
		return pair("(2,2)", declare("lon(2,2)", nan, 1, 2, 3), declare("lat(2,2)", 4, 5, nan, 6), declare("m(2,2)", nan, 7, -1, last))
	}
	expectArrays(t, []arrayCase{{disk(9), query,
		"a.Counts=[1 3] a.Exposure=[7 9] b.Counts=[1 3] b.Exposure=[7 9] Lon=[1 3] Lat=[5 6] .Quantity.M=[7 9] .Quantity.Z0=[1] .Truth.Ratio=[7 9] missing_bins"}})
	expectRefusals(t, []arrayCase{
		{disk(-9), query, "column m: at [1, 1]: is -9"},
		{disk(2), "exposure=m&dead_time=1", "3 counts in bin 3 would"},
		{pair("(2)", declare("x(2)", nan, nan)), "", "no bin has all its coordinates"},
	})
	fit := mustFit(t, disk(9), query)
	renumbered := fit.Renumber([]spec.Warning{{Detail: "null in bin 0"}, {Detail: "in 2 bins (0, 1), 1 of them"}})
	if got, want := fmt.Sprint(fit.Placed, fit.Reading.Rows, fit.Reading.Skipped, fit.Reading.Totals, renumbered),
		"[false true false true] 4 2 map[denominator:4 numerator:4] [{ null in bin 1} { in 2 bins (1, 3), 1 of them}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestOnlyArraysOfTheBinsShapeAreReadOrCarried(t *testing.T) {
	files := pair("(h=4)", declare("shots", 5), declare("flag_other(k=4)"), declare("huge(4000000000,4000000000,4000000000)"), declare("angle(h=4)"), declare("bad(h=4)").broken())
	fit := mustFit(t, files, "numerator=hard[1:3]&denominator=soft[1:3]")
	carried := fit.File.Carried()
	if got, want := fmt.Sprint(fit.Warnings, fit.Reading.Unused, fit.File.namesOf(carried), fit.File.Portable(carried...)(1, nil)),
		"[] [shots flag_other huge angle bad] [angle] [2]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	for _, name := range []string{"shots", "flag_other", "huge"} {
		if _, read := files[MainFile].read.Load(name); read {
			t.Errorf("%s was read", name)
		}
	}
	expectArrays(t, []arrayCase{{alone(parquet(declare("C(2,2)"), declare("BACK_COUNTS(2,2)").broken())), "numerator=C[:,1]&denominator=C[:,0]",
		"a.Counts=[1 3] b.Counts=[0 2] column_unused"}})
}

func TestDeclaredSizesAreRefusedBeforeTheyAreRead(t *testing.T) {
	huge := pair("(4000000000,4000000000,4000000000)")
	expectRefusals(t, []arrayCase{
		{huge, "mask=soft", "more than the limit of 1000 rows or bins"},
		{huge, "numerator=hard[0,::2000000000,::2000000000]&denominator=soft[0,:2,:2]", "spans the shape (1, 2000000001, 2000000001)"},
		{pair("(1000)", declare("exposure(1000)")), "", "unpacks to more than the limit"},
		{alone(netCDF(declare("n(2,1000000000)"), declare("e(2,1000000000)"))), "1:counts=n&energy=e&energy_range=0,1&x=e[:,0]", "far more than a file of 5 bytes can hold"},
		{alone(netCDF(declare("n(1,1,2,2000)"), declare("e(2,2000)", slices.Repeat([]float64{0, 1}, 2000)...))), "1:counts=n&energy=e&energy_range=0,1&x=e[:,0]", "unpacks to more than the limit"},
		{alone(netCDF(declare("n(2,1000000000)"), declare("e(1000000000)"))), "1:counts=n&energy=e&energy_range=0,1", "more than the limit of 1000"},
	})
	expectArrays(t, []arrayCase{{huge, "numerator=hard[0,0,:4]&denominator=soft[0,0,:4]", four + "Grid.Shape=[4]"}})
}
