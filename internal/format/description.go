package format

// Description says how a file was read, and what it holds.
type Description struct {
	Format    string             `json:"format"`
	Sheets    []string           `json:"sheets,omitempty"`
	Sheet     string             `json:"sheet,omitempty"`
	HDUs      []HDU              `json:"hdus,omitempty"`
	Groups    []string           `json:"groups,omitempty"`
	Rows      int                `json:"rows"` // 0 unless the file is a table
	Encoding  string             `json:"encoding"`
	Delimiter string             `json:"delimiter"`
	Decimal   string             `json:"decimal"`
	Header    int                `json:"header"`
	Arrays    []ArrayDescription `json:"columns"`
	GoodTimes *TimesDescription  `json:"good_times,omitzero"`
	Notes     []string           `json:"notes,omitempty"`

	Suggestions []Suggestion `json:"suggestions"`
}

// HDU is a line of a FITS file's table of contents.
type HDU struct {
	Name    string   `json:"name"`
	Kind    string   `json:"kind"`              // image, table, empty or other
	Shape   []int    `json:"shape,omitempty"`   // of an image, in NumPy's order; or a table's number of rows
	Columns []string `json:"columns,omitempty"` // of a table
}

// Outliner is a Store that can list all of its file's HDUs, and not only the one that it reads.
type Outliner interface{ Outline() []HDU }

// ArrayDescription says what an array holds.
type ArrayDescription struct {
	Name       string   `json:"name"`
	Unit       string   `json:"unit,omitempty"`
	Type       Type     `json:"type"`
	Storage    string   `json:"storage,omitempty"`
	Shape      []int    `json:"shape"`
	Dimensions []string `json:"dimensions,omitempty"`

	Missing  int         `json:"missing"`
	Values   []string    `json:"values"`            // its first few distinct entries
	Range    *[2]float64 `json:"range,omitzero"`    // of its finite numbers or times
	Whole    bool        `json:"whole,omitzero"`    // all of those are whole numbers
	Examined *int        `json:"examined,omitzero"` // how many entries were read for the above, if not all
	Error    string      `json:"error,omitempty"`   // why it cannot be read

	WCS []AxisDescription `json:"wcs,omitempty"` // of an image's axes in the order of FITS, or of a column's own
}

// AxisDescription is one axis of a WCS in brief.
type AxisDescription struct {
	WorldAxis
	Step float64 `json:"step"` // the size of a pixel, which has a sign only if the axis is not rotated
}

// TimesDescription is GoodTimes in brief.
type TimesDescription struct {
	From      string      `json:"from,omitempty"`
	Intervals int         `json:"intervals"`
	Total     float64     `json:"total"`
	Range     *[2]float64 `json:"range,omitzero"`
	Error     string      `json:"error,omitempty"`
}

// Suggestion is a request that suits a file.
type Suggestion struct {
	About      string      `json:"about"`
	Path       string      `json:"path"`
	Parameters []Suggested `json:"parameters"`
	Query      string      `json:"query"`
	Command    string      `json:"command"`
	Notes      []string    `json:"notes,omitempty"`
	Refusal    string      `json:"refusal,omitempty"` // that the request met when it was tried
}

// Suggested is a parameter of a Suggestion.
type Suggested struct {
	Name   string `json:"name"`
	Value  string `json:"value"`
	File   bool   `json:"file,omitzero"`     // Value names a file, which is sent as a part
	FillIn string `json:"fill_in,omitempty"` // what the user must put in place of Value, which then only holds the place
}
