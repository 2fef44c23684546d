package plot

import (
	"fmt"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Region is a named part of a figure. It has Bins or, on a map only, one of the shapes.
type Region struct {
	Name    string
	Bins    []int
	Box     *Box
	Circle  *Circle
	Polygon []Place // on the sphere, each edge goes the shorter way in longitude
}

// Place is a point in a map's own coordinates.
type Place struct{ X, Y float64 }

// Box runs east from Min on the sphere.
type Box struct{ Min, Max Place }

// Circle is in degrees on the sphere.
type Circle struct {
	Centre Place
	Radius float64
}

// Mean is an estimate of a region's mean. NaN is none, and an infinite end is open.
type Mean struct{ Value, Lower, Upper float64 }

const (
	// mostNamed is as many names as leave a picture to be seen between them.
	mostNamed = 50
	nameSize  = 7.5
	nameWidth = 90 // at most, in points
)

// tag is a region's name, with the room that it takes.
type tag struct {
	text string
	area vg.Rectangle
}

func nameStyle() draw.TextStyle { return textStyle(nameSize, draw.XCenter, draw.YCenter) }

// newTag is centred on the origin.
func newTag(name string) tag {
	const margin, height = 1.5, nameSize + 1.5
	text := fitText(nameStyle(), name, nameWidth)
	width := nameStyle().Width(text) + 2*margin
	return tag{text, rectangle(-width/2, -height/2, width, height)}
}

func (t tag) moved(by vg.Point) tag {
	return tag{t.text, vg.Rectangle{Min: t.area.Min.Add(by), Max: t.area.Max.Add(by)}}
}

func (t tag) draw(c draw.Canvas) {
	const lift = 0.7 // centres small letters, and not the line with its descent
	c.FillText(nameStyle(), centreOf(t.area).Add(vg.Point{Y: lift}), t.text)
}

func centreOf(r vg.Rectangle) vg.Point { return r.Min.Add(r.Max).Scale(0.5) }

func overlap(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}

// noteUnnamed says how many of the regions that are drawn have no name beside them.
func (f *Figure) noteUnnamed(named int) {
	switch all := len(f.Regions); {
	case named == all:
	case named == 0 && all > 1:
		f.Notes = append(f.Notes, fmt.Sprintf("There is no room for the names of the %d regions.", all))
	default:
		f.Notes = append(f.Notes, fmt.Sprintf("There is no room to name %d of the regions.", all-named))
	}
}

const crowdedNote = "The regions are too many or too scattered to draw."

// turn is the period of longitude.
const turn = 360

func radians(degrees float64) float64 { return degrees * math.Pi / (turn / 2) }
func degrees(radians float64) float64 { return radians * (turn / 2) / math.Pi }
