package netcdf

import (
	"fmt"
	"math"
	"slices"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/format/cf"
)

// The tags of the header's three lists.
const (
	dimensionList = 10
	variableList  = 11
	attributeList = 12
)

// storedTypes are NC_BYTE to NC_UINT64, which are numbered from 1. NC_CHAR has no Kind.
var storedTypes = []cf.Number{
	{Kind: cf.Signed, Size: 1}, {Size: 1}, {Kind: cf.Signed, Size: 2}, {Kind: cf.Signed, Size: 4}, {Kind: cf.Float, Size: 4}, {Kind: cf.Float, Size: 8},
	{Kind: cf.Unsigned, Size: 1}, {Kind: cf.Unsigned, Size: 2}, {Kind: cf.Unsigned, Size: 4}, {Kind: cf.Signed, Size: 8}, {Kind: cf.Unsigned, Size: 8},
}

const (
	wordSize    = 4       // of a tag, and the multiple to which all is padded
	streaming   = -1      // as the number of records, says that the length of the file gives it
	mostItems   = 1 << 19 // dimensions, attributes, variables and their axes in all, which bounds the memory of a header
	mostHeader  = 64 << 20
	longestName = 256 // NC_MAX_NAME
)

// parser reads a header. It keeps its first error, and gives zeros from then on.
type parser struct {
	file                  format.File
	at                    int64
	err                   error
	countSize, offsetSize int
	items                 int
	records               int
	global                cf.Attributes
}

func (p *parser) require(holds bool, otherwise string) bool {
	if !holds && p.err == nil {
		p.err = damagedFile("%s, before byte %d", otherwise, p.at)
	}
	return p.err == nil
}

func toWord(n int64) int64 { return (n + wordSize - 1) / wordSize * wordSize }

// bytes reads n bytes and their padding.
func (p *parser) bytes(n int64) (data []byte) {
	if p.require(n > p.file.Size() || p.at+n <= mostHeader, "its header is impossibly long") {
		data, p.err = p.file.At(p.at, n)
		p.at += toWord(n)
	}
	return data
}

func (p *parser) raw(size int) (value uint64) {
	for _, b := range p.bytes(int64(size)) {
		value = value<<8 | uint64(b)
	}
	return value
}

func (p *parser) number(size int) int {
	const largest = math.MaxInt64 >> 4 // so that it can be multiplied by the size of a value
	value := p.raw(size)
	if !p.require(value <= largest, "it declares an impossible size") {
		return 0
	}
	return int(value)
}

func (p *parser) name() string {
	size := p.number(p.countSize)
	p.require(size <= longestName, "a name is impossibly long")
	return cf.Text(p.bytes(int64(size)))
}

// each reads a count, and calls item so many times.
func (p *parser) each(item func()) {
	count := p.number(p.countSize)
	p.items += count
	p.require(p.items <= mostItems, "its header declares too many items")
	for i := 0; i < count && p.err == nil; i++ {
		item()
	}
}

// list reads a list, which has no tag if it is empty.
func (p *parser) list(tag int, item func()) {
	found := p.number(wordSize)
	p.require(found == tag || found == 0, "a list of its header is out of place")
	p.each(func() {
		if p.require(found == tag, "a list of its header has no tag") {
			item()
		}
	})
}

func (p *parser) kind() cf.Number {
	code := p.number(wordSize)
	if !p.require(code >= 1 && code <= len(storedTypes), "it has a value of an unknown type") {
		code = 1
	}
	kind := storedTypes[code-1]
	kind.BigEndian = true
	return kind
}

func (p *parser) attributes() (all cf.Attributes) {
	p.list(attributeList, func() {
		a, kind := cf.Attribute{Name: p.name()}, p.kind()
		if data := p.bytes(int64(p.number(p.countSize) * kind.Size)); kind.Kind == "" {
			a.Text = cf.Text(data)
		} else {
			a.Type, a.Data = kind, data
		}
		all = append(all, a)
	})
	return all
}

// header returns the variables, with 0 for the number of records in their shapes.
func (p *parser) header() (variables []*storedVariable) {
	p.countSize, p.offsetSize = 4, 8
	switch version := p.raw(wordSize) & 0xff; version {
	case 1:
		p.offsetSize = 4
	case 5:
		p.countSize = 8
	}
	if records := p.raw(p.countSize); records == math.MaxUint64>>(64-8*p.countSize) {
		p.records = streaming
	} else if p.require(records <= math.MaxInt64, "it declares an impossible number of records") {
		p.records = int(records)
	}
	var names []string
	var lengths []int
	p.list(dimensionList, func() { names, lengths = append(names, p.name()), append(lengths, p.number(p.countSize)) })
	p.global = p.attributes()
	p.list(variableList, func() {
		v := &storedVariable{name: p.name(), shape: []int{}}
		p.each(func() {
			id := p.number(p.countSize)
			if p.require(id < len(names), "a variable has an unknown dimension") &&
				p.require(lengths[id] > 0 || len(v.shape) == 0, "the unlimited dimension is not a variable's first") {
				v.dims, v.shape, v.isRecord = append(v.dims, names[id]), append(v.shape, lengths[id]), v.isRecord || lengths[id] == 0
			}
		})
		v.attributes, v.kind = p.attributes(), p.kind()
		// The size follows from the shape, so it only serves as a check. One that does not fit is stored as all ones.
		declared := p.raw(p.countSize)
		v.begin = int64(p.number(p.offsetSize))
		shape := v.shape
		if v.isRecord {
			shape = shape[1:]
		}
		size, possible := cf.Bytes(shape, v.kind.Size)
		p.require(possible && (declared == 0 || declared == math.MaxUint32 || toWord(int64(declared)) == toWord(size)),
			"a variable's shape does not match its size")
		v.size = size
		variables = append(variables, v)
	})
	return variables
}

// place works out where each value is. The fixed variables come first, each in one piece. Then each record has a slice of
// every record variable, padded to a word unless there is only one such variable.
func (p *parser) place(variables []*storedVariable) error {
	var inRecords []*storedVariable
	var recordSize int64
	end := p.at
	for _, v := range slices.SortedStableFunc(slices.Values(variables), byBegin) {
		if v.isRecord {
			inRecords, recordSize = append(inRecords, v), recordSize+toWord(v.size)
			if p.records == 0 { // scipy gives them all one place then
				continue
			}
		}
		if v.begin < end || !v.isRecord && inRecords != nil && p.records != 0 {
			return damagedFile("the values of %s overlap others", fault.Clip(v.name))
		}
		end = v.begin + v.size
	}
	if len(inRecords) == 1 {
		recordSize = inRecords[0].size
	}
	if inRecords != nil && p.records != 0 {
		first := inRecords[0].begin
		if end-first > recordSize {
			return damagedFile("its records overlap")
		}
		if p.records == streaming { // a last record that is there in part counts, so that the file is found to be cut
			p.records = int((max(0, p.file.Size()-first) + recordSize - 1) / recordSize)
		}
		all, possible := cf.Bytes([]int{p.records}, int(recordSize))
		if !possible {
			return damagedFile("it declares an impossible number of records")
		}
		end += all - recordSize
	}
	if end > p.file.Size() {
		return &format.Error{Detail: fmt.Sprintf("the NetCDF file is cut short: it has %d bytes of the %d that it declares; "+
			"fetch it again, and send it as with curl --data-binary @file", p.file.Size(), end)}
	}
	for _, v := range variables {
		if v.strides = cf.Strides(v.shape, v.kind.Size); v.isRecord {
			v.shape[0], v.strides[0] = p.records, recordSize
		}
	}
	return nil
}
