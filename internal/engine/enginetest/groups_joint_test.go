package enginetest

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"bandratio/internal/engine"
	"bandratio/internal/engine/spec"
)

func twoSources() []*spec.Problem {
	parts := []*spec.Problem{drawnLine(1, paperMeans, 20), drawnLine(2, withRatio(60, math.Exp), 20)}
	for _, part := range parts {
		withWendland(part, 1).Model, part.Include.LogRatio = spec.Conditional, true
	}
	return parts
}

// The groups are independent, so the variances of their means add. An error in z0 is common to both: it stays whole in their mean, and drops out of their difference.
func TestRegionsWithinAndAcrossGroups(t *testing.T) {
	const z0SD = 0.5
	left := &spec.Box{Min: []float64{-1}, Max: []float64{0}}
	parts := twoSources()
	var alone [2]spec.Estimates
	for k, part := range parts {
		part.Regions = []spec.Region{{Name: "left", Box: left}}
		alone[k] = fitted(t, part).Regions[0].Estimates
	}
	p := dealt(parts...)
	p.Quantity = &spec.Quantity{Z0SD: spec.PerBin{z0SD}}
	p.Regions = []spec.Region{
		{Name: "first", Box: left, Group: "source 0", Versus: "second"}, {Name: "second", Box: left, Group: "source 1"}, {Name: "both", Box: left},
		{Name: "all of one", Group: "source 1"}, {Name: "listed", Bins: []int{4, 3, 2, 1}, Weights: []float64{9, 3, 9, 1}, Group: "source 1"},
	}
	r := fitted(t, p)
	first, both := r.Regions[0], r.Regions[2]
	apart, ofRatio := math.Hypot(alone[0].LogRatio.SD, alone[1].LogRatio.SD), math.Hypot(alone[0].Ratio.SD, alone[1].Ratio.SD)
	expectColumn(t, "means", []float64{first.Ratio.Mean, r.Regions[1].Ratio.Mean, both.Ratio.Mean, r.Regions[4].Ratio.Mean}, 1e-9,
		alone[0].Ratio.Mean, alone[1].Ratio.Mean, (alone[0].Ratio.Mean+alone[1].Ratio.Mean)/2, (3*r.Ratio.Mean[3]+r.Ratio.Mean[1])/4)
	expectColumn(t, "sds", []float64{first.LogRatio.SD, first.Difference.LogRatio.SD, both.LogRatio.SD, first.Difference.Quantity.SD, both.Quantity.SD}, 0.03,
		alone[0].LogRatio.SD, apart, apart/2, ofRatio, math.Hypot(ofRatio/2, z0SD))
	if got := []int{first.Bins, both.Bins, r.Regions[3].Bins}; !slices.Equal(got, []int{10, 20, 20}) {
		t.Errorf("the regions have %v bins", got)
	}
}

// Two groups with the same counts have the same laws, and must still be drawn apart, also for a region whose law needs draws.
func TestDrawsAndBandsOfTwinGroups(t *testing.T) {
	part := twoSources()[0]
	part.Interval = spec.Simultaneous
	p := dealt(part, part)
	p.Draws, p.Interval = &spec.Draws{N: 1000}, spec.Simultaneous
	r := fitted(t, p)
	at := func(bin int) (values []float64) {
		for row := range slices.Chunk(r.Draws.Ratio, r.Bins) {
			values = append(values, row[bin])
		}
		return values
	}
	if twins, neighbours := stat.Correlation(at(20), at(21), nil), stat.Correlation(at(20), at(22), nil); math.Abs(twins) > 0.1 || neighbours < 0.5 {
		t.Errorf("twin bins have a correlation of %.2f, and neighbours one of %.2f", twins, neighbours)
	}
	expectColumn(t, "a bin's chance to miss the band", []float64{1 - r.BinLevel}, 0.3, (1-fitted(t, part).BinLevel)/2)

	faint := &spec.Problem{Numerator: binned(3, 2), Denominator: binned(4, 2), Locations: &spec.Locations{X: []float64{0, 5}}, Model: spec.Conditional}
	faint.Regions = []spec.Region{{Name: "a", Bins: []int{0, 1}}}
	one := fitted(t, withWendland(faint, 1)).Regions[0].Ratio
	p = dealt(faint, faint)
	p.Regions = []spec.Region{{Name: "a", Group: "source 0", Versus: "b"}, {Name: "b", Group: "source 1"}}
	expectColumn(t, "the sd of the difference", []float64{fitted(t, p).Regions[0].Difference.Ratio.SD}, 0.1, math.Sqrt2*one.SD)
}

func TestARegionInAFailedGroupIsNull(t *testing.T) {
	parts := twoSources()
	p := dealt(parts[0], masked(parts[1]))
	p.Regions = []spec.Region{{Name: "good", Group: "source 0", Versus: "both"}, {Name: "both", Bins: []int{0, 1}}}
	p.Draws, p.Interval = &spec.Draws{N: 1}, spec.Simultaneous
	r := fitted(t, p)
	if good := r.Regions[0]; !(good.Ratio.Median > 0 && r.Draws.Ratio[0] > 0 && r.Ratio.Lower[0] > 0) || !hasWarning(r, "region_incomplete") {
		t.Errorf("the good group has %+v, with the warnings %v", good.Ratio, r.Warnings)
	}
	expectColumn(t, "what needs the failed group", []float64{r.Regions[1].Ratio.Median, r.Regions[0].Difference.Ratio.Median, r.Draws.Ratio[1]}, 0, spec.Nulls(3)...)
}

func TestARegionAcrossGroupsWarnsOfOneBackgroundMeasurement(t *testing.T) {
	for group, want := range map[string]bool{"": true, "source 0": false} {
		p := dealt(twoSources()...)
		p.Numerator.Background = &spec.Background{Counts: spec.PerBin{4}, AreaRatio: spec.PerBin{2}}
		p.Regions = []spec.Region{{Name: "a", Bins: []int{0, 1}, Group: group}}
		if r := fitted(t, p); hasWarning(r, "region_shared_background") != want {
			t.Errorf("in the group %q the warnings are %v", group, r.Warnings)
		}
	}
}

// So many solvers would take gigabytes. A region in each group must still have the law that it has in that group's own fit.
func TestManyGroupsKeepCondensedPosteriors(t *testing.T) {
	parts := sources(1, alike, 60, 40, 10)
	mixture := spec.Field{Kernel: &spec.Kernel{Type: "matern52", Scale: []float64{0.5}}, Gamma: new(8.0)}
	for k := range 11 {
		mixture.Mixture = append(mixture.Mixture, spec.Component{Weight: 0.05, Kernel: &spec.Kernel{Type: "matern12", Scale: []float64{0.2 * float64(k+1)}}, Gamma: 5})
	}
	parts[0].Field = mixture
	p := dealt(parts...)
	p.Truth = nil
	for _, name := range p.Groups.Names {
		p.Regions = append(p.Regions, spec.Region{Name: name, Group: name})
	}
	plan, err := engine.Prepare(p, spec.Limits{Memory: 150 << 20})
	if err != nil {
		t.Fatal(err)
	}
	r, err := plan.Run(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	parts[7].Field, parts[7].Regions = mixture, []spec.Region{{Name: "all", Box: &spec.Box{Min: []float64{-1}, Max: []float64{1}}}}
	got, want := r.Regions[7].Ratio, fitted(t, parts[7]).Regions[0].Ratio
	expectColumn(t, "the mean and sd", []float64{got.Mean, got.SD}, 0.02, want.Mean, want.SD)
}

func TestOnlyTheGroupsThatAQuestionTouchesArePricedAsKept(t *testing.T) {
	p := dealt(sources(1, alike, 20, 700, 10)...)
	p.Regions = []spec.Region{{Name: "a", Group: "source 3"}}
	limits := spec.Limits{Memory: 600 << 20}
	if plan, err := engine.Prepare(p, limits); err != nil || plan.Cost.Memory > limits.Memory {
		t.Fatal(err)
	}
	p.Draws = &spec.Draws{N: 1}
	_, err := engine.Prepare(p, limits)
	if fault, ok := errors.AsType[*spec.LimitError](err); !ok || fault.Field != "/draws" {
		t.Errorf("got %v", err)
	}
}
