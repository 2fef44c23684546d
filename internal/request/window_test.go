package request

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"bandratio/internal/servertest/fitsfile"
)

// regionLine is a row of a FITS region, with two numbers in each of X, Y and R.
type regionLine struct {
	shape            string
	x, y, r          [2]float64
	angle, component float64
}

func regionPart(cards string, lines ...regionLine) eventParts {
	var data []byte
	for _, l := range lines {
		data = fmt.Appendf(data, "%-16s", l.shape)
		data, _ = binary.Append(data, binary.BigEndian, []float64{l.x[0], l.x[1], l.y[0], l.y[1], l.r[0], l.r[1], l.angle, l.component})
	}
	return eventParts{WindowFile: fitsfile.File(fitsfile.HDU(fmt.Sprintf("XTENSION='BINTABLE'|%sEXTNAME='REGION'|BITPIX=8|NAXIS=2|NAXIS1=80|NAXIS2=%d|PCOUNT=0|GCOUNT=1|TFIELDS=6|"+
		"TTYPE1='SHAPE'|TFORM1='16A'|TTYPE2='X'|TFORM2='2D'|TTYPE3='Y'|TFORM3='2D'|TTYPE4='R'|TFORM4='2D'|TTYPE5='ROTANG'|TFORM5='D'|TTYPE6='COMPONENT'|TFORM6='D'",
		cards, len(lines)), data))}
}

func disc(shape string, x, y, r, component float64) regionLine {
	return regionLine{shape: shape, x: [2]float64{x}, y: [2]float64{y}, r: [2]float64{r}, component: component}
}

// In the good times, the hard events are at (11, 9) and (29, 12), and the soft ones at (21, 19) and (12, 11).
func TestWindowsHavePartsAndHoles(t *testing.T) {
	centred := func(shape string, a, b, angle float64) regionLine {
		return regionLine{shape, [2]float64{16}, [2]float64{14}, [2]float64{a, b}, angle, 1}
	}
	table := func(text string) eventParts { return eventParts{WindowFile: []byte(text)} }
	for _, c := range []struct {
		query string
		parts eventParts
		want  string // the x of the hard events and of the soft ones, and the numbers of parts and of holes
	}{
		{`window_parts=[{"circle":{"centre":[11,10],"radius":2}},{"box":{"min":[28,0],"max":[30,20]}}]`, nil, "[11 29] [12] 2 0"},
		{`window_holes={"circle":{"centre":[12,11],"radius":1}}`, nil, "[11 29] [21] 0 1"},
		{"", table("x,y,ring,hole\n0,0,1,0\n50,0,1,0\n0,50,1,0\n20,18,2,1\n23,18,2,1\n20,21,2,1\n"), "[11 29] [12] 1 1"},
		{"", table("x,y,id,sign\n0,0,1,1\n25,0,1,1\n0,25,1,1\n20,18,2,1\n23,18,2,1\n20,21,2,1\n"), "[11] [21 12] 2 0"},
		{"", regionPart("", disc("Circle", 11, 10, 3, 1), disc("!Circle", 11, 9, 1, 1), disc("Circle", 29, 12, 1, 2), disc("!Circle", 11, 9, 1, 2)), "[29] [12] 2 1"},
		{"", regionPart("", centred("annulus", 6, 8, 0)), "[11] [21] 1 1"},
		{"", regionPart("", centred("ellipse", 8, 1, 45)), "[11] [21 12] 1 0"},
		{"", regionPart("", centred("rotbox", 28, 1, -9)), "[29] [] 1 0"},
		{"", eventParts{WindowFile: skyImage("", 1, 0, 1, 1, 0, 1)}, "[11 29] [12] 0 1"},
	} {
		fit := mustReadEvents(t, missionList, c.query, c.parts)
		p := fit.Problem
		if got := fmt.Sprint(p.Numerator.Events.X, p.Denominator.Events.X, len(p.Window.Parts), len(p.Window.Holes)); got != c.want {
			t.Errorf("%s %.60q: got %s, want %s", c.query, c.parts[WindowFile], got, c.want)
		}
		if r := fit.Reading; float64(r.Rows-r.Skipped) != r.Totals["numerator"]+r.Totals["denominator"] {
			t.Errorf("%s: the rows do not add up: %+v", c.query, r)
		}
	}
	for want, parts := range map[string]eventParts{
		`in row 2: is intersected`:        regionPart("", disc("circle", 11, 10, 3, 1), disc("circle", 12, 10, 3, 1)),
		`in row 2: is excluded from one`:  regionPart("", disc("circle", 11, 10, 9, 1), disc("!circle", 11, 10, 2, 1), disc("circle", 11, 10, 1, 2)),
		`"pie" is not read`:               regionPart("", disc("pie", 11, 10, 3, 1)),
		"is not that of the events":       regionPart(strings.Replace(skyColumns, "TCRPX2=10", "TCRPX2=90", 1)[len("EXTNAME='EVENTS'|"):]+"|", disc("circle", 11, 10, 3, 1)),
		"line 8, column x: in the part w": table("x,y,ring,hole\n0,0,1,0\n90,0,1,0\n0,90,1,0\n5,5,2,1\n50,5,2,1\n5,50,2,1\n9,9,3,0\n20,9,3,0\n9,20,3,0\n"),
	} {
		if _, err := readEventList(missionList, "", parts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAHoleCutsEventsOutOfAnyTable(t *testing.T) {
	const hole = `window_min=0,0&window_max=9,9&window_holes=[{"circle":{"centre":[1,5],"radius":0.5}}]`
	fit := mustFit(t, alone(csv(someEvents)), hole)
	if got := fmt.Sprint(fit.Problem.Numerator.Events.X, fit.Warnings); got != "[3] [{events_skipped 1 of the 3 events lie in the window's holes and were left out}]" {
		t.Errorf("got %s", got)
	}
	expectRefusals(t, []arrayCase{
		{alone(csv(someEvents + "12,5,hard,1,1\n")), hole, "line 5, column x: puts an event at (12, 5), outside the window"},
		{alone(csv(someEvents)), `window_parts=[{"circle":{"centre":[1,5],"radius":9}},{"circle":{"centre":[1,5],"radius":-1}}]`, "window_parts: /1/circle/radius is -1"},
		{parts{MainFile: csv(someEvents), WindowFile: csv("x,y,ring\n0,0,1\n20,0,1\n0,20,1\n30,0,2\n31,0,2\n")}, "", "line 5, column x: in the part window: the shape that starts here has 2 vertices"},
	})
}

func TestGoodTimesBoundATimeAxis(t *testing.T) {
	for query, want := range map[string]string{
		"time=TIME":                                         "[109 101] [103 105] [[100 105] [107 110]]",
		"time=TIME&ignore=X":                                "[109 101 102] [103 105] [[100 105] [107 110]]",
		"time=TIME&window_time=102,107":                     "[106] [103 105] [[102 107]]",
		"time=TIME&window_intervals=102,107":                "[106] [103 105] [[102 107]]",
		"time=TIME&window_min=0,0,100&window_max=25,25,110": "[109] [103 105] [[100 110]]",
	} {
		p := mustReadEvents(t, missionList, query, nil).Problem
		if got := fmt.Sprint(p.Numerator.Events.Time, p.Denominator.Events.Time, p.Window.Time); got != want {
			t.Errorf("%s: got %s, want %s", query, got, want)
		}
	}
}

func TestEachGroupIsCountedInAnImageOfItsOwn(t *testing.T) {
	list := fitsfile.File(fitsfile.Table(skyColumns, "OBS X Y PI", 7, 11, 9, 2, 8, 29, 12, 2, 8, 21, 19, 1, math.NaN(), 12, 11, 9))
	even := eventParts{"exposure": skyImage("", 9, 9, 9, 9, 9, 9)}
	fit := mustReadEvents(t, list, "group=OBS", even)
	p := fit.Problem
	const want = "[1 0 0 0 0 0 0 0 1 0 0 0] [0 0 0 0 0 0 0 0 0 0 1 0] &{[7 8] [0 0 0 0 0 0 1 1 1 1 1 1] false} 2 3"
	if got := fmt.Sprint(p.Numerator.Counts.Values, p.Denominator.Counts.Values, p.Groups, p.Locations.Grid.Frames, len(fit.Layout.Dimensions)); got != want {
		t.Errorf("got %s", got)
	}
	if _, err := readEventList(list, "time=OBS", even); err == nil || !strings.Contains(err.Error(), "time: does not combine with an exposure map") {
		t.Errorf("got %v", err)
	}
}
