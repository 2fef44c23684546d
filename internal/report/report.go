// Package report gives a result its forms: the JSON document, the bytes that a job stores, tables and pictures.
package report

import (
	"io"
	"slices"
	"strings"

	"bandratio/internal/format"
	"bandratio/internal/plot"
)

// Result is a finished fit.
type Result struct {
	Document *Document
	Basis    func() *Basis // called only when it is needed; an Encoder that is SelfContained never does
}

// Presentation is what a user may choose about the form of a result.
type Presentation struct {
	Captions          // of a picture
	WithCounts bool   // a table ends with the input's counts
	Table      string // bins, regions or draws; empty for bins
}

// Encoder writes results in one format.
type Encoder struct {
	format.Media
	SelfContained bool // it needs only the Document
	Picture       bool // it shows the Captions
	Encode        func(w io.Writer, result Result, p Presentation) error
}

// Encoders is a registry. The first is the default, and the order breaks ties in an Accept header.
type Encoders []Encoder

// NewEncoders lists JSON, a table for each of the writers, and the pictures.
func NewEncoders(writers []format.Writer) Encoders {
	encoders := Encoders{{
		Media:         format.Media{Name: "json", Type: "application/json", Extensions: []string{".json"}},
		SelfContained: true,
		Encode:        func(w io.Writer, result Result, _ Presentation) error { return WriteJSON(w, result.Document) },
	}}
	for _, writer := range writers {
		encoders = append(encoders, tableEncoder(writer))
	}
	return append(encoders,
		pictureEncoder(format.Media{Name: "png", Type: "image/png", Extensions: []string{".png"}, Binary: true}, (*plot.Figure).PNG),
		pictureEncoder(format.Media{Name: "svg", Type: "image/svg+xml", Extensions: []string{".svg"}}, (*plot.Figure).SVG),
	)
}

func tableEncoder(writer format.Writer) Encoder {
	return Encoder{Media: writer.Media(), Encode: func(w io.Writer, result Result, p Presentation) error {
		basis := result.Basis()
		if basis.firstReading != nil && !writer.Media().Binary {
			basis = defuseAngles(*basis)
		}
		table, err := pickTable(basis, result.Document, p)
		if err != nil {
			return err
		}
		if table.Record, err = newRecord(basis, result.Document); err != nil {
			return err
		}
		return writer.Write(w, table)
	}}
}

func pictureEncoder(media format.Media, draw func(*plot.Figure) ([]byte, error)) Encoder {
	return Encoder{Media: media, Picture: true, Encode: func(w io.Writer, result Result, p Presentation) error {
		picture, err := draw(newFigure(result.Basis(), result.Document, p.Captions))
		if err != nil {
			return err
		}
		_, err = w.Write(picture)
		return err
	}}
}

// Default is the encoder for a caller who does not choose.
func (e Encoders) Default() Encoder { return e[0] }

// Named finds the encoder that the parameter format names.
func (e Encoders) Named(name string) (Encoder, bool) {
	return e.find(func(encoder Encoder) bool { return encoder.Name == name })
}

// ForExtension finds the encoder of a file's extension, such as .csv, in any letter case.
func (e Encoders) ForExtension(extension string) (Encoder, bool) {
	return e.find(func(encoder Encoder) bool { return slices.Contains(encoder.Extensions, strings.ToLower(extension)) })
}

func (e Encoders) find(matches func(Encoder) bool) (Encoder, bool) {
	if i := slices.IndexFunc(e, matches); i >= 0 {
		return e[i], true
	}
	return Encoder{}, false
}
