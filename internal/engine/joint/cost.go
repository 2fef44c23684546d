package joint

import (
	"cmp"
	"runtime"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/region"
	"bandratio/internal/engine/spec"
)

func scaleCount(p *spec.Problem) int {
	count := 1
	for _, has := range []bool{p.Quantity != nil, p.Include.Hardness, p.Include.LogRatio} {
		if has {
			count++
		}
	}
	return count
}

// typicalDraws is what the regions of a smooth fit take, if they take any.
const typicalDraws = 2 * fewestDraws

func regionSolves(p *spec.Problem, regions []region.Weighted) (solves int) {
	for _, r := range regions {
		if solves += scaleCount(p); r.Versus >= 0 {
			solves += scaleCount(p)
		}
	}
	return solves + min(solves, 1)*(probes+typicalDraws)
}

func drawSolves(p *spec.Problem) int {
	if p.Draws == nil {
		return 0
	}
	return p.Draws.N
}

// DrawBytes is the size of one draw.
func DrawBytes(p *spec.Problem, outputs int) int64 {
	if p.Quantity != nil {
		return 2 * 8 * int64(outputs)
	}
	return 8 * int64(outputs)
}

// Price is what the joint questions add to a fit, in two stages.
type Price struct {
	Band, Answer float64 // seconds
	Memory       int64
}

// Solves has the seconds of a solve with each group's posterior. GroupOf is that of each output, or nil if there is one posterior.
type Solves struct {
	Seconds []float64
	GroupOf []int32
}

// ofRegions returns the time of the regions' solves, each of which takes only the groups that it touches.
func (s Solves) ofRegions(p *spec.Problem, regions []region.Weighted) (seconds float64) {
	if s.GroupOf == nil {
		return floats.Sum(s.Seconds) * float64(regionSolves(p, regions))
	}
	each, lastRegion := make([]float64, len(regions)), make([]int, len(s.Seconds))
	for k, r := range regions {
		for _, bin := range r.Bins {
			if g := s.GroupOf[bin]; lastRegion[g] != k+1 {
				if lastRegion[g] == 0 {
					seconds += (probes + typicalDraws) * s.Seconds[g]
				}
				lastRegion[g], each[k] = k+1, each[k]+float64(scaleCount(p))*s.Seconds[g]
			}
		}
	}
	for k, r := range regions {
		if seconds += each[k]; r.Versus >= 0 {
			seconds += each[k] + each[r.Versus]
		}
	}
	return seconds
}

// Cost prices them at some outputs.
func Cost(p *spec.Problem, regions []region.Weighted, outputs int, solves Solves) (c Price) {
	// Seconds of two cores, as measured: for a bin's table, a value from it, a bin's score in a draw, a flop, and a sum's quantiles.
	const tableSeconds, valueSeconds, scoreSeconds, flopSeconds, sumSeconds = 5e-6, 2e-8, 2e-8, 3e-11, 2e-3
	const bytesPerOutput, bytesPerMember = 250, 100 // for the table and the scores' terms, and for a sum's vectors
	if p.FirstJoint() == "" {
		return c
	}
	n, scales, solveSeconds := float64(outputs), float64(scaleCount(p)), floats.Sum(solves.Seconds)
	c.Memory = bytesPerOutput * int64(outputs)
	if p.Interval == spec.Simultaneous {
		curves := float64(directions(cmp.Or(p.Level, dist.DefaultLevel)))
		c.Band = bandSample * (solveSeconds + scoreSeconds*n + 2*flopSeconds*curves*n)
		c.Memory += bandSample * (4*int64(outputs) + 8*int64(curves))
	}
	if p.Draws != nil {
		c.Answer, c.Memory = tableSeconds*n+(scoreSeconds+valueSeconds)*float64(p.Draws.N)*n, c.Memory+int64(p.Draws.N)*DrawBytes(p, outputs)
	}
	members, largest := 0, 0
	for _, r := range regions {
		if members, largest = members+len(r.Bins), max(largest, len(r.Bins)); r.Versus >= 0 {
			members += len(r.Bins) + len(regions[r.Versus].Bins)
		}
		c.Memory += 16 * int64(len(r.Bins))
	}
	if regions != nil {
		const valuesPerMember = 2 * typicalDraws * curveNodes / nodesPerScore
		if p.Quantity.Uncertain() {
			scales += errorsPerDraw - 1
		}
		used := min(members, outputs)
		c.Answer += tableSeconds*float64(used) + scales*(valueSeconds*valuesPerMember*float64(members)+sumSeconds*float64(len(regions)))
		c.Memory += int64(min(mostAtOnce, runtime.GOMAXPROCS(0))*(2*bytesPerMember*largest+8*curveNodes*2*mostDraws) + 4*min(keptScores, mostDraws*used))
	}
	c.Answer += solves.ofRegions(p, regions) + solveSeconds*float64(drawSolves(p))
	return c
}
