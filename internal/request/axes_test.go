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
