package parquet

import (
	"cmp"
	"encoding/binary"
	"slices"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	spec "github.com/parquet-go/parquet-go/format"

	"bandratio/internal/format"
	"bandratio/internal/format/astropy"
)

// The metadata in which astropy and pandas describe their tables.
const astropyKey, pandasKey = "table_meta_yaml", "pandas"

// note is the value of one key of the file's metadata, or is empty.
func (s *store) note(key string) string {
	for _, note := range s.footer.Notes {
		if note.Key == key {
			return note.Value
		}
	}
	return ""
}

// withNotes applies the file's metadata: Arrow's durations, the units that this program and astropy write, and pandas's index.
func (s *store) withNotes(columns []*column) []*column {
	for i, unit := range arrowDurations(s.note(arrowKey), len(columns)) {
		if c := columns[i]; unit != 0 && c.physical == spec.Int64 && c.Declared == format.Number {
			c.Storage, c.Unit, c.number, c.text = "float64", "s", secondsIn(unit), nil
		}
	}
	var own map[string]string
	_ = json.Unmarshal([]byte(s.note(unitsKey)), &own) // another program may use this key for something else
	units := astropy.Units(s.note(astropyKey))
	for _, c := range columns {
		c.Unit = cmp.Or(units[c.Name], c.Unit, own[c.Name])
	}
	if index := s.rangeIndex(); index != nil && !slices.ContainsFunc(columns, func(c *column) bool { return c.Name == index.Name }) {
		columns = append(columns, index)
	}
	return columns
}

// series is the integers from Start, Step apart, that come before Stop.
type series struct {
	Name  string `json:"name"`
	Start int64  `json:"start"`
	Stop  int64  `json:"stop"`
	Step  int64  `json:"step"`
}

func (s *series) walk(first, end int, visit visitor) (err error) {
	var value []byte
	for row := first; row < end && err == nil; row++ {
		value = binary.LittleEndian.AppendUint64(value[:0], uint64(s.Start+int64(row)*s.Step))
		err = visit(row, 0, value)
	}
	return err
}

// rangeIndex is a frame's named index of evenly spaced integers, which pandas keeps only in the metadata. As in pyarrow,
// one of another length than the table is taken to be left over from an earlier table.
func (s *store) rangeIndex() *column {
	var frame struct {
		Indices []jsontext.Value `json:"index_columns"` // the name of a column, or a series
	}
	var index series
	if json.Unmarshal([]byte(s.note(pandasKey)), &frame) != nil || len(frame.Indices) != 1 || json.Unmarshal(frame.Indices[0], &index) != nil {
		return nil
	}
	last := index.Start + (s.footer.Rows-1)*index.Step
	if left := float64(index.Stop-last) / float64(index.Step); index.Name == "" || !(left > 0 && left <= 1) {
		return nil
	}
	c := &column{Array: format.Array{Name: index.Name, Declared: format.Number}, length: 1, series: &index}
	c.setInteger(64, true)
	return c
}

// secondsIn reads integers that count a unit of a second or less.
func secondsIn(unit time.Duration) func([]byte) float64 {
	perSecond := int64(time.Second / unit)
	return func(v []byte) float64 {
		return float64(signed(v)/perSecond) + float64(signed(v)%perSecond)/float64(perSecond)
	}
}
