package request

import (
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/spec"
)

// weightsPointer stands, among the origins, for the column of weights. The Problem has no such field.
const weightsPointer = "/" + weightsParameter

// shareWeights gives the column of weights to each region that has none of its own. All the shapes hold the one slice,
// and no bin has two labels, so the memory does not grow with the number of regions.
func (b *builder) shareWeights() {
	if !b.has(weightsParameter) {
		return
	}
	weights, regions := b.readWeights(), b.Problem.Regions
	if !slices.ContainsFunc(regions, func(r spec.Region) bool { return r.Weights == nil }) {
		b.refuse(weightsParameter, "has no effect, since every region has weights of its own; leave it out")
	}
	for i := range regions {
		r := &regions[i]
		if r.Weights != nil || b.err != nil || r.Bins != nil && slices.Max(r.Bins) >= len(weights) { // the engine refuses such a bin
			continue
		}
		if r.Weights, b.regions[i].sharesWeights = weights, true; r.Bins != nil {
			r.Weights = pickRows(weights, r.Bins)
		}
	}
}

// readWeights returns one for each location that the engine reports on. A missing weight is 0, as at a missing count.
func (b *builder) readWeights() []float64 {
	var weights []float64
	text, p := b.text(weightsParameter), b.Problem
	if text == denominatorChannel.parameter && p.Denominator.Counts != nil && p.PredictAt == nil && b.parts[weightsParameter] == nil && b.find(b.File, text) < 0 {
		weights, b.origins[weightsPointer] = sumRealizations(p.Denominator.Counts), origin{parameter: weightsParameter}
	} else {
		weights = b.weightColumn()
	}
	missing := 0
	for i, weight := range weights {
		if math.IsNaN(weight) {
			weights[i], missing = 0, missing+1
		}
	}
	if missing > 0 {
		b.warn(tableAssumption, fmt.Sprintf("%s is missing or masked in %d of the %d bins, so those are in no region's mean", weightsParameter, missing, len(weights)))
	}
	return weights
}

// weightColumn is NaN in a masked bin, whose numbers may be anything.
func (b *builder) weightColumn() []float64 {
	weights := b.forEachGroup(b.reported(weightsPointer, weightsParameter), b.options.MaxRows)
	from := b.origins[weightsPointer]
	if from.columns == nil {
		b.refuse(weightsParameter, "is one number, which weights all bins alike; name a column, or leave it out")
	}
	if b.err != nil || from.source != b.File || b.bins != nil {
		return weights
	}
	for row := range weights {
		if b.isMasked(row) {
			weights[row] = math.NaN()
		}
	}
	if b.kept == nil {
		return weights
	}
	from.rows = b.kept
	b.origins[weightsPointer] = from
	return pickRows(weights, b.kept)
}

// sumRealizations is NaN in a bin that has none.
func sumRealizations(c *spec.Counts) []float64 {
	sums := spec.Nulls(c.Bins())
	for bin := range sums {
		sum := 0.0
		for _, count := range c.Row(bin) {
			if !math.IsNaN(count) {
				sum += count
				sums[bin] = sum
			}
		}
	}
	return sums
}
