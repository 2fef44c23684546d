package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"flag"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	gonum "gonum.org/v1/plot"
)

var pictureDir = flag.String("pictures", "", "a folder in which to keep the tests' pictures")

// figureOf has an estimate value(x, y), ±20%, at n places.
func figureOf(n int, place func(i int) (x, y float64), value func(x, y float64) float64) *Figure {
	f := &Figure{Interval: "95% interval", XLabel: "x", YLabel: "y"}
	e := Estimate{Label: "Ratio", Statistic: "posterior median", Positive: true}
	for i := range n {
		x, y := place(i)
		if f.X = append(f.X, x); !math.IsNaN(y) {
			f.Y = append(f.Y, y)
		}
		v := value(x, y)
		e.Value, e.Lower, e.Upper = append(e.Value, v), append(e.Lower, v-0.2*math.Abs(v)), append(e.Upper, v+0.2*math.Abs(v))
	}
	f.Estimates = []Estimate{e}
	return f
}

func onLine(i int) (x, y float64) { return float64(i), math.NaN() }

func onGrid(side int) func(int) (x, y float64) {
	return func(i int) (x, y float64) { return float64(i % side), float64(i / side) }
}

// render returns the PNG as an image, the SVG's texts, and the larger file's size. The SVG must be plain XML.
func render(t *testing.T, name string, f *Figure) (img image.Image, texts []string, size int) {
	t.Helper()
	raster, err := f.PNG()
	if err == nil {
		img, err = png.Decode(bytes.NewReader(raster))
	}
	vector, vectorErr := f.SVG()
	if err := errors.Join(err, vectorErr); err != nil {
		t.Fatal(name, err)
	}
	if path := filepath.Join(*pictureDir, name); *pictureDir != "" {
		if err := errors.Join(os.WriteFile(path+".png", raster, 0o644), os.WriteFile(path+".svg", vector, 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	for decoder := xml.NewDecoder(bytes.NewReader(vector)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return img, texts, max(len(raster), len(vector))
		} else if err != nil {
			t.Fatal(name, err)
		}
		switch token := token.(type) {
		case xml.CharData:
			texts = append(texts, string(token))
		case xml.StartElement:
			notFinite := func(a xml.Attr) bool {
				return a.Name.Local != "href" && (strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf"))
			}
			if !slices.Contains([]string{"svg", "g", "path", "text", "image"}, token.Name.Local) || slices.ContainsFunc(token.Attr, notFinite) {
				t.Fatalf("%s: element %v", name, token)
			}
		}
	}
}

// extent bounds the pixels of one colour in a part of an image.
func extent(img image.Image, part image.Rectangle, colour color.Color) (found image.Rectangle) {
	want := color.RGBAModel.Convert(colour)
	for y := part.Min.Y; y < part.Max.Y; y++ {
		for x := part.Min.X; x < part.Max.X; x++ {
			if color.RGBAModel.Convert(img.At(x, y)) == want {
				found = found.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return found
}

func TestAMillionBinsMakeASmallCurveThatKeepsAFlare(t *testing.T) {
	f := figureOf(1_000_000, onLine, func(x, _ float64) float64 { return 2 + math.Sin(x/1e5) })
	e := &f.Estimates[0]
	e.Value[750_000], e.Upper[750_000] = 9, 10
	e.Raw = &Raw{Label: "raw", X: f.X, Pool: func(bins []int) float64 { return e.Value[bins[0]] + 0.2*math.Sin(f.X[bins[0]]) }}
	img, _, size := render(t, "million", f)
	b := img.Bounds()
	flare := extent(img, image.Rect(0, b.Dy()/5, b.Dx(), b.Dy()/3), lineColour)
	if at := float64(flare.Min.X) / float64(b.Dx()); size > 300<<10 || flare.Dx() > 10 || at < 0.7 || at > 0.8 {
		t.Errorf("%d bytes, with the flare at %v in %v", size, flare, b)
	}
}

func TestASmallFeatureKeepsItsColourAndPlace(t *testing.T) {
	f := figureOf(1024*1024, onGrid(1024), func(x, y float64) float64 {
		if math.Hypot(x-100, y-900) < 8 {
			return 0.3
		}
		return 2 + math.Sin(x/90)*math.Cos(y/70)
	})
	img, _, size := render(t, "megapixel", f)
	b := img.Bounds()
	if spot := extent(img, image.Rect(0, 0, b.Dx()/5, b.Dy()/3), estimatePalette()[1]); spot.Dx() < 5 || spot.Dx() > 12 || size > 600<<10 {
		t.Errorf("%d bytes, with the darkest colour at %v in the top left of %v", size, spot, b)
	}
}

func TestAnEmptyBinDoesNotFlattenTheRest(t *testing.T) {
	f := figureOf(40, onLine, func(x, _ float64) float64 { return 1 + x/40 })
	e := f.Estimates[0]
	e.Upper[3], e.Upper[4], e.Lower[3], e.Value[20] = 1e9, math.Inf(1), 0, math.NaN()
	s := valueScale(e, newTrace(f.X, strips(f.X, 100, 100), e, true), []float64{0, 1, 500}, true)
	if s.log || s.lo > 0.8 || s.lo < -0.5 || s.hi < 2.37 || s.hi > 4 {
		t.Errorf("scale %+v for estimates from 1 to 2", s)
	}
}

func TestTextStaysText(t *testing.T) {
	const text = `</text><script>a("&")</script>$\b$`
	f := figureOf(2, onLine, func(x, _ float64) float64 { return x })
	f.Title, f.XLabel, f.Names, f.Independent = text, "a\x00b\x1b\xff", []string{"<b>", strings.Repeat("long ", 1e5)}, true
	_, texts, size := render(t, "text", f)
	if !slices.Contains(texts, text) || !slices.Contains(texts, "<b> ") || size > 100<<10 {
		t.Errorf("%d bytes, texts %q", size, texts)
	}
}

func TestAwkwardFiguresAreDrawn(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	scattered := func(int) (x, y float64) { return rng.Float64(), rng.Float64() }
	for name, value := range map[string]func(x, y float64) float64{
		"missing": func(_, _ float64) float64 { return math.NaN() },
		"zero":    func(_, _ float64) float64 { return 0 },
		"level":   func(x, _ float64) float64 { return 7 + 1e-15*x },
		"vast":    func(_, _ float64) float64 { return math.Pow10(rng.IntN(640) - 325) },
		"signed":  func(_, _ float64) float64 { return 1.7e308 * (2*rng.Float64() - 1) },
	} {
		for shape, f := range map[string]*Figure{
			"one": figureOf(1, onLine, value), "line": figureOf(30, onLine, value), "grid": figureOf(9, onGrid(3), value),
			"points": figureOf(5, scattered, value),
			"far":    figureOf(3, func(i int) (x, y float64) { return 1.7e308 * float64(i-1), math.NaN() }, value),
			"same":   figureOf(2100, func(int) (x, y float64) { return 7e8, math.NaN() }, value),
		} {
			if _, texts, _ := render(t, name+"-"+shape, f); !slices.Contains(texts, "x") {
				t.Errorf("%s, %s: no axis label among %q", name, shape, texts)
			}
		}
	}
}

func TestARegionAcrossTheSeamIsInOnePiece(t *testing.T) {
	for _, c := range [][2][]float64{
		{{170, -170, 180}, {170, 190, 180}}, {{350, 10, 0}, {-10, 10, 0}}, {{-120, -60, 0}, {-120, -60, 0}}, {{200, 300}, {200, 300}},
	} {
		if got := unwrap(c[0]); !slices.Equal(got, c[1]) {
			t.Errorf("unwrap(%v) = %v", c[0], got)
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	f := figureOf(10_000, func(int) (lon, lat float64) {
		r, angle := 70*math.Sqrt(rng.Float64()), 2*math.Pi*rng.Float64()
		return math.Remainder(170+r*math.Cos(angle), 360), r * math.Sin(angle)
	}, func(_, lat float64) float64 { return 2 + math.Sin(lat/15) })
	f.Sphere = true
	if _, texts, _ := render(t, "disk", f); !slices.Contains(texts, "200") {
		t.Errorf("no longitude 200 among %q", texts)
	}
}

func TestRoundedCoordinatesAreALattice(t *testing.T) {
	if l, ok := latticeOf([]float64{0, 0.33, 0.67, 1.67, 2, 0.33}); !ok || l.size != 7 || l.index(1.67) != 5 {
		t.Errorf("thirds: %+v, %v", l, ok)
	}
	if l, ok := latticeOf([]float64{0, 1, 2, 3.5, 4.1, 7}); ok {
		t.Errorf("uneven: %+v", l)
	}
}

func TestTickLabels(t *testing.T) {
	const noon = 1706702400 // 2024-01-31
	times := func(seconds float64) []gonum.Tick {
		ticks, _ := timeTicks(scale{lo: noon, hi: noon + seconds}, 3)
		return ticks
	}
	for want, ticks := range map[string][]gonum.Tick{
		"−0.2|0.0|0.2|0.4":                 scale{lo: -0.21, hi: 0.45}.ticks(4),
		"700000000|700000050|700000100":    scale{lo: 7e8, hi: 7e8 + 100}.ticks(2),
		"0|5e−6|1e−5":                      scale{lo: 0, hi: 1e-5}.ticks(2),
		"0.01|0.1|1|10":                    scale{0.009, 11, true}.ticks(5),
		"12:00|12:30|13:00|13:30":          times(5400),
		"2024-02|2024-03|2024-04":          times(80 * day),
		"2025|2026|2027":                   times(1100 * day),
		"12:00:00|12:00:00.5|12:00:01":     times(1.2),
		"2024-02-01|2024-02-02|2024-02-03": times(3 * day),
	} {
		var labels []string
		for _, tick := range ticks {
			if !tick.IsMinor() {
				labels = append(labels, tick.Label)
			}
		}
		if got := strings.Join(labels, "|"); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func BenchmarkMillionNoisyBins(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 3))
	f := figureOf(1_000_000, onLine, func(_, _ float64) float64 { return math.Exp(0.2 * rng.NormFloat64()) })
	for b.Loop() {
		if _, err := f.PNG(); err != nil {
			b.Fatal(err)
		}
	}
}
