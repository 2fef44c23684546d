package enginetest

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

func groupNames(n int) (names []string) {
	for k := range n {
		names = append(names, fmt.Sprint("source ", k))
	}
	return names
}

// dealt takes a bin from each of some problems in turn, as the rows of a file that is sorted by time would be.
func dealt(parts ...*spec.Problem) *spec.Problem {
	p := &spec.Problem{Groups: &spec.Groups{Names: groupNames(len(parts))}}
	var within []int
	for i, left := 0, true; left; i++ {
		left = false
		for k, part := range parts {
			if i < part.Numerator.Counts.Bins() {
				p.Groups.Of, within, left = append(p.Groups.Of, int32(k)), append(within, i), true
			}
		}
	}
	column := func(of func(*spec.Problem) []float64) (values []float64) {
		for i := 0; i < len(within) && of(parts[0]) != nil; i++ {
			values = append(values, of(parts[p.Groups.Of[i]])[within[i]])
		}
		return values
	}
	for c, first := range parts[0].Channels() {
		channel := &spec.Channel{
			Counts:   &spec.Counts{},
			Exposure: column(func(p *spec.Problem) []float64 { return p.Channel(c).Exposure }),
			DeadTime: column(func(p *spec.Problem) []float64 { return p.Channel(c).DeadTime }),
		}
		for i, k := range p.Groups.Of {
			if channel.Counts.Values = append(channel.Counts.Values, parts[k].Channel(c).Counts.Row(within[i])...); first.Counts.RowEnds != nil {
				channel.Counts.RowEnds = append(channel.Counts.RowEnds, len(channel.Counts.Values))
			}
		}
		if b := first.Background; b != nil {
			channel.Background = &spec.Background{
				Range:     b.Range,
				Expected:  column(func(p *spec.Problem) []float64 { return p.Channel(c).Background.Expected }),
				Counts:    column(func(p *spec.Problem) []float64 { return p.Channel(c).Background.Counts }),
				AreaRatio: column(func(p *spec.Problem) []float64 { return p.Channel(c).Background.AreaRatio }),
			}
		}
		if c == 0 {
			p.Numerator = channel
		} else {
			p.Denominator = channel
		}
	}
	first := parts[0]
	p.Model, p.Field, p.PredictAt, p.Include, p.Adaptive = first.Model, first.Field, first.PredictAt, first.Include, first.Adaptive
	if first.Locations != nil {
		stated := first.Locations.Stated()
		for a := range stated {
			stated[a] = column(func(p *spec.Problem) []float64 { return p.Locations.Stated()[a] })
		}
		p.Locations = first.Locations.WithStated(stated)
	}
	if first.Truth != nil {
		p.Truth = &spec.Truth{Ratio: column(func(p *spec.Problem) []float64 { return p.Truth.Ratio })}
	}
	return p
}

// pooledEvents lists the events of some problems one after another.
func pooledEvents(parts ...*spec.Problem) *spec.Problem {
	p := *parts[0]
	p.Groups = &spec.Groups{Names: groupNames(len(parts))}
	pool := func(of func(*spec.Problem) *spec.Events) *spec.Events {
		all := &spec.Events{}
		for k, part := range parts {
			all.X, all.Group = append(all.X, of(part).X...), append(all.Group, slices.Repeat([]int32{int32(k)}, len(of(part).X))...)
		}
		return all
	}
	for c, channel := range []**spec.Channel{&p.Numerator, &p.Denominator} {
		*channel = new(**channel)
		if (*channel).Events = pool(func(p *spec.Problem) *spec.Events { return p.Channel(c).Events }); (*channel).Background != nil {
			(*channel).Background = new(*(*channel).Background)
			(*channel).Background.Events = pool(func(p *spec.Problem) *spec.Events { return p.Channel(c).Background.Events })
		}
	}
	return &p
}

// ofGroup returns a group's part of a column.
func ofGroup(r *spec.Result, k int, column []float64) (part []float64) {
	for i, value := range column {
		if r.GroupOf[i] == int32(k) {
			part = append(part, value)
		}
	}
	return part
}

func columnsOf(r *spec.Result) map[string][]float64 {
	columns := map[string][]float64{"fraction": r.SourceFraction, "significance": r.SourceSignificance}
	if s := r.Ratio; s != nil {
		columns["median"], columns["lower"], columns["sd"] = s.Median, s.Lower, s.SD
		if s.Posterior != nil {
			columns["alpha"], columns["q"] = s.Posterior.Alpha, s.Posterior.Q
		}
	}
	intensity := r.Intensity
	if r.Intensities != nil {
		intensity = &r.Intensities.Denominator
	}
	if intensity != nil {
		columns["map"], columns["upper"], columns["rate"], columns["coefficients"] = intensity.MAP, intensity.Upper, intensity.Rate, intensity.Coefficients
	}
	if r.RatioScores != nil {
		columns["crps"] = r.RatioScores.CRPS
	}
	for a, axis := range r.Locations.Stated() {
		columns[r.Locations.Names()[a]] = axis
	}
	return columns
}

func warningCodes(warnings []spec.Warning) (codes []string) {
	for _, w := range warnings {
		codes = append(codes, w.Code)
	}
	return codes
}

// expectAsAlone compares group k with the fit of its own problem.
func expectAsAlone(t *testing.T, r *spec.Result, k int, part *spec.Problem) {
	t.Helper()
	alone, group, columns := fitted(t, part), r.Groups[k], columnsOf(r)
	for name, want := range columnsOf(alone) {
		if got := ofGroup(r, k, columns[name]); slices.Compare(got, want) != 0 {
			t.Errorf("group %d's %s is %v, and alone it is %v", k, name, got, want)
		}
	}
	if group.Model != alone.Model || group.Bins != alone.Bins || !reflect.DeepEqual(group.Hyperparameters, alone.Hyperparameters) ||
		!slices.Equal(warningCodes(group.Warnings), warningCodes(alone.Warnings)) {
		t.Errorf("group %d is %+v, and alone it has %s, %+v and %v", k, group, alone.Model, alone.Hyperparameters, alone.Warnings)
	}
	for _, w := range alone.Warnings {
		if !hasWarning(r, w.Code) {
			t.Errorf("group %d's warning %s is not at the top", k, w.Code)
		}
	}
}

func ramp(n int, from, step float64) spec.PerBin {
	return kernel.Grid([]int{n}, []float64{from}, []float64{step})[0]
}
