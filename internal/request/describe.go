package request

import "bandratio/internal/format"

// Describe says how the input's MainFile would be read.
func (r Reader) Describe(in Input) (*format.Description, error) {
	q := newQuery(in.Parameters)
	options := r.readingOptions(q, in)
	options.MaxRows = 0
	if q.err != nil {
		return nil, Explain(q.err)
	}
	dataset, err := r.Formats.Read(in.Files[MainFile], options)
	if err != nil {
		return nil, Explain(err)
	}
	description := dataset.Describe()
	description.Format, description.Sheets = dataset.Format, dataset.Sheets
	return description, nil
}
