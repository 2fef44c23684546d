package plot

import (
	"image"
	"slices"
	"strings"
	"testing"
)

// multiplesOf makes each figure a panel.
func multiplesOf(headings []string, parts ...*Figure) *Figure {
	f := *parts[0]
	for k, part := range parts {
		f.Panels = append(f.Panels, Panel{Figure: part, Heading: headings[k : k+1]})
	}
	return &f
}

func level(value float64) func(x, y float64) float64 {
	return func(_, _ float64) float64 { return value }
}

func TestMapsShareTheirColours(t *testing.T) {
	img, texts, _ := render(t, "two-maps", multiplesOf([]string{"low", "<b>high</b>"}, figureOf(25, onGrid(5), level(1)), figureOf(25, onGrid(5), level(3))))
	b := img.Bounds()
	estimates := image.Rect(0, 0, b.Dx()*85/100, b.Dy()/2) // without the colour bar
	low, high := extent(img, estimates, estimatePalette()[1]), extent(img, estimates, estimatePalette()[shades])
	if low.Dx() < b.Dx()/3 || high.Dx() < b.Dx()/3 || low.Max.X > high.Min.X || !slices.Contains(texts, "<b>high</b>") {
		t.Errorf("the lowest colour fills %v and the highest %v, under %q", low, high, texts)
	}
}

func TestCurvesShareTheirScalesUnlessFarApart(t *testing.T) {
	later := func(i int) (x, y float64) { x, y = onLine(i); return x + 90, y }
	f := multiplesOf([]string{"a", "b", "c"}, figureOf(10, onLine, level(1)), figureOf(10, later, level(3)), figureOf(10, onLine, level(2)))
	f.Panels[2].Failure = "It failed."
	img, texts, _ := render(t, "three-curves", f)
	b := img.Bounds()
	a, second := extent(img, image.Rect(0, b.Dy()/6, b.Dx()/3, b.Dy()), bandColour), extent(img, image.Rect(b.Dx()/3, b.Dy()/6, b.Dx(), b.Dy()), bandColour)
	if a.Min.Y < second.Max.Y || a.Dx() > b.Dx()/20 || second.Max.X > b.Dx()*7/10 || !slices.Contains(texts, "It failed.") {
		t.Errorf("the bands are at %v and %v in %v, with %q", a, second, b, texts)
	}
	f.Apart = true
	img, texts, _ = render(t, "three-curves-apart", f)
	a = extent(img, image.Rect(0, b.Dy()/6, b.Dx()/3, b.Dy()), bandColour)
	if a.Dx() < b.Dx()/5 || !slices.Contains(texts, "94") || !strings.Contains(strings.Join(texts, ""), "its own range") {
		t.Errorf("the first band is at %v in %v, with %q", a, b, texts)
	}
}

func TestPanelsWithNothingToDrawSaySo(t *testing.T) {
	for _, whole := range []*Figure{figureOf(4, onLine, level(1)), figureOf(4, onGrid(2), level(1))} {
		if _, texts, _ := render(t, "no-bins", multiplesOf([]string{"a"}, whole.Part([]int{}))); !slices.Contains(texts, "No bin has a position.") {
			t.Errorf("the picture has %q", texts)
		}
	}
}
