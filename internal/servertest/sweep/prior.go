package sweep

import "math"

// mostInMatrix bounds the bins of a kernel that is sent as a matrix, whose text grows with their square.
const mostInMatrix = 300

func (d *drawer) drawPrior() {
	f := &d.Fit
	if d.pointwise {
		if f.Model = d.choose("model=", "pointwise"); d.inJSON() && d.groups == 1 && !d.Has("background=range") && d.maybe(0.4, "unplaced") {
			f.Locations, f.Model = nil, pick(d, "", "auto", f.Model)
		}
		if d.maybe(0.3, "gamma-prior") {
			f.Channels()[0].Prior = &GammaPrior{Shape: d.logUniform(0.3, 5), Rate: pick(d, 0, 0.01, 1)}
		}
		return
	}
	models := []string{"", "", "auto"}
	if !d.single {
		models = append(models, "conditional", "conditional")
	}
	if d.single || f.Numerator.Background == nil {
		models = append(models, "permanental")
	}
	f.Model = d.choose("model=", models...)
	adaptable := !d.single && f.Model != "permanental"
	f.Solver = d.choose("solver=", "", "", "", "", "", "auto", "dense", "sparse", "low_rank", "iterative")
	if f.Solver == "low_rank" && d.maybe(0.4, "rank") {
		f.Rank = d.count(min(d.Size, 500))
	}
	switch d.choose("prior=", "default", "default", "typed", "fixed", "fixed", "scaled") {
	case "typed":
		f.Kernel = &Kernel{Type: d.kernelType()}
	case "scaled":
		f.Kernel, f.Tune = d.fixedKernel(), new(true)
	case "fixed":
		d.drawFixed(adaptable)
	}
	if adaptable && !d.Has("stated-features") && !d.Has("kernel=matrix") && !d.Has("kernel=eigen") && !d.Has("channel-prior") && d.chance(0.3) {
		f.Adaptive = new(d.choose("adaptive=", "true", "false") == "true")
	}
	f.SharedPrior = d.groups > 1 && (f.Kernel == nil || d.Has("prior=typed")) && d.maybe(0.5, "shared-prior")
	if d.maybe(0.05, "max-iterations") {
		f.MaxIterations = 1000
	}
}

func (d *drawer) kernelType() string {
	if d.Fit.Solver == "sparse" {
		return d.choose("kernel=", "wendland")
	}
	return d.choose("kernel=", "wendland", "matern12", "matern32", "matern52", "gaussian")
}

// lengths returns a share of the data's extent, as one length for space or one for each axis, and one for time.
func (d *drawer) lengths(share float64) Numbers {
	axes := d.axes
	if space := len(d.space()); d.Has("sphere") || d.chance(0.5) {
		axes = append([]axis{axes[0]}, axes[space:]...)
	}
	return fill(len(axes), func(a int) float64 {
		if axes[a].period > 0 {
			return share * axes[a].period
		}
		return share * axes[a].span
	})
}

// fixedKernel has a scale from about the spacing of the data to beyond its extent.
func (d *drawer) fixedKernel() *Kernel {
	shortest := math.Pow(float64(d.Size+50), -1/float64(len(d.axes)))
	return &Kernel{Type: d.kernelType(), Scale: d.lengths(d.logUniform(shortest, 2))}
}

// drawFixed gives a prior with nothing left to tune.
func (d *drawer) drawFixed(adaptable bool) {
	f := &d.Fit
	if d.maybe(0.2, "tune=false") {
		f.Tune = new(false)
	}
	if d.maybe(0.6, "gamma") {
		f.Gamma = d.logUniform(0.01, 30)
	}
	if d.maybe(0.2, "mean") {
		f.Mean, f.MeanSD = d.uniform(0.5, 3), pick(d, 0, 0.3, 3)
	}
	exact := f.Solver == "" || f.Solver == "auto" || f.Solver == "dense" || f.Solver == "low_rank"
	if d.inJSON() && !d.events && d.Size <= mostInMatrix && d.groups == 1 && d.axes[0].period == 0 && exact && d.chance(0.2) {
		f.Kernel = d.explicitKernel()
		return
	}
	f.Kernel = d.fixedKernel()
	switch {
	case !d.inJSON():
	case adaptable && d.maybe(0.25, "stated-features"):
		d.drawFeatures()
	case !d.single && f.Model != "conditional" && f.Numerator.Background == nil && d.maybe(0.2, "channel-prior"):
		f.Numerator.Kernel, f.Denominator.Gamma, f.C = d.fixedKernel(), d.logUniform(0.1, 10), d.logUniform(0.1, 10)
	}
}

// explicitKernel returns exp(−|Δ|/ℓ) along the first axis as a matrix, or the leading cosines of the bins' order as eigenvectors.
func (d *drawer) explicitKernel() *Kernel {
	k, x := &Kernel{}, d.places[0]
	if d.choose("kernel=", "matrix", "eigen") == "matrix" {
		length := d.logUniform(0.02, 1)
		for i := range x {
			k.Matrix = append(k.Matrix, fill(len(x), func(j int) float64 { return math.Exp(-math.Abs(x[i]-x[j]) / length) }))
		}
		return k
	}
	n, rank := float64(len(x)), d.count(min(len(x), 30))
	k.Eigen = &Eigen{Values: fill(rank, func(j int) float64 { return n / float64((1+j)*(1+j)) })}
	for i := range x {
		k.Eigen.Vectors = append(k.Eigen.Vectors, fill(rank, func(j int) float64 {
			return math.Sqrt(float64(min(j+1, 2))/n) * math.Cos(math.Pi*float64(j)*(float64(i)+0.5)/n)
		}))
	}
	return k
}

// drawFeatures adds what an adaptive fit reports, as when its hyperparameters are sent back.
func (d *drawer) drawFeatures() {
	f := &d.Fit
	if d.maybe(0.5, "patches") {
		for range d.count(10) {
			centre := fill(len(d.axes), func(a int) float64 { return d.axes[a].at(d.Float64()) })
			f.Patches = append(f.Patches, Patch{Centre: centre, Width: d.lengths(d.logUniform(0.01, 0.2)), SD: d.uniform(0.3, 2)})
		}
	}
	if d.maybe(0.4, "mixture") {
		n := d.count(4)
		for range n {
			f.Mixture = append(f.Mixture, Component{Weight: 1 / float64(n+1), Kernel: *d.fixedKernel(), Gamma: d.logUniform(0.1, 10)})
		}
	}
	if d.maybe(0.3, "guide") {
		f.Kernel.GuideScale = d.logUniform(0.3, 3)
	}
	if len(d.axes) == 1 && d.axes[0].period == 0 && d.maybe(0.5, "warp") {
		f.Kernel.Warp = &Warp{Centre: d.axes[0].at(d.Float64()), Width: d.axes[0].span * d.logUniform(0.02, 1)}
	}
}
