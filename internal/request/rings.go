package request

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// shapeOrigin is where one of a window's parts or holes came from: a list in a parameter, or rows of a table.
type shapeOrigin struct {
	parameter string
	listed    int
	source    *Source
	rows      []int32 // of its vertices, or the one that states it
}

// shapeFault is faultAt for the path below /window/parts or /window/holes, such as 2, polygon, x and 5.
func (f *Fit) shapeFault(shapes []shapeOrigin, path []string, detail string) *format.Error {
	i, err := strconv.Atoi(append(path, "")[0])
	if err != nil || i < 0 || i >= len(shapes) {
		return &format.Error{Parameter: shapes[0].parameter, Detail: detail}
	}
	from := shapes[i]
	if from.source == nil {
		return &format.Error{Parameter: from.parameter, Detail: fmt.Sprintf("/%s %s", strings.Join(append([]string{strconv.Itoa(from.listed)}, path[1:]...), "/"), detail)}
	}
	row := from.rows[0]
	if vertex, err := strconv.Atoi(path[len(path)-1]); err == nil && len(path) > 1 && vertex >= 0 && vertex < len(from.rows) {
		row = from.rows[vertex]
	} else {
		detail = "the shape that starts here " + detail
	}
	located := from.source.ErrorAt(int(row), from.source.Axes[0], "%s", detail)
	_ = inPart(WindowFile, located)
	return located
}

// addShape gives a window a part or a hole that some rows of a table state.
func (b *builder) addShape(w *spec.Window, shape spec.Outline, isHole bool, s *Source, rows []int32) {
	field, list := "parts", &w.Parts
	if isHole {
		field, list = "holes", &w.Holes
	}
	*list, b.shapes[field] = append(*list, shape), append(b.shapes[field], shapeOrigin{parameter: WindowFile, source: s, rows: rows})
}

// withHoles gives an outline, which may be nil, the holes of a window that has nothing else.
func withHoles(outline, w *spec.Window) *spec.Window {
	if outline == nil {
		return w
	}
	if w != nil {
		outline.Holes = w.Holes
	}
	return outline
}

// rings reads a table of vertices. It is one polygon, unless a column numbers several. A column hole marks those that are
// cut out, as does a negative sign beside an id, which is how spatstat writes a window.
func (b *builder) rings(s *Source) *spec.Window {
	s.Axes = []int{b.partAxis(s, 0, b.eventAxes[0]), b.partAxis(s, 1, b.eventAxes[1])}
	x, y := b.coordinate(s, "/window/polygon/x", s.Axes[0], true), b.take(s, "/window/polygon/y", s.Axes[1])
	ring, hole, signed := b.defaultIn(s, []string{"ring", "part", "piece"}), b.find(s, "hole"), false
	if id, sign := b.find(s, "id"), b.find(s, "sign"); ring < 0 && id >= 0 && sign >= 0 {
		ring, hole, signed = id, sign, true
	}
	whole := &spec.Window{Polygon: &spec.Polygon{X: x, Y: y}}
	if b.err != nil || ring < 0 && hole < 0 {
		return whole
	}
	isHole := b.holeMarks(s, hole, signed)
	var rings [][]int32
	var previous string
	for row, name := range s.Texts(map[bool]int{true: ring, false: hole}[ring >= 0]) {
		if b.isMissingLabel(name) {
			b.keep(inPart(s.part, s.ErrorAt(row, ring, "is missing; give each vertex the number of its ring")))
		}
		if row == 0 || name != previous || isHole[row] != isHole[row-1] {
			rings = append(rings, nil)
		}
		rings[len(rings)-1], previous = append(rings[len(rings)-1], int32(row)), name
	}
	if b.keep(inPart(s.part, s.Failure())); b.err != nil || len(rings) == 0 || len(rings) == 1 && !isHole[0] {
		return whole
	}
	w := &spec.Window{}
	for _, rows := range rings {
		b.addShape(w, spec.Outline{Polygon: &spec.Polygon{X: pickRows(x, rows), Y: pickRows(y, rows)}}, isHole[rows[0]], s, rows)
	}
	b.refuseIslands(w)
	return w
}

// refuseIslands refuses a ring that lies within a hole, as an island does in a lake. The hole would take it away.
func (b *builder) refuseIslands(w *spec.Window) {
	if w.Holes == nil || w.Parts == nil {
		return
	}
	vertices := &spec.Events{}
	for _, part := range w.Parts {
		vertices.X, vertices.Y = append(vertices.X, part.Polygon.X...), append(vertices.Y, part.Polygon.Y...)
	}
	spared, err := b.regionOf(&spec.Window{Parts: w.Holes}).outside(vertices)
	for i := 0; err == nil && i < len(w.Parts); i++ { // the engine refuses unsound holes
		n := len(w.Parts[i].Polygon.X)
		if !slices.Contains(spared[:n], true) {
			b.keep(b.shapeFault(b.shapes["parts"], []string{strconv.Itoa(i)}, "lies within a hole, which would cut it out too; "+
				"draw that hole as two that leave it spared, or leave it out"))
		}
		spared = spared[n:]
	}
}

// holeMarks says which rows are the vertices of holes.
func (b *builder) holeMarks(s *Source, column int, signed bool) []bool {
	isHole := make([]bool, s.rows())
	if column < 0 {
		return isHole
	}
	for row, cell := range s.Texts(column) {
		truth, ok := truthOf(cell)
		if isHole[row] = truth && (!signed || strings.HasPrefix(cell, "-")); !ok {
			b.keep(inPart(s.part, s.ErrorAt(row, column, "%q does not say whether this ring is a hole; write 1 or true if it is, and 0 or false if not", fault.Clip(cell))))
			break
		}
	}
	return isHole
}

// bounds is the box round a shape of the plane.
func bounds(shape spec.Outline) (low, high point) {
	switch c, p := shape.Circle, shape.Polygon; {
	case c != nil:
		return point{c.Centre[0] - c.Radius, c.Centre[1] - c.Radius}, point{c.Centre[0] + c.Radius, c.Centre[1] + c.Radius}
	case p != nil:
		return point{slices.Min(p.X), slices.Min(p.Y)}, point{slices.Max(p.X), slices.Max(p.Y)}
	}
	return point{shape.Box.Min[0], shape.Box.Min[1]}, point{shape.Box.Max[0], shape.Box.Max[1]}
}
