package format

// WCS is a FITS world coordinate system (Greisen and Calabretta 2002, A&A 395, 1061).
// Its axes are in the order of FITS, so the first is an array's last.
type WCS struct {
	Axes   []WorldAxis `json:"axes"`
	Matrix []float64   `json:"matrix"`         // CDi_j, row by row: the change of world axis i with pixel axis j
	Cards  []Card      `json:"cards,omitzero"` // the frame, the projection's parameters and any distortion, as an image's keywords
}

// WorldAxis is one axis of a WCS.
type WorldAxis struct {
	Type  string  `json:"type"`          // CTYPE
	Unit  string  `json:"unit,omitzero"` // CUNIT
	Pixel float64 `json:"pixel"`         // CRPIX: the reference pixel, where the centre of the first is 1
	Value float64 `json:"value"`         // CRVAL: the world coordinate there
}

// Card is a keyword of a FITS header. Its value is Text, unless it has a Number.
type Card struct {
	Key    string   `json:"key"`
	Text   string   `json:"text,omitzero"`
	Number *float64 `json:"number,omitzero"`
}
