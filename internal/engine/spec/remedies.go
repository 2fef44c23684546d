package spec

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// A remedy is a change to a request, worded as an order: "set tune to true". It is "" for a request that has made
// that change already or cannot make it, and it names whatever would have to go for the request to stay legal.
// Warnings and errors take every remedy that depends on the request from here, and join them with Either or Advise.

// When returns a remedy if it fits.
func When(fits bool, remedy string) string {
	if fits {
		return remedy
	}
	return ""
}

func nonEmpty(words []string) []string {
	return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return word == "" })
}

// Either offers those of the remedies that fit.
func Either(remedies ...string) string {
	all := nonEmpty(remedies)
	if len(all) < 2 {
		return strings.Join(all, "")
	}
	return strings.Join(all[:len(all)-1], ", ") + ", or " + all[len(all)-1]
}

// Advise is Either as a sentence, with a space before it. It is "" if no remedy fits.
func Advise(remedies ...string) string {
	text := Either(remedies...)
	if text == "" {
		return ""
	}
	return " " + strings.ToUpper(text[:1]) + text[1:] + "."
}

// leaveOut orders the removal of those of some fields that are not "".
func leaveOut(fields ...string) string {
	all := nonEmpty(fields)
	if len(all) < 2 {
		return When(len(all) == 1, "leave out "+strings.Join(all, ""))
	}
	return "leave out " + strings.Join(all[:len(all)-1], ", ") + " and " + all[len(all)-1]
}

// without adds to an order the fields that stand in its way.
func without(order string, fields ...string) string {
	removal := leaveOut(fields...)
	return order + When(removal != "", " and "+removal)
}

// gives reports whether the shared prior or a channel's own passes a test.
func (p *Problem) gives(test func(f *Field) bool) bool {
	return test(&p.Field) || slices.ContainsFunc(p.Channels(), func(c *Channel) bool { return test(&c.Field) })
}

// Unbinned says whether the data is events.
func (p *Problem) Unbinned() bool { return p.Numerator.Events != nil }

func (p *Problem) givesScale() bool {
	return p.gives(func(f *Field) bool { return f.Kernel != nil && f.Kernel.Scale != nil })
}

func (p *Problem) givesMatrix() bool {
	return p.gives(func(f *Field) bool { return f.Kernel != nil && !f.Kernel.stationary() })
}

func (p *Problem) givesGamma() bool { return p.gives(func(f *Field) bool { return f.Gamma != nil }) }

// tunes says whether what the prior leaves out is estimated.
func (p *Problem) tunes() bool { return *cmp.Or(p.Tune, new(!p.givesScale() && !p.givesMatrix())) }

// ToTune has more of the prior estimated from the data.
func (p *Problem) ToTune() string {
	given := []string{
		When(p.givesGamma(), "gamma"),
		When(p.gives(func(f *Field) bool { return f.Mean != nil }), "mean"),
		When(p.gives(func(f *Field) bool { return f.MeanSD != nil }), "mean_sd"),
	}
	if !p.tunes() {
		return without("set tune to true", given...)
	}
	statesFeatures := len(p.Patches)+len(p.Mixture) > 0 || p.Kernel.firstAdaptive("") != "" // which belong to their scale
	removal := leaveOut(append(given, When(p.givesScale() && !statesFeatures, "the scale"))...)
	return When(removal != "", removal+" so that more is tuned")
}

// ToChangeGamma orders a gamma that is not tuned to be "lower" or "larger".
func (p *Problem) ToChangeGamma(how string) string {
	return When(p.givesGamma() || !p.tunes(), "give a "+how+" gamma")
}

// ToLengthen lengthens a scale that is not tuned.
func (p *Problem) ToLengthen() string { return When(p.givesScale(), "lengthen the scale") }

// ToUnshare gives each group a prior of its own.
func (p *Problem) ToUnshare() string { return leaveOut(p.sharing()) }

func (p *Problem) sharing() string {
	return When(p.SharesPrior || p.Groups != nil && p.Groups.SharedPrior, "shared_prior")
}

// channelParts names what needs a field for each channel.
func (p *Problem) channelParts() []string {
	return []string{When(p.C != nil, "c"), When(p.Include.Intensities, "the intensities"), When(p.FirstChannelField() != "", "the channels' own priors")}
}

// ToConditional chooses the conditional model.
func (p *Problem) ToConditional() string {
	return When(p.Denominator != nil && p.Model != Conditional && p.Points() > 0, without("set model to conditional", p.channelParts()...))
}

// ToPermanental chooses the permanental model, which takes no background for a ratio.
func (p *Problem) ToPermanental() string {
	k := cmp.Or(p.Kernel, &Kernel{})
	return When(p.Model != Permanental && (p.Denominator == nil || !p.HasBackground()), without("set model to permanental",
		When(*cmp.Or(p.Adaptive, new(false)), "adaptive"), When(p.Patches != nil, "patches"), When(p.Mixture != nil, "mixture"),
		When(k.GuideScale != nil, "guide_scale"), When(k.Warp != nil, "warp")))
}

// ToPointwise fits each bin alone, which answers nothing about events or other places.
func (p *Problem) ToPointwise() string {
	hasOptions := p.gives(func(f *Field) bool { return f.FirstSet() != "" }) || cmp.Or(p.FirstSolving(), p.FirstAdaptive()) != ""
	return When(p.Model != Pointwise && !p.Unbinned() && p.PredictAt == nil,
		without("set model to pointwise", When(hasOptions, "the options of the prior and the solver"), p.sharing()))
}

// FirstSolving is the path of the first option that says how a field is tuned or solved, or "".
func (p *Problem) FirstSolving() string {
	return cmp.Or(When(p.Tune != nil && *p.Tune, "/tune"), When(p.Solver != "" && p.Solver != "auto", "/solver"),
		When(p.Rank != 0, "/rank"), When(p.MaxIterations != 0, "/max_iterations"))
}

// ToSmooth relates the bins of a pointwise fit.
func (p *Problem) ToSmooth() string {
	named := When(p.Model == Pointwise, "model")
	if !p.Smooth() {
		return without("give locations", named) + " for a smooth fit"
	}
	return When(named != "", leaveOut(named)+" for a smooth fit")
}

// ToAdapt lets the prior of a fit that did not adapt look for features.
func (p *Problem) ToAdapt() string {
	obstacles := append(p.channelParts(), When(p.Model == Permanental, "model"), When(len(p.Patches) > 0, "patches"))
	return When(p.Denominator != nil && !p.givesMatrix() && !*cmp.Or(p.Adaptive, new(false)), without("set adaptive to true", obstacles...))
}

// ToSolveExactly chooses the dense solver.
func (p *Problem) ToSolveExactly() string {
	return When(p.Solver != "dense", without("set solver to dense", When(p.Rank > 0, "rank")))
}

// ToWiden puts more counts in each bin.
func (p *Problem) ToWiden() string { return When(!p.Unbinned(), "use wider bins") }

// ToShrink offers to keep about so many per cent of the data, and then any other remedies. With few events, the
// default grid of so many outputs may take most of the room.
func (p *Problem) ToShrink(percent float64, outputs int, others ...string) string {
	share := strconv.Itoa(int(max(1, percent))) + "%"
	own := []string{"send about " + share + " as many points, by wider bins or a smaller region"}
	if p.Unbinned() {
		own = []string{When(p.PredictAt == nil && outputs > p.Points(), "give a few places in predict_at"), "fit about " + share + " of the window at a time", "bin the events"}
	}
	return Either(append(own, others...)...)
}

// ToAskLess drops what is reported beside the main columns.
func (p *Problem) ToAskLess() string {
	return leaveOut(When(p.Include != Include{}, "include"), When(p.Quantity != nil, "the quantity"), When(p.Draws != nil, "draws"),
		When(p.Regions != nil, "regions"), When(p.Interval == Simultaneous, "the simultaneous interval"))
}
