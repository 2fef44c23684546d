package sweep

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
)

// Target returns the path and the query to post to.
func (r *Request) Target() string {
	query := maps.Clone(r.Query)
	maps.Copy(query, r.Output)
	return r.Path + "?" + query.Encode()
}

// signatures are texts that each format holds near its start.
var signatures = map[string]string{"json": "{", "csv": ",", "png": "PNG", "svg": "<svg", "fits": "SIMPLE", "netcdf": "CDF", "parquet": "PAR1"}

// CheckResult holds a reply to the format that was asked for. One in JSON must also have a sound estimate at every location.
func (r *Request) CheckResult(body []byte) error {
	const (
		start    = 200
		rounding = 1e-9 // an interval of 50% from 0 ends at the median
	)
	format := r.Output.Get("format")
	if head := body[:min(len(body), start)]; !bytes.Contains(head, []byte(signatures[format])) {
		return fmt.Errorf("the result is not %s: %q", format, head)
	}
	if format != "json" {
		return nil
	}
	type summary struct{ Median, Lower, Upper []*float64 }
	var result struct {
		Bins             int
		Ratio, Intensity summary
	}
	if err := json.Unmarshal(body, &result); err != nil {
		return err
	}
	s := result.Ratio
	if r.Has("intensity") {
		s = result.Intensity
		s.Median = s.Upper // it has none
	}
	if result.Bins == 0 || len(s.Median) != result.Bins || len(s.Lower) != result.Bins || len(s.Upper) != result.Bins {
		return fmt.Errorf("the result has %d medians for %d bins", len(s.Median), result.Bins)
	}
	// Only a bin that is fitted alone with no data, or a group that could not be fitted, has no estimate.
	mayLack := r.Has("pointwise") && r.Has("gaps") || r.Has("groups")
	for i, median := range s.Median {
		switch lower, upper := s.Lower[i], s.Upper[i]; {
		case median == nil || lower == nil || upper == nil:
			if !mayLack {
				return fmt.Errorf("bin %d has no median or no interval", i)
			}
		case *lower < 0 || *lower > *median || *median > *upper*(1+rounding):
			return fmt.Errorf("bin %d has the median %g in the interval from %g to %g", i, *median, *lower, *upper)
		}
	}
	return nil
}
