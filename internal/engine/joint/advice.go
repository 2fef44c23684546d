package joint

import (
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/region"
	"bandratio/internal/engine/spec"
)

const (
	// harmlessSkew, in sd, leaves a 95% interval with 93.7%.
	harmlessSkew = 1.0 / 3
	// A region's quantity takes a table's end values beyond it. From this share on that is told, and beyond the next it is null.
	toldOutside, mostOutside = 1e-4, 0.01
)

// warnOf words a warning about some regions, if there are any.
func (j *Posterior) warnOf(names []string, code, format string) {
	const longest = 30 // characters of a name, which is enough to find it by
	switch len(names) {
	case 0:
	case 1:
		j.warn(code, fmt.Sprintf(format, fmt.Sprintf("the region %.*q", longest, names[0])))
	default:
		j.warn(code, fmt.Sprintf(format, fmt.Sprintf("the region %.*q and %d more", longest, names[0], len(names)-1)))
	}
}

// where lists the regions of which some question passes a test.
func where(regions []region.Weighted, questions []question, test func(question) bool) (names []string) {
	found := make([]bool, len(regions))
	for _, q := range questions {
		found[q.region] = found[q.region] || q.asked && test(q)
	}
	for k, r := range regions {
		if found[k] {
			names = append(names, r.Name)
		}
	}
	return names
}

func (j *Posterior) checkTable() {
	var held, null []string
	for _, r := range j.result.Regions {
		switch {
		case r.OutsideTable == nil:
		case *r.OutsideTable > mostOutside:
			null = append(null, r.Name)
		case *r.OutsideTable > toldOutside:
			held = append(held, r.Name)
		}
	}
	j.warnOf(null, "region_outside_table", "The quantity is null in %s, where over 1%% of the ratio's probability lies beyond the calibration table. Extend the table.")
	j.warnOf(held, "region_outside_table", "In %s, up to 1%% of the ratio's probability lies beyond the calibration table, and the mean takes the table's end values there. "+
		"See outside_table, and extend the table if that matters.")
}

func (j *Posterior) checkNoise(regions []region.Weighted, questions []question) {
	const promised = 0.1 / 2 // sd, as two standard errors
	j.warnOf(where(regions, questions, func(q question) bool { return q.noise > promised }), "region_rough",
		"The summaries of %s may err by more than a tenth of their sd, since bins with very wide intervals rule the mean. Use log_ratio or hardness, or leave those bins out.")
}

// checkPriors looks, where each bin has a prior of its own, for a mean that lies far above that of the bins' medians.
func (j *Posterior) checkPriors(regions []region.Weighted, questions []question) {
	const matters = 0.5 // sd; the bias is then about twice as much
	if j.result.Model != spec.Pointwise {
		return
	}
	j.warnOf(where(regions, questions, func(q question) bool {
		if q.scale != 0 || q.versus >= 0 {
			return false
		}
		r, medians := regions[q.region], 0.0
		for i, bin := range r.Bins {
			medians += r.Weights[i] * j.result.Ratio.Median[bin]
		}
		return q.Median-medians > matters*q.spread
	}), "region_biased", "The mean of %s cannot be trusted: each bin has few counts and a prior of its own, whose pull does not average away."+
		spec.Advise("add up the counts and fit them as one bin", j.problem.ToSmooth()))
}

// checkSharedBackground warns where groups that were fitted apart share one measurement of a background, whose error then does not average away.
func (j *Posterior) checkSharedBackground(regions []region.Weighted) {
	once := func(c *spec.Channel) bool { return c.Background != nil && len(c.Background.Counts) == 1 }
	if len(j.scores.Blocks(j.result.Bins)) == 1 || !slices.ContainsFunc(j.problem.Channels(), once) {
		return
	}
	var names []string
	for _, r := range regions {
		if slices.ContainsFunc(r.Bins, func(bin int) bool { return j.result.GroupOf[bin] != j.result.GroupOf[r.Bins[0]] }) {
			names = append(names, r.Name)
		}
	}
	j.warnOf(names, "region_shared_background", "The interval of %s may be too narrow. It spans groups, each of which takes the one off-source count for a measurement of its own."+
		spec.Advise(spec.When(!j.problem.Unbinned(), "give each bin its own off-source counts"), "give the background as expected if it is well known"))
}

// checkRegionSkew says whether the skew matters in any region. It is then added in all, so that their differences still add up.
func (j *Posterior) checkRegionSkew(regions []region.Weighted, questions []question) bool {
	names := where(regions, questions, func(q question) bool { return math.Abs(q.skew.shift) > harmlessSkew*q.spread })
	j.warnOf(names, "region_skewed", "The counts are few, so each bin's posterior is a little skewed, and that adds up over %s. Every region has been corrected for it, "+
		"and so differs from a mean of the bins' columns or draws. Quote the regions.")
	return len(names) > 0
}

// checkSmoothness warns of a band from the permanental model, where that won a contest and so was not the user's choice.
func (j *Posterior) checkSmoothness() {
	won := func(g spec.GroupResult) bool { return g.Model == spec.Permanental && g.Diagnostics.ModelScores != nil }
	if won(spec.GroupResult{Model: j.result.Model, Diagnostics: j.result.Diagnostics}) || slices.ContainsFunc(j.result.Groups, won) {
		j.warn("band_assumes_smooth", "The band comes from the permanental model, which takes the ratio to be as smooth as its one best prior. "+
			"A ratio with finer structure than the counts can show often leaves such a band. To allow for that, set model to conditional.")
	}
}
