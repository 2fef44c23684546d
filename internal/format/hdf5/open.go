// Package hdf5 reads HDF5 files, and the NetCDF-4 files that are built on them. Section numbers are those of
// the HDF5 File Format Specification, version 3.0.
package hdf5

import (
	"fmt"

	"bandratio/internal/format"
	"bandratio/internal/format/astropy"
)

// Opener is the format.Opener of HDF5 and NetCDF-4.
type Opener struct{}

const (
	signature         = "\x89HDF\r\n\x1a\n"
	leastUserBlock    = 512 // a larger one is this times a power of two
	longestSuperblock = 128 // as far as the root group's address; no whole file is shorter
)

// Sniff goes by the signature. Its first half is enough, so that a file whose line ends were changed is told so.
func (Opener) Sniff(file format.File) bool {
	return file.HasAt(0, signature[:signatureSize]) || findSuperblock(file) != undefined
}

func findSuperblock(file format.File) int64 {
	for offset := int64(0); offset < file.Size(); offset = max(leastUserBlock, 2*offset) {
		// A tar archive's first member also starts at byte 512.
		if file.HasAt(offset, signature) && (offset == 0 || !file.HasAt(257, "ustar")) {
			return offset
		}
	}
	return undefined
}

// Open lists the datasets of every group.
func (Opener) Open(file format.File, options format.Options) (format.Contents, format.Store, error) {
	return open(source{file: file}, options)
}

func open(s source, options format.Options) (format.Contents, format.Store, error) {
	if s.base = findSuperblock(s.file); s.base == undefined {
		return format.Contents{}, nil, &format.Error{Detail: "the HDF5 file is cut short, or was sent as text, which changes its bytes; " +
			"send it again, as with curl --data-binary @file"}
	}
	r := s.reader()
	tree := r.walk(r.superblock())
	if r.err != nil {
		return format.Contents{}, nil, r.err
	}
	contents, arrays := tree.list()
	store := newStore(r.source, options)
	for _, a := range r.labelTables(arrays, store) {
		contents.Arrays, store.variables = append(contents.Arrays, a.Array), append(store.variables, a.variable)
	}
	if r.err == nil {
		r.err = store.reserve(options)
	}
	if r.err != nil {
		return format.Contents{}, nil, r.err
	}
	contents, restored := astropy.Restore(contents, store, func(array int) bool {
		v := store.variables[array]
		return v.dataset != nil && v.kind.class == compoundClass
	})
	return contents, restored, nil
}

// superblock learns the sizes of fields, and returns the address of the root group (II.A).
func (r *reader) superblock() (root int64) {
	c := r.at(0, longestSuperblock)
	c.skip(len(signature))
	version := c.number(1)
	if version > 3 {
		r.refuse(fmt.Sprintf("a superblock of version %d", version))
	}
	if version < 2 {
		c.skip(4) // the versions of other structures
	}
	r.offsetSize, r.lengthSize = c.number(1), c.number(1)
	for _, size := range []int{r.offsetSize, r.lengthSize} {
		if !r.require(size == 2 || size == 4 || size == 8, "its addresses do not have 2, 4 or 8 bytes") {
			return undefined
		}
	}
	c.skip([]int{9, 13, 1, 1}[version]) // the widths of B-trees, and flags
	base := c.address()
	c.address() // of the free space, or of the extension
	end := c.address()
	if version < 2 {
		if c.address() != undefined {
			r.refuse("a driver that splits it into several files")
		}
		c.skip(r.lengthSize) // the root's name
	}
	root = c.address()
	if version >= 2 {
		c.verify("the superblock")
	}
	if length := end - base + r.base; length > r.file.Size() {
		r.fail(&format.Error{Detail: fmt.Sprintf("the HDF5 file is cut short: it has %d bytes of the %d that it declares; "+
			"fetch it again, and send it as with curl --data-binary @file", r.file.Size(), length)})
	}
	return root
}
