package parquet

import (
	"cmp"
	"fmt"
	"math"
	"sync"
	"unicode/utf8"

	"bandratio/internal/format"
)

// store is the format.Store of a Parquet file.
type store struct {
	file    format.File
	footer  footer
	dataEnd int64 // where the footer starts
	columns []*column

	paying    sync.Mutex // guards the rest
	options   format.Options
	paidPage  int64 // the largest that has been unpacked
	paidTexts map[int]bool
}

// payForPage asks the allowance only for the largest page, since each is dropped before the next.
func (s *store) payForPage(bytes int64) error {
	s.paying.Lock()
	defer s.paying.Unlock()
	if bytes <= s.paidPage {
		return nil
	}
	err := s.options.Unpack(bytes - s.paidPage)
	if err == nil {
		s.paidPage = bytes
	}
	return err
}

// mostSearched bounds the entries that are read to find the length of a column's lists, and so that length.
const mostSearched = 1 << 20

// listLength is that of the column's first list that is neither null nor empty.
func (s *store) listLength(c *column) (length int, err error) {
	searched := 0
	for group := 0; group < len(s.footer.Groups) && length == 0 && searched < mostSearched; group++ {
		r, err := s.openChunk(c, group)
		if err == nil {
			err = r.each(0, func(_ int, e entry) bool {
				if e.opensRow && length > 0 {
					return false
				}
				if searched++; e.inAList {
					length++
				}
				return searched < mostSearched
			})
		}
		if err != nil {
			return 1, err
		}
	}
	if searched >= mostSearched {
		return 1, c.unsupported(fmt.Sprintf("lists of which the first does not end within %d values", mostSearched))
	}
	return max(1, length), nil
}

// visitor takes a value of a row, and its place in the row's list.
type visitor func(row, place int, value []byte) error

// walk visits the values of the rows from first up to end. It leaves out the nulls.
func (s *store) walk(c *column, first, end int, visit visitor) error {
	if c.refusal != nil {
		return c.refusal
	}
	if c.series != nil {
		return c.series.walk(first, end, visit)
	}
	start := 0
	for group := range s.footer.Groups {
		rows := int(s.footer.Groups[group].Rows)
		if max(first, start) < min(end, start+rows) {
			r, err := s.openChunk(c, group)
			if err != nil {
				return err
			}
			walk := r.walkLists
			if c.listLevel == 0 {
				walk = r.walkValues
			}
			if err := walk(start, rows, first, end, visit); err != nil {
				return err
			}
		}
		start += rows
	}
	return nil
}

// walkValues is walk for a row group with no lists, whose first row is start.
func (r *chunkReader) walkValues(start, _, first, end int, visit visitor) (failure error) {
	err := r.each(first-start, func(index int, e entry) bool {
		if row := start + index; e.present && row >= first {
			failure = visit(row, 0, e.value)
		}
		return failure == nil && start+index+1 < end
	})
	return cmp.Or(err, failure)
}

// walkLists is walk for a row group of lists. It takes one that is null or empty as all missing.
func (r *chunkReader) walkLists(start, rows, first, end int, visit visitor) (failure error) {
	row, place, ragged := start-1, r.length, false
	err := r.each(0, func(_ int, e entry) bool {
		if ragged = e.opensRow != (place == r.length); ragged {
			return false
		}
		if e.opensRow {
			if row++; row == min(end, start+rows) {
				return false
			}
			if place = 0; !e.inAList {
				place = r.length - 1
			}
		}
		if e.present && row >= first {
			failure = visit(row, place, e.value)
		}
		place++
		return failure == nil
	})
	switch {
	case err != nil || failure != nil:
		return cmp.Or(err, failure)
	case ragged || place < r.length:
		return r.unsupported(fmt.Sprintf("lists of several lengths (the first has %d values, and that of row %d has not)", r.length, row+1))
	case row == start+rows || row+1 < min(end, start+rows):
		return r.damaged("a row group does not have the %d rows that it declares", rows)
	}
	return nil
}

// Read implements format.Store.
func (s *store) Read(array int, box format.Box, values []float64) error {
	c := s.columns[array]
	if c.refusal == nil && c.number == nil {
		return c.unsupported("text where numbers are needed")
	}
	first, from, count := box.Start[0], 0, 1
	if len(box.Start) > 1 {
		from, count = box.Start[1], box.Count[1]
	}
	for i := range values {
		values[i] = math.NaN()
	}
	return s.walk(c, first, first+box.Count[0], func(row, place int, value []byte) error {
		if place -= from; place >= 0 && place < count {
			values[(row-first)*count+place] = c.number(value)
		}
		return nil
	})
}

// textsPerPayment keeps the allowance from being asked for each cell.
const textsPerPayment = 1 << 16

// Texts implements format.Store. It pays for the letters, of which a dictionary can give many from a few.
func (s *store) Texts(array int) (texts []string, err error) {
	c := s.columns[array]
	if c.refusal == nil && c.text == nil {
		return nil, c.unsupported("numbers where text is needed")
	}
	s.paying.Lock()
	paid := s.paidTexts[array]
	s.paying.Unlock()
	var owed int64
	pay := func(all bool) error {
		s.paying.Lock()
		defer s.paying.Unlock()
		bytes := owed
		if owed = 0; paid {
			return nil
		}
		err := s.options.Unpack(bytes)
		s.paidTexts[array] = all && err == nil
		return err
	}
	// The list grows with what is there, since the number of rows may be false.
	fill := func(entries int) { texts = append(texts, make([]string, entries-len(texts))...) }
	err = s.walk(c, 0, c.Shape[0], func(row, place int, value []byte) error {
		text := c.text(value)
		if !utf8.ValidString(text) {
			return c.unsupported("binary data that is not UTF-8")
		}
		fill(row*c.length + place)
		if texts, owed = append(texts, text), owed+int64(len(text)); owed < textsPerPayment {
			return nil
		}
		return pay(false)
	})
	if err == nil {
		err = pay(true)
	}
	if err != nil {
		return nil, err
	}
	fill(c.Len())
	return texts, nil
}
