package request

import (
	"cmp"
	"maps"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/request/wire"
)

func (r Reader) readJSON(in Input) (*Fit, error) {
	v, err := in.Operation.ReadJSON(in.JSON, r.limits())
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(in.Parameters)) {
		if !IsPresentation(name) {
			return nil, fault.BadParameter(name, "applies to a table body; with JSON, give the option as a field of the body")
		}
	}
	fit := &Fit{Problem: problemFrom(v, in.Operation.fitsOneChannel()), Label: v.Get("label").Text()}
	if err := cmp.Or(fit.readGroups(v), fit.readTimes(v, r.MaxBins)); err != nil {
		return nil, err
	}
	fit.spreadOverGroups(r.MaxBins)
	for _, channel := range fit.Problem.Channels() {
		excuseIdleBins(channel)
	}
	_, err = fit.filterEvents()
	return fit, err
}

func (r Reader) limits() wire.Limits {
	return wire.Limits{Depth: r.MaxDepth, Elements: elementLimit(r.MaxBins), Labels: spec.MostGroups}
}

// leastElements keeps a low limit on bins from refusing other arrays, such as a polygon's vertices.
const leastElements = 10_000

func elementLimit(maxBins int) int {
	if maxBins == 0 {
		return 0
	}
	return max(maxBins, leastElements)
}

func problemFrom(v *wire.Value, single bool) *spec.Problem {
	include := v.Get("include").Texts()
	p := &spec.Problem{
		Model:     spec.Model(v.Get("model").Text()),
		Locations: locationsFrom(v.Get("locations")), PredictAt: locationsFrom(v.Get("predict_at")), Window: windowFrom(v.Get("window")),
		Field: fieldFrom(v), Tune: v.Get("tune").Bool(), Adaptive: v.Get("adaptive").Bool(), Solver: v.Get("solver").Text(),
		Rank: int(v.Get("rank").NumberOr(0)), MaxIterations: int(v.Get("max_iterations").NumberOr(0)),
		Level: v.Get("level").NumberOr(0), Interval: spec.Interval(v.Get("interval").Text()),
		Include: spec.Include{
			Intensities: slices.Contains(include, "intensities"), Hardness: slices.Contains(include, "hardness"), LogRatio: slices.Contains(include, "log_ratio"),
		},
	}
	if single {
		p.Numerator = channelFrom(v, spec.Field{})
	} else {
		top, bottom := v.Get("numerator"), v.Get("denominator")
		p.Numerator, p.Denominator = channelFrom(top, fieldFrom(top)), channelFrom(bottom, fieldFrom(bottom))
	}
	p.Quantity, p.Regions = quantityFrom(v.Get("quantity")), regionsFrom(v.Get("regions"))
	if e := v.Get("exceeds"); e != nil {
		p.Exceeds = &spec.Exceeds{Ratio: e.Get("ratio").Numbers(), Quantity: e.Get("quantity").Numbers()}
	}
	if d := v.Get("draws"); d != nil {
		p.Draws = &spec.Draws{N: int(d.Get("n").NumberOr(0))}
		if seed := d.Get("seed").Number(); seed != nil {
			p.Draws.Seed = new(uint64(*seed))
		}
	}
	if t := v.Get("truth"); t != nil {
		p.Truth = &spec.Truth{Ratio: t.Get("ratio").Numbers(), Quantity: t.Get("quantity").Numbers()}
	}
	return p
}

func quantityFrom(v *wire.Value) *spec.Quantity {
	if v == nil {
		return nil
	}
	q := &spec.Quantity{
		M: v.Get("m").Numbers(), Z0: v.Get("z0").Numbers(), P: v.Get("p").Numbers(),
		MSD: v.Get("m_sd").Numbers(), Z0SD: v.Get("z0_sd").Numbers(), Correlation: v.Get("correlation").Number(),
	}
	if t := v.Get("table"); t != nil {
		q.Table = &spec.Table{Ratio: t.Get("ratio").Numbers(), Value: t.Get("value").Numbers()}
	}
	return q
}

func regionsFrom(list *wire.Value) (regions []spec.Region) {
	for _, v := range list.Members() {
		shape := outlineFrom(v)
		regions = append(regions, spec.Region{
			Name: v.Get("name").Text(), Bins: wholeNumbers(v.Get("bins")), Box: shape.Box, Circle: shape.Circle, Polygon: shape.Polygon,
			Time: v.Get("time").Numbers(), Group: v.Get("group").Text(), Weights: v.Get("weights").Numbers(), Versus: v.Get("versus").Text(),
		})
	}
	return regions
}

func outlineFrom(v *wire.Value) spec.Outline {
	shape := spec.Outline{Polygon: polygonFrom(v.Get("polygon"))}
	if b := v.Get("box"); b != nil {
		shape.Box = &spec.Box{Min: b.Get("min").Numbers(), Max: b.Get("max").Numbers()}
	}
	if c := v.Get("circle"); c != nil {
		shape.Circle = &spec.Circle{Centre: c.Get("centre").Numbers(), Radius: c.Get("radius").NumberOr(0)}
	}
	return shape
}

func outlinesFrom(list *wire.Value) (shapes []spec.Outline) {
	for _, v := range list.Members() {
		shapes = append(shapes, outlineFrom(v))
	}
	return shapes
}

func wholeNumbers(v *wire.Value) (whole []int) {
	whole = slices.Grow(whole, len(v.Numbers()))
	for _, n := range v.Numbers() {
		whole = append(whole, int(n))
	}
	return whole
}

func polygonFrom(v *wire.Value) *spec.Polygon {
	if v == nil {
		return nil
	}
	return &spec.Polygon{X: v.Get("x").Numbers(), Y: v.Get("y").Numbers()}
}

func channelFrom(v *wire.Value, own spec.Field) *spec.Channel {
	c := &spec.Channel{
		Exposure: v.Get("exposure").Numbers(), DeadTime: v.Get("dead_time").Numbers(), Events: eventsFrom(v.Get("events")),
		Prior: priorFrom(v.Get("prior")), Field: own,
	}
	if counts := v.Get("counts"); counts != nil {
		c.Counts = &spec.Counts{Values: counts.Numbers(), RowEnds: counts.RowEnds()}
	}
	if b := v.Get("background"); b != nil {
		c.Background = &spec.Background{
			Counts: b.Get("counts").Numbers(), AreaRatio: b.Get("area_ratio").Numbers(),
			Prior: priorFrom(b.Get("prior")), Expected: b.Get("expected").Numbers(),
			Events: eventsFrom(b.Get("events")), Range: b.Get("range").Numbers(),
		}
	}
	return c
}

func eventsFrom(v *wire.Value) *spec.Events {
	if v == nil {
		return nil
	}
	return &spec.Events{X: v.Get("x").Numbers(), Y: v.Get("y").Numbers(), Lon: v.Get("lon").Numbers(), Lat: v.Get("lat").Numbers(), Time: v.Get("time").Numbers()}
}

func priorFrom(v *wire.Value) *spec.GammaPrior {
	if v == nil {
		return nil
	}
	return &spec.GammaPrior{Shape: v.Get("shape").Numbers(), Rate: v.Get("rate").Numbers()}
}

func fieldFrom(v *wire.Value) spec.Field {
	f := spec.Field{Kernel: kernelFrom(v.Get("kernel")), Gamma: v.Get("gamma").Number(), C: v.Get("c").Number(), Mean: v.Get("mean").Number(), MeanSD: v.Get("mean_sd").Number()}
	for _, p := range v.Get("patches").Members() {
		f.Patches = append(f.Patches, spec.Patch{
			Centre: p.Get("centre").Numbers(), Width: p.Get("width").Numbers(), Decay: p.Get("decay").NumberOr(0), Rim: p.Get("rim").NumberOr(0), SD: p.Get("sd").NumberOr(0),
		})
	}
	for _, c := range v.Get("mixture").Members() {
		f.Mixture = append(f.Mixture, spec.Component{Weight: c.Get("weight").NumberOr(0), Kernel: kernelFrom(c.Get("kernel")), Gamma: c.Get("gamma").NumberOr(0)})
	}
	return f
}

func kernelFrom(v *wire.Value) *spec.Kernel {
	if v == nil {
		return nil
	}
	k := &spec.Kernel{Type: v.Get("type").Text(), Scale: v.Get("scale").Numbers(), GuideScale: v.Get("guide_scale").Number(), Matrix: v.Get("matrix").Rows()}
	if w := v.Get("warp"); w != nil {
		k.Warp = &kernel.Warp{Centre: w.Get("centre").NumberOr(0), Width: w.Get("width").NumberOr(0)}
	}
	if e := v.Get("eigen"); e != nil {
		k.Eigen = &spec.Eigen{Values: e.Get("values").Numbers(), Vectors: e.Get("vectors").Rows()}
	}
	return k
}

func locationsFrom(v *wire.Value) *spec.Locations {
	if v == nil {
		return nil
	}
	l := &spec.Locations{
		X: v.Get("x").Numbers(), Y: v.Get("y").Numbers(), Z: v.Get("z").Numbers(), Lon: v.Get("lon").Numbers(), Lat: v.Get("lat").Numbers(),
		Time: v.Get("time").Numbers(), Period: v.Get("period").Numbers(),
	}
	if g := v.Get("grid"); g != nil {
		l.Grid = &spec.Grid{Shape: wholeNumbers(g.Get("shape")), Origin: g.Get("origin").Numbers(), Step: g.Get("step").Numbers(), Frames: int(g.Get("frames").NumberOr(0))}
	}
	return l
}

func windowFrom(v *wire.Value) *spec.Window {
	if v == nil {
		return nil
	}
	return &spec.Window{
		Min: v.Get("min").Numbers(), Max: v.Get("max").Numbers(), Polygon: polygonFrom(v.Get("polygon")), Intervals: intervalsFrom(v.Get("intervals")),
		Parts: outlinesFrom(v.Get("parts")), Holes: outlinesFrom(v.Get("holes")), Time: intervalsFrom(v.Get("time")),
	}
}

func intervalsFrom(v *wire.Value) (intervals [][2]float64) {
	for _, pair := range v.Rows() {
		intervals = append(intervals, [2]float64(pair))
	}
	return intervals
}
