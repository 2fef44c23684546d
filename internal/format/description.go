package format

// Description says how a file was read.
type Description struct {
	Format    string             `json:"format"`
	Sheets    []string           `json:"sheets,omitempty"`
	Rows      int                `json:"rows"`
	Encoding  string             `json:"encoding"`
	Delimiter string             `json:"delimiter"`
	Decimal   string             `json:"decimal"`
	Header    int                `json:"header"`
	Arrays    []ArrayDescription `json:"columns"`
}

// ArrayDescription says what an array holds.
type ArrayDescription struct {
	Name    string   `json:"name"`
	Unit    string   `json:"unit,omitempty"`
	Type    Type     `json:"type"`
	Missing int      `json:"missing"`
	Values  []string `json:"values"` // its first few distinct entries
}
