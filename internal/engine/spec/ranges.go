package spec

import (
	"fmt"
	"math"

	"bandratio/internal/engine/dist"
)

const (
	// MinMagnitude and maxMagnitude bound exposures, rates and slopes, so that their products and ratios are finite.
	MinMagnitude, maxMagnitude = 1e-100, 1e100
	// maxCount keeps whole counts exact in a float64.
	maxCount = 1e15
)

// allowed is the set of values that a per-bin field may take.
type allowed struct {
	min, max              float64 // of the size
	zero, signed, missing bool
	want                  string
}

var (
	allowedExposure = allowed{min: MinMagnitude, max: maxMagnitude, zero: true, missing: true,
		want: "a positive number from 1e-100 to 1e100, or 0 to mask a bin"}
	allowedShape     = allowed{min: dist.MinShape, max: maxCount, want: "a positive number from 1e-6 to 1e15"}
	allowedRate      = allowed{min: MinMagnitude, max: maxMagnitude, zero: true, want: "0, or a positive number from 1e-100 to 1e100"}
	allowedSlope     = allowed{min: MinMagnitude, max: maxMagnitude, signed: true, want: "a number other than 0, of a size from 1e-100 to 1e100"}
	allowedOffset    = allowed{max: maxMagnitude, signed: true, want: "a number of a size up to 1e100"}
	allowedExponent  = allowed{min: 1e-3, max: 1e3, signed: true, want: "a number other than 0, of a size from 0.001 to 1000"}
	allowedRatio     = allowed{max: math.MaxFloat64, missing: true, want: "a ratio of 0 or more, or null to leave the bin unscored"}
	allowedTruth     = allowed{max: math.MaxFloat64, signed: true, missing: true, want: "a finite number, or null to leave the bin unscored"}
	allowedThreshold = allowed{max: maxMagnitude, want: "a ratio from 0 to 1e100"}
	allowedDeadTime  = allowed{max: maxMagnitude, want: "0, or a positive time in the unit of exposure"}
	allowedPositive  = allowed{min: MinMagnitude, max: maxMagnitude, want: "a positive number from 1e-100 to 1e100"}
	// Tuning scales gamma and the mean with the exposure's unit, and what it reports must be accepted back.
	allowedGamma      = allowed{min: 1e-150, max: 1e150, want: "a positive number from 1e-150 to 1e150"}
	allowedBackground = allowed{max: maxCount, missing: true, want: "a count from 0 to 1e15, or null where it is missing"}
	allowedArea       = allowed{min: 1e-9, max: 1e15, missing: true,
		want: "the background region's area over the source region's, from 1e-9 to 1e15"}
)

func (a allowed) holds(x float64) bool {
	if a.signed {
		x = math.Abs(x)
	}
	return x >= a.min && x <= a.max || a.zero && x == 0 || a.missing && math.IsNaN(x)
}

// Or returns p, or the fallback where p was left out.
func (p PerBin) Or(fallback float64) PerBin {
	if p == nil {
		return PerBin{fallback}
	}
	return p
}

// Element is the path of bin i's value.
func (p PerBin) Element(field string, i int) string {
	if len(p) == 1 {
		return field
	}
	return fmt.Sprintf("%s/%d", field, i)
}

// check accepts a field that was left out.
func (p PerBin) check(field string, bins int, values allowed) error {
	if p != nil && len(p) != 1 && len(p) != bins {
		return Invalid(field, "has %d values for %d bins; give one number, or one for each bin", len(p), bins)
	}
	for i, x := range p {
		switch {
		case values.holds(x):
		case math.IsNaN(x):
			return Invalid(p.Element(field, i), "is missing; give %s", values.want)
		case values.missing && IsFill(x):
			return Invalid(p.Element(field, i), "is %g; %s", x, fillAdvice)
		default:
			return Invalid(p.Element(field, i), "is %g; give %s", x, values.want)
		}
	}
	return nil
}

// CheckColumn refuses an array of the wrong length, or with an element that is missing or absurd.
func CheckColumn(field string, values []float64, length int) error {
	if len(values) != length {
		return Invalid(field, "has %d values where %d are needed; give one for each location", len(values), length)
	}
	return CheckNumbers(field, values)
}

// CheckNumbers refuses a missing or absurd element of an array.
func CheckNumbers(field string, values []float64) error {
	for i, x := range values {
		if !allowedOffset.holds(x) {
			return PerBin{x}.check(fmt.Sprintf("%s/%d", field, i), 1, allowedOffset)
		}
	}
	return nil
}

// checkPerAxis validates one number, or one for each axis.
func checkPerAxis(field string, values []float64, axes int, want allowed) error {
	if values != nil && len(values) != 1 && len(values) != axes {
		return Invalid(field, "has %d values for %d axes; give one number, or one for each axis", len(values), axes)
	}
	return PerBin(values).check(field, axes, want)
}
