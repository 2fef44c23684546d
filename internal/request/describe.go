package request

import (
	"errors"
	"maps"
	"net/url"
	"slices"
	"time"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// DescribePath is that of the operation that describes a file.
const DescribePath = "/v1/tables/describe"

// Trial reads and validates a request without fitting it, and returns its warnings.
type Trial func(Input) ([]spec.Warning, error)

// Describe says what the input's MainFile holds, and suggests requests for it. Each that has nothing left to fill in
// is put to the trial. path is what their commands call the file.
func (r Reader) Describe(in Input, path string, trial Trial) (*format.Description, error) {
	reserve := &highWater{reserve: in.Reserve}
	in.Reserve = reserve.anew()
	began := time.Now()
	description, advice, err := r.survey(in)
	if err != nil {
		return nil, Explain(err)
	}
	step := time.Since(began) // a trial reads the file again, so it takes about as long as the step before
	for _, s := range advice {
		for _, name := range slices.Sorted(maps.Keys(in.Parameters)) { // how to read the file
			for _, value := range in.Parameters[name] {
				s.set(name, value)
			}
		}
		switch start := time.Now(); {
		case slices.ContainsFunc(s.Parameters, func(p format.Suggested) bool { return p.FillIn != "" }):
		case in.Patience > 0 && start.Sub(began)+step > in.Patience:
			s.Notes = append(s.Notes, "It has not been tried, since the file takes so long to read. The header Prefer: wait=60 allows more time.")
		default:
			in.Reserve = reserve.anew()
			if err := s.try(in, trial); err != nil {
				return nil, err
			}
			step = time.Since(start)
		}
		s.spell(path, description.Format)
		description.Suggestions = append(description.Suggestions, s.Suggestion)
	}
	return description, nil
}

func (r Reader) survey(in Input) (*format.Description, []*suggestion, error) {
	q := newQuery(in.Parameters)
	options := r.readingOptions(q, in)
	if options.MaxRows = 0; in.Patience > 0 {
		options.Deadline = time.Now().Add(in.Patience)
	}
	if q.err != nil {
		return nil, nil, q.err
	}
	dataset, err := r.Formats.Read(in.Files[MainFile], options)
	if err != nil {
		return nil, nil, err
	}
	description, err := dataset.Survey(options)
	if err != nil {
		return nil, nil, err
	}
	return description, newAdviser(dataset, description).suggest(), nil
}

// try notes the warnings or the refusal that the suggestion meets. Its error is of the server, and not of the request.
func (s *suggestion) try(in Input, trial Trial) (err error) {
	if in.Operation, err = FitOperation(s.Path == IntensitiesPath); err != nil {
		return err
	}
	in.Parameters, in.Files = url.Values{}, map[string]format.File{MainFile: in.Files[MainFile]}
	for _, p := range s.Parameters {
		in.Parameters.Add(p.Name, p.Value)
	}
	warnings, err := trial(in)
	for _, warning := range warnings {
		s.Notes = append(s.Notes, "It will warn: "+warning.Detail)
	}
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		s.Refusal = refusal.Error()
		return nil
	}
	return err
}

// highWater lets one reading of a file after another use the same reservation of memory.
type highWater struct {
	reserve func(bytes int64) error // may be nil
	held    int64
}

// anew returns the Input's Reserve for a reading that starts when the one before has ended.
func (h *highWater) anew() func(bytes int64) error {
	var used int64
	return func(bytes int64) error {
		if used += bytes; used <= h.held || h.reserve == nil {
			return nil
		}
		err := h.reserve(used - h.held)
		if err == nil {
			h.held = used
		}
		return err
	}
}
