package request

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// exposureMap is an image that has been related to the x and y of events. Its pixels count from 1, as in FITS.
type exposureMap struct {
	part          string
	values        []float64 // 0 where a pixel has no exposure
	width, height int
	wcs           *format.WCS
	// These change coordinates in place, from the events' to the image's and back.
	toPixel, toEvent func([]float64)
	scratch          [2]float64
}

func (m *exposureMap) moved(p point, move func([]float64)) point {
	m.scratch = [2]float64{p.x, p.y}
	move(m.scratch[:])
	return point{m.scratch[0], m.scratch[1]}
}

// position is where a point of the image lies among the events.
func (m *exposureMap) position(pixel point) point { return m.moved(pixel, m.toEvent) }

// centre is the position of one of the values.
func (m *exposureMap) centre(i int) point {
	return m.position(point{float64(i%m.width + 1), float64(i/m.width + 1)})
}

// index is that of the value under an event, or −1.
func (m *exposureMap) index(x, y float64) int {
	const rounding = 1e-9 // so that an event on the line between two pixels is always in the later one
	p := m.moved(point{x, y}, m.toPixel)
	column, row := math.Floor(p.x-0.5+rounding), math.Floor(p.y-0.5+rounding)
	if !(column >= 0 && column < float64(m.width) && row >= 0 && row < float64(m.height)) {
		return -1
	}
	return int(row)*m.width + int(column)
}

func (m *exposureMap) region() region {
	return region{"the exposed pixels of " + partNoun + m.part, func(events *spec.Events) ([]bool, error) {
		gone := make([]bool, len(events.X))
		for k, x := range events.X {
			i := m.index(x, events.Y[k])
			gone[k] = i < 0 || m.values[i] == 0
		}
		return gone, nil
	}}
}

// varies reports exposed pixels whose values differ by enough to matter.
func (m *exposureMap) varies() bool {
	least := (1 - mostIdle) * slices.Max(m.values)
	return slices.ContainsFunc(m.values, func(value float64) bool { return value > 0 && value < least })
}

func (b *builder) hasExposureMap() bool {
	return slices.ContainsFunc([]string{"exposure", "numerator_exposure", "denominator_exposure"}, b.hasFile)
}

func (b *builder) hasFile(part string) bool {
	_, ok := b.files[part]
	return ok
}

// openImage returns a part if it is a FITS file of images, and otherwise nil.
func (b *builder) openImage(part string, maxPixels int) (*format.Dataset, error) {
	if !b.hasFile(part) {
		return nil, nil
	}
	allowance := cmp.Or(b.options.Allowance, &format.Allowance{})
	used := allowance.Used
	dataset, err := b.formats.Read(b.files[part], b.partOptions(maxPixels, []string{"exposure", "expmap"}))
	if err != nil || !isFITS(dataset) || dataset.Tabular {
		allowance.Used = used // a table is opened again
		return nil, inPart(part, err)
	}
	return dataset, nil
}

// readMap reads the first image of a part. It returns nil after an error.
func (b *builder) readMap(part string, image *format.Dataset) *exposureMap {
	refuse := func(detail string, args ...any) *exposureMap {
		b.keep(inPart(part, &format.Error{Detail: fmt.Sprintf(detail, args...)}))
		return nil
	}
	array := image.Arrays[0]
	axes := len(array.Shape)
	switch {
	case len(b.File.Axes) != 2 || b.onSphere():
		return refuse("an image applies to a map of events; name both x and y, or leave the image out")
	case axes < 2 || array.Len() != array.Shape[axes-2]*array.Shape[axes-1]:
		return refuse("%s has the shape %s, and must be one image; save the plane that you need", fault.Clip(array.Name), format.ShapeText(array.Shape))
	}
	for _, note := range image.Notes {
		b.warn(tableAssumption, inPart(part, &format.Error{Detail: note}).Error())
	}
	m := &exposureMap{part: part, width: array.Shape[axes-1], height: array.Shape[axes-2], wcs: array.WCS}
	if err := b.relate(m); err != nil {
		return refuse("the image cannot be laid over the columns %s and %s, since %v; name the columns that it was made from in x and y",
			b.File.nameOf(b.File.Axes[0]), b.File.nameOf(b.File.Axes[1]), err)
	}
	var err error
	if m.values, err = image.Numbers(0); err != nil {
		b.keep(inPart(part, err))
		return nil
	}
	for i, value := range m.values {
		if value < 0 || math.IsInf(value, 0) {
			return refuse("%s of %s is %v, which is no exposure; write 0 where there is none", array.Where(i), fault.Clip(array.Name), value)
		} else if math.IsNaN(value) {
			m.values[i] = 0
		}
	}
	if slices.Max(m.values) == 0 {
		return refuse("every pixel of %s is 0 or missing, so there is nothing to fit", fault.Clip(array.Name))
	}
	b.Reading.Used[part] = partNoun + part
	return m
}

// relate finds the change of coordinates. Where the events have no WCS, they are in the image's own linear coordinates.
func (b *builder) relate(m *exposureMap) (err error) {
	for m.wcs != nil && len(m.wcs.Axes) > 2 {
		if m.wcs, err = m.wcs.Without(2); err != nil {
			return err
		}
	}
	events := b.File.sky()
	switch {
	case m.wcs == nil:
		b.warn(tableAssumption, "the image in "+partNoun+m.part+" has no WCS, so the events' x and y were taken to be its pixel numbers, which start at 1")
		m.toPixel, m.toEvent = func([]float64) {}, func([]float64) {}
		return nil
	case events == nil && slices.ContainsFunc(m.wcs.Axes, format.WorldAxis.IsLatitude):
		return errors.New("it is placed on the sky, and they are not a pair with a WCS")
	case events == nil:
		events = &format.WCS{Axes: []format.WorldAxis{{Type: m.wcs.Axes[0].Type}, {Type: m.wcs.Axes[1].Type}}, Matrix: []float64{1, 0, 0, 1}}
	}
	if m.toPixel, err = events.PixelsOf(m.wcs); err == nil {
		m.toEvent, err = m.wcs.PixelsOf(events)
	}
	return err
}

// exposureMaps returns each channel's map, or nil if the request has none.
func (b *builder) exposureMaps() (maps []*exposureMap) {
	const shared = "exposure"
	for _, c := range b.channels {
		part := c.prefix + shared
		if !b.hasFile(part) {
			part = shared
		}
		switch {
		case !b.hasFile(part):
		case len(maps) > 0 && maps[0].part == part:
			maps = append(maps, maps[0])
		default:
			image, err := b.openImage(part, b.options.MaxRows)
			if b.keep(err); image == nil {
				b.refuse(part, "for events, this part must be a FITS image; or give one number as a parameter")
				return nil
			}
			if maps = append(maps, b.readMap(part, image)); b.err != nil {
				return nil
			}
		}
	}
	switch {
	case maps == nil:
		return nil
	case len(maps) < len(b.channels):
		b.refuse(maps[0].part, "only one channel has an exposure map; send one for each, or one for both as the part exposure")
	case b.hasFile(shared) && !slices.ContainsFunc(maps, func(m *exposureMap) bool { return m.part == shared }):
		b.refuse(shared, "each channel has an exposure map of its own; leave this part out")
	default:
		b.checkMapsAgree(maps[0], maps[len(maps)-1])
	}
	return maps
}

func (b *builder) checkMapsAgree(first, second *exposureMap) {
	difference := ""
	switch {
	case first.width != second.width || first.height != second.height:
		difference = fmt.Sprintf("one is %d by %d pixels, and the other %d by %d", first.width, first.height, second.width, second.height)
	case (first.wcs == nil) != (second.wcs == nil):
		difference = "only one has a WCS"
	case first.wcs != nil:
		difference = first.wcs.Differs(second.wcs, []int{first.height, first.width})
	}
	if difference != "" {
		b.refuse(second.part, "must have the pixels of %s, but %s; make both maps on one grid", first.part, difference)
	}
}

// cutMaps takes the exposure from every pixel whose centre is outside a window.
func (b *builder) cutMaps(maps []*exposureMap, regions []region) {
	for _, r := range regions {
		centres := &spec.Events{X: make([]float64, len(maps[0].values)), Y: make([]float64, len(maps[0].values))}
		for i := range centres.X {
			p := maps[0].centre(i)
			centres.X[i], centres.Y[i] = p.x, p.y
		}
		gone, err := r.outside(centres)
		b.keep(b.Explain(err))
		for _, m := range maps {
			for i := range gone {
				if gone[i] {
					m.values[i] = 0
				}
			}
		}
	}
}
