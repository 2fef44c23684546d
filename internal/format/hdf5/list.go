package hdf5

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"bandratio/internal/format"
	"bandratio/internal/format/cf"
)

// What the NetCDF library writes, by its "NetCDF-4 File Format".
const (
	onlyADimension = "This is a netCDF dimension but not a netCDF variable" // opens the NAME of such a dataset
	notCoordinate  = "_nc4_non_coord_"                                      // opens the name of a variable that a dimension has taken
	dimensionID    = "_Netcdf4Dimid"
	dimensionIDs   = "_Netcdf4Coordinates"
)

// variable is an array as it is listed: a dataset, or one member of each of its elements.
type variable struct {
	name string
	*dataset
	refusal string
	leaf    *datatype // of one entry
	offset  int       // of the first entry in an element
	inner   []int     // the shape of the entries in an element
	strides []int64   // and the bytes between them
	extent  []int     // the dataset's shape, with each unlimited dimension at its full length
	letters bool      // the last axis holds the characters of a string
	netCDF  bool      // so what was never written is missing
	rules   *cf.Rules // nil unless the entries are numbers
	column  *int      // if it is only one column of those entries
}

// fullShape has the axes of the dataset, and then those within an element.
func (v *variable) fullShape() []int { return append(slices.Clone(v.extent), v.inner...) }

// within returns the stored entries of a box of the array.
func (v *variable) within(box format.Box) format.Box {
	if v.column == nil {
		return box
	}
	return format.Box{Start: []int{box.Start[0], *v.column}, Count: []int{box.Count[0], 1}}
}

// lister turns the datasets of a tree into arrays.
type lister struct {
	*tree
	global   cf.Attributes
	netCDF   bool
	datasets map[int64]*dataset
	paths    map[int64]string // the first name of each dataset
	byID     map[int]int64    // NetCDF's dimensions
	lengths  map[int64]int    // of the unlimited dimensions
	arrays   []listed
}

// list returns what is known of the whole file, and its arrays.
func (t *tree) list() (format.Contents, []listed) {
	l := &lister{tree: t, global: t.attributes(t.root.header).Attributes, datasets: map[int64]*dataset{},
		paths: map[int64]string{}, byID: map[int]int64{}, lengths: map[int64]int{}}
	l.netCDF = has(l.global, "_NCProperties") || has(l.global, "_nc3_strict")
	var notes []string
	l.global, notes = cf.Inherited(l.global)
	for _, e := range t.entries {
		if e.refusal == "" && l.datasets[e.address] == nil && t.err == nil {
			l.note(e, t.dataset(t.object(e.address).header))
		}
	}
	if t.err != nil {
		return format.Contents{}, nil
	}
	for address, d := range l.datasets {
		for axis, scale := range l.dimensions(address) {
			if l.netCDF && scale != undefined && d.most[axis] == undefined {
				l.lengths[scale] = max(l.lengths[scale], d.shape[axis])
			}
		}
	}
	for _, e := range t.entries {
		l.addEntry(e)
	}
	contents := format.Contents{Format: "hdf5", Notes: append(notes, t.notes...)}
	if l.netCDF {
		contents.Format = "netcdf4"
	}
	return contents, l.arrays
}

func has(all cf.Attributes, name string) bool {
	_, found := all.Find(name)
	return found
}

// searchCost is the work of looking through a dataset's attributes once more, as a number of bytes that take as long to read.
func (d *dataset) searchCost() int64 { return int64(len(d.Attributes) / 4) }

func (d *dataset) isScale() bool { return d.Text("CLASS") == "DIMENSION_SCALE" }

func (d *dataset) isOnlyADimension() bool {
	return d.isScale() && strings.HasPrefix(d.Text("NAME"), onlyADimension)
}

func (l *lister) note(e entry, d *dataset) {
	l.datasets[e.address], l.paths[e.address] = d, e.path
	id, numbered := d.Find(dimensionID)
	l.netCDF = l.netCDF || numbered || d.isOnlyADimension()
	if ids := id.Numbers(); len(ids) == 1 && d.isScale() {
		l.byID[int(ids[0])] = e.address
	}
}

// dimensions returns the dimension scale of each axis of a dataset, or undefined. It is nil if there are none.
func (l *lister) dimensions(address int64) []int64 {
	d := l.datasets[address]
	scales := slices.Clone(d.scales)
	if d.isScale() && len(d.shape) == 1 {
		scales = []int64{address}
	} else if ids, found := d.Find(dimensionIDs); found && d.isScale() { // a scale can have no scales of its own
		scales = nil
		for _, id := range ids.Numbers() {
			scales = append(scales, cmp.Or(l.byID[int(id)], undefined))
		}
	}
	if len(scales) != len(d.shape) {
		return nil
	}
	for axis, scale := range scales {
		// Plain HDF5 lets a scale have any length, such as that of the edges of bins, but then it is no coordinate.
		if s := l.datasets[scale]; s == nil || len(s.shape) == 0 || !l.netCDF && s.shape[0] != d.shape[axis] {
			scales[axis] = undefined
		}
	}
	if !slices.ContainsFunc(scales, func(scale int64) bool { return scale != undefined }) {
		return nil
	}
	return scales
}

func (l *lister) addEntry(e entry) {
	if e.refusal != "" {
		l.arrays = append(l.arrays, listed{format.Array{Name: e.path, Shape: []int{0}}, &variable{name: e.path, refusal: e.refusal}})
		return
	}
	d := l.datasets[e.address]
	if !l.spend(d.searchCost()) || d.isOnlyADimension() {
		return
	}
	v := variable{name: e.path, dataset: d, refusal: d.refusal, leaf: d.kind, extent: slices.Clone(d.shape), netCDF: l.netCDF}
	if group, name := path.Split(e.path); l.netCDF {
		v.name = group + strings.TrimPrefix(name, notCoordinate)
	}
	for _, f := range d.filters {
		v.refusal = cmp.Or(v.refusal, f.refusal())
	}
	var dims []string
	for axis, scale := range l.dimensions(e.address) {
		dims = append(dims, l.paths[scale])
		if d.most[axis] == undefined {
			v.extent[axis] = max(v.extent[axis], l.lengths[scale])
		}
	}
	if _, possible := cf.Bytes(v.extent, d.kind.size); l.require(possible, "a dataset declares an impossible size") {
		l.addMembers(v, dims)
	}
}

// addMembers lists a variable, or each of its members if it is compound.
func (l *lister) addMembers(v variable, dims []string) {
	if !l.spend(v.searchCost() + int64(entryCost+len(v.name)+messageCost*(len(v.extent)+len(v.inner)))) {
		return
	}
	switch kind := v.leaf; kind.class {
	case arrayClass:
		v.leaf = kind.base
		v.inner = slices.Concat(v.inner, kind.shape)
		v.strides = slices.Concat(v.strides, cf.Strides(kind.shape, kind.base.size))
		l.addMembers(v, dims)
	case compoundClass:
		for _, m := range kind.members {
			column := v
			column.name, column.leaf, column.offset = v.name+"/"+m.name, m.datatype, v.offset+m.offset
			l.addMembers(column, dims)
		}
	default:
		l.add(&v, dims)
	}
}

func (l *lister) add(v *variable, dims []string) {
	array := format.Array{Name: v.name, Shape: v.fullShape()}
	if dims != nil {
		array.Dims = slices.Concat(dims, make([]string, len(v.inner)))
	}
	if v.chunk != nil {
		array.Chunk = slices.Concat(v.chunk, v.inner)
	}
	switch rank := len(v.shape); {
	case v.leaf.unread != "":
		array.Storage = "object"
		v.refusal = cmp.Or(v.refusal, "it holds "+v.leaf.unread+", which are not supported; save it as ordinary integers, floats or strings")
	case v.leaf.isText:
		array.Declared, array.Storage = format.Text, "str"
		if v.letters = l.netCDF && v.kind.class == stringClass && v.kind.size == 1 && rank > 0 && v.most[rank-1] != undefined; v.letters {
			array.Shape, array.Dims, array.Chunk = array.Shape[:rank-1], array.Dims[:min(len(dims), rank-1)], nil
		}
	default:
		var err error
		v.rules, err = cf.Variable{Type: v.leaf.number, Attributes: v.Attributes, Inherited: l.global,
			NetCDF: l.netCDF && v.leaf == v.kind, NoFill: v.fill == nil}.Rules()
		if err != nil {
			v.refusal = cmp.Or(v.refusal, err.Error())
		}
		if v.rules.Describe(&array); v.leaf.isBool {
			array.Storage = "bool"
		}
	}
	l.spend(int64(len(array.Unit) + len(strings.Join(dims, "")))) // which a description of the file repeats
	l.arrays = append(l.arrays, listed{array, v})
}
