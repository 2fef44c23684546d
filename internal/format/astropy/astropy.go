// Package astropy undoes the way in which astropy keeps a table in a format that has only plain columns, such as Parquet or HDF5.
package astropy

import (
	"regexp"
	"slices"
	"strings"

	"bandratio/internal/format"
)

// unitLine matches the start of a column's line of YAML, in either of its styles.
var unitLine = regexp.MustCompile(`(?m)^- \{?name: '?([^,'\n]+)'?,?\s+unit: '?([^,'}\n]+)`)

// Units gives the unit of each column that has one, from the YAML that describes a table as the header of an ECSV file does.
func Units(yaml string) map[string]string {
	units := map[string]string{}
	for _, match := range unitLine.FindAllStringSubmatch(yaml, -1) {
		units[match[1]] = match[2]
	}
	return units
}

// A Time is saved as two columns, whose sum is the Julian date. The first alone is rounded to whole days.
const daysSuffix, fractionSuffix = ".jd1", ".jd2"

// mjdZero is the Julian date from which modified ones count. They keep a microsecond in a float64.
const mjdZero = 2400000.5

// JoinTimes makes each pair of such columns one, of modified Julian dates in the Time's own scale.
func JoinTimes(contents format.Contents, store format.Store) (format.Contents, format.Store) {
	named := map[string]int{}
	for i, a := range contents.Arrays {
		if a.Storage == "float64" && strings.HasSuffix(a.Name, fractionSuffix) {
			named[a.Name] = i
		}
	}
	arrays, fractions, hidden := slices.Clone(contents.Arrays), map[int]int{}, map[int]bool{}
	for i, a := range arrays {
		name, isDays := strings.CutSuffix(a.Name, daysSuffix)
		if fraction, found := named[name+fractionSuffix]; isDays && found && a.Storage == "float64" && slices.Equal(a.Shape, arrays[fraction].Shape) {
			arrays[i].Name, arrays[i].Unit, fractions[i], hidden[fraction] = name, "d", fraction, true
		}
	}
	if len(fractions) == 0 {
		return contents, store
	}
	j := joined{inner: store, fractions: fractions}
	contents.Arrays = nil
	for i, a := range arrays {
		if !hidden[i] {
			contents.Arrays, j.kept = append(contents.Arrays, a), append(j.kept, i)
		}
	}
	return contents, j
}

// joined is a Store without the fractions of days, which it adds to the days.
type joined struct {
	inner     format.Store
	kept      []int       // the inner index of each array
	fractions map[int]int // by the days, both as inner indices
}

func (j joined) Texts(array int) ([]string, error) { return j.inner.Texts(j.kept[array]) }

func (j joined) Read(array int, box format.Box, values []float64) error {
	fraction, isTime := j.fractions[j.kept[array]]
	if err := j.inner.Read(j.kept[array], box, values); err != nil || !isTime {
		return err
	}
	rest := make([]float64, len(values))
	err := j.inner.Read(fraction, box, rest)
	for i := range values {
		values[i] = values[i] - mjdZero + rest[i]
	}
	return err
}
