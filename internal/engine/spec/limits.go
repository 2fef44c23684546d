package spec

import (
	"cmp"
	"fmt"
)

// Limits bounds one fit. A zero field is no limit.
type Limits struct {
	Bins   int   // bins, events or prediction points
	Memory int64 // bytes
}

// CostCores is the number of cores for which times are estimated, whatever the machine has.
const CostCores = 2

// Cost is the estimated price of a fit.
type Cost struct {
	Seconds float64
	Memory  int64 // peak bytes, result included
	// Scratch is the part of Memory that is claimed only while it is in use. Further cores claim as much again, if it is free.
	Scratch int64
}

// mostPoints bounds what a few bytes of request can ask for when no limit is set.
const mostPoints = 1 << 27

// CheckPoints refuses a field that needs more points than the limit.
func (l Limits) CheckPoints(field string, count float64, advice string) error {
	if limit := cmp.Or(l.Bins, mostPoints); count > float64(limit) {
		return &LimitError{Field: field, Detail: fmt.Sprintf("needs %.3g points and the limit is %d; %s", count, limit, advice)}
	}
	return nil
}
