package report

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/go-json-experiment/json"
)

func TestSplicedTextIsTheEncoders(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	column := func(n int) []float64 {
		values, x := make([]float64, n), 0.0
		for i := range values {
			x = []float64{x, x, random.NormFloat64(), math.Exp(50 * random.NormFloat64()), float64(random.IntN(200)), math.NaN(), math.Inf(-1), -x}[random.IntN(8)]
			values[i] = x
		}
		return values
	}
	var many [][]float64 // whose text is flushed more than once
	for range 6000 {
		many = append(many, column(random.IntN(2*leastSpliced)))
	}
	documents := []any{many, &Document{Draws: &drawsDoc{N: 3, Ratio: column(300), Quantity: column(300)}}}
	for _, n := range []int{0, 1, leastSpliced - 1, leastSpliced, 1000, numbersPerPiece, numbersPerPiece + 1, numbersPerPiece + 2, 3*numbersPerPiece + 7} {
		documents = append(documents, &Document{Label: "[]", Ratio: &summaryDoc{Mode: column(n), Upper: column(n)}, SourceFraction: column(n)})
	}
	for i, document := range documents {
		if err := WriteJSON(brokenWriter{}, document); !errors.Is(err, errBroken) {
			t.Errorf("document %d: a broken writer gives %v", i, err)
		}
		var got bytes.Buffer
		must(t, WriteJSON(&got, document))
		want, err := json.Marshal(document, jsonOptions)
		if must(t, err); got.String() != string(want)+"\n" {
			t.Errorf("document %d has %d bytes, which are not the encoder's %d", i, got.Len(), len(want)+1)
		}
	}
}

var errBroken = errors.New("broken")

type brokenWriter struct{}

func (brokenWriter) Write([]byte) (int, error) { return 0, errBroken }
