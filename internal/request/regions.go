package request

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/wire"
)

// The parameters that ask about regions.
const (
	regionParameter  = "region"  // a column of labels
	regionsParameter = "regions" // the list of a JSON request, as text
	weightsParameter = "region_weights"
	versusParameter  = "versus"
)

// weightsPointer stands, among the origins, for the column of weights. The Problem has no such field.
const weightsPointer = "/" + weightsParameter

// regionOrigin is where the parts of one of the Problem's regions came from.
type regionOrigin struct {
	listed int // its place in the parameter regions, or −1 if it is a label
	// entries has the place in the request's list of each of its bins or weights. It is nil if none was left out.
	entries                     []int32
	sharesWeights, sharesVersus bool // it has them from those parameters
}

// readRegions runs once the Problem has its final bins. Labelled regions come first.
func (b *builder) readRegions(op *Operation, limits wire.Limits) {
	p := b.Problem
	p.Regions = b.labelledRegions()
	b.regions = slices.Repeat([]regionOrigin{{listed: -1}}, len(p.Regions))
	for i, r := range b.listedRegions(op, limits) {
		from := regionOrigin{listed: i}
		if b.Placed != nil && p.PredictAt == nil {
			from.entries = b.placeRegion(&r, i)
		}
		p.Regions, b.regions = append(p.Regions, r), append(b.regions, from)
	}
	if p.Regions != nil && b.err == nil {
		b.shareWeights()
		b.shareVersus()
	}
}

func (b *builder) listedRegions(op *Operation, limits wire.Limits) []spec.Region {
	text := b.text(regionsParameter)
	if text == "" {
		return nil
	}
	if !strings.HasPrefix(text, "[") && !strings.HasPrefix(text, "{") {
		b.refuse(regionsParameter, `is not a JSON list, such as [{"name":"a","box":{"min":0,"max":10}}]; a column of labels goes in region, without the s`)
		return nil
	}
	limits.Times = b.File.Timed
	v, err := op.regions.Read([]byte(text), limits)
	if e, ok := errors.AsType[*wire.Error](err); ok {
		b.refuse(regionsParameter, "%s %s", cmp.Or(e.Pointer, "the text"), e.Detail)
		return nil
	}
	regions := regionsFrom(v)
	b.Reading.Used[regionsParameter] = format.ListNames(regionNames(regions))
	return regions
}

func regionNames(regions []spec.Region) (names []string) {
	for _, r := range regions {
		names = append(names, r.Name)
	}
	return names
}

// placeRegion restates a region's bins and weights, which are of the input's bins, for those that have a position.
// It returns the entries of them that remain.
func (b *builder) placeRegion(r *spec.Region, listed int) (entries []int32) {
	wanted, each := len(b.Placed), "bins of the input"
	if entries = b.kept; r.Bins != nil {
		wanted, each, entries = len(r.Bins), "region's bins", nil
		var bins []int
		for i, bin := range r.Bins {
			if bin >= len(b.Placed) {
				b.refuse(regionsParameter, "/%d/bins/%d is %d, and the bins run from 0 to %d", listed, i, bin, len(b.Placed)-1)
				return nil
			}
			if kept, placed := slices.BinarySearch(b.kept, int32(bin)); placed {
				bins, entries = append(bins, kept), append(entries, int32(i))
			}
		}
		if r.Bins = bins; bins == nil {
			b.refuse(regionsParameter, "/%d/bins has only bins with no position, which are not fitted; list others", listed)
		}
	}
	if r.Weights != nil && len(r.Weights) != wanted {
		b.refuse(regionsParameter, "/%d/weights has %d values; give one for each of the %d %s", listed, len(r.Weights), wanted, each)
		return nil
	}
	r.Weights = pickRows(r.Weights, entries)
	return entries
}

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
	weights := b.reported(weightsPointer, weightsParameter)
	from := b.origins[weightsPointer]
	if from.columns == nil {
		b.refuse(weightsParameter, "is one number, which weights all bins alike; name a column, or leave it out")
	}
	if b.err != nil {
		return nil
	}
	if from.source == b.File && b.kept != nil {
		weights, from.rows = pickRows(weights, b.kept), b.kept
		b.origins[weightsPointer] = from
	}
	missing := 0
	for i, weight := range weights {
		if math.IsNaN(weight) {
			weights[i], missing = 0, missing+1
		}
	}
	if missing > 0 {
		b.warn(tableAssumption, fmt.Sprintf("%s is missing in %d of the %d bins, so those have no weight in a region's mean", from.source.nameOf(from.columns[0]), missing, len(weights)))
	}
	return weights
}

// shareVersus compares with one region all the others that name none themselves.
func (b *builder) shareVersus() {
	if !b.has(versusParameter) {
		return
	}
	name, regions, compared := b.text(versusParameter), b.Problem.Regions, false
	if names := regionNames(regions); !slices.Contains(names, name) {
		b.refuse(versusParameter, "there is no region %q; the regions are %s", fault.Clip(name), format.ListNames(names))
	}
	for i := range regions {
		if r := &regions[i]; r.Name != name && r.Versus == "" {
			r.Versus, b.regions[i].sharesVersus, compared = name, true, true
		}
	}
	if !compared {
		b.refuse(versusParameter, "no other region is left to compare with %q; add one, or leave this out", fault.Clip(name))
	}
}

// regionFault is faultAt for the path below /regions, such as 3, bins and 5.
func (f *Fit) regionFault(path []string, detail string) *format.Error {
	path = append(slices.Clone(path), "", "", "")[:max(len(path), 3)]
	i, err := strconv.Atoi(path[0])
	if err != nil || i < 0 || i >= len(f.regions) {
		if len(f.regions) > 0 && f.regions[0].listed < 0 {
			return &format.Error{Parameter: regionParameter, Detail: detail}
		}
		return &format.Error{Parameter: regionsParameter, Detail: detail}
	}
	r, from, field := f.Problem.Regions[i], f.regions[i], path[1]
	entry, err := strconv.Atoi(path[2])
	hasEntry, inRegion := err == nil && entry >= 0, fmt.Sprintf("in the region %q: %s", fault.Clip(r.Name), detail)
	switch {
	case field == "weights" && from.sharesWeights && hasEntry:
		if entry < len(r.Bins) {
			entry = r.Bins[entry]
		}
		return f.faultAt(weightsPointer+"/"+strconv.Itoa(entry), detail)
	case field == "weights" && from.sharesWeights:
		return &format.Error{Parameter: weightsParameter, Detail: inRegion}
	case field == "versus" && from.sharesVersus:
		return &format.Error{Parameter: versusParameter, Detail: inRegion}
	case from.listed < 0:
		return &format.Error{Parameter: regionParameter, Detail: inRegion}
	case (field == "bins" || field == "weights") && hasEntry && entry < len(from.entries):
		path[2] = strconv.Itoa(int(from.entries[entry]))
	}
	path[0] = strconv.Itoa(from.listed)
	return &format.Error{Parameter: regionsParameter, Detail: "/" + strings.TrimRight(strings.Join(path, "/"), "/") + " " + detail}
}
