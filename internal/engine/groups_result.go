package engine

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"bandratio/internal/engine/spec"
)

// labelGroups names the groups of a fit in which every bin stands alone anyway.
func labelGroups(r *spec.Result, g *spec.Groups) {
	r.Groups, r.GroupOf = make([]spec.GroupResult, len(g.Names)), g.Of
	for k, name := range g.Names {
		r.Groups[k] = spec.GroupResult{Name: name, Model: r.Model, Diagnostics: r.Diagnostics}
	}
	for _, k := range g.Of {
		r.Groups[k].Bins++
	}
}

// describeGroups sets what a result says of all its groups together. It returns false if none was fitted.
func describeGroups(r *spec.Result) bool {
	fitted := slices.DeleteFunc(slices.Clone(r.Groups), func(g spec.GroupResult) bool { return g.Error != nil })
	if len(fitted) == 0 {
		return false
	}
	r.Diagnostics, r.Warnings = sumDiagnostics(fitted), groupWarnings(r.Groups)
	r.Model, r.Diagnostics.ModelChoice = commonestModel(fitted)
	differs := func(g spec.GroupResult) bool {
		return g.Model != r.Model || !reflect.DeepEqual(g.Hyperparameters, fitted[0].Hyperparameters)
	}
	if !slices.ContainsFunc(fitted, differs) {
		r.Hyperparameters = fitted[0].Hyperparameters
	}
	return true
}

// commonestModel also says how many groups have each.
func commonestModel(fitted []spec.GroupResult) (commonest spec.Model, reason string) {
	counts := map[spec.Model]int{}
	for _, g := range fitted {
		counts[g.Model]++
	}
	var shares []string
	for _, m := range models {
		if n := counts[m.Name()]; n > 0 {
			if shares = append(shares, fmt.Sprintf("%s in %d", m.Name(), n)); n > counts[commonest] {
				commonest = m.Name()
			}
		}
	}
	return commonest, fmt.Sprintf("The model is %s of the groups. See groups.", strings.Join(shares, " and "))
}

// sumDiagnostics adds up what adds up, and takes the worst of the rest. Like one fit, it names the first approximate solver, or else the first.
// The dispersion and the features have a meaning only within a group.
func sumDiagnostics(fitted []spec.GroupResult) (sum spec.Diagnostics) {
	merge := func(total, part *float64, with func(a, b float64) float64) *float64 {
		if total == nil || part == nil {
			return cmp.Or(total, part)
		}
		return new(with(*total, *part))
	}
	add, worst := func(a, b float64) float64 { return a + b }, func(a, b float64) float64 { return max(a, b) }
	evidenceAdds := true // that of the conditional model leaves out the totals, so it does not add to another model's
	for _, g := range fitted {
		d := g.Diagnostics
		if sum.Solver == "" || d.ErrorEstimate != nil && sum.ErrorEstimate == nil {
			sum.Solver = d.Solver
		}
		sum.Iterations, sum.Rank, sum.Tiles = max(sum.Iterations, d.Iterations), max(sum.Rank, d.Rank), max(sum.Tiles, d.Tiles)
		sum.QuadratureNodes = max(sum.QuadratureNodes, d.QuadratureNodes)
		sum.ErrorEstimate, sum.WidthErrorEstimate = merge(sum.ErrorEstimate, d.ErrorEstimate, worst), merge(sum.WidthErrorEstimate, d.WidthErrorEstimate, worst)
		sum.EffectiveParameters, sum.LogEvidence = merge(sum.EffectiveParameters, d.EffectiveParameters, add), merge(sum.LogEvidence, d.LogEvidence, add)
		evidenceAdds = evidenceAdds && d.LogEvidence != nil && g.Model == fitted[0].Model
	}
	if !evidenceAdds {
		sum.LogEvidence = nil
	}
	return sum
}

// groupWarnings has one warning for the failures and one for each code. Each names a few of its groups, and quotes the first.
func groupWarnings(groups []spec.GroupResult) (warnings []spec.Warning) {
	const failed = "group_failed"
	names := map[string][]string{}
	for _, g := range groups {
		own := g.Warnings
		if g.Error != nil {
			own = []spec.Warning{{Code: failed, Detail: fmt.Sprintf("The fit failed, so the results are null. %v.", g.Error)}}
		}
		for i, w := range own {
			if slices.ContainsFunc(own[:i], func(earlier spec.Warning) bool { return earlier.Code == w.Code }) {
				continue
			}
			if names[w.Code] = append(names[w.Code], g.Name); len(names[w.Code]) > 1 {
				continue
			}
			if warnings = append(warnings, w); w.Code == failed {
				warnings = append([]spec.Warning{w}, warnings[:len(warnings)-1]...)
			}
		}
	}
	for i, w := range warnings {
		warnings[i].Detail = nameGroups(names[w.Code], len(groups)) + w.Detail
	}
	return warnings
}

// nameGroups opens a warning that some groups have.
func nameGroups(names []string, of int) string {
	const shown = 3 // enough to find them by
	if len(names) == 1 {
		return fmt.Sprintf("In the group %s: ", spec.QuoteGroup(names[0]))
	}
	var first []string
	for _, name := range names[:min(shown, len(names))] {
		first = append(first, spec.QuoteGroup(name))
	}
	if len(names) > shown {
		first = append(first, "…")
	}
	return fmt.Sprintf("In %d of the %d groups (%s). In the first: ", len(names), of, strings.Join(first, ", "))
}
