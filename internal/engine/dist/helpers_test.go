package dist

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"testing"
)

// reference reads a table made by testdata/reference.py.
func reference[Row any](t *testing.T, name string) []Row {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name + ".json")
	if err != nil {
		t.Fatal(err)
	}
	var rows []Row
	if err := json.Unmarshal(text, &rows); err != nil || len(rows) == 0 {
		t.Fatalf("%s has %d rows: %v", name, len(rows), err)
	}
	return rows
}

func near(got, want, relative, absolute float64) bool {
	return got == want || math.Abs(got-want) <= absolute+relative*math.Abs(want) && !math.IsInf(want, 0) ||
		math.IsNaN(got) && math.IsNaN(want)
}

func of(values ...float64) []float64 { return values }

// only unwraps a call that must give one value.
func only(values []float64, err error) float64 {
	if err != nil || len(values) != 1 {
		panic(err)
	}
	return values[0]
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func logUniform(random *rand.Rand, lo, hi float64) float64 {
	return lo * math.Pow(hi/lo, random.Float64())
}

func pick(random *rand.Rand, values ...float64) float64 { return values[random.IntN(len(values))] }
