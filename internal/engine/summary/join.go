package summary

import (
	"cmp"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/gauss"
	"bandratio/internal/engine/spec"
)

// Join returns the laws of groups that were fitted apart. Group k has the reported locations at places[k], and groupOf
// is the inverse of that. A group whose laws are the zero value has none.
func Join(groups []Laws, places [][]int, groupOf []int32) Laws {
	n := len(groupOf)
	joined, within := Laws{Batch: n}, make([]int32, n)
	var blocks []gauss.Block
	for k, g := range groups {
		if g.New == nil {
			continue
		}
		at := places[k]
		for j, i := range at {
			within[i] = int32(j)
		}
		joined.Batch, joined.WhyMissing = min(joined.Batch, g.Batch), cmp.Or(joined.WhyMissing, g.WhyMissing)
		joined.Scratch = max(joined.Scratch, g.Scratch)
		if from := g.Ratio; from != nil {
			to := cmp.Or(joined.Ratio, new(spec.Posterior))
			joined.Ratio = &spec.Posterior{
				Alpha: Scatter(to.Alpha, n, from.Alpha, at), Beta: Scatter(to.Beta, n, from.Beta, at), P: Scatter(to.P, n, from.P, at), Q: Scatter(to.Q, n, from.Q, at),
			}
		}
		for c, from := range g.Intensities {
			if c == len(joined.Intensities) {
				joined.Intensities = append(joined.Intensities, spec.Intensity{})
			}
			to := &joined.Intensities[c]
			to.MAP, to.Coefficients = Scatter(to.MAP, n, from.MAP, at), Scatter(to.Coefficients, n, from.Coefficients, at)
			to.Shape, to.Rate = Scatter(to.Shape, n, from.Shape, at), Scatter(to.Rate, n, from.Rate, at)
		}
		if g.Scores.Terms != nil {
			blocks = append(blocks, gauss.Block{Sum: g.Scores, Index: at})
		}
	}
	if blocks != nil {
		joined.Scores = gauss.Join(blocks, n)
	}
	joined.New = func() Law { return &joinedLaw{groups: groups, groupOf: groupOf, within: within, group: -1} }
	return joined
}

// Scatter puts a group's values, if it has any, at its places in a column of n entries. That starts as nil, and then as nulls.
func Scatter(column []float64, n int, values []float64, places []int) []float64 {
	if column == nil && values != nil {
		column = spec.Nulls(n)
	}
	for j, value := range values {
		column[places[j]] = value
	}
	return column
}

// joinedLaw hands each bin to the law of its group.
type joinedLaw struct {
	groups          []Laws
	groupOf, within []int32
	group           int32
	law             Law // of that group, or nil
}

func (l *joinedLaw) Load(i int) error {
	if k := l.groupOf[i]; k != l.group {
		if l.group, l.law = k, nil; l.groups[k].New != nil {
			l.law = l.groups[k].New()
		}
	}
	if l.law == nil {
		return nil
	}
	return l.law.Load(int(l.within[i]))
}

func (l *joinedLaw) Intensity(channel int, c dist.Coverage) (dist.Summary, bool) {
	if l.law == nil {
		return dist.Summary{}, false
	}
	return l.law.Intensity(channel, c)
}

func (l *joinedLaw) Ratio() *dist.Ratio {
	if l.law == nil {
		return nil
	}
	return l.law.Ratio()
}
