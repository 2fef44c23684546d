package joint

import (
	"context"
	"maps"
	"math"
	"slices"

	"bandratio/internal/engine/region"
	"bandratio/internal/engine/spec"
)

// question is a region's mean, or its difference from another's, on one scale.
type question struct {
	region, versus int // versus is −1 for the mean
	scale          int
	outcome
	// positive is the probability of a value above 0, as it is and once the skew is added.
	positive [2]float64
	asked    bool
}

// regions adds their results.
func (j *Posterior) regions(ctx context.Context, regions []region.Weighted, progress func(float64)) error {
	if regions == nil {
		return nil
	}
	used := union(regions, j.result.Bins)
	if err := j.tabulate(ctx, used); err != nil {
		return err
	}
	regions = j.withLaws(regions)
	scales, questions := j.scales(), j.startResults(regions)
	fields := newFields(j.scores.Blocks(j.result.Bins), used, j.result.Bins)
	kin, err := j.kinship(ctx, used)
	if err != nil {
		return err
	}
	err = inTurn(ctx, len(questions), progress, func(i int) (err error) {
		q := &questions[i]
		s := sum{Posterior: j, scale: scales[q.scale], kin: kin, bins: regions[q.region].Bins, weights: regions[q.region].Weights}
		if q.versus >= 0 {
			s.bins, s.weights = subtract(regions[q.region], regions[q.versus])
		}
		if s.source = fields.over(s.bins); !q.asked {
			return nil
		}
		if q.outcome, err = s.solve(ctx); err == nil {
			q.positive, q.law = [2]float64{1 - q.law.below(0), 1 - q.law.below(q.skew.undo(q.Estimate))}, mixture{}
		}
		return err
	})
	if err != nil {
		return err
	}
	j.checkNoise(regions, questions)
	j.checkSharedBackground(regions)
	j.checkPriors(regions, questions)
	j.record(scales, questions, j.checkRegionSkew(regions, questions))
	return nil
}

// union lists the bins that are in any region.
func union(regions []region.Weighted, outputs int) (bins []int) {
	used := make([]bool, outputs)
	for _, r := range regions {
		for _, bin := range r.Bins {
			used[bin] = true
		}
	}
	for bin, is := range used {
		if is {
			bins = append(bins, bin)
		}
	}
	return bins
}

// withLaws leaves out the bins whose results are null. A region that reaches into a failed group is null, since the rest is not what was asked for.
func (j *Posterior) withLaws(regions []region.Weighted) []region.Weighted {
	var short, failed []string
	regions = slices.Clone(regions)
	for k, r := range regions {
		if !slices.ContainsFunc(r.Bins, func(bin int) bool { return j.logZ[bin] == nil }) {
			continue
		}
		kept := region.Weighted{Name: r.Name, Versus: r.Versus}
		if slices.ContainsFunc(r.Bins, j.result.Failed) {
			regions[k], failed = kept, append(failed, r.Name)
			continue
		}
		for i, bin := range r.Bins {
			if j.logZ[bin] != nil {
				kept.Bins, kept.Weights = append(kept.Bins, bin), append(kept.Weights, r.Weights[i])
			}
		}
		kept.Normalize()
		regions[k], short = kept, append(short, r.Name)
	}
	j.warnOf(failed, "region_incomplete", "Results are null in %s, which has bins of a group that failed. Narrow the region with group, or leave that group out.")
	j.warnOf(short, "region_incomplete", "Bins whose results are null were left out of %s. A region's bins counts the rest, and one with none is null.")
	return regions
}

// subtract returns the weights of a less b.
func subtract(a, b region.Weighted) (bins []int, weights []float64) {
	net := make(map[int]float64, len(a.Bins)+len(b.Bins))
	for i, bin := range a.Bins {
		net[bin] = a.Weights[i]
	}
	for i, bin := range b.Bins {
		net[bin] -= b.Weights[i]
	}
	for _, bin := range slices.Sorted(maps.Keys(net)) {
		if net[bin] != 0 {
			bins, weights = append(bins, bin), append(weights, net[bin])
		}
	}
	return bins, weights
}

// startResults lists the regions in the result, and returns their questions. Those that have no answer are not asked.
func (j *Posterior) startResults(regions []region.Weighted) (questions []question) {
	results := make([]spec.RegionResult, len(regions))
	for k, r := range regions {
		results[k] = spec.RegionResult{Name: r.Name, Bins: len(r.Bins), OutsideTable: j.outsideTable(r)}
	}
	j.result.Regions = results
	j.checkTable()
	for n, s := range j.scales() {
		answerable := func(k int) bool {
			outside := results[k].OutsideTable
			return results[k].Bins > 0 && (s.columns != j.result.Quantity || outside == nil || *outside <= mostOutside)
		}
		for k, r := range regions {
			if questions = append(questions, question{region: k, versus: -1, scale: n, asked: answerable(k)}); r.Versus >= 0 {
				questions = append(questions, question{region: k, versus: r.Versus, scale: n, asked: answerable(k) && answerable(r.Versus)})
			}
		}
	}
	return questions
}

func (j *Posterior) outsideTable(r region.Weighted) *float64 {
	if j.result.BelowTable == nil {
		return nil
	}
	share := 0.0
	for i, bin := range r.Bins {
		share += r.Weights[i] * (j.result.BelowTable[bin] + j.result.AboveTable[bin])
	}
	return &share
}

// record puts the answers in the result.
func (j *Posterior) record(scales []scale, questions []question, skewed bool) {
	for _, q := range questions {
		e, positive, r := q.Estimate, q.positive[0], &j.result.Regions[q.region]
		switch null := math.NaN(); {
		case !q.asked:
			e, positive = spec.Estimate{Mean: null, SD: null, Median: null, Lower: null, Upper: null}, null
		case skewed:
			e, positive = q.skew.apply(e), q.positive[1]
		}
		if q.versus < 0 {
			*scales[q.scale].of(&r.Estimates) = &e
			continue
		}
		if e.ProbabilityPositive = new(min(max(positive, 0), 1)); q.scale == 0 {
			r.Versus, r.Difference, r.ProbabilityGreater = j.result.Regions[q.versus].Name, new(spec.Estimates), e.ProbabilityPositive
		}
		*scales[q.scale].of(r.Difference) = &e
	}
}
