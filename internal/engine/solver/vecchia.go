package solver

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// vecchia takes each point to depend only on its nearest neighbours among those before it (Vecchia 1988), which gives draws and a
// sparse inverse. The order is random, so that the first points span the field and the later ones fill it in (Guinness 2018).
type vecchia struct {
	order []int
	width int
	noise func(row []float64, points []int)
	// For each point in that order: width neighbours, by their own turn, with their weights, and the sd that they leave.
	neighbours []int32
	weights    []float64
	sd         []float64
}

// With so many neighbours, the sd of a posterior draw is within about 2% of the dense solver's.
const lineNeighbours, spaceNeighbours = 16, 30

// neighbourBytes is the memory of a neighbour and its weight.
const neighbourBytes = 12

func newVecchiaSampler(ctx context.Context, k kernel.Local) (*vecchia, error) {
	if onLine(k) {
		return newVecchia(ctx, k, lineNeighbours, nil)
	}
	return newVecchia(ctx, k, spaceNeighbours, nil)
}

// newVecchia is for K plus the noise, unless that is nil. It is to add to row[b] that between the last of some points and the b-th.
func newVecchia(ctx context.Context, k kernel.Local, width int, noise func(row []float64, points []int)) (*vecchia, error) {
	const leaf, perTask = 16, 512
	n := k.Len()
	v := &vecchia{order: rand.New(rand.NewPCG(1, 1)).Perm(n), width: width, noise: noise, sd: make([]float64, n)}
	k = k.Subset(v.order)
	v.neighbours, v.weights = make([]int32, n*v.width), make([]float64, n*v.width)
	// The turns from lo to hi search a tree of the first hi points, at least half of which come before them.
	for lo, hi := 0, min(n, perTask); lo < n; lo, hi = hi, min(n, 2*hi) {
		tree := kernel.NewTree(k.Slice(0, hi).Points(), leaf)
		err := parallel.Try(ctx, (hi+perTask-1)/perTask, func(task int) error {
			work := blas.NewMatrix(v.width+1, v.width+1)
			for _, i := range tree.Order[task*perTask : min(hi, (task+1)*perTask)] {
				if i >= lo {
					v.condition(k, i, nearestBefore(tree, k.Points(), i, v.width), work)
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return v, nil
}

// nearestBefore lists up to count of the points before i, the nearest first.
func nearestBefore(tree *kernel.Tree, places kernel.Points, i, count int) []int {
	found, distances := make([]int, 0, count+1), make([]float64, 0, count+1)
	at, reach := places.At(i), math.Inf(1)
	var search func(n *kernel.Node, gap float64)
	search = func(n *kernel.Node, gap float64) {
		if gap >= reach {
			return
		}
		if n.Left != nil {
			if left, right := n.Left.Gap(&at), n.Right.Gap(&at); left <= right {
				search(n.Left, left)
				search(n.Right, right)
			} else {
				search(n.Right, right)
				search(n.Left, left)
			}
			return
		}
		for _, j := range tree.Order[n.Lo:n.Hi] {
			if j >= i {
				continue
			}
			squared := 0.0
			for _, axis := range places {
				squared += (axis[j] - axis[i]) * (axis[j] - axis[i])
			}
			if squared < reach {
				place, _ := slices.BinarySearch(distances, squared)
				found, distances = slices.Insert(found, place, j), slices.Insert(distances, place, squared)
				if len(found) >= count {
					found, distances, reach = found[:count], distances[:count], distances[count-1]
				}
			}
		}
	}
	search(tree.Root, 0)
	return found
}

// condition regresses point i on its neighbours, by a Cholesky factor L of them and it, whose rows are those of work.
// It passes over a neighbour that the nearer ones already fix.
func (v *vecchia) condition(k kernel.Local, i int, near []int, work blas.Matrix) {
	const fixed = 1e-11 // of the variance; a smaller remainder is mostly rounding
	near = append(near, i)
	local, kept, row := k.Subset(near), make([]int, 0, len(near)), make([]float64, len(near))
	points := kernel.Gather(v.order, near)
	for a := range near {
		if local.Row(row[:a+1], a, 0); v.noise != nil {
			v.noise(row, points[:a+1])
		}
		factor, left := work.Row(len(kept)), row[a]
		for r, b := range kept {
			sum, above := row[b], work.Row(r)[:r+1]
			for c, l := range above[:r] {
				sum -= l * factor[c]
			}
			factor[r] = sum / above[r]
			left -= factor[r] * factor[r]
		}
		if v.sd[i] = math.Sqrt(max(left, 0)); a < len(near)-1 && left > fixed*row[a] {
			factor[len(kept)], kept = v.sd[i], append(kept, a)
		}
	}
	weights := v.weights[i*v.width:][:len(kept)]
	copy(weights, work.Row(len(kept)))
	for r, a := range slices.Backward(kept) {
		weights[r] /= work.Row(r)[r]
		for c, l := range work.Row(r)[:r] {
			weights[c] -= l * weights[r]
		}
		v.neighbours[i*v.width+r] = int32(near[a])
	}
}

// Draw implements Sampler.
func (v *vecchia) Draw(ctx context.Context, dst []float64, random *rand.Rand) error {
	drawn := make([]float64, len(dst))
	for i, sd := range v.sd {
		value, weights := sd*random.NormFloat64(), v.weights[i*v.width:][:v.width]
		for r, j := range v.neighbours[i*v.width:][:v.width] {
			value += weights[r] * drawn[j]
		}
		drawn[i] = value
	}
	scatter(dst, drawn, v.order)
	return ctx.Err()
}

// Solve overwrites x with (I − A)ᵀ·diag(sd)⁻²·(I − A)·x, where A holds the weights. No sd may be zero.
func (v *vecchia) Solve(x []float64) {
	in, out := kernel.Gather(x, v.order), make([]float64, len(x))
	for i, sd := range v.sd {
		left, weights, near := in[i], v.weights[i*v.width:][:v.width], v.neighbours[i*v.width:][:v.width]
		for r, j := range near {
			left -= weights[r] * in[j]
		}
		left /= sd * sd
		out[i] += left
		for r, j := range near {
			out[j] -= weights[r] * left
		}
	}
	scatter(x, out, v.order)
}
