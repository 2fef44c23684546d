package request

import (
	"slices"
	"strings"

	"bandratio/internal/engine/spec"
)

// holdsEvents reports whether each row is an event: the query says so, or there is a band column and no counts.
func (b *builder) holdsEvents() bool {
	if events := b.boolean("events"); events != nil {
		return *events
	}
	if b.has("counts") {
		return false
	}
	if b.has("band", "energy", "numerator_range", "denominator_range", "band_value", "energy_range") {
		return true
	}
	if len(b.channels) == 1 || b.byDefault("band") < 0 {
		return false
	}
	for _, c := range b.channels {
		first, _, _ := strings.Cut(b.values.Get(c.parameter), ",")
		if b.byDefault(c.names...) >= 0 || first != "" && b.find(b.File, first) >= 0 {
			return false
		}
	}
	return true
}

func (b *builder) readEvents() {
	if column := b.byDefault("counts", "count"); column >= 0 {
		b.refuse("counts", "each row would be one event, yet there is a column %s; add counts=%[1]s if each row holds that many, or else ignore=%[1]s", b.File.nameOf(column))
	}
	if b.findEventAxes(); b.err != nil {
		return
	}
	screen, maps := b.readScreen(), b.exposureMaps()
	if maps != nil && b.File.time != nil {
		b.refuse(timeParameter, "does not combine with an exposure map, in whose pixels the events are counted; send the map as the part window, "+
			"which takes only where it is above 0, or name a column of epochs in group")
	}
	if maps != nil && b.err == nil {
		b.cutMaps(maps, screen.regions)
		screen.regions, screen.mapped = nil, true
	}
	events, offSource := b.splitEvents("/events", screen), b.offSourceEvents(screen)
	built := []*spec.Channel{{}, nil}
	for i, c := range b.channels {
		if b.err != nil {
			break
		}
		if c = b.followingBand(c); offSource != nil {
			c.offSource = offSource[i]
		}
		built[i] = b.channelSettings(c, nil)
		built[i].Events, built[i].Exposure = events[i], b.oneForEvents(c.prefix+"exposure", built[i].Exposure)
		if offSource != nil && b.err == nil {
			built[i].Background.AreaRatio = b.oneForEvents(c.prefix+"area_ratio", built[i].Background.AreaRatio)
		}
	}
	b.Problem.Numerator, b.Problem.Denominator, b.Problem.Window = built[0], built[1], screen.whole()
	if !b.onSphere() {
		b.Sky = b.File.sky()
	}
	if maps != nil && b.err == nil {
		b.binEvents(maps)
	}
}

// findEventAxes finds the columns of space. By default those are x and y, or else lon and lat, or none beside a time.
func (b *builder) findEventAxes() {
	plane, sphere := b.has(PlaneAxes...), b.has(SphereAxes...)
	if !plane && !sphere {
		plane = b.byDefault("x") >= 0
		sphere = !plane && b.byDefault("lon") >= 0 && b.byDefault("lat") >= 0
	}
	switch {
	case plane && sphere:
		b.refuse("x", "there are both x and lon, lat; leave out one or the other")
	case sphere:
		b.File.Axes, b.eventAxes = []int{b.axis("lon"), b.axis("lat")}, SphereAxes
	case plane || b.File.time == nil:
		b.File.Axes = b.planeColumns()
		if b.eventAxes = PlaneAxes[:len(b.File.Axes)]; len(b.File.Axes) > 2 {
			b.refuse("z", "events have one or two coordinates of space; name a time in time, or leave z out, or add ignore=z")
		}
	}
}

func (b *builder) onSphere() bool { return slices.Equal(b.eventAxes, SphereAxes) }

// oneForEvents takes a column that is the same in every row as one number.
func (b *builder) oneForEvents(parameter string, values spec.PerBin) spec.PerBin {
	if values = slices.Compact(values); len(values) > 1 {
		b.refuse(parameter, "the column varies, but events have one value for each channel; give a number, or list the column in ignore")
	}
	return values
}

// splitEvents returns each channel's events, for the field of each that has this name.
func (b *builder) splitEvents(field string, s *screen) (events []*spec.Events) {
	all := b.coordinates(b.File, field, b.eventAxes)
	b.screenEvents(all, s)
	rows := b.splitRows()
	if b.err != nil {
		return nil
	}
	for i, c := range b.channels {
		own := rows[i]
		if own == nil {
			own = []int32{} // and not all the rows
		}
		events = append(events, &spec.Events{
			X: pickRows(all.X, own), Y: pickRows(all.Y, own), Lon: pickRows(all.Lon, own), Lat: pickRows(all.Lat, own),
			Time: pickRows(all.Time, own), Group: b.groupsOf(b.File, own),
		})
		for axis, column := range slices.Concat(b.File.Axes, b.File.time) {
			b.origins[c.pointer+field+"/"+all.Names()[axis]] = origin{source: b.File, columns: []int{column}, rows: own}
		}
	}
	return events
}

// offSourceEvents reads the BackgroundFile as the main one was read, or returns nil if there is none.
func (b *builder) offSourceEvents(s *screen) []*spec.Events {
	options := b.options
	options.Sheet, options.Charset = "", ""
	file := b.open(BackgroundFile, options)
	if file == nil {
		return nil
	}
	if parameter := b.firstGiven("background", "expected_background", "background_range", ""); parameter != "" {
		b.refuse(parameter, "the off-source events are the background already; leave out one of the two")
	}
	for i, name := range b.eventAxes {
		file.Axes = append(file.Axes, b.partAxis(file, i, name))
	}
	b.findTime(file)
	if b.findGroups(file); b.err != nil {
		return nil
	}
	main, masked, reserved := b.File, b.masked, b.reserved
	b.File, b.masked, b.reserved = file, nil, nil
	b.readMask()
	events := b.splitEvents("/background/events", s)
	b.File, b.masked, b.reserved = main, masked, reserved
	b.err = inPart(BackgroundFile, b.err)
	if file.Timed != main.Timed {
		b.refuse("x", "x holds times in one of the file and background, and numbers in the other; write both in the same way")
	}
	b.Reading.Used[BackgroundFile] = partNoun + BackgroundFile
	return events
}

// refuseEventFiles refuses, for a table of counts, the files that go with events.
func (b *builder) refuseEventFiles() {
	if _, ok := b.files[WindowFile]; ok {
		b.refuse("band", "a window applies to a table of events; name the column that splits them in band or energy")
	}
	if _, ok := b.files[BackgroundFile]; ok {
		b.refuse("background", "a file of off-source events applies to a table of events; with counts, name the column of off-source counts")
	}
}

func pickRows[Value any, Row int | int32](column []Value, rows []Row) []Value {
	if column == nil {
		return nil
	}
	picked := make([]Value, len(rows))
	for i, row := range rows {
		picked[i] = column[row]
	}
	return picked
}
