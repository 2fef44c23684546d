package request

import (
	"slices"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/wire"
)

// readJSONOrTable reads a body that is no valid request as a table, if it is meant as one, such as pandas writes.
func (r Reader) readJSONOrTable(in Input) (*Fit, error) {
	fit, err := r.readJSON(in)
	if err == nil || in.FirstEdition || !in.Operation.MayBeTable(in.JSON, in.Parameters) {
		return fit, err
	}
	in.Files, in.JSON = map[string]format.File{MainFile: format.InMemory(in.JSON)}, nil
	return r.readArrays(in)
}

// likeColumns are the fields of a request that say nothing against a table: a column called region is no slip for regions.
var likeColumns = []string{"regions", "draws", "exceeds", "group", "shared_prior"}

// MayBeTable tells a table in JSON from a request, valid or not. A table is records, or else is columns of which some
// are neither a request's fields nor a slip for one, or which the parameters speak of.
func (op *Operation) MayBeTable(body []byte, parameters map[string][]string) bool {
	fields := slices.DeleteFunc(slices.Clone(op.body.Names()), func(name string) bool { return slices.Contains(likeColumns, name) })
	known, foreign, slip := false, false, false
	shape := wire.ShapeOf(body, fields)
	if shape == wire.Records || shape == wire.Other {
		return shape == wire.Records
	}
	for name := range wire.FieldNames(body) {
		if slices.Contains(fields, name) {
			known = true
		} else {
			foreign, slip = true, slip || fault.Nearest(name, fields) != ""
		}
	}
	for name := range parameters {
		if namesColumn(name) {
			return true
		}
	}
	return foreign && (!known || !slip)
}
