package smooth

import (
	"math"

	"bandratio/internal/engine/spec"
)

// Result starts the result of a model's fitted fields, with their locations, diagnostics and warnings.
func (s *Setting) Result(fields []Field) *spec.Result {
	r := &spec.Result{Locations: s.Reported, Diagnostics: diagnostics(fields)}
	r.Warnings = s.warnings(fields, &r.Diagnostics)
	return r
}

// diagnostics names the first approximate solver, if there is one, and otherwise the first.
func diagnostics(fields []Field) (d spec.Diagnostics) {
	var evidence, edf, meanError, widthError float64
	named := fields[0].Fit
	for _, field := range fields {
		f := field.Fit
		d.Iterations, d.Rank, d.Tiles = max(d.Iterations, f.Iterations), max(d.Rank, f.Rank), max(d.Tiles, f.Tiles)
		d.QuadratureNodes, d.Features = max(d.QuadratureNodes, field.nodes), append(d.Features, field.features()...)
		evidence, edf = evidence+f.LogEvidence, edf+f.EffectiveParameters()
		meanError, widthError = max(meanError, f.MeanError), max(widthError, f.WidthError)
		if f.Approximate && !named.Approximate {
			named = f
		}
	}
	d.Solver, d.EffectiveParameters = string(named.Solver), &edf
	if !math.IsNaN(evidence) {
		d.LogEvidence = &evidence
	}
	if named.Approximate {
		d.ErrorEstimate, d.WidthErrorEstimate = &meanError, &widthError
	}
	return d
}
