package request

import (
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/request/wire"
)

// groupNames numbers the labels of one request in the order of their appearance, in however many lists they come.
type groupNames struct {
	*spec.Groups
	index map[string]int32
}

func newGroupNames() *groupNames { return &groupNames{&spec.Groups{}, map[string]int32{}} }

func (g *groupNames) number(name string) int32 {
	i, known := g.index[name]
	if !known {
		i = int32(len(g.Names))
		g.index[name], g.Names = i, append(g.Names, name)
	}
	return i
}

// adopt turns indices into some names into the request's own, in place.
func (g *groupNames) adopt(names []string, of []int32) []int32 {
	own := slices.Repeat([]int32{unlabelled}, len(names))
	for i, label := range of {
		if own[label] == unlabelled {
			own[label] = g.number(names[label])
		}
		of[i] = own[label]
	}
	return of
}

// eventList is one of a problem's lists of events, on or off the source.
type eventList struct {
	*spec.Events
	pointer   string
	offSource bool
}

// eventLists has the source's before the background's.
func eventLists(p *spec.Problem) (lists []eventList) {
	var off []eventList
	for i, c := range p.Channels() {
		if c.Events != nil {
			lists = append(lists, eventList{c.Events, p.ChannelField(i) + "/events", false})
		}
		if b := c.Background; b != nil && b.Events != nil {
			off = append(off, eventList{b.Events, p.ChannelField(i) + "/background/events", true})
		}
	}
	return append(lists, off...)
}

// readGroups reads the labels of a JSON request.
func (f *Fit) readGroups(v *wire.Value) error {
	p, groups, top := f.Problem, newGroupNames(), v.Get("group")
	names, of := top.Labels()
	if p.Numerator.Events == nil {
		groups.Names, groups.Of = names, of
	} else if err := labelEvents(eventLists(p), v, groups); err != nil {
		return err
	}
	groups.SharedPrior = v.Get("shared_prior").BoolOr(false)
	switch {
	case top != nil && len(of) == 0 && p.Numerator.Events == nil:
		return spec.Invalid("/group", "is empty; give a label for each bin, or leave it out")
	case groups.Names != nil:
		p.Groups = groups.Groups
	case groups.SharedPrior:
		return spec.Invalid("/shared_prior", "applies to groups; give each bin or event a label in group, or leave this out")
	}
	return nil
}

// labelEvents gives each list its own labels, or its share of those at the top of the request.
func labelEvents(lists []eventList, v *wire.Value, groups *groupNames) error {
	top, onSource := v.Get("group"), 0
	for _, list := range lists {
		if !list.offSource {
			onSource += list.Len()
		}
	}
	topNames, rest := top.Labels()
	if top != nil && len(rest) != onSource {
		return spec.Invalid("/group", "has %d labels but there are %d events; list the numerator's and then the denominator's, or give each channel's in events.group", len(rest), onSource)
	}
	for _, list := range lists {
		own, n := v.At(list.pointer+"/group"), list.Len()
		switch names, of := own.Labels(); {
		case top != nil && !list.offSource && own != nil:
			return spec.Invalid(list.pointer+"/group", "is given beside the request's own group; leave out one of the two")
		case top != nil && !list.offSource:
			list.Group, rest = groups.adopt(topNames, rest[:n:n]), rest[n:]
		case own != nil && len(of) != n:
			return spec.Invalid(list.pointer+"/group", "has %d labels but there are %d events; give one for each", len(of), n)
		case own != nil:
			list.Group = groups.adopt(names, of)
		}
	}
	for _, list := range lists {
		switch {
		case groups.Names == nil:
			list.Group = nil
		case list.Group == nil && list.Len() > 0:
			return spec.Invalid(list.pointer+"/group", "is missing, although other events have groups; give a label for each event")
		case list.Group == nil:
			list.Group = []int32{}
		}
	}
	return nil
}
