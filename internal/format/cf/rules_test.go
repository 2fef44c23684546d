package cf

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
)

var (
	short  = Number{Kind: Signed, Size: 2}
	long   = Number{Kind: Signed, Size: 8}
	single = Number{Kind: Float, Size: 4}
	double = Number{Kind: Float, Size: 8}
)

func numbers[T int16 | int64 | float32 | float64](name string, kind Number, values ...T) Attribute {
	data, _ := binary.Append(nil, binary.LittleEndian, values) // these types have a fixed size
	return Attribute{Name: name, Type: kind, Data: data}
}

func TestRulesGivePhysicalValues(t *testing.T) {
	shorts := numbers[int16]("", short, -32767, -1, 0, 10)
	for name, c := range map[string]struct {
		stored     Attribute
		netCDF     bool
		attributes Attributes
		want       string
	}{
		"plain HDF5 has no default fill": {shorts, false, nil, "[-32767 -1 0 10]"},
		"NetCDF has":                     {shorts, true, nil, "[NaN -1 0 10]"},
		"a fill replaces it":             {shorts, true, Attributes{numbers[int16]("_FillValue", short, 10)}, "[-32767 -1 0 NaN]"},
		"FILLVAL of another type":        {shorts, false, Attributes{numbers("FILLVAL", double, -1.0)}, "[-32767 NaN 0 10]"},
		"a mark in text":                 {shorts, false, Attributes{{Name: "missing_value", Text: "-1, 10"}}, "[-32767 NaN 0 NaN]"},
		"a double marks a float":         {numbers[float32]("", single, -999.9, 1), false, Attributes{numbers("missing_value", double, -999.9)}, "[NaN 1]"},
		"unsigned": {shorts, true, Attributes{{Name: "_Unsigned", Text: "true"}, numbers[int16]("missing_value", short, -1)},
			"[32769 NaN 0 10]"},
		"a float scale keeps a count whole": {numbers[int16]("", short, 10), false, Attributes{numbers[float32]("scale_factor", single, 0.1)}, "[1]"},
		"a packed limit": {shorts, false, Attributes{numbers("add_offset", double, 100.0), numbers[int16]("valid_min", short, 0)},
			"[NaN NaN 100 110]"},
		"an unpacked limit": {shorts, false, Attributes{numbers("add_offset", double, 100.0), numbers("valid_range", double, 0.0, 100.0)},
			"[NaN 99 100 NaN]"},
		"not a time": {numbers[int64]("", long, math.MinInt64, 1500), false, Attributes{{Name: "UNITS", Text: "ms since 1970-01-02"}},
			"[NaN 86401.5]"},
	} {
		rules, err := Variable{Type: c.stored.Type, Attributes: c.attributes, NetCDF: c.netCDF}.Rules()
		values := make([]float64, len(c.stored.Data)/c.stored.Type.Size)
		rules.Numbers(values, Run{Data: c.stored.Data, Count: len(values), Stride: c.stored.Type.Size, Step: 1})
		if fmt.Sprint(values) != c.want || err != nil {
			t.Errorf("%s: %v, %v; want %s", name, values, err, c.want)
		}
	}
}

func TestRulesRefuseSenselessAttributes(t *testing.T) {
	for _, a := range []Attribute{
		{Name: "scale_factor", Text: "large"}, numbers("scale_factor", double, 0.0), numbers("scale_factor", double, 1.0, 2.0),
		numbers("add_offset", double, math.NaN()), numbers("valid_range", double, 2.0, 1.0), numbers("valid_range", double, 1.0),
	} {
		if _, err := (Variable{Type: short, Attributes: Attributes{a}}).Rules(); err == nil || !strings.Contains(err.Error(), a.Name) {
			t.Errorf("%s = %v: %v", a.Name, a.Numbers(), err)
		}
	}
}

func TestAFileCannotMakeEveryZeroMissing(t *testing.T) {
	if inherited, notes := Inherited(Attributes{numbers("NO_DATA_IN_BIN_VALUE", double, 0.0)}); inherited != nil || len(notes) != 1 {
		t.Errorf("inherited %v, with the notes %q", inherited, notes)
	}
}

func TestClocks(t *testing.T) {
	const notATime, year2000 = -1, 946684800
	for _, c := range []struct {
		unit, calendar string
		one            float64 // the time of the value 1
	}{
		{"days since 2000-01-01", "", year2000 + 86400},
		{"Hours Since 2000-1-1 0:0:0", "Gregorian", year2000 + 3600},
		{"seconds since 2000-01-01 00:00:00 0:00", "", year2000 + 1},
		{"seconds since 2000-01-01T12:00:00.5Z", "", year2000 + 43201.5},
		{"minutes since 2000-01-01 00:00 UTC", "", year2000 + 60},
		{"s since 2000-01-01 00:00:00 -6:00", "", year2000 + 6*3600 + 1},
		{"s since 2000-01-01T05:30:00+0530", "", year2000 + 1},
		{"days since 1582-10-04", "standard", -12219292800}, // the next day was 15 October
		{"days since 1582-10-14", "proleptic_gregorian", -12219292800},
		{"days since 2000-01-01", "noleap", notATime},
		{"months since 2000-01-01", "", notATime},
		{"days since 2001-02-29", "", notATime},
		{"seconds since 2000-01-01 00:00:00 TAI", "", notATime},
		{"Seconds since the start of the day", "", notATime},
	} {
		got := float64(notATime)
		if clock := parseClock(c.unit, c.calendar); clock != nil {
			got = clock.seconds(1)
		}
		if got != c.one {
			t.Errorf("1 %s (%s) is %f, want %f", c.unit, c.calendar, got, c.one)
		}
	}
}

func TestTextIsAlwaysUTF8(t *testing.T) {
	for stored, want := range map[string]string{"µs\x00junk": "µs", "\xb5s  ": "µs"} {
		if got := Text([]byte(stored)); got != want {
			t.Errorf("%q is %q, want %q", stored, got, want)
		}
	}
}
