package hdf5

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format/cf"
)

// The kinds of link. Any other leads out of the file.
const (
	hardLink = 0
	softLink = 1
)

type link struct {
	name    string
	kind    int
	order   int    // in which it was made, or 0 if the file does not keep that
	address int64  // of a hard link
	target  string // of a soft link
}

// object is a group, a dataset or a named type. Several links may lead to one.
type object struct {
	address int64
	header  header
	links   []link // nil until they are needed
	byName  map[string]link
	walking bool // it is among the groups above the one that is being listed
}

func (o *object) isDataset() bool {
	_, found := o.header.find(layoutMessage)
	return found
}

// entry is a dataset under one of its names, or a link that cannot be followed.
type entry struct {
	path    string
	address int64
	refusal string
}

// tree is the objects of a file.
type tree struct {
	*reader
	root    *object
	objects map[int64]*object
	entries []entry
	notes   []string
}

const (
	deepestGroup = 100 // bounds the stack
	mostHops     = 16  // soft links on the way to one object, as in the HDF5 library
	entryCost    = 256 // about the memory that listing an array takes
)

// walk finds every dataset below the root.
func (r *reader) walk(root int64) *tree {
	t := &tree{reader: r, objects: map[int64]*object{}}
	if r.err == nil {
		t.root = t.object(root)
		t.enter(t.root, "", 0)
	}
	return t
}

func (t *tree) object(address int64) *object {
	if t.objects[address] == nil {
		t.objects[address] = &object{address: address, header: t.header(address)}
	}
	return t.objects[address]
}

func (t *tree) enter(group *object, prefix string, depth int) {
	if depth > deepestGroup {
		t.refuse(fmt.Sprintf("a group that is more than %d levels deep", deepestGroup))
	}
	group.walking = true
	for _, l := range t.links(group) {
		if !t.spend(int64(entryCost + len(prefix) + len(l.name))) {
			return
		}
		hops := 0
		address, refusal := t.follow(group, l, &hops)
		if refusal != "" {
			t.entries = append(t.entries, entry{path: prefix + l.name, refusal: refusal})
			continue
		}
		switch child := t.object(address); {
		case child.isDataset():
			t.entries = append(t.entries, entry{path: prefix + l.name, address: address})
		case t.isPyTablesIndex(l.name, child):
		case !child.walking:
			t.enter(child, prefix+l.name+"/", depth+1)
		case t.notes == nil:
			t.notes = []string{"the link " + fault.Clip(prefix+l.name) + " loops back to a group that holds it, so no such link was followed"}
		}
	}
	group.walking = false
}

// follow returns the address that a link leads to, or why it is not followed.
func (t *tree) follow(group *object, l link, hops *int) (address int64, refusal string) {
	switch l.kind {
	case hardLink:
		return l.address, ""
	case softLink:
	default:
		return undefined, "it is an external link, and those are never followed; send the file that holds the array"
	}
	if *hops++; *hops > mostHops || !t.spend(int64(len(l.target))) {
		return undefined, "it is a soft link that loops; name the array itself"
	}
	if strings.HasPrefix(l.target, "/") {
		group = t.root
	}
	for name := range strings.SplitSeq(l.target, "/") {
		if name == "" || name == "." {
			continue
		}
		t.links(group)
		next, found := group.byName[name]
		if !found {
			return undefined, "it is a soft link to " + fault.Clip(l.target) + ", which is not in the file; name another array"
		}
		if address, refusal = t.follow(group, next, hops); refusal != "" {
			return undefined, refusal
		}
		group = t.object(address)
	}
	return group.address, ""
}

// links returns a group's links in the order of their making, if that is kept, or else of their names.
func (t *tree) links(group *object) []link {
	if group.byName != nil {
		return group.links
	}
	for _, m := range group.header {
		switch c := t.over(m.data); m.kind {
		case linkMessage:
			group.links = append(group.links, c.link())
		case symbolTableMessage:
			group.links = append(group.links, t.symbolTable(c.address(), c.address())...)
		case linkInfoMessage:
			if heap, index := c.denseStorage(8); heap != nil {
				t.records(index, linkRecords, func(record *cursor) {
					record.skip(4) // the hash of the name
					group.links = append(group.links, t.over(heap.object(record.rest())).link())
				})
			}
		}
	}
	slices.SortFunc(group.links, func(a, b link) int { return cmp.Or(cmp.Compare(a.order, b.order), cmp.Compare(a.name, b.name)) })
	group.byName = map[string]link{}
	for _, l := range group.links {
		group.byName[l.name] = l
	}
	return group.links
}

// denseStorage reads a message of link or attribute information (IV.A.2.c and v), which differ in the width of one field.
// The heap is nil if the links or attributes are in the header itself.
func (c *cursor) denseStorage(orderSize int) (heap *fractalHeap, index int64) {
	const hasOrder = 1
	c.skip(1)
	if c.number(1)&hasOrder != 0 {
		c.skip(orderSize)
	}
	address, index := c.address(), c.address()
	if address == undefined {
		return nil, undefined
	}
	return c.fractalHeap(address), index
}

// link reads a link message (IV.A.2.g).
func (c *cursor) link() (l link) {
	const hasOrder, hasKind, hasCharset = 1 << 2, 1 << 3, 1 << 4
	c.require(c.number(1) == 1, "a link is of an unknown version")
	flags := c.number(1)
	if flags&hasKind != 0 {
		l.kind = c.number(1)
	}
	if flags&hasOrder != 0 {
		l.order = c.number(8)
	}
	if flags&hasCharset != 0 {
		c.skip(1)
	}
	l.name = cf.Text(c.bytes(c.number(1 << (flags & 3))))
	switch l.kind {
	case hardLink:
		l.address = c.address()
	case softLink:
		l.target = cf.Text(c.bytes(c.number(2)))
	}
	c.spend(messageCost)
	return l
}

// symbolTable reads the links of a group of the old kind (III.B and C).
func (r *reader) symbolTable(index, heap int64) (links []link) {
	const what, headSize, scratchSize, holdsSoftLink = "a symbol table", 8, 16, 2
	names := r.localHeap(heap)
	nameAt := func(offset int) string {
		c := r.over(names)
		c.skip(offset)
		name := c.name(1)
		r.spend(int64(messageCost + len(name)))
		return cf.Text(name)
	}
	r.oldTree(index, groupTree, r.lengthSize, func(_ *cursor, node int64) {
		r.visit(node, what)
		head := r.at(node, headSize)
		head.expect("SNOD", 1, what)
		head.skip(1)
		c := r.at(node+headSize, int64(head.number(2)*(r.lengthSize+r.offsetSize+8+scratchSize)))
		for c.left() > 0 && r.err == nil {
			l := link{name: nameAt(int(c.length())), address: c.address()}
			cached := c.number(4)
			c.skip(4)
			if scratch := r.over(c.bytes(scratchSize)); cached == holdsSoftLink {
				l.kind, l.target = softLink, nameAt(scratch.number(4))
			}
			links = append(links, l)
		}
	})
	return links
}
