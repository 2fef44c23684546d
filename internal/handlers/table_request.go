package handlers

import (
	"net/url"
	"slices"

	"bandratio/internal/engine"
	"bandratio/internal/table"
)

// tableRequest is a fit that came as a table and a query.
type tableRequest struct {
	Problem  *engine.Problem
	Warnings []engine.Warning

	file, predictAt *tableSheet // predictAt is nil unless a part gave it
	origins         map[string]tableOrigin
}

// tableSheet is one table of a body, and what has been taken from it.
type tableSheet struct {
	*table.Table
	part  string
	used  map[int]bool // by column; the others are carried into CSV output
	axes  []int        // the columns of the coordinates
	timed bool         // x holds times
}

// tableReader builds a tableRequest.
type tableReader struct {
	*tableRequest
	*tableQuery
	parts    map[string][]byte
	reserved map[int]bool // columns that the query names or ignores, which no default may take
}

// readTableRequest turns a table and its query into a Problem, of one channel if single.
// Its errors are *table.Error.
func readTableRequest(body []byte, contentType string, query url.Values, single bool, maxRows int) (*tableRequest, error) {
	parts, err := tableParts(body, contentType)
	if err != nil {
		return nil, err
	}
	r := &tableReader{
		tableRequest: &tableRequest{Problem: &engine.Problem{}, origins: map[string]tableOrigin{}},
		tableQuery:   newTableQuery(query), parts: parts,
	}
	options := tableOptions(r.tableQuery, parts[filePart], contentType)
	options.MaxRows = maxRows
	if r.file = r.sheet(filePart, options); r.err != nil {
		return nil, r.err
	}
	r.reserveColumns()
	r.readOptions()
	if r.holdsEvents(single) {
		r.readEvents(single)
	} else {
		r.readBins(single)
	}
	r.readPredictAt(maxRows)
	if !single {
		r.readQuantity()
		r.readTruth()
	}
	r.noteUnusedColumns()
	if r.refuseUnread(); r.err != nil {
		return nil, r.err
	}
	return r.tableRequest, nil
}

// sheet reads a part of the body, or returns nil.
func (r *tableReader) sheet(part string, options table.Options) *tableSheet {
	data, ok := r.parts[part]
	if !ok || r.err != nil {
		return nil
	}
	t, err := table.Read(data, options)
	if err != nil {
		r.keep(inPart(part, err))
		return nil
	}
	for _, note := range t.Notes {
		r.warn("table_assumption", inPart(part, &table.Error{Detail: note}).Error())
	}
	return &tableSheet{Table: t, part: part, used: map[int]bool{}}
}

func (r *tableReader) warn(code, detail string) {
	r.Warnings = append(r.Warnings, engine.Warning{Code: code, Detail: detail})
}

func (r *tableReader) readOptions() {
	p := r.Problem
	p.Model, p.Solver, p.Interval = engine.Model(r.text("model")), r.text("solver"), engine.Interval(r.text("interval"))
	p.Tune, p.Rank, p.MaxIterations = r.boolean("tune"), r.integer("rank", 1), r.integer("max_iterations", 1)
	if level := r.number("level"); level != nil {
		if p.Level = *level; p.Level == 0 {
			r.refuse("level", "must lie between 0 and 1, such as 0.95")
		}
	}
	p.Field = r.field("")
	for _, part := range r.list("include") {
		switch part {
		case "intensities":
			p.Include.Intensities = true
		case "hardness":
			p.Include.Hardness = true
		case "log_ratio":
			p.Include.LogRatio = true
		default:
			r.refuse("include", "%q is none of intensities, hardness and log_ratio", table.Clip(part))
		}
	}
}

// field reads the prior of a latent field from the parameters with this prefix.
func (r *tableReader) field(prefix string) engine.Field {
	f := engine.Field{Gamma: r.number(prefix + "gamma"), C: r.number(prefix + "c"), Mean: r.number(prefix + "mean"), MeanSD: r.number(prefix + "mean_sd")}
	if r.has(prefix+"kernel", prefix+"scale") {
		// A channel's kernel replaces the shared one, so it starts from the shared parameters.
		f.Kernel = &engine.Kernel{Type: r.text(r.firstGiven(prefix+"kernel", "kernel")), Scale: r.numbers(r.firstGiven(prefix+"scale", "scale"))}
	}
	return f
}

// firstGiven returns the first of the parameters that was given, or else the last.
func (r *tableReader) firstGiven(names ...string) string {
	if i := slices.IndexFunc(names, r.values.Has); i >= 0 {
		return names[i]
	}
	return names[len(names)-1]
}

// readQuantity takes columns named m, z0 and p unasked only if both m and z0 are there:
// alone, m is as likely a magnitude, and p a probability.
func (r *tableReader) readQuantity() {
	if !r.has("m", "z0", "p") && (r.byDefault("m") < 0 || r.byDefault("z0") < 0) {
		for _, name := range []string{"m", "z0", "p"} {
			if r.byDefault(name) >= 0 {
				r.warn("column_unused", "the column "+name+" was not used; add "+name+"="+name+" if it defines a quantity, or ignore="+name)
			}
		}
		return
	}
	r.Problem.Quantity = &engine.Quantity{
		M: r.reported("/quantity/m", "m"), Z0: r.reported("/quantity/z0", "z0"), P: r.reported("/quantity/p", "p"),
	}
}

func (r *tableReader) readTruth() {
	truth := engine.Truth{Ratio: r.reported("/truth/ratio", "truth_ratio"), Quantity: r.reported("/truth/quantity", "truth_quantity")}
	if truth.Ratio != nil || truth.Quantity != nil {
		r.Problem.Truth = &truth
	}
}

// reported reads a value for each place that the result reports on. Those are the rows of predict_at,
// if that is a table, and a grid has no columns.
func (r *tableReader) reported(pointer, parameter string) engine.PerBin {
	if r.predictAt != nil {
		return r.value(r.predictAt, pointer, parameter, parameter)
	}
	values := r.value(r.file, pointer, parameter, parameter)
	if r.origins[pointer].columns != nil && (r.Problem.PredictAt != nil || r.Problem.Numerator.Events != nil) {
		r.refuse(parameter, "the result is not at the table's rows, so a column cannot give this; give one number, "+
			"or send the places and their values as the multipart table predict_at")
	}
	return values
}
