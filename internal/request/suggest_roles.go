package request

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// candidate is an array that can be read, with the words of its name.
type candidate struct {
	format.ArrayDescription
	bare  string // its name in lower case, without its group or its unit
	words []string
	array int // its index in the file
}

// adviser guesses the roles of a file's arrays from their names, units, shapes and ranges.
type adviser struct {
	dataset   *format.Dataset
	arrays    []*candidate
	isTable   bool
	hasEvents bool // the file itself says that its rows are events
}

func newAdviser(dataset *format.Dataset, description *format.Description) *adviser {
	a := &adviser{dataset: dataset, isTable: dataset.Store == nil || dataset.Tabular}
	a.hasEvents = dataset.Tabular && (strings.HasPrefix(dataset.Sheet, "EVENT") || strings.Contains(dataset.Sheet, "EVT"))
	for i, array := range description.Arrays {
		name := array.Name
		if !a.isTable {
			name = path.Base(name)
		}
		if bare, _ := format.CutUnit(name); array.Error == "" && (format.Array{Shape: array.Shape}).Len() > 0 && len(array.Shape) > 0 {
			a.arrays = append(a.arrays, &candidate{ArrayDescription: array, bare: strings.ToLower(bare), words: nameParts(name), array: i})
		}
	}
	return a
}

func (a *adviser) all(holds func(*candidate) bool) []*candidate {
	return slices.DeleteFunc(slices.Clone(a.arrays), func(c *candidate) bool { return !holds(c) })
}

// first tries each test in turn on every array, and returns nil if none passes any.
func (a *adviser) first(tests ...func(*candidate) bool) *candidate {
	for _, holds := range tests {
		if i := slices.IndexFunc(a.arrays, holds); i >= 0 {
			return a.arrays[i]
		}
	}
	return nil
}

// column returns the array of one axis that has the first of these names.
func (a *adviser) column(names ...string) *candidate {
	for _, name := range names {
		if c := a.first(func(c *candidate) bool { return c.bare == name && len(c.Shape) == 1 }); c != nil {
			return c
		}
	}
	return nil
}

// only returns the array beside some counts that has this shape and passes a test, unless there are several.
func (a *adviser) only(counts *candidate, shape []int, holds func(*candidate) bool) *candidate {
	found := a.all(func(c *candidate) bool {
		return c != counts && c.Range != nil && slices.Equal(c.Shape, shape) && a.together(c, counts) && holds(c)
	})
	if len(found) != 1 {
		return nil
	}
	return found[0]
}

// together reports whether an array is in the group of some counts, or in one that holds that group.
func (a *adviser) together(c, counts *candidate) bool {
	group, _ := path.Split(c.Name)
	return a.isTable || strings.HasPrefix(counts.Name, group)
}

func (c *candidate) named(words vocabulary) bool { return slices.ContainsFunc(c.words, words.has) }

func (c *candidate) clipped() string { return fault.Clip(c.Name) }

// hasAxesOf reports an array of another's shape, or of its named dimensions in any order.
func (c *candidate) hasAxesOf(other *candidate) bool {
	sorted := func(c *candidate) []string { return slices.Sorted(slices.Values(c.Dimensions)) }
	return slices.Equal(c.Shape, other.Shape) || c.Dimensions != nil && !slices.Contains(c.Dimensions, "") && slices.Equal(sorted(c), sorted(other))
}

// isPlace reports an axis that its name or its WCS shows to be one of space or time, and so not of bands.
func (c *candidate) isPlace(axis int) bool {
	if len(c.WCS) == len(c.Shape) {
		world := c.WCS[len(c.Shape)-1-axis]
		return world.IsLongitude() || world.IsLatitude()
	}
	return axis < len(c.Dimensions) && slices.ContainsFunc(nameParts(path.Base(c.Dimensions[axis])), func(word string) bool {
		return vocabulary{"x", "y", "time", "height", "altitude"}.has(word) || longitudeWords.has(word) || latitudeWords.has(word)
	})
}

// span says what a user must know of an array to choose a range of it.
func (c *candidate) span() string {
	text := c.clipped()
	if c.Range != nil {
		text += ", which runs from " + format.Brief(c.Range[0]) + " to " + format.Brief(c.Range[1])
	}
	if c.Unit != "" {
		text += " (" + fault.Clip(c.Unit) + ")"
	}
	return text
}

var (
	channelWords   = vocabulary{"numerator", "denominator", "hard", "soft"}
	spectralWords  = vocabulary{"energ*", "wave*", "lambda", "freq*", "chan", "channel*", "pi", "pha", "wl", "ener", "awav"}
	longitudeWords = vocabulary{"lon", "long", "longitude", "glon"}
	latitudeWords  = vocabulary{"lat", "latitude", "glat"}
	// labelWords are for whole numbers that count nothing.
	labelWords = vocabulary{"index", "row", "bin", "bins", "cycle", "run", "orbit", "doy", "month", "hour", "ccd*", "det", "grade", "pattern", "status", "grouping", "z", "unnamed"}
)

// mayCount reports numbers that could be a source's raw counts.
func (c *candidate) mayCount() bool {
	isCoordinate := len(c.Dimensions) == 1 && path.Base(c.Dimensions[0]) == path.Base(c.Name)
	return c.Type == format.Number && c.Range != nil && c.Range[0] >= 0 && c.Storage != "bool" && !isCoordinate &&
		!perTime.MatchString(c.Unit) && !rateUnit.MatchString(c.Unit) &&
		!slices.ContainsFunc([]vocabulary{backgroundWords, exposureWords, deadTimeWords, rateWords, maskWords, asideWords}, c.named)
}

// saysCounts reports an array whose unit, or whose name and values, are those of counts.
func (c *candidate) saysCounts() bool {
	if channelWords.has(c.bare) && c.Type == format.Number { // whatever it holds: the trial will point at a fill value or a rate
		return true
	}
	return c.mayCount() && (countUnits.has(strings.ToLower(c.Unit)) || c.Whole && (c.named(countWords) && !c.named(spectralWords) || c.named(channelWords)))
}

// looksLikeCounts reports whole numbers that have no unit, and no name that says what else they are.
func (c *candidate) looksLikeCounts() bool {
	return c.mayCount() && c.Whole && c.Unit == "" && c.Range[1] > 0 &&
		!slices.ContainsFunc([]vocabulary{axisWords, spectralWords, labelWords, groupWords, longitudeWords, latitudeWords, {"band"}}, c.named)
}

func (c *candidate) isSpectral() bool {
	return c.Type == format.Number && c.Range != nil && c.Range[0] < c.Range[1] && c.named(spectralWords) && !c.saysCounts() &&
		!c.named(asideWords) && !c.named(backgroundWords)
}

func (c *candidate) isBackground() bool {
	return c.named(backgroundWords) && c.Range[0] >= 0 && !c.named(asideWords) && !c.named(rateWords) && !perTime.MatchString(c.Unit) &&
		!c.named(vocabulary{"backscal*", "backrat*", "ratio", "area", "scale"})
}

func (c *candidate) isExposure() bool {
	return c.named(exposureWords) && c.Range[0] >= 0 && !c.named(asideWords) && !c.named(channelWords)
}

// time returns the column along which a table's rows follow each other, or nil.
func (a *adviser) time() *candidate {
	isLine := func(c *candidate) bool { return len(c.Shape) == 1 }
	return a.first(
		func(c *candidate) bool { return isLine(c) && c.bare == "time" && c.Type != format.Text },
		func(c *candidate) bool { return isLine(c) && c.Type == format.Time },
		func(c *candidate) bool {
			return isLine(c) && c.Range != nil && c.Range[0] < c.Range[1] && c.named(axisWords) &&
				!c.named(asideWords) && !c.named(exposureWords) && !c.named(deadTimeWords) && !c.named(channelWords)
		},
	)
}

// place adds the coordinates of bins of this shape, and their time or group. Arrays with none that are named are a grid, which needs no parameter.
func (a *adviser) place(s *suggestion, counts *candidate, shape []int) {
	frame, group := a.stack(s, counts, shape), a.group()
	angle := func(words vocabulary) *candidate {
		isAngle := func(c *candidate) bool { return c.named(words) }
		return cmp.Or(a.only(counts, shape, isAngle), a.only(counts, frame, isAngle))
	}
	lon, lat := angle(longitudeWords), angle(latitudeWords)
	isCatalogue := group == nil && a.first(func(c *candidate) bool { return c.Type == format.Text && c.named(groupWords) }) != nil
	switch x := a.column("x"); {
	case a.isTable && x != nil:
		s.use("x", x)
		s.use("y", a.column("y"))
		a.partRows(s, group, x, a.column("y"))
	case lon != nil && lat != nil:
		s.use("lon", lon)
		if s.use("lat", lat); a.isTable {
			a.partRows(s, group, lon, lat)
		}
	case a.isTable && !isCatalogue:
		if time := a.time(); time != nil && !slices.ContainsFunc(s.Parameters, func(p format.Suggested) bool { return p.Value == time.Name }) {
			s.use("x", time)
			s.use(groupParameter, group)
		}
	}
}
