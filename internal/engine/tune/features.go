package tune

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/tune/patch"
	"bandratio/internal/parallel"
)

// mostPerWindow is the most patches in one window. A field that needs more is not smooth with features, but rough.
const mostPerWindow = 12

// mostForOneWindow is the most bins that are searched as one, which takes some tens of milliseconds for each patch.
const mostForOneWindow = 800

// price is the evidence that a patch must gain. The best of n places in noise gains about log n, less what its terms cost.
func (s *search) price() float64 {
	const margin = 1.5 // at which one to three fits of pure noise in a hundred get a patch
	return math.Log(float64(s.sample.bins)) + margin
}

// window returns the search for patches in some pools.
func (s *search) window(pools []*pool, prior latent.Prior, whole bool) patch.Window {
	return patch.Window{Problem: s.problem(s.sample.data(pools), prior), Units: s.axes, Geometry: s.Geometry, Whole: whole, Kept: s.kept, Price: s.price()}
}

// patchesAndFeatures returns the patches that the smooth prior needs. A guide may follow a flare without one,
// so the features also include what would need a patch if there were no guide.
func (s *search) patchesAndFeatures(smooth, unguided peak) (patches, features []kernel.Patch, err error) {
	under := []peak{smooth}
	if smooth.form.guided {
		under = append(under, unguided)
	}
	var found [2][]kernel.Patch
	err = parallel.Try(s.ctx, len(under), func(i int) (err error) {
		found[i], err = s.findAtEachPace(under[i].priorAtPeak())
		return err
	})
	patches, features = found[0], found[1]
	without := len(features)
	for i, p := range patches {
		if !slices.ContainsFunc(features[:without], p.Near) {
			features = append(features, p)
		}
		patches[i].SD = math.Abs(p.SD)
	}
	return patches, features, err
}

// findPatches searches all the data under a smooth prior. Large data is first screened, and then each suspect place
// is searched in a window that is fine there and coarse farther off. Both take a time in proportion to the bins.
func (s *search) findPatches(prior latent.Prior) (found []kernel.Patch, err error) {
	if s.sample.bins <= mostForOneWindow {
		bins, _ := s.sample.around(suspect{}, math.MaxInt, 0)
		return s.window(bins, prior, true).Search(s.ctx, mostPerWindow)
	}
	suspects, fitted, err := s.screenCells(&prior)
	if err != nil {
		return nil, err
	}
	// The widest go first, so that the last window to shape a narrow feature is its own.
	suspects = append(suspects, s.screenBins(fitted)...)
	slices.SortStableFunc(suspects, func(a, b suspect) int { return cmp.Compare(float32(b.width), float32(a.width)) })
	for _, wave := range s.waves(suspects) {
		found := make([][]kernel.Patch, len(wave))
		if err := parallel.Try(s.ctx, len(wave), func(i int) (err error) {
			found[i], err = s.pursueSuspect(wave[i], prior)
			return err
		}); err != nil {
			return nil, err
		}
		prior.Patches = merged(prior.Patches, found)
	}
	return prior.Patches, nil
}

// waves groups the suspects into those that can be examined side by side. Each comes after all the earlier ones that it may touch.
func (s *search) waves(suspects []suspect) (waves [][]suspect) {
	const apart = 2 * nearWidths // of each one's widths: as far as it is searched, and as far again for what is found there
	turn := make([]int, len(suspects))
	for i, at := range suspects {
		for j, earlier := range suspects[:i] {
			// A place across a seam is nearer than it looks.
			if s.Geometry.Periods() != nil || math.Sqrt(at.at.Gap(&earlier.at)) < kernel.Tie*apart*(at.width+earlier.width) {
				turn[i] = max(turn[i], turn[j]+1)
			}
		}
		if turn[i] == len(waves) {
			waves = append(waves, nil)
		}
		waves[turn[i]] = append(waves[turn[i]], at)
	}
	return waves
}

// merged makes all the changes to some patches that several searches have made to them, each in its own place.
func merged(before []kernel.Patch, after [][]kernel.Patch) []kernel.Patch {
	// A patch that a search has left alone still has the same array for its centre.
	set := func(list []kernel.Patch) map[*float64]bool {
		has := make(map[*float64]bool, len(list))
		for _, p := range list {
			has[&p.Centre[0]] = true
		}
		return has
	}
	all, old := slices.Clone(before), set(before)
	for _, list := range after {
		left := set(list)
		all = slices.DeleteFunc(all, func(p kernel.Patch) bool { return old[&p.Centre[0]] && !left[&p.Centre[0]] })
		all = append(all, slices.DeleteFunc(slices.Clone(list), func(p kernel.Patch) bool { return old[&p.Centre[0]] })...)
	}
	return all
}

// pursueSuspect examines a place again for as long as that finds something much narrower.
func (s *search) pursueSuspect(at suspect, prior latent.Prior) (_ []kernel.Patch, err error) {
	const mostPasses = 6 // each can find an edge up to twenty times sharper than the last
	for pass := 0; pass < mostPasses && at.width > 0 && err == nil; pass++ {
		prior.Patches, at, err = s.examine(at, prior)
	}
	return prior.Patches, err
}

// nearWidths is how far from a suspect it is searched: more than a cell of the window in which it was found.
const nearWidths = 5

// suspect is a place that may have a feature, in the units of the pools' boxes.
type suspect struct {
	at    kernel.Box
	width float64
}

func (r *pooling) suspectOf(p kernel.Patch) (s suspect) {
	for a, unit := range r.units {
		s.at.Min[a], s.width = (p.Centre[a]-r.sums.Points[a][0])/unit, max(s.width, p.Width[a]/unit)
	}
	s.at.Max = s.at.Min
	return s
}

// examine searches about a suspect. If it finds something much narrower, it returns that as a further one.
func (s *search) examine(at suspect, prior latent.Prior) (patches []kernel.Patch, sharper suspect, err error) {
	// A cell may be this share of its distance from the suspect, plus the suspect's width.
	const gradeOnLine, gradeInSpace = 0.2, 0.5
	grade, budget := gradeOnLine, math.MaxInt
	if len(s.axes) > 1 {
		grade = gradeInSpace
	}
	if len(s.sample.tiles) > 1 {
		budget = s.sample.size.perWindow
	}
	pools, whole := s.sample.around(at, budget, grade)
	w := s.window(pools, prior, whole)
	w.Near = new(kernel.Box)
	for a, unit := range s.axes {
		centre := s.sample.sums.Points[a][0] + unit*at.at.Min[a]
		w.Near.Min[a], w.Near.Max[a] = centre-nearWidths*at.width*unit, centre+nearWidths*at.width*unit
	}
	patches, err = w.Search(s.ctx, mostPerWindow)
	for _, p := range slices.Backward(patches[s.kept:]) {
		if next := s.sample.suspectOf(p); next.width < at.width/2 && math.Sqrt(next.at.Gap(&at.at)) < nearWidths*at.width {
			return patches, next, err
		}
	}
	return patches, suspect{}, err
}

// screenCells searches every block of cells by itself, and leaves what it finds in the prior. It returns each bin's cell's fit too.
func (s *search) screenCells(prior *latent.Prior) (suspects []suspect, fitted []float64, err error) {
	const lenient = 0.75 // times the price, since a feature may be blurred by its cells or cut by its block's edge
	blocks := []*pool{s.sample.root}
	if len(s.sample.tiles) > 1 {
		blocks = s.sample.root.blocks(s.sample.size.perWindow)
	}
	found, fitted := make([][]kernel.Patch, len(blocks)), make([]float64, s.sample.bins)
	err = parallel.Try(s.ctx, len(blocks), func(i int) (err error) {
		cells := blocks[i].list()
		w := s.window(cells, *prior, len(blocks) == 1)
		w.Price *= lenient
		if found[i], err = w.Search(s.ctx, mostPerWindow); err != nil {
			return err
		}
		w.Prior.Patches, found[i] = found[i], found[i][s.kept:]
		fit, err := w.Evidence(s.ctx, nil)
		for c, level := range fit.Mode {
			for _, bin := range s.sample.tree.Order[cells[c].node.Lo:cells[c].node.Hi] {
				fitted[bin] = level
			}
		}
		return err
	})
	prior.Patches = slices.Concat(prior.Patches, slices.Concat(found...))
	for _, p := range prior.Patches[s.kept:] {
		suspects = append(suspects, s.sample.suspectOf(p))
	}
	return suspects, fitted, err
}

// screenBins looks within the cells, for bins that differ from their cell's fit. The tree may cut a feature in parts,
// so the threshold is as low as time allows.
func (s *search) screenBins(fitted []float64) (suspects []suspect) {
	const falseAlarms, binsPerAlarm = 4, 4000 // at most; examining them takes under a tenth of the fit's time
	r := s.sample
	n, slope, w := float64(r.bins), make([]float64, r.bins), make([]float64, r.bins)
	s.Link.Likelihood(r.unpooled()).Derivatives(fitted, slope, w)
	for _, o := range patch.Outliers(r.tree, slope, w, 2*math.Log(n/(falseAlarms+n/binsPerAlarm))) {
		box, p := r.sums.Points.BoundsOf(o.Bins), kernel.Patch{}
		for a, unit := range r.units {
			p.Centre, p.Width = append(p.Centre, box.Centre(a)), append(p.Width, max(box.Extent(a), r.binSpacing*unit)/2)
		}
		suspects = append(suspects, r.suspectOf(p))
	}
	return suspects
}

// around returns up to budget pools, in the tree's order, that are nearest to a suspect. None is larger than a cell, or than
// grade times its distance plus the suspect's width. It says whether they hold all the bins.
func (r *pooling) around(s suspect, budget int, grade float64) (pools []*pool, whole bool) {
	type queued struct {
		*pool
		distance float64
	}
	queue := []queued{{r.root, 0}} // the nearest last
	for len(queue) > 0 && len(pools) < budget {
		p := queue[len(queue)-1]
		if queue = queue[:len(queue)-1]; p.left == nil || !p.open && p.node.Diameter() <= kernel.Tie*grade*(p.distance+s.width) {
			pools = append(pools, p.pool)
			continue
		}
		for _, half := range []*pool{p.left, p.right} {
			distance := math.Sqrt(half.node.Gap(&s.at))
			at := sort.Search(len(queue), func(i int) bool { return kernel.Tie*queue[i].distance < distance })
			queue = slices.Insert(queue, at, queued{half, distance})
		}
	}
	slices.SortFunc(pools, func(a, b *pool) int { return a.node.Lo - b.node.Lo })
	return pools, len(queue) == 0
}
