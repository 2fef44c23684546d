package command

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/report"
)

// ErrGroupsFailed ends a command that wrote its result, in which some groups have no fit.
var ErrGroupsFailed = errors.New("groups have no fit")

// mostFailuresShown is enough to see what kind they are. The result has them all.
const mostFailuresShown = 5

// reportFailures says where the first few groups that failed are at fault. The result's own warnings sum up all the groups'.
func reportFailures(w io.Writer, d *report.Document) error {
	failed := 0
	for _, g := range d.Groups {
		if g.Error == nil {
			continue
		}
		if failed++; failed <= mostFailuresShown {
			why := fault.At(g.Error.Code, g.Error.Place, g.Error.Detail)
			fmt.Fprintf(w, "bandratio: group %s failed: %s\n", spec.QuoteGroup(g.Name), strings.Map(printable, why.Error()))
		}
	}
	if failed == 0 {
		return nil
	}
	return fmt.Errorf("%d of the %d %w; the others' results were written, and the JSON result or table=groups gives every reason", failed, len(d.Groups), ErrGroupsFailed)
}
