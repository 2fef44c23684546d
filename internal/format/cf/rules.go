package cf

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/format"
)

// Variable is what a file says about an array of numbers.
type Variable struct {
	Type       Number
	Attributes Attributes
	Inherited  Attributes // from the file
	NetCDF     bool       // so the default fill value of its type means missing
	NoFill     bool       // it was not filled before it was written
}

// Inherited picks the attributes of a file that apply to all its variables: SSUSI's mark of a missing value.
// Some of its files make that 0, which is also a count, a flag and a longitude. To drop the zeros would bias every ratio.
func Inherited(global Attributes) (inherited Attributes, notes []string) {
	a, found := global.Find("NO_DATA_IN_BIN_VALUE")
	if !found {
		return nil, nil
	}
	if slices.Contains(a.Numbers(), 0) {
		return nil, []string{"the file's NO_DATA_IN_BIN_VALUE is 0, which is also a valid count, so zeros were kept; set missing=0 to leave them out"}
	}
	return Attributes{a}, nil
}

// Rules turn a variable's stored numbers into physical ones.
type Rules struct {
	stored        Number
	missing       []float64  // stored values that mean missing
	missingBits   []uint64   // the same for 64-bit integers, which must be compared exactly
	valid         [2]float64 // of the stored values
	validUnpacked [2]float64
	packed        bool
	single        bool // unpacking rounds to float32
	scale, offset float64
	clock         *clock // nil unless the values are times
	unit          string
}

var unbounded = [2]float64{math.Inf(-1), math.Inf(1)}

// mostMarkers bounds the values that mean missing, since each costs a pass over the array. Real files have a few.
const mostMarkers = 64

// Rules reads the variable's attributes. The error says which of them makes no sense; the Rules can still Describe.
func (v Variable) Rules() (*Rules, error) {
	r := &Rules{stored: v.Type, valid: unbounded, validUnpacked: unbounded, scale: 1, unit: v.Attributes.Text("units")}
	if v.Type.Kind == Signed && strings.EqualFold(v.Attributes.Text("_Unsigned"), "true") {
		r.stored.Kind = Unsigned
	}
	if r.unit == "" {
		r.unit = v.Attributes.Text("unit")
	}
	r.clock = parseClock(r.unit, v.Attributes.Text("calendar"))
	for _, read := range []func(Variable) error{r.readPacking, r.readMarkers, r.readLimits} {
		if err := read(v); err != nil {
			return r, err
		}
	}
	return r, nil
}

func (r *Rules) readPacking(v Variable) error {
	// The result has the type of the two attributes (CF 8.1), so that 10 × float32(0.1) is the whole number 1.
	r.single = v.Type.Size <= 2 || v.Type.Kind == Float && v.Type.Size == 4
	for _, term := range []struct {
		name  string
		value *float64
	}{{"scale_factor", &r.scale}, {"add_offset", &r.offset}} {
		a, found := v.Attributes.Find(term.name)
		if !found {
			continue
		}
		numbers := a.Numbers()
		if len(numbers) != 1 || math.IsNaN(numbers[0]) || math.IsInf(numbers[0], 0) {
			return fmt.Errorf("its attribute %s is not one finite number; correct it", term.name)
		}
		*term.value = numbers[0]
		r.single = r.single && a.Type.Kind == Float && a.Type.Size == 4
	}
	if r.scale == 0 {
		return fmt.Errorf("its attribute scale_factor is 0, which would make every value %g; correct it", r.offset)
	}
	r.packed = r.scale != 1 || r.offset != 0
	return nil
}

// defaultFills are the bits of NC_FILL_BYTE and its kin, which stand where nothing was written.
var defaultFills = map[string]int64{
	"int8": -127, "int16": -32767, "int32": -2147483647, "int64": -9223372036854775806,
	"uint8": 255, "uint16": 65535, "uint32": 4294967295, "uint64": -2,
	"float32": 0x7cf00000, "float64": 0x479e000000000000,
}

func (r *Rules) readMarkers(v Variable) error {
	markers := slices.Clone(v.Inherited)
	for _, a := range v.Attributes {
		if strings.EqualFold(a.Name, "_FillValue") || strings.EqualFold(a.Name, "missing_value") || strings.EqualFold(a.Name, "FILLVAL") {
			markers = append(markers, a)
		}
	}
	count := 0
	for _, a := range markers {
		numbers := r.asStored(a, v.Type)
		if count += len(numbers); count > mostMarkers {
			return fmt.Errorf("its attributes name more than %d values that mean missing; use valid_range instead", mostMarkers)
		}
		for i, number := range numbers {
			switch {
			case !r.stored.wide():
				r.addMarker(number)
			case a.Type.wide():
				r.missingBits = append(r.missingBits, a.Type.bits(a.Data[i*a.Type.Size:]))
			case number == math.Trunc(number) && math.Abs(number) < 1<<63:
				r.missingBits = append(r.missingBits, uint64(int64(number)))
			}
		}
	}
	// As in netCDF4-python, a byte that was not filled keeps all of its few values.
	_, hasFill := v.Attributes.Find("_FillValue")
	if fill, known := defaultFills[v.Type.String()]; known && v.NetCDF && !hasFill && r.stored == v.Type && (v.Type.Size > 1 || !v.NoFill) {
		if r.stored.wide() {
			r.missingBits = append(r.missingBits, uint64(fill))
		} else {
			r.addMarker(r.stored.value(uint64(fill)))
		}
	}
	if r.clock != nil && r.stored.wide() {
		r.missingBits = append(r.missingBits, 1<<63) // NumPy's "not a time", which xarray writes unmarked
	}
	return nil
}

func (r *Rules) addMarker(number float64) {
	if !math.IsNaN(number) && !slices.Contains(r.missing, number) {
		r.missing = append(r.missing, number)
	}
}

// asStored returns an attribute's numbers as the variable would hold them.
func (r *Rules) asStored(a Attribute, declared Number) []float64 {
	if a.Type.Kind == declared.Kind && a.Type.Size == declared.Size {
		a.Type.Kind = r.stored.Kind // _Unsigned applies to it too
	}
	numbers := a.Numbers()
	if r.stored.Kind == Float && r.stored.Size == 4 {
		for i, number := range numbers {
			numbers[i] = float64(float32(number))
		}
	}
	return numbers
}

func (r *Rules) readLimits(v Variable) error {
	for _, limit := range []struct {
		name, want   string
		first, count int
	}{{"valid_min", "one number", 0, 1}, {"valid_max", "one number", 1, 1}, {"valid_range", "two numbers in order", 0, 2}} {
		a, found := v.Attributes.Find(limit.name)
		numbers := r.asStored(a, v.Type)
		if !found || len(numbers) == 0 { // a remark in words, such as "none", sets no limit
			continue
		}
		if len(numbers) != limit.count || numbers[0] > numbers[limit.count-1] {
			return fmt.Errorf("its attribute %s is not %s; correct it", limit.name, limit.want)
		}
		limits := &r.valid
		if r.packed && a.Type.Kind == Float && r.stored.Kind != Float { // it has the type of the unpacked values
			limits = &r.validUnpacked
		}
		copy(limits[limit.first:], numbers)
	}
	return nil
}

// Describe fills in an array's Unit, Declared and Storage.
func (r *Rules) Describe(array *format.Array) {
	array.Unit, array.Declared, array.Storage = r.unit, format.Number, r.stored.String()
	if r.clock != nil {
		array.Unit, array.Declared = "", format.Time
	}
}

// convert reads physical values from stored ones that start stride bytes apart.
func (r *Rules) convert(values []float64, data []byte, stride int) {
	r.stored.decode(values, data, stride)
	for _, marker := range r.missing {
		for i, value := range values {
			if value == marker {
				values[i] = math.NaN()
			}
		}
	}
	if r.missingBits != nil {
		for i := range values {
			if slices.Contains(r.missingBits, r.stored.bits(data[i*stride:])) {
				values[i] = math.NaN()
			}
		}
	}
	keepWithin(values, r.valid)
	switch {
	case r.packed && r.single:
		for i, value := range values {
			values[i] = float64(float32(float32(value)*float32(r.scale)) + float32(r.offset))
		}
	case r.packed:
		for i, value := range values {
			values[i] = float64(value*r.scale) + r.offset // the conversion forbids a fused multiply-add
		}
	}
	keepWithin(values, r.validUnpacked)
	if r.clock != nil {
		for i, value := range values {
			values[i] = r.clock.seconds(value)
		}
	}
}

func keepWithin(values []float64, limits [2]float64) {
	if limits == unbounded {
		return
	}
	for i, value := range values {
		if value < limits[0] || value > limits[1] {
			values[i] = math.NaN()
		}
	}
}

// batch is as many values as stay in the first-level cache through the passes of convert.
const batch = 1024

// Numbers puts a run's physical values in their places.
func (r *Rules) Numbers(values []float64, run Run) {
	for done := 0; done < run.Count; done += batch {
		n, to, data := min(batch, run.Count-done), run.To+done*run.Step, run.Data[done*run.Stride:]
		if run.Step == 1 {
			r.convert(values[to:to+n], data, run.Stride)
			continue
		}
		var apart [batch]float64
		r.convert(apart[:n], data, run.Stride)
		for i, value := range apart[:n] {
			values[to+i*run.Step] = value
		}
	}
}

// Digits spells the physical value of one stored number, with every digit of an integer. A missing one is empty.
func (r *Rules) Digits(stored []byte) string {
	var value [1]float64
	r.convert(value[:], stored, 0)
	switch {
	case math.IsNaN(value[0]):
		return ""
	case r.packed || r.clock != nil || r.stored.Kind == Float:
		return strconv.FormatFloat(value[0], 'g', -1, 64)
	case r.stored.Kind == Signed:
		return strconv.FormatInt(int64(r.stored.bits(stored)), 10)
	}
	return strconv.FormatUint(r.stored.bits(stored), 10)
}
