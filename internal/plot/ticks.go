package plot

import (
	"math"
	"strconv"
	"strings"
	"time"

	gonum "gonum.org/v1/plot"
)

// ticks marks round values on the scale, labelling about n of them.
func (s scale) ticks(n int) []gonum.Tick {
	if s.log && s.hi > 5*s.lo {
		return logTicks(s, n)
	}
	return evenTicks(s, roundStep((s.hi-s.lo)/float64(n)))
}

// roundStep is the nearest of 1, 2 and 5 times a power of ten.
func roundStep(rough float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	switch lead := rough / power; {
	case lead < 1.5:
		return power
	case lead < 3.2:
		return 2 * power
	case lead < 7.1:
		return 5 * power
	}
	return 10 * power
}

func evenTicks(s scale, step float64) (ticks []gonum.Tick) {
	size := max(math.Abs(s.lo), math.Abs(s.hi))
	last := int(math.Floor(math.Log10(step) + 1e-9)) // the power of ten of the last digit that differs
	first := math.Ceil(s.lo/step - 1e-9)
	for i := 0.0; i < 50 && (first+i)*step <= s.hi+1e-9*step; i++ {
		value := (first + i) * step
		label := strconv.FormatFloat(value, 'f', max(0, -last), 64)
		if value == 0 {
			label = strings.TrimPrefix(label, "-")
		}
		if last > 5 || size < 1e-3 {
			label = scientific(value, max(0, int(math.Floor(math.Log10(math.Abs(value)+step/1e6)))-last))
		}
		ticks = append(ticks, gonum.Tick{Value: value, Label: strings.ReplaceAll(label, "-", "−")})
	}
	return ticks
}

func scientific(value float64, decimals int) string {
	if value == 0 {
		return "0"
	}
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(value, 'e', decimals, 64), "e")
	power, _ := strconv.Atoi(exponent)
	if decimals > 0 {
		digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	}
	return digits + "e" + strconv.Itoa(power)
}

func logTicks(s scale, n int) (ticks []gonum.Tick) {
	decades := math.Log10(s.hi) - math.Log10(s.lo)
	every := max(1, int(math.Ceil(decades/float64(n+1))))
	for power := int(math.Floor(math.Log10(s.lo))); power <= int(math.Ceil(math.Log10(s.hi))); power++ {
		for lead := 1; lead < 10 && power%every == 0 && (lead == 1 || every == 1); lead++ {
			tick := gonum.Tick{Value: float64(lead) * math.Pow10(power)}
			if tick.Value < s.lo || tick.Value > s.hi {
				continue
			}
			if lead == 1 || decades < 2.6 && (lead == 2 || lead == 5) || decades < 1.3 && (lead == 3 || lead == 7) {
				tick.Label = strconv.FormatFloat(tick.Value, 'f', max(0, -power), 64)
				if power < -3 || power > 4 {
					tick.Label = strings.ReplaceAll(scientific(tick.Value, 0), "-", "−")
				}
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

const day = 86400

// timeTicks marks round times on a scale of seconds since 1970, and names the date that its labels leave out.
func timeTicks(s scale, n int) (ticks []gonum.Tick, date string) {
	rough := (s.hi - s.lo) / float64(n)
	moment := func(seconds float64) time.Time { return time.UnixMicro(int64(math.Round(seconds * 1e6))).UTC() }
	if rough > 15*day {
		return calendarTicks(moment(s.lo), moment(s.hi), rough), ""
	}
	step, layout := roundStep(rough), "15:04:05.999999"
	if rough > 1 {
		for _, step = range []float64{2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, day, 2 * day, 7 * day, 14 * day} {
			if step >= 0.8*rough {
				break
			}
		}
	}
	date = moment(s.lo).Format(time.DateOnly)
	switch sameDay := date == moment(s.hi).Format(time.DateOnly); {
	case step >= day:
		layout, date = time.DateOnly, ""
	case step >= 60 && sameDay:
		layout = "15:04"
	case step >= 60:
		layout = "Jan 2 15:04"
	}
	ticks = evenTicks(s, step)
	for i := range ticks {
		ticks[i].Label = moment(ticks[i].Value).Format(layout)
	}
	return ticks, date
}

func calendarTicks(from, to time.Time, rough float64) (ticks []gonum.Tick) {
	months, layout := 12*max(1, int(roundStep(rough/(365*day)))), "2006"
	for _, step := range []int{6, 3, 2, 1} {
		if float64(step)*30*day >= 0.8*rough {
			months, layout = step, "2006-01"
		}
	}
	for month := 12 * from.Year() / months * months; ; month += months {
		at := time.Date(0, time.Month(month+1), 1, 0, 0, 0, 0, time.UTC)
		if at.After(to) {
			return ticks
		}
		if !at.Before(from) {
			ticks = append(ticks, gonum.Tick{Value: float64(at.Unix()), Label: at.Format(layout)})
		}
	}
}
