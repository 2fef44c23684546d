package spec

import (
	"cmp"

	"bandratio/internal/engine/dist"
)

// Check validates the options, and the form of the channels. The model's name is for the engine to judge.
func (p *Problem) Check(limits Limits) error {
	if err := p.checkOptions(); err != nil {
		return err
	}
	if err := p.checkChannels(limits); err != nil {
		return err
	}
	return p.checkGroups()
}

// CheckOutputs validates what has a value for each of the reported locations.
func (p *Problem) CheckOutputs(outputs int) error {
	return cmp.Or(p.Quantity.check(outputs), p.checkTruth(outputs), p.checkExceeds(outputs))
}

// Choices words a list for a message: "a, b or c".
func Choices[Name ~string](names []Name) (text string) {
	for i, name := range names {
		switch {
		case i == 0:
		case i == len(names)-1:
			text += " or "
		default:
			text += ", "
		}
		text += string(name)
	}
	return text
}

func (p *Problem) checkOptions() error {
	switch {
	case p.Numerator == nil:
		return Invalid("/numerator", "is required; give its counts or events")
	case p.Interval != "" && p.Interval != HPD && p.Interval != EqualTailed && p.Interval != Simultaneous:
		return Invalid("/interval", "choose hpd, equal_tailed or simultaneous")
	case p.Level != 0 && !dist.IsLevel(p.Level):
		return Invalid("/level", "is %g; give %s", p.Level, dist.LevelAdvice)
	case (p.Interval == Simultaneous || p.Regions != nil) && p.Level > mostSimulated:
		return Invalid("/level", "is %g; a simultaneous band and a region's interval are found by simulation, so give at most %g", p.Level, mostSimulated)
	case p.Interval == Simultaneous && p.Include.Intensities:
		return Invalid("/include", "intensities have no simultaneous band; leave them out, or choose another interval")
	case p.Denominator != nil:
		return nil
	case p.FirstJoint() != "":
		return Invalid(p.FirstJoint(), "asks about a ratio, so it needs two channels")
	case p.Exceeds != nil:
		return Invalid("/exceeds", "asks about a ratio, so it needs two channels")
	case p.Quantity != nil:
		return Invalid("/quantity", "is a function of a ratio, so it needs two channels")
	case p.Truth != nil:
		return Invalid("/truth", "scores a ratio, so it needs two channels")
	case p.Include.Hardness || p.Include.LogRatio:
		return Invalid("/include", "hardness and log_ratio need two channels")
	}
	return nil
}

func (p *Problem) checkTruth(bins int) error {
	switch t := p.Truth; {
	case t == nil:
		return nil
	case t.Ratio == nil && t.Quantity == nil:
		return Invalid("/truth", "is empty; give the true ratio, the true quantity or both")
	case t.Quantity != nil && p.Quantity == nil:
		return Invalid("/truth/quantity", "has nothing to score; define the quantity with its m, z0 and p, or with a table")
	default:
		return cmp.Or(t.Ratio.check("/truth/ratio", bins, allowedRatio), t.Quantity.check("/truth/quantity", bins, allowedTruth))
	}
}
