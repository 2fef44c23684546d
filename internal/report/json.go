package report

import (
	"io"
	"math"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// arrayWriter writes the numbers at some indices as an array. They must not change until the document is written.
type arrayWriter func(to *jsontext.Encoder, at func(index int) float64, from, end int) error

// optionsWith write null for what is not finite, and keep a user's broken UTF-8 from failing a reply.
func optionsWith(write arrayWriter) json.Options {
	return json.JoinOptions(json.Deterministic(true), jsontext.AllowInvalidUTF8(true), json.WithMarshalers(json.JoinMarshalers(
		json.MarshalToFunc(write.column), json.MarshalToFunc(writeDraws), json.MarshalToFunc(write.draws), json.MarshalToFunc(writeMembers))))
}

var jsonOptions = optionsWith(writeArray)

// WriteJSON streams a document and ends its line.
func WriteJSON(w io.Writer, document any) error {
	s := splicers.Get().(*splicer)
	defer func() {
		*s = splicer{options: s.options, text: s.text[:0]}
		splicers.Put(s)
	}()
	s.to = w
	if err := json.MarshalWrite(s, document, s.options); err != nil {
		return err
	}
	s.text = append(s.text, '\n')
	return s.flush()
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func (write arrayWriter) column(to *jsontext.Encoder, column []float64) error {
	return write(to, func(i int) float64 { return column[i] }, 0, len(column))
}

func writeArray(to *jsontext.Encoder, at func(int) float64, from, end int) error {
	if err := to.WriteToken(jsontext.BeginArray); err != nil {
		return err
	}
	for i := from; i < end; i++ {
		if err := Number(at(i)).MarshalJSONTo(to); err != nil {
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
