package spec

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/engine/kernel"
)

// Split is a valid problem that has groups, taken apart. It is safe for concurrent use.
type Split struct {
	// Bins lists each group's bins, and is nil for events.
	Bins [][]int

	whole  *Problem
	stated kernel.Points // of the bins
	events map[*Events][][]int
}

// Split indexes the groups.
func (p *Problem) Split() *Split {
	s := &Split{whole: p, events: map[*Events][][]int{}}
	if p.Numerator.Events == nil {
		s.Bins, s.stated = p.Groups.Members(p.Groups.Of), p.Locations.Stated()
		return s
	}
	for _, channel := range p.Channels() {
		s.events[channel.Events] = p.Groups.Members(channel.Events.Group)
		if b := channel.Background; b != nil && b.Events != nil {
			s.events[b.Events] = p.Groups.Members(b.Events.Group)
		}
	}
	return s
}

// Size returns the number of group k's bins or events, and how many of those have counts.
func (s *Split) Size(k int) (points, counted int) {
	if s.Bins == nil {
		for _, channel := range s.whole.Channels() {
			points += len(s.events[channel.Events][k])
		}
		return points, points
	}
	for _, i := range s.Bins[k] {
		if slices.ContainsFunc(s.whole.Numerator.Counts.Row(i), func(count float64) bool { return count > 0 }) {
			counted++
		}
	}
	return len(s.Bins[k]), counted
}

// Group returns the data and the priors of group k as a problem of their own. It asks nothing about the posterior.
func (s *Split) Group(k int) *Problem {
	p := *s.whole
	p.SharesPrior = p.Groups.SharedPrior
	p.Groups, p.Quantity, p.Truth, p.Exceeds, p.Draws, p.Regions, p.Interval = nil, nil, nil, nil, nil, nil, ""
	p.Include = Include{Intensities: p.Include.Intensities}
	if p.Numerator = s.channel(*p.Numerator, k); p.Denominator != nil {
		p.Denominator = s.channel(*p.Denominator, k)
	}
	if s.Bins != nil {
		if p.Kernel = p.Kernel.at(s.Bins[k]); p.Locations != nil {
			p.Locations = p.Locations.WithStated(s.stated.Select(s.Bins[k]))
		}
	}
	return &p
}

// Locate rewrites the fault of one of group k's events with that event's index in the whole problem. Other errors, and nil, pass through.
// A bin cannot be at fault in its group alone, but an event can lie outside the window that is assumed for its group.
func (s *Split) Locate(k int, err error) error {
	fault, ok := errors.AsType[*InputError](err)
	if !ok {
		return err
	}
	for i, channel := range s.whole.Channels() {
		lists := map[string]*Events{"/events/": channel.Events}
		if channel.Background != nil {
			lists["/background/events/"] = channel.Background.Events
		}
		for name, events := range lists {
			rest, found := strings.CutPrefix(fault.Field, s.whole.ChannelField(i)+name)
			if index, notIndex := strconv.Atoi(path.Base(rest)); found && notIndex == nil && events != nil {
				return Invalid(fmt.Sprintf("%s/%d", path.Dir(fault.Field), s.events[events][k][index]), "%s", fault.Detail)
			}
		}
	}
	return err
}

func (s *Split) channel(c Channel, k int) *Channel {
	if c.Background != nil {
		c.Background = new(*c.Background)
	}
	b := c.Background
	if s.Bins == nil {
		if c.Events = c.Events.at(s.events[c.Events][k]); b != nil && b.Events != nil {
			b.Events = b.Events.at(s.events[b.Events][k])
		}
		return &c
	}
	bins := s.Bins[k]
	c.Counts, c.Exposure, c.DeadTime, c.Prior, c.Kernel = c.Counts.at(bins), c.Exposure.at(bins), c.DeadTime.at(bins), c.Prior.at(bins), c.Kernel.at(bins)
	if b != nil {
		b.Expected, b.Counts, b.AreaRatio, b.Prior = b.Expected.at(bins), b.Counts.at(bins), b.AreaRatio.at(bins), b.Prior.at(bins)
	}
	return &c
}

func (p PerBin) at(bins []int) PerBin {
	if len(p) <= 1 {
		return p
	}
	return kernel.Gather(p, bins)
}

func (g *GammaPrior) at(bins []int) *GammaPrior {
	if g == nil {
		return nil
	}
	return &GammaPrior{Shape: g.Shape.at(bins), Rate: g.Rate.at(bins)}
}

func (c *Counts) at(bins []int) *Counts {
	if c.RowEnds == nil {
		return &Counts{Values: kernel.Gather(c.Values, bins)}
	}
	part := &Counts{}
	for _, i := range bins {
		part.Values = append(part.Values, c.Row(i)...)
		part.RowEnds = append(part.RowEnds, len(part.Values))
	}
	return part
}

// at returns the block of a matrix, or the rows of eigenvectors, that belong to some bins.
func (k *Kernel) at(bins []int) *Kernel {
	if k == nil || k.stationary() {
		return k
	}
	if k.Eigen != nil {
		part := &Eigen{Values: k.Eigen.Values}
		for _, i := range bins {
			part.Vectors = append(part.Vectors, k.Eigen.Vectors[i])
		}
		return &Kernel{Eigen: part}
	}
	part := &Kernel{}
	for _, i := range bins {
		part.Matrix = append(part.Matrix, kernel.Gather(k.Matrix[i], bins))
	}
	return part
}

// at keeps every coordinate that was given, even with no events left.
func (e *Events) at(index []int) *Events {
	part := *e
	part.Group = nil
	for _, column := range part.columns() {
		if len(*column) > 0 {
			*column = kernel.Gather(*column, index)
		}
	}
	return &part
}

// Points is the number of bins, or of the events of all channels.
func (p *Problem) Points() (n int) {
	if p.Numerator.Events == nil {
		return p.Numerator.Counts.Bins()
	}
	for _, channel := range p.Channels() {
		n += channel.Events.Len()
	}
	return n
}
