// Package astropy undoes the way in which astropy keeps a table in a format that has only plain columns, such as FITS, Parquet or HDF5.
package astropy

import (
	"math"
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

const (
	// A masked column NAME has a second, NAME.mask, which is true where it is missing.
	maskSuffix = ".mask"
	// A Time is two columns, whose sum is the Julian date. The first alone is rounded to whole days.
	daysSuffix, fractionSuffix = ".jd1", ".jd2"
	// mjdZero is the Julian date from which modified ones count. They keep a microsecond in a float64.
	mjdZero = 2400000.5
)

// Restore joins the columns that astropy made of one. Masks are applied, and a Time becomes modified Julian dates
// in its own scale. inTable reports an array that may be a column of such a table.
func Restore(contents format.Contents, store format.Store, inTable func(array int) bool) (format.Contents, format.Store) {
	arrays, named := slices.Clone(contents.Arrays), map[string]int{}
	for i, a := range arrays {
		if inTable(i) {
			named[a.Name] = i
		}
	}
	r, hidden := restored{inner: store, masks: map[int]int{}, fractions: map[int]int{}}, map[int]bool{}
	pair := func(partners map[int]int, array int, name, storage string) bool {
		partner, found := named[name]
		if found = found && inTable(array) && arrays[partner].Storage == storage && slices.Equal(arrays[partner].Shape, arrays[array].Shape); found {
			partners[array], hidden[partner] = partner, true
		}
		return found
	}
	for i, a := range arrays {
		pair(r.masks, i, a.Name+maskSuffix, "bool")
		if name, isDays := strings.CutSuffix(a.Name, daysSuffix); isDays && a.Storage == "float64" && pair(r.fractions, i, name+fractionSuffix, "float64") {
			arrays[i].Name, arrays[i].Unit = name, "d"
		}
	}
	if len(hidden) == 0 {
		return contents, store
	}
	r.arrays, contents.Arrays = arrays, nil
	for i, a := range arrays {
		if !hidden[i] {
			contents.Arrays, r.kept = append(contents.Arrays, a), append(r.kept, i)
		}
	}
	return contents, r
}

// restored is a Store without the masks and the fractions of days. Its maps and arrays have the inner Store's indices.
type restored struct {
	inner            format.Store
	arrays           []format.Array
	kept             []int // the inner index of each array
	masks, fractions map[int]int
}

// partner reads a box of the array that goes with another. It is empty if there is none.
func (r restored) partner(partners map[int]int, array int, box format.Box) ([]float64, error) {
	partner, found := partners[array]
	if !found {
		return nil, nil
	}
	values := make([]float64, box.Len())
	return values, r.inner.Read(partner, box, values)
}

// Read implements format.Store.
func (r restored) Read(array int, box format.Box, values []float64) error {
	array = r.kept[array]
	if err := r.inner.Read(array, box, values); err != nil {
		return err
	}
	fractions, err := r.partner(r.fractions, array, box)
	if err != nil {
		return err
	}
	for i, fraction := range fractions {
		values[i] = values[i] - mjdZero + fraction
	}
	mask, err := r.partner(r.masks, array, box)
	for i, masked := range mask {
		if masked > 0 {
			values[i] = math.NaN()
		}
	}
	return err
}

// Texts implements format.Store.
func (r restored) Texts(array int) ([]string, error) {
	array = r.kept[array]
	texts, err := r.inner.Texts(array)
	if err != nil {
		return nil, err
	}
	mask, err := r.partner(r.masks, array, format.Whole(r.arrays[array].Shape))
	for i, masked := range mask {
		if masked > 0 {
			texts[i] = ""
		}
	}
	return texts, err
}
