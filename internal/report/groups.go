package report

import (
	"errors"

	"github.com/go-json-experiment/json/jsontext"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/request"
)

// groupDoc is what is particular to one group's fit. One that failed has no model, prior or diagnostics.
type groupDoc struct {
	Name            string              `json:"name"`
	Bins            int                 `json:"bins"`
	Model           spec.Model          `json:"model,omitzero"`
	Hyperparameters *hyperparametersDoc `json:"hyperparameters,omitzero"`
	Diagnostics     *diagnosticsDoc     `json:"diagnostics,omitzero"`
	Warnings        []Warning           `json:"warnings"`
	Error           *failureDoc         `json:"error,omitzero"`
}

// failureDoc is the refusal that a group would have had by itself, at its place in the whole request.
type failureDoc struct {
	Code   fault.Code `json:"code"`
	Detail string     `json:"detail"`
	fault.Place
}

func newGroupDocs(groups []spec.GroupResult, fit *request.Fit) (docs []groupDoc) {
	for _, g := range groups {
		doc := groupDoc{Name: g.Name, Bins: g.Bins, Warnings: newWarnings(fit.Renumber(g.Warnings))}
		if g.Error != nil {
			doc.Error = newFailureDoc(fit.Explain(g.Error))
		} else {
			doc.Model, doc.Hyperparameters, doc.Diagnostics = g.Model, newHyperparametersDoc(g.Hyperparameters), new(newDiagnosticsDoc(g.Diagnostics))
		}
		docs = append(docs, doc)
	}
	return docs
}

// newFailureDoc takes an error that is no fault of the request for a fit that could not be made.
func newFailureDoc(err error) *failureDoc {
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		return &failureDoc{refusal.Code, refusal.Detail, refusal.Place}
	}
	return &failureDoc{Code: fault.NotConverged, Detail: err.Error()}
}

// membersDoc gives each reported location its group, and is stored so. A reply is written by writeMembers.
type membersDoc struct {
	Names []string  `json:"names"`
	Of    []float64 `json:"of"` // indices into Names
}

// newMembersDoc is nil for a result at the request's own bins, whose groups its sender knows.
func newMembersDoc(r *spec.Result) *membersDoc {
	if r.Groups == nil || r.Locations == nil {
		return nil
	}
	d := &membersDoc{Of: indexColumn(r.GroupOf)}
	for _, g := range r.Groups {
		d.Names = append(d.Names, g.Name)
	}
	return d
}

// indexColumn makes a column of indices, which is how they are stored. It keeps nil.
func indexColumn(indices []int32) (column []float64) {
	if indices != nil {
		column = make([]float64, len(indices))
	}
	for i, index := range indices {
		column[i] = float64(index)
	}
	return column
}

func writeMembers(to *jsontext.Encoder, d *membersDoc) error {
	if err := to.WriteToken(jsontext.BeginArray); err != nil {
		return err
	}
	for _, group := range d.Of {
		if err := to.WriteToken(jsontext.String(d.Names[int(group)])); err != nil {
			return err
		}
	}
	return to.WriteToken(jsontext.EndArray)
}

// reportedGroups is the index of each reported location's group, or NaN if that is not known. It is nil without groups.
func reportedGroups(basis *Basis, d *Document) []float64 {
	if d.GroupOf != nil {
		return d.GroupOf.Of
	}
	return basis.GroupOf
}
