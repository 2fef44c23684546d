// Package observe turns a problem's bins or events into counts and exposures at points.
package observe

import (
	"cmp"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
	"bandratio/internal/parallel"
)

// Observation is a problem's data in space, and the places where its result is wanted.
type Observation struct {
	Data           // all the channels; for events, counted in fine cells
	Events *Events // nil for bins
	// Stated is the bins' locations, or else the fine cells', and Geometry takes them to the points. They are nil if there are none.
	Stated   *spec.Locations
	Geometry kernel.Geometry
	// Backgrounds has one for each channel, or is nil if none has any.
	Backgrounds []Background

	// PredictAt and Reported are the same places, as points and as the result states them. They are nil for the bins.
	PredictAt kernel.Points
	Reported  *spec.Locations
}

// New validates the locations, events, window and predict_at of a problem that has passed its Check.
func New(p *spec.Problem, limits spec.Limits) (o *Observation, err error) {
	if p.Numerator.Events != nil {
		o, err = ofEvents(p, limits)
	} else {
		o, err = ofBins(p)
	}
	if err == nil && p.HasBackground() {
		err = o.addBackgrounds(p)
	}
	if err == nil {
		err = o.checkExposed(p)
	}
	if err == nil && p.PredictAt != nil && len(o.Points) > 0 {
		o.Reported, o.PredictAt, err = p.PredictionPoints(o.Stated, limits)
	}
	return o, err
}

// Outputs is the number of reported locations.
func (o *Observation) Outputs() int {
	if o.PredictAt != nil {
		return o.PredictAt.Len()
	}
	return o.Bins()
}

// Shifted says whether some counts have had their own bins' off-source counts folded in.
func (o *Observation) Shifted() bool {
	return slices.ContainsFunc(o.Backgrounds, func(b Background) bool { return b.perBin })
}

// Unbinned says whether the final fit takes the events themselves. Off-source events are subtracted cell by cell.
func (o *Observation) Unbinned() bool { return o.Events != nil && !o.Shifted() }

// places returns the bins' points in units of their extents, or their order if they have none.
func (o *Observation) places(further kernel.Points) kernel.Points {
	if len(o.Points) == 0 {
		return kernel.Grid([]int{o.Bins()}, []float64{0}, []float64{1})
	}
	box, extents := o.Points.Bounds(), make([]float64, len(o.Points))
	for a := range extents {
		extents[a] = cmp.Or(box.Extent(a), 1)
	}
	return o.Points.Join(further).Scaled(extents)
}

// Nearest returns, for each reported location, the nearest of the bins that pass a test. Some bin must pass.
func (o *Observation) Nearest(usable func(bin int) bool) []int {
	const leaf, perTask = 16, 4096 // a leaf is searched faster than it is split
	bins := o.Where(usable)
	if o.PredictAt == nil && len(bins) == o.Bins() {
		return bins
	}
	all, nearest := o.places(o.PredictAt), make([]int, o.Outputs())
	points, first := all.Select(bins), all.Len()-len(nearest)
	tree := kernel.NewTree(points, leaf)
	parallel.Ranges(len(nearest), perTask, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if nearest[i] = i; o.PredictAt != nil || !usable(i) {
				nearest[i] = bins[tree.Nearest(points, all.At(first+i))]
			}
		}
	})
	return nearest
}

func ofBins(p *spec.Problem) (*Observation, error) {
	if p.Window != nil {
		return nil, spec.Invalid("/window", "belongs to events; with counts, leave it out and mask bins with an exposure of 0")
	}
	if err := p.Locations.Check("/locations", p.Numerator.Counts.Bins()); err != nil {
		return nil, err
	}
	for i, channel := range p.Channels() {
		if err := channel.Background.Check(p.ChannelField(i)+"/background", channel.Counts.Bins()); err != nil {
			return nil, err
		}
	}
	return &Observation{Data: NewData(p.Locations.Points(), Sum(p)), Stated: p.Locations, Geometry: p.Locations.Geometry()}, nil
}

func (o *Observation) checkExposed(p *spec.Problem) error {
	for i, counts := range o.Bands {
		if slices.Max(counts.E) == 0 {
			return spec.Invalid(p.ChannelField(i)+"/counts", "is missing or masked in every bin, so there is nothing to fit")
		}
	}
	return nil
}

func ofEvents(p *spec.Problem, limits spec.Limits) (*Observation, error) {
	e, err := newEvents(p, limits)
	if err != nil {
		return nil, err
	}
	cells, counts := e.binned()
	o := &Observation{Events: e, Stated: e.kind.WithStated(cells)}
	e.geometry = o.Stated.Geometry() // whose cycles start where the cells do
	o.Data, o.Geometry = NewData(e.geometry.Embed(cells), counts), e.geometry
	if p.PredictAt == nil {
		o.Reported = e.kind.WithStated(e.defaultGrid())
		o.PredictAt = e.geometry.Embed(o.Reported.Stated())
	}
	return o, nil
}
