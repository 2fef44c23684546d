// Package region turns the regions of a request into weights on the reported locations.
package region

import (
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/spec"
)

// Weighted is a valid region: its bins, and their weights, which are positive and sum to 1.
type Weighted struct {
	Name    string
	Bins    []int
	Weights []float64
	Versus  int // the index of the region to subtract, or −1
}

const (
	// longestName, in characters, keeps a name fit for a table's cell and a picture.
	longestName = 200
	// mostMembers bounds the bins of all the regions together, at 800 MB.
	mostMembers = 50_000_000
)

// Groups has the name and the reported locations of each group, in rising order. It is empty if there are none.
type Groups struct {
	Names  []string
	Places [][]int
}

// Resolve validates regions over some reported locations, whose coordinates may be nil.
func Resolve(regions []spec.Region, at *spec.Locations, outputs int, groups Groups) ([]Weighted, error) {
	switch {
	case regions == nil:
		return nil, nil
	case len(regions) == 0:
		return nil, spec.Invalid("/regions", "is empty; give at least one region, or leave it out")
	case len(regions) > spec.MostRegions:
		return nil, &spec.LimitError{Field: "/regions", Detail: fmt.Sprintf("has %d regions and the limit is %d; send fewer at a time", len(regions), spec.MostRegions)}
	}
	index, err := indexNames(regions)
	if err != nil {
		return nil, err
	}
	space, out, members := newSpace(at, outputs), make([]Weighted, len(regions)), 0
	for k, r := range regions {
		bins, err := groups.members(path(k), r, space)
		if err == nil {
			out[k], err = weigh(path(k), r, bins, outputs)
		}
		if err != nil {
			return nil, err
		}
		if members += len(bins); members > mostMembers {
			return nil, &spec.LimitError{Field: "/regions", Detail: fmt.Sprintf("hold over %d bins in all; send the first %d, and then the rest", mostMembers, k)}
		}
		other, known := index[r.Versus]
		switch out[k].Versus = other; {
		case r.Versus == "":
			out[k].Versus = -1
		case !known:
			return nil, spec.Invalid(path(k)+"/versus", "is %.*q, and no region has that name", longestName, r.Versus)
		case other == k:
			return nil, spec.Invalid(path(k)+"/versus", "names the region itself; name another one")
		}
	}
	return out, nil
}

// members lists the locations that a region holds in its group, if it names one.
func (g Groups) members(field string, r spec.Region, s space) ([]int, error) {
	k := slices.Index(g.Names, r.Group)
	switch {
	case r.Group == "":
		return s.members(field, r)
	case g.Names == nil:
		return nil, spec.Invalid(field+"/group", "is %s, but the request has no groups; give group, or leave this out", spec.QuoteGroup(r.Group))
	case k < 0:
		return nil, spec.Invalid(field+"/group", "is %s, and no group has that name; the first is %s", spec.QuoteGroup(r.Group), spec.QuoteGroup(g.Names[0]))
	case r.Bins == nil && r.Box == nil && r.Circle == nil && r.Polygon == nil && r.Time == nil:
		return g.Places[k], nil
	}
	bins, err := s.members(field, r)
	bins = slices.DeleteFunc(slices.Clone(bins), func(bin int) bool {
		_, inside := slices.BinarySearch(g.Places[k], bin)
		return !inside
	})
	if err == nil && len(bins) == 0 {
		err = spec.Invalid(field+"/group", "is %s, and the region %q holds none of that group's locations", spec.QuoteGroup(r.Group), r.Name)
	}
	return bins, err
}

// Members lists the reported locations that a valid region holds, whatever their weights and groups.
func Members(r spec.Region, at *spec.Locations, outputs int) []int {
	if r.Bins != nil {
		return r.Bins
	}
	bins, _ := newSpace(at, outputs).members("", r)
	return bins
}

func path(k int) string { return fmt.Sprintf("/regions/%d", k) }

func indexNames(regions []spec.Region) (map[string]int, error) {
	index := map[string]int{}
	for k, r := range regions {
		if first, taken := index[r.Name]; taken {
			return nil, spec.Invalid(path(k)+"/name", "is %q, as is that of region %d; give each a name of its own", r.Name, first)
		}
		if length := utf8.RuneCountInString(r.Name); length == 0 || length > longestName {
			return nil, spec.Invalid(path(k)+"/name", "has %d characters; give the region a name of 1 to %d", length, longestName)
		}
		index[r.Name] = k
	}
	return index, nil
}

// weigh leaves out the bins whose weight is 0. If the region lists bins, those given are the ones that its time and group keep, in their order.
func weigh(field string, r spec.Region, bins []int, outputs int) (Weighted, error) {
	const heaviest = 1e100 // so that a sum of weights is finite
	const advice = "give a positive weight, or 0 to leave the bin out"
	ofBins := r.Bins != nil && len(r.Weights) == len(r.Bins)
	if r.Weights != nil && !ofBins && len(r.Weights) != outputs {
		want := fmt.Sprintf("one for each of the %d reported locations", outputs)
		if r.Bins != nil {
			want = fmt.Sprintf("one for each of its %d bins, or %s", len(r.Bins), want)
		}
		return Weighted{}, spec.Invalid(field+"/weights", "has %d values; give %s", len(r.Weights), want)
	}
	w := Weighted{Name: r.Name, Bins: make([]int, 0, len(bins)), Weights: make([]float64, 0, len(bins))}
	j := 0
	for _, bin := range bins {
		weight := 1.0
		if ofBins {
			j += slices.Index(r.Bins[j:], bin)
		} else {
			j = bin
		}
		if r.Weights != nil {
			weight = r.Weights[j]
		}
		switch {
		case math.IsNaN(weight):
			return w, spec.Invalid(fmt.Sprintf("%s/weights/%d", field, j), "is missing; %s", advice)
		case weight < 0 || weight > heaviest:
			return w, spec.Invalid(fmt.Sprintf("%s/weights/%d", field, j), "is %g; %s", weight, advice)
		case weight > 0:
			w.Bins, w.Weights = append(w.Bins, bin), append(w.Weights, weight)
		}
	}
	if len(w.Bins) == 0 {
		return w, spec.Invalid(field+"/weights", "is 0 in every bin of the region %q, so it has no mean", r.Name)
	}
	w.Normalize()
	return w, nil
}

// Normalize makes the weights sum to 1.
func (w Weighted) Normalize() {
	sum := floats.Sum(w.Weights)
	for j := range w.Weights {
		w.Weights[j] /= sum
	}
}
