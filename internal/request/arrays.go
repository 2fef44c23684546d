package request

import (
	"cmp"
	"slices"
	"strconv"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/shaped"
)

// builder makes a Fit of files and parameters. The query keeps the first error, so that reading goes straight on.
type builder struct {
	*Fit
	*query
	operation    *Operation
	formats      format.Registry
	options      format.Options // of the MainFile
	files        map[string]format.File
	channels     []channelNames
	firstEdition bool

	parts     map[string]*shaped.File // that give a parameter's array, by that parameter
	served    map[string]bool         // the parameters whose array was found
	eventAxes []string                // the names of the events' coordinates of space
	pixels    *exposureMap            // nil unless the events were counted in its pixels
	cube      *cube                   // nil unless the counts have a spectral axis

	reserved    map[int]bool      // columns that the query names or ignores, which no default may take
	supplies    map[string]supply // by a channel's pointer and a setting's name
	masked      []bool            // by row; nil if there is no mask
	splitColumn int               // of the bands or energies
	groups      *groupNames       // nil until a row has a label
	period      []float64         // of each coordinate, or nil
	firstTime   float64           // of the data, which shows its clock
	bins        *binning          // nil unless the file is a long table
}

// The codes of the warnings about a reading.
const (
	columnUnused    = "column_unused"
	countsSkipped   = "counts_skipped"
	missingBins     = "missing_bins"
	eventsSkipped   = "events_skipped"
	notCounts       = "not_counts"
	tableAssumption = "table_assumption"
)

func (r Reader) readArrays(in Input) (*Fit, error) {
	b := &builder{
		Fit: &Fit{
			Problem: &spec.Problem{}, Label: in.Parameters.Get("label"), origins: map[string]origin{}, shapes: map[string][]shapeOrigin{},
			Reading: &Reading{Used: map[string]string{}, Totals: map[string]float64{}},
		},
		query: newQuery(in.Parameters), operation: in.Operation, formats: r.Formats, files: in.Files, firstEdition: in.FirstEdition,
		channels: []channelNames{numeratorChannel, denominatorChannel}, supplies: map[string]supply{}, served: map[string]bool{},
	}
	if in.Operation.fitsOneChannel() {
		b.channels = []channelNames{singleChannel}
	}
	b.options = r.readingOptions(b.query, in)
	if b.openData(); b.err != nil {
		return nil, b.err
	}
	b.readOptions()
	b.readPrior(in.Operation, r.limits())
	b.readMask()
	b.readPeriod()
	b.findTime(b.File)
	b.findGroups(b.File)
	switch {
	case b.events:
		b.readEvents()
	case b.cube != nil:
		b.readCube()
	case b.holdsLongTable():
		b.readLongTable()
	default:
		b.readBins()
	}
	if b.err != nil {
		return nil, b.err
	}
	b.checkHalves()
	if b.readPredictAt(r.MaxBins); len(b.channels) == 2 {
		b.readQuantity()
		b.readTruth()
		b.readExceeds()
		b.readDraws()
	} else if b.hasFile(CalibrationFile) {
		b.refuse(CalibrationFile, "turns a ratio into a quantity, so it needs two channels; leave the part out")
	}
	b.dropUnplaced()
	b.groupBins()
	b.spreadOverGroups(r.MaxBins)
	if b.wrapAxes(); len(b.channels) == 2 && b.err == nil {
		b.readRegions(in.Operation, r.limits())
	}
	b.refuseUnread()
	if b.refuseIdleParts(); b.err != nil {
		return nil, b.err
	}
	b.noteUncarried()
	b.noteUnusedInParts()
	if b.noteUnusedColumns(); b.bins != nil {
		b.noteSummedRows()
	}
	skipped, err := b.filterEvents()
	if err = cmp.Or(err, b.checkUnplacedDraws()); err != nil {
		return nil, b.Explain(err)
	}
	b.Reading.Skipped += skipped
	b.finishReading()
	for _, s := range []*Source{b.File, b.predictAt} {
		if s != nil {
			s.Axes = append(s.Axes, s.time...)
		}
	}
	if a := b.options.Allowance; a != nil {
		a.Reserve = nil // the columns that a result carries are read after the fit, within the limit, and cannot wait for memory
	}
	return b.Fit, nil
}

// warn gives each warning once.
func (f *Fit) warn(code, detail string) {
	if warning := (spec.Warning{Code: code, Detail: detail}); !slices.Contains(f.Warnings, warning) {
		f.Warnings = append(f.Warnings, warning)
	}
}

func (b *builder) readOptions() {
	p := b.Problem
	p.Model, p.Solver, p.Interval = spec.Model(b.text("model")), b.text("solver"), spec.Interval(b.text("interval"))
	p.Rank, p.MaxIterations = b.integer("rank", 1), b.integer("max_iterations", 1)
	if level := b.number("level"); level != nil {
		if p.Level = *level; p.Level == 0 {
			b.refuse("level", "must lie between 0 and 1, such as 0.95")
		}
	}
	for _, part := range b.list("include") {
		switch part {
		case "intensities":
			p.Include.Intensities = true
		case "hardness":
			p.Include.Hardness = true
		case "log_ratio":
			p.Include.LogRatio = true
		default:
			b.refuse("include", "%q is none of intensities, hardness and log_ratio", fault.Clip(part))
		}
	}
}

// firstGiven returns the first of the parameters that was given, or else the last.
func (b *builder) firstGiven(names ...string) string {
	if i := slices.IndexFunc(names, b.values.Has); i >= 0 {
		return names[i]
	}
	return names[len(names)-1]
}

func (b *builder) readExceeds() {
	if b.has("exceeds_ratio", "exceeds_quantity") {
		b.Problem.Exceeds = &spec.Exceeds{Ratio: b.reported("/exceeds/ratio", "exceeds_ratio"), Quantity: b.reported("/exceeds/quantity", "exceeds_quantity")}
	}
}

func (b *builder) readDraws() {
	if !b.has("draws") {
		return
	}
	draws := &spec.Draws{N: b.integer("draws", 1)}
	if text := b.text("seed"); text != "" {
		seed, err := strconv.ParseUint(text, 10, 64)
		if draws.Seed = &seed; err != nil {
			b.refuse("seed", "%q is not a whole number from 0 to %d", fault.Clip(text), uint64(spec.MaxSeed))
		}
	}
	b.Problem.Draws, b.origins["/draws/n"], b.origins["/draws/seed"] = draws, origin{parameter: "draws"}, origin{parameter: "seed"}
}

func (b *builder) readTruth() {
	truth := spec.Truth{Ratio: b.reported("/truth/ratio", "truth_ratio", "truth_ratio"), Quantity: b.reported("/truth/quantity", "truth_quantity", "truth_quantity")}
	if truth.Ratio != nil || truth.Quantity != nil {
		b.Problem.Truth = &truth
	}
}

// reported reads a value for each place that the result reports on. Those are the rows of predict_at,
// if that is a table, and a grid has no columns.
func (b *builder) reported(pointer, parameter string, defaults ...string) spec.PerBin {
	if b.predictAt != nil {
		return b.value(b.predictAt, pointer, parameter, defaults...)
	}
	values := b.value(b.File, pointer, parameter, defaults...)
	if b.origins[pointer].columns != nil && (b.Problem.PredictAt != nil || b.events) {
		instead := "give one number"
		if parameter == weightsParameter {
			instead = "leave it out"
		}
		b.refuse(parameter, "the result is not at the table's rows, so a column cannot give this; %s, "+
			"or send the places and their values as the multipart table predict_at", instead)
	}
	return values
}
