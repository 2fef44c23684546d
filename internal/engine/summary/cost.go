package summary

import "bandratio/internal/engine/spec"

// part is the price of one part of a result, for each location: seconds of one core, and columns of float64.
type part struct{ seconds, columns float64 }

var (
	// The ratio and the intensities come from charts. The other scales are searched.
	ratioPart       = part{0.5e-6, 7}
	quantityPart    = part{2e-6, 12}
	logRatioPart    = part{2e-6, 6}
	hardnessPart    = part{8e-6, 6}
	intensitiesPart = part{0.6e-6, 4}
	// A table and an uncertain calibration take the place of quantityPart, and are scored by slower means.
	tablePart            = part{50e-6, 8}
	uncertainPart        = part{100e-6, 6}
	uncertainScorePart   = part{400e-6, 1}
	exceedsPart          = part{0.3e-6, 1}
	uncertainExceedsPart = part{15e-6, 1}
	scorePart            = part{20e-6, 1}
)

// Cost is the price of summarizing closed-form laws at n locations.
func Cost(p *spec.Problem, n int) spec.Cost {
	var sum part
	add := func(wanted bool, p part) {
		if wanted {
			sum.seconds, sum.columns = sum.seconds+p.seconds, sum.columns+p.columns
		}
	}
	add(true, ratioPart)
	quantity, score, exceeds := quantityPart, scorePart, exceedsPart
	if p.Quantity.Uncertain() {
		quantity, score, exceeds = uncertainPart, uncertainScorePart, uncertainExceedsPart
	} else if p.Quantity != nil && p.Quantity.Table != nil {
		quantity = tablePart
	}
	add(p.Quantity != nil, quantity)
	add(p.Exceeds != nil && p.Exceeds.Ratio != nil, exceedsPart)
	add(p.Exceeds != nil && p.Exceeds.Quantity != nil, exceeds)
	add(p.Include.LogRatio, logRatioPart)
	add(p.Include.Hardness, hardnessPart)
	add(p.Include.Intensities, intensitiesPart)
	add(p.Truth != nil && p.Truth.Ratio != nil, scorePart)
	add(p.Truth != nil && p.Truth.Quantity != nil, score)
	return spec.Cost{Seconds: sum.seconds * float64(n) / spec.CostCores, Memory: int64(sum.columns) * 8 * int64(n)}
}
