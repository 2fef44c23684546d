package request

import (
	"fmt"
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

// regionOrigin is where the parts of one of the Problem's regions came from.
type regionOrigin struct {
	listed int // its place in the parameter regions, or −1 if it is a label
	// bins and weights have the place in the request's lists of each that the Problem has. They are nil if it has them all.
	bins, weights []int32
	sharesWeights bool // it has those of the parameter region_weights
}

// readRegions runs once the Problem has its final bins. Labelled regions come first.
func (b *builder) readRegions(op *Operation, limits wire.Limits) {
	p := b.Problem
	p.Regions = b.labelledRegions()
	b.regions = slices.Repeat([]regionOrigin{{listed: -1}}, len(p.Regions))
	for i, r := range b.listedRegions(op, limits) {
		from := regionOrigin{listed: i}
		if b.Placed != nil && p.PredictAt == nil {
			b.placeRegion(&r, &from)
		}
		p.Regions, b.regions = append(p.Regions, r), append(b.regions, from)
	}
	if p.Regions != nil && b.err == nil {
		b.checkRegionNames()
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
	v := b.readJSON(regionsParameter, text, op.regions, limits)
	if v == nil {
		return nil
	}
	if v.Dates() > 0 && !b.File.Timed && !b.Dated {
		b.refuse(regionsParameter, strayDate)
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

// checkRegionNames comes before the engine's check, which would count the labels among the listed regions.
func (b *builder) checkRegionNames() {
	taken := map[string]bool{}
	for i, r := range b.Problem.Regions {
		if taken[r.Name] {
			b.refuse(regionsParameter, "/%d/name is %q, as is a label or an earlier region; give each a name of its own", b.regions[i].listed, fault.Clip(r.Name))
		}
		taken[r.Name] = true
	}
}

// placeRegion restates a region's bins and weights, which are of the input's bins, for those that have a position.
func (b *builder) placeRegion(r *spec.Region, from *regionOrigin) {
	var bins []int
	for i, bin := range r.Bins {
		if bin >= len(b.Placed) {
			b.refuse(regionsParameter, "/%d/bins/%d is %d, and the result's bins count from 0 to %d", from.listed, i, bin, len(b.Placed)-1)
			return
		}
		if kept, placed := slices.BinarySearch(b.kept, int32(bin)); placed {
			bins, from.bins = append(bins, kept), append(from.bins, int32(i))
		}
	}
	switch {
	case r.Bins != nil && bins == nil:
		b.refuse(regionsParameter, "/%d/bins has only bins with no position, which are not fitted; list others", from.listed)
	case r.Weights == nil:
	case len(r.Weights) == len(r.Bins):
		from.weights = from.bins
	case len(r.Weights) != len(b.Placed):
		b.refuse(regionsParameter, "/%d/weights has %d values; give one for each of the input's %d bins, or for each that the region lists", from.listed, len(r.Weights), len(b.Placed))
	case bins != nil:
		from.weights = pickRows(b.kept, bins)
	default:
		from.weights = b.kept
	}
	r.Bins, r.Weights = bins, pickRows(r.Weights, from.weights)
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
			r.Versus, compared = name, true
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
	hasEntry := err == nil && entry >= 0
	switch entries := map[string][]int32{"bins": from.bins, "weights": from.weights}[field]; {
	case field == "weights" && from.sharesWeights && hasEntry:
		if entry < len(r.Bins) {
			entry = r.Bins[entry]
		}
		return f.faultAt(weightsPointer+"/"+strconv.Itoa(entry), detail)
	case field == "weights" && from.sharesWeights:
		return &format.Error{Parameter: weightsParameter, Detail: detail}
	case from.listed < 0:
		return &format.Error{Parameter: regionParameter, Detail: fmt.Sprintf("the label %q %s", fault.Clip(r.Name), detail)}
	case hasEntry && entry < len(entries):
		path[2] = strconv.Itoa(int(entries[entry]))
	}
	path[0] = strconv.Itoa(from.listed)
	return &format.Error{Parameter: regionsParameter, Detail: "/" + strings.TrimRight(strings.Join(path, "/"), "/") + " " + detail}
}
