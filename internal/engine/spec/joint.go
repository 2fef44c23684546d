package spec

import "fmt"

// Draws asks for N joint draws from the posterior. A Seed that is left out is worked out from the counts.
type Draws struct {
	N    int
	Seed *uint64
}

// Drawn holds joint draws. Draw k is entries k·Bins to (k+1)·Bins of a column. Quantity is nil if there is none.
type Drawn struct {
	N               int
	Seed            uint64
	Ratio, Quantity []float64
}

// Region is a set of the reported locations, given in one of four ways, whose weighted mean is wanted.
type Region struct {
	Name    string
	Bins    []int
	Box     *Box
	Circle  *Circle
	Polygon *Polygon
	// Time, a first and a last one, and Group, a name, keep only a part of those. Either may also stand alone.
	Time  []float64
	Group string
	// Weights has an entry for each of Bins, or else for each reported location. It is nil for equal ones.
	Weights []float64
	// Versus names another region, to be subtracted from this one.
	Versus string
}

// Box holds the places from Min to Max, both included, on each axis. On the sphere those are longitude and
// latitude, and the box runs east from Min.
type Box struct{ Min, Max []float64 }

// Circle holds the places up to Radius from Centre, on any number of axes. On the sphere both are in degrees.
type Circle struct {
	Centre []float64
	Radius float64
}

// RegionResult is the posterior of a region's weighted mean.
type RegionResult struct {
	Name string
	Bins int // that entered the mean
	Estimates
	// OutsideTable is the weighted mean of its bins' probabilities of lying beyond a calibration table, or nil.
	OutsideTable *float64

	// With Versus, Difference is this region less that one, and ProbabilityGreater that of a higher ratio here.
	Versus             string
	Difference         *Estimates
	ProbabilityGreater *float64
}

// Estimates has an Estimate on each scale that the result has, and nil on the others.
type Estimates struct{ Ratio, Quantity, Hardness, LogRatio *Estimate }

// Estimate describes one posterior, with an equal-tailed interval. Only a difference has ProbabilityPositive.
type Estimate struct {
	Mean, SD, Median, Lower, Upper float64
	ProbabilityPositive            *float64
}

const (
	// MostDrawn bounds the draws times the locations. So many numbers make a gigabyte of JSON.
	MostDrawn = 50_000_000
	// MostRegions bounds the regions of a request, each of which takes a solve.
	MostRegions = 10_000
	// MaxSeed is the largest whole number that JSON carries exactly.
	MaxSeed = 1<<53 - 1
	// mostSimulated is the highest level of a band or a region, at which a band takes 100,000 simulated curves.
	mostSimulated = 0.999
)

// FirstJoint returns the path of the first field that needs the joint posterior, or "".
func (p *Problem) FirstJoint() string {
	switch {
	case p.Draws != nil:
		return "/draws"
	case p.Regions != nil:
		return "/regions"
	case p.Interval == Simultaneous:
		return "/interval"
	}
	return ""
}

// CheckDraws refuses draws that would be too many for the reported locations.
func (p *Problem) CheckDraws(outputs int) error {
	switch d := p.Draws; {
	case d == nil:
		return nil
	case d.N < 1:
		return Invalid("/draws/n", "is %d; ask for at least one draw, or leave draws out", d.N)
	case d.Seed != nil && *d.Seed > MaxSeed:
		return Invalid("/draws/seed", "is %d; give a whole number from 0 to %d", *d.Seed, uint64(MaxSeed))
	case d.N > MostDrawn/max(outputs, 1):
		return &LimitError{Field: "/draws/n", Detail: fmt.Sprintf("%d draws at %d locations are more than %d numbers; ask for at most %d at a time, "+
			"each time with another seed, or ask for regions instead", d.N, outputs, MostDrawn, MostDrawn/max(outputs, 1))}
	}
	return nil
}
