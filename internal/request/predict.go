package request

import (
	"cmp"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
)

const predictTime = "predict_time"

// readPredictAt reads the places to report at, from a grid's parameters or from a table.
func (b *builder) readPredictAt(maxRows int) {
	timed := b.File.time != nil
	if b.has(predictTime) && !timed {
		b.refuse(predictTime, "applies to data with a time axis; name its column in time, or leave this out")
	}
	b.origins["/predict_at/time"] = origin{parameter: predictTime}
	switch l := b.Problem.Locations; {
	case b.has("predict_shape", "predict_origin", "predict_step"):
		if b.predictOnGrid(maxRows); slices.Equal(b.spaceNames(), SphereAxes) && b.err == nil {
			b.gridOnSphere(maxRows)
		}
	case b.hasFile(PredictFile):
		b.predictAtRows(maxRows)
	case !b.has(predictTime) || b.err != nil:
	case len(b.spaceNames()) == 0:
		b.Problem.PredictAt = &spec.Locations{Time: b.predictedTimes()}
	case l != nil && l.Grid != nil:
		b.Problem.PredictAt = &spec.Locations{Grid: &spec.Grid{Shape: l.Grid.Shape, Origin: l.Grid.Origin, Step: l.Grid.Step}}
		b.repeatGrid(b.predictedTimes(), maxRows)
	default:
		b.refuse(predictTime, "gives times but no places; add a grid with predict_shape, or send the places as the table predict_at")
	}
}

// spaceNames lists the data's coordinates but for the time.
func (b *builder) spaceNames() []string {
	l := b.Problem.Locations
	if c := b.Problem.Numerator; c != nil && c.Events != nil {
		l = c.Events.Locations(nil)
	}
	if l != nil && l.Grid != nil && len(l.Grid.Shape) > len(PlaneAxes) { // which the engine refuses
		return PlaneAxes
	}
	return slices.DeleteFunc(l.Names(), func(name string) bool { return name == timeParameter })
}

// predictedTimes reads the parameter predict_time.
func (b *builder) predictedTimes() []float64 {
	b.Reading.Used[predictTime] = b.values.Get(predictTime)
	return b.times(predictTime)
}

// times reads a list of values of the time axis.
func (b *builder) times(parameter string) []float64 {
	values := b.numbers(parameter)
	for i, item := range b.list(parameter) {
		b.checkClock(parameter, item, values[i])
	}
	return values
}

// checkClock refuses a date where the data's times are numbers on another clock, and the other way about.
func (b *builder) checkClock(parameter, text string, value float64) {
	if _, isNumber := finiteNumber(text); isNumber == b.Dated && !sameEra(b.firstTime, value) {
		b.refuse(parameter, mixedTimes)
	}
}

// predictOnGrid takes the times from predict_time, or else from the grid's last axis.
func (b *builder) predictOnGrid(maxRows int) {
	if b.hasFile(PredictFile) || !b.has("predict_shape") {
		b.refuse("predict_shape", "give the places to report at either as a grid, with predict_shape, or as the table predict_at")
	}
	g := &spec.Grid{Shape: b.integers("predict_shape", 1), Origin: b.numbers("predict_origin"), Step: b.numbers("predict_step")}
	b.Problem.PredictAt = &spec.Locations{Grid: g}
	last := len(b.spaceNames())
	switch {
	case b.File.time == nil || b.err != nil:
	case b.has(predictTime):
		b.repeatGrid(b.predictedTimes(), maxRows)
	case len(g.Shape) != last+1:
		b.refuse(predictTime, "is missing; the data has times, so list those to report at, or give the grid a last axis of time")
	case len(g.Origin) != last+1 || len(g.Step) != last+1:
		b.refuse("predict_shape", "has time as its last axis, so give predict_origin and predict_step one value for each of its %d axes", last+1)
	default:
		b.origins["/predict_at/time"] = origin{parameter: "predict_shape"}
		b.checkClock("predict_origin", b.list("predict_origin")[last], g.Origin[last])
		frames, first, step := g.Shape[last], g.Origin[last], g.Step[last]
		g.Shape, g.Origin, g.Step = g.Shape[:last], g.Origin[:last], g.Step[:last]
		if b.keep(b.Explain(checkFrames(g.Nodes(), frames, maxRows))); b.err != nil {
			return
		}
		times := make([]float64, frames)
		for i := range times {
			times[i] = first + float64(i)*step
		}
		if last == 0 {
			b.Problem.PredictAt = &spec.Locations{Time: times}
		} else {
			b.repeatGrid(times, maxRows)
		}
	}
}

// gridOnSphere takes the two axes of the grid to report on as longitude and latitude.
func (b *builder) gridOnSphere(maxRows int) {
	l := b.Problem.PredictAt
	if len(l.Grid.Shape) != len(SphereAxes) {
		b.refuse("predict_shape", "needs two sizes on the sphere, for longitude and for latitude")
	} else if !b.has("predict_origin") {
		b.refuse("predict_origin", "is missing; on the sphere, give the longitude and the latitude of the grid's first node")
	}
	places := l.Grid.Places()
	if b.keep(b.Explain(spec.Limits{Bins: cmp.Or(maxRows, spec.MostDrawn)}.CheckPoints("/predict_at", places, "ask for fewer at a time"))); b.err != nil {
		return
	}
	if b.keep(b.Explain(l.Check("/predict_at", int(places)))); b.err != nil {
		return
	}
	nodes := l.Stated()
	l.Grid, l.Lon, l.Lat, b.origins["/predict_at/lat"] = nil, nodes[0], nodes[1], origin{parameter: "predict_origin"}
}

func (b *builder) repeatGrid(times []float64, maxRows int) {
	l := b.Problem.PredictAt
	if b.keep(b.Explain(checkFrames(l.Grid.Nodes(), len(times), maxRows))); b.err != nil {
		return
	}
	if l.Time = stretch(times, int(l.Grid.Nodes())); len(times) > 1 {
		l.Grid.Frames = len(times)
	}
}

func (b *builder) predictAtRows(maxRows int) {
	s := b.open(PredictFile, b.partOptions(maxRows, slices.Concat(PlaneAxes, SphereAxes, b.File.namesOf(b.File.time))))
	if b.predictAt = s; s == nil {
		return
	}
	b.Reading.Used[PredictFile] = partNoun + PredictFile
	names := b.spaceNames()
	if len(names) == 0 && b.File.time == nil {
		names = PlaneAxes[:1]
	}
	for i, name := range names {
		s.Axes = append(s.Axes, b.partAxis(s, i, name))
	}
	if b.File.time != nil {
		b.findPredictedTime(s)
	}
	l := b.coordinates(s, "/predict_at", names)
	if b.Problem.PredictAt = l; b.err != nil {
		return
	}
	if s.Timed != b.File.Timed {
		b.refuse("x", "x holds times in one of the file and predict_at, and numbers in the other; write both in the same way")
	}
	if b.File.groups != nil && b.find(s, b.GroupLabel) >= 0 {
		b.warn(tableAssumption, "the column "+fault.Clip(b.GroupLabel)+" of predict_at chooses nothing: every group is reported at all its places, group after group")
	}
	if b.has(predictTime) {
		b.repeatRows(s, l, b.predictedTimes(), maxRows)
	}
}

// findPredictedTime looks for a column with the name of the data's, or else called time.
func (b *builder) findPredictedTime(s *Source) {
	own := b.File.ownName(b.File.time[0])
	if b.find(s, own) < 0 {
		own = timeParameter
	}
	switch has := b.find(s, own) >= 0; {
	case has && b.has(predictTime):
		b.refuse(predictTime, "the table predict_at has times of its own; leave out one of the two")
	case has:
		s.time = []int{b.named(s, "", own)}
	case !b.has(predictTime):
		b.lacks(s, predictTime, "the data has times, so give this table a column "+b.File.nameOf(b.File.time[0])+", or list the times to report at in predict_time")
	}
}

// repeatRows lists a table's places once for each time.
func (b *builder) repeatRows(s *Source, l *spec.Locations, times []float64, maxRows int) {
	places := s.rows()
	if b.keep(b.Explain(checkFrames(float64(places), len(times), maxRows))); b.err != nil {
		return
	}
	s.Rows = make([]int32, places*len(times))
	for i := range s.Rows {
		s.Rows[i] = int32(i % places)
	}
	for _, axis := range axesOf(l) {
		*axis = pickRows(*axis, s.Rows)
	}
	l.Time = stretch(times, places)
}
