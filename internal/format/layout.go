package format

// Layout is the shape of the array whose entries are a table's rows, with the last axis changing fastest.
type Layout struct {
	Dimensions []Dimension `json:"dimensions"`
	WCS        *WCS        `json:"wcs,omitzero"` // of exactly this array: its first entry is the pixel (1, 1)
}

// Dimension is one axis of a Layout.
type Dimension struct {
	Name   string    `json:"name,omitzero"` // empty if the input gave it none
	Size   int       `json:"size"`
	Values []float64 `json:"values,omitzero"` // of its coordinate variable, if it has one
	Unit   string    `json:"unit,omitzero"`
	Time   bool      `json:"time,omitzero"` // Values are seconds since 1970 UTC
}
