package spec

import (
	"fmt"
	"slices"
)

// Groups names the parts of a problem that are fitted apart, such as sources or frames.
type Groups struct {
	Names []string // in the order of their first bins or events
	// Of is the index into Names of each bin. It is nil for events, which have their own.
	Of []int32
	// SharedPrior has all the groups take one tuned prior, each about its own mean.
	SharedPrior bool
}

// GroupResult is what is particular to one group's fit. A group that failed has only Name, Bins and Error.
type GroupResult struct {
	Name            string
	Bins            int // of the reported locations
	Model           Model
	Hyperparameters *Hyperparameters
	Diagnostics     Diagnostics
	Warnings        []Warning
	// Error is an *InputError, a *LimitError or a *NumericalError, whose Field is a path in the whole problem.
	Error error
}

// MostGroups bounds the groups of a request. Their own parts of a result then make some tens of megabytes of JSON.
const MostGroups = 100_000

// checkGroups validates the labels of a problem whose channels have passed their check.
func (p *Problem) checkGroups() error {
	g := p.Groups
	switch {
	case g == nil:
		return nil
	case len(g.Names) == 0:
		return Invalid("/group", "is empty; give a label for each bin or event, or leave it out")
	case len(g.Names) > MostGroups:
		return &LimitError{Field: "/group", Detail: fmt.Sprintf("has %d different labels and the limit is %d; send fewer groups at a time%s",
			len(g.Names), MostGroups, When(!p.Unbinned(), ". If each row is a source of its own, leave group out"+When(p.ToPointwise() != "", " and "+p.ToPointwise())))}
	case p.Numerator.Events == nil:
		if err := g.checkLabels("/group", g.Of, p.Numerator.Counts.Bins(), "bins"); err != nil {
			return err
		}
		if k := slices.IndexFunc(g.Members(g.Of), func(bins []int) bool { return len(bins) == 0 }); k >= 0 {
			return Invalid("/group", "has the name %s, which labels no bin", QuoteGroup(g.Names[k]))
		}
		return nil
	case g.Of != nil:
		return Invalid("/group", "labels bins; for events, give each channel's events their own group")
	}
	for i, channel := range p.Channels() {
		field := p.ChannelField(i)
		err := g.checkLabels(field+"/events/group", channel.Events.Group, channel.Events.Len(), "events")
		if b := channel.Background; err == nil && b != nil && b.Events != nil {
			err = g.checkLabels(field+"/background/events/group", b.Events.Group, b.Events.Len(), "off-source events")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (g *Groups) checkLabels(field string, labels []int32, want int, things string) error {
	if len(labels) != want {
		return Invalid(field, "has %d labels for %d %s; give one for each", len(labels), want, things)
	}
	if i := slices.IndexFunc(labels, func(k int32) bool { return k < 0 || int(k) >= len(g.Names) }); i >= 0 {
		return Invalid(fmt.Sprintf("%s/%d", field, i), "is none of the %d groups", len(g.Names))
	}
	return nil
}

// Members lists, for each group, the places of its valid labels.
func (g *Groups) Members(labels []int32) [][]int {
	sizes := make([]int, len(g.Names))
	for _, k := range labels {
		sizes[k]++
	}
	members, free := make([][]int, len(sizes)), make([]int, len(labels))
	for k, size := range sizes {
		members[k], free = free[:0:size], free[size:]
	}
	for i, k := range labels {
		members[k] = append(members[k], i)
	}
	return members
}

// QuoteGroup words a group's name for a message.
func QuoteGroup(name string) string {
	const longest = 40 // characters, which is enough to find it by
	return fmt.Sprintf("%.*q", longest, name)
}

// Failed says whether reported location i belongs to a group that has no fit.
func (r *Result) Failed(i int) bool { return r.Groups != nil && r.Groups[r.GroupOf[i]].Error != nil }
