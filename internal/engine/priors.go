package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/solver"
	"bandratio/internal/engine/tune"
)

var (
	allowedPositive = allowed{min: minMagnitude, max: maxMagnitude, want: "a positive number from 1e-100 to 1e100"}
	// Tuning scales gamma and the mean with the exposure's unit, and what it reports must be accepted back.
	allowedGamma = allowed{min: 1e-150, max: 1e150, want: "a positive number from 1e-150 to 1e150"}
)

// fieldPlan is the prior of one latent field, as far as the request states it.
type fieldPlan struct {
	prior  latent.Prior
	free   tune.Free
	kernel string // the path of the kernel in the request
}

func (f fieldPlan) tuned() bool { return f.free != tune.Free{} }

// check validates the parts of a prior that were given.
func (f *Field) check(parent string, s *spatialPlan) error {
	for _, number := range []struct {
		name  string
		value *float64
		want  allowed
	}{{"/gamma", f.Gamma, allowedGamma}, {"/c", f.C, allowedPositive}, {"/mean", f.Mean, allowedOffset}, {"/mean_sd", f.MeanSD, allowedRate}} {
		if number.value != nil {
			if err := (PerBin{*number.value}).check(parent+number.name, 1, number.want); err != nil {
				return err
			}
		}
	}
	if f.Kernel == nil {
		return nil
	}
	return f.Kernel.check(parent+"/kernel", s)
}

func (k *Kernel) check(field string, s *spatialPlan) error {
	named := k.Type != "" || k.Scale != nil
	switch {
	case (k.Matrix != nil && k.Eigen != nil) || (named && !k.stationary()):
		return invalid(field, "mixes two forms; give type and scale, or matrix, or eigen")
	case k.stationary():
		return k.checkNamed(field, s)
	case s.events != nil:
		return invalid(field, "must be given by type and scale for events, since the fit needs it between them too")
	case s.problem.PredictAt != nil:
		return invalid("/predict_at", "needs a kernel given by type and scale; or add the new points to the kernel as bins with null counts")
	case k.Eigen != nil:
		return k.Eigen.check(field+"/eigen", s.data.Bins())
	}
	return checkMatrix(field+"/matrix", k.Matrix, s.data.Bins())
}

func (k *Kernel) stationary() bool { return k == nil || (k.Matrix == nil && k.Eigen == nil) }

func (k *Kernel) checkNamed(field string, s *spatialPlan) error {
	switch {
	case k.Type != "" && !slices.Contains(kernel.Shapes, kernel.Shape(k.Type)):
		return invalid(field+"/type", "choose wendland, matern12, matern32, matern52 or gaussian")
	case s.axes == 0:
		return errNoLocations
	case s.problem.Locations.onSphere() && len(k.Scale) > 1:
		return invalid(field+"/scale", "must be one number on the sphere: a chord in degrees")
	}
	return checkPerAxis(field+"/scale", k.Scale, s.axes, allowedPositive)
}

var errNoLocations = invalid("/locations", "is missing; a spatial model needs locations, or else a kernel given as a matrix or eigen")

// checkRows validates a row of the given length for each bin.
func checkRows(field string, rows [][]float64, bins, length int) error {
	if len(rows) != bins {
		return invalid(field, "has %d rows for %d bins; give a row for each bin", len(rows), bins)
	}
	for i, row := range rows {
		if len(row) != length || slices.ContainsFunc(row, func(x float64) bool { return !allowedOffset.holds(x) }) {
			return coordinate{fmt.Sprint(i), row}.checkRow(field, length)
		}
	}
	return nil
}

func (c coordinate) checkRow(parent string, length int) error {
	if len(c.values) != length {
		return invalid(parent+"/"+c.name, "has %d values where %d are needed", len(c.values), length)
	}
	return c.check(parent, length)
}

// rounding is the share of a kernel's size by which it may miss being symmetric or semidefinite.
const rounding = 1e-9

func checkMatrix(field string, k [][]float64, bins int) error {
	if err := checkRows(field, k, bins, bins); err != nil {
		return err
	}
	for i := range k {
		if !(k[i][i] >= minMagnitude) {
			return invalid(fmt.Sprintf("%s/%d/%d", field, i, i), "is %g; the diagonal holds variances, which are positive", k[i][i])
		}
	}
	correlation, largestRow := blas.NewMatrix(bins, bins), 0.0
	for i, row := range k {
		sum := 0.0
		for j, value := range row {
			size := math.Sqrt(k[i][i] * k[j][j])
			if math.Abs(value-k[j][i]) > rounding*size {
				return invalid(fmt.Sprintf("%s/%d/%d", field, i, j), "is %g but its mirror image is %g; a kernel is symmetric", value, k[j][i])
			}
			correlation.Row(i)[j], sum = value/size, sum+math.Abs(value/size)
		}
		largestRow = max(largestRow, sum)
	}
	for i := range k {
		correlation.Row(i)[i] += rounding * largestRow
	}
	if correlation.Cholesky(context.Background()) != nil {
		return invalid(field, "is not positive semidefinite, so it is no covariance; if it was rounded, send all its digits, or send its positive eigenvalues as eigen")
	}
	return nil
}

func (e *Eigen) check(field string, bins int) error {
	if len(e.Values) == 0 {
		return invalid(field+"/values", "is empty; give at least one eigenvalue")
	}
	if err := cmp.Or(checkNumbers(field+"/values", e.Values), checkRows(field+"/vectors", e.Vectors, bins, len(e.Values))); err != nil {
		return err
	}
	largest := slices.Max(e.Values)
	for j, value := range e.Values {
		if value < -rounding*largest || largest <= 0 {
			return invalid(fmt.Sprintf("%s/values/%d", field, j), "is %g; a covariance has positive eigenvalues, so leave it and its vector out", value)
		}
	}
	for i, row := range e.Vectors {
		variance := 0.0
		for j, v := range row {
			variance += max(e.Values[j], 0) * v * v
		}
		if !allowedGamma.holds(variance) {
			return invalid(fmt.Sprintf("%s/vectors/%d", field, i), "gives its bin a variance of %g; keep enough eigenvectors to reach every bin", variance)
		}
	}
	return nil
}

// planField merges a channel's own prior, which may be nil, over the shared one. What is left out is tuned,
// or else takes the model's default.
func (s *spatialPlan) planField(own *Field, parent string, data latent.Data) (fieldPlan, error) {
	f, plan := s.problem.Field, fieldPlan{kernel: "/kernel"}
	if own != nil {
		if own.Kernel != nil {
			f.Kernel, plan.kernel = own.Kernel, parent+"/kernel"
		}
		f.Gamma, f.C, f.Mean, f.MeanSD = cmp.Or(own.Gamma, f.Gamma), cmp.Or(own.C, f.C), cmp.Or(own.Mean, f.Mean), cmp.Or(own.MeanSD, f.MeanSD)
	}
	k := cmp.Or(f.Kernel, &Kernel{})
	unscaled := k.stationary() && k.Scale == nil
	tuned := *cmp.Or(s.problem.Tune, &unscaled)
	switch {
	case unscaled && s.axes == 0:
		return plan, errNoLocations
	case unscaled && !tuned:
		return plan, invalid(plan.kernel+"/scale", "is required when tune is false; give the kernel's scale, or let it be tuned")
	}
	mean, meanSD := 0.0, 0.0
	if data.Conditional() {
		mean, meanSD = data.Level(1), 2
	}
	plan.prior = latent.Prior{
		Shape: kernel.Shape(cmp.Or(k.Type, string(kernel.Wendland))), Scale: k.Scale, Matrix: k.Matrix,
		Gamma: *cmp.Or(f.Gamma, new(1.0)), C: *cmp.Or(f.C, new(1.0)), Mean: *cmp.Or(f.Mean, &mean), MeanSD: *cmp.Or(f.MeanSD, &meanSD),
	}
	if k.Eigen != nil {
		plan.prior.Values, plan.prior.Vectors = k.Eigen.Values, k.Eigen.Vectors
	}
	if tuned {
		// The sparse solver needs Wendland's kernel, and events keep to it because rough ones need far more nodes.
		anyShape := s.events == nil && s.solverName() != solver.Sparse
		plan.free = tune.Free{
			Shape: unscaled && k.Type == "" && anyShape, Scale: unscaled,
			Gamma: f.Gamma == nil, Mean: f.Mean == nil, MeanSD: f.MeanSD == nil,
		}
	}
	return plan, s.checkSolverSuits(plan.prior)
}

// statedField returns the request fields that state a prior. A matrix is not repeated.
func statedField(p latent.Prior, conditional bool) *Field {
	f := &Field{Gamma: &p.Gamma, Mean: &p.Mean, MeanSD: &p.MeanSD}
	if !conditional {
		f.C = &p.C
	}
	if p.Stationary() {
		f.Kernel = &Kernel{Type: string(p.Shape), Scale: p.Scale}
	}
	return f
}
