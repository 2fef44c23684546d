package functions

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"bandratio/internal/report"
	"bandratio/internal/request"
	"bandratio/internal/request/wire"
)

func read(t testing.TB, path, body string) Call {
	t.Helper()
	operations, err := request.Operations()
	if err != nil {
		t.Fatal(err)
	}
	call, err := Read(operations["POST "+path], []byte(body), 0)
	if err != nil {
		t.Fatal(err)
	}
	return call
}

func column(n int, value func(i int) float64) string {
	text := []byte("[")
	for i := range n {
		text = fmt.Append(text, value(i), ",")
	}
	return string(text[:len(text)-1]) + "]"
}

// The clock is the test's own, and each row takes as many microseconds of it as its x says.
func TestPriceFindsTheDearRows(t *testing.T) {
	const n = 100_000
	for name, x := range map[string]func(i int) float64{
		"all alike":   func(int) float64 { return 20 },
		"at the end":  func(i int) float64 { return float64(200 * (i / 90_000)) },
		"every tenth": func(i int) float64 { return float64(200 * (i % 10 / 9)) },
	} {
		call := read(t, betaPrimePath+"pdf", `{"alpha": 2, "beta": 3, "x": `+column(n, x)+"}")
		call.function = func(_ context.Context, v *wire.Value) (*Reply, error) {
			for _, x := range v.Get("x").Numbers() {
				time.Sleep(time.Duration(x) * time.Microsecond)
			}
			return &Reply{Values: v.Get("x").Numbers()}, nil
		}
		synctest.Test(t, func(t *testing.T) {
			if seconds, written := call.try(t.Context(), n, 150*time.Millisecond); seconds < 17e-6 || seconds > 23e-6 || written != 1 {
				t.Errorf("%s: a row takes %g s and gives %g numbers, want 20 µs and 1", name, seconds, written)
			}
		})
	}
}

// BenchmarkPrice sets each route's price beside the time of reading, evaluating and writing it.
func BenchmarkPrice(b *testing.B) {
	const n = 200_000
	x := column(n, func(i int) float64 { return (float64(i) + 1.0/3) / n })
	for _, c := range [][3]string{
		{"pdf", betaPrimePath + "pdf", `{"alpha": 2, "beta": 3, "x": X}`},
		{"quantile", betaPrimePath + "quantile", `{"alpha": 20, "beta": 3, "probability": X}`},
		{"interval", betaPrimePath + "interval", `{"alpha": 20, "beta": 30, "level": X}`},
		{"crps", betaPrimePath + "crps", `{"alpha": 2, "beta": 3, "observed": X}`},
		{"crps of a power", betaPrimePath + "crps", `{"alpha": 2, "beta": 3, "p": 0.5, "observed": X}`},
		{"sample", betaPrimePath + "sample", `{"alpha": 2, "beta": 3, "n": 2000000}`},
		{"tabulated crps", tabulatedPath + "crps", `{"grid": X, "pdf": X, "observed": X}`},
		{"tabulated hpd", tabulatedPath + "hpd", `{"grid": X, "pdf": X}`},
	} {
		b.Run(c[0], func(b *testing.B) {
			body := strings.ReplaceAll(c[2], "X", x)
			price := read(b, c[1], body).seconds(b.Context(), 3*time.Second)
			for b.Loop() {
				reply, err := read(b, c[1], body).Evaluate(b.Context())
				if err != nil || report.WriteJSON(io.Discard, reply) != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(price*1e9, "priced-ns/op")
		})
	}
}
