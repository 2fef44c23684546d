package report

import (
	"io"
	"math"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// jsonOptions write null for what is not finite, and keep a user's broken UTF-8 from failing a reply.
var jsonOptions = json.JoinOptions(json.Deterministic(true), jsontext.AllowInvalidUTF8(true),
	json.WithMarshalers(json.JoinMarshalers(json.MarshalToFunc(writeColumn), json.MarshalToFunc(writeDraws), json.MarshalToFunc(writeMembers))))

// WriteJSON streams a document and ends its line.
func WriteJSON(w io.Writer, document any) error {
	if err := json.MarshalWrite(w, document, jsonOptions); err != nil {
		return err
	}
	_, err := io.WriteString(w, "\n")
	return err
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func writeColumn(to *jsontext.Encoder, column []float64) error {
	if err := to.WriteToken(jsontext.BeginArray); err != nil {
		return err
	}
	for _, x := range column {
		if err := Number(x).MarshalJSONTo(to); err != nil {
			return err
		}
	}
	return to.WriteToken(jsontext.EndArray)
}

// Number is null in JSON where it is not finite.
type Number float64

// MarshalJSONTo implements json.MarshalerTo.
func (n Number) MarshalJSONTo(to *jsontext.Encoder) error {
	if !isFinite(float64(n)) {
		return to.WriteToken(jsontext.Null)
	}
	return to.WriteToken(jsontext.Float(float64(n)))
}

// UnmarshalJSONFrom reads null as NaN.
func (n *Number) UnmarshalJSONFrom(from *jsontext.Decoder) error {
	var x *float64
	err := json.UnmarshalDecode(from, &x)
	if *n = Number(math.NaN()); x != nil {
		*n = Number(*x)
	}
	return err
}
