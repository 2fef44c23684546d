package cf

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const secondsPerDay = 86400

// clock is a unit such as "days since 2016-01-31" (CF 4.4). One step is length/parts seconds,
// which is kept as a fraction because a float64 holds 1000 exactly and 0.001 not.
type clock struct{ length, parts, zero float64 }

// seconds returns a value as seconds since 1970 UTC.
func (c *clock) seconds(value float64) float64 { return c.zero + value*c.length/c.parts }

// steps leaves out months and years, whose length CF itself warns of.
var steps = []struct {
	names         *regexp.Regexp
	length, parts float64
}{
	{regexp.MustCompile(`^(nanosec(ond)?s?|ns(ecs?)?)$`), 1, 1e9},
	{regexp.MustCompile(`^(microsec(ond)?s?|[uµ]s(ecs?)?)$`), 1, 1e6},
	{regexp.MustCompile(`^(millisec(ond)?s?|ms(ecs?)?)$`), 1, 1e3},
	{regexp.MustCompile(`^(sec(ond)?s?|s)$`), 1, 1},
	{regexp.MustCompile(`^min(ute)?s?$`), 60, 1},
	{regexp.MustCompile(`^(hours?|hrs?|h)$`), 3600, 1},
	{regexp.MustCompile(`^(days?|d)$`), secondsPerDay, 1},
	{regexp.MustCompile(`^weeks?$`), 7 * secondsPerDay, 1},
}

// sinceUnit matches a step, a date, perhaps a time of day, and perhaps a zone, whose sign ARM's files leave out.
var sinceUnit = regexp.MustCompile(`^(\S+) +since +(\d{1,4})-(\d\d?)-(\d\d?)` +
	`(?:(?:t| +)(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?` +
	`(?: *(?:z|utc?|gmt))?(?:(?: *([+-])| +)(\d\d?)(?::?(\d\d))?)?$`)

// parseClock returns nil unless the unit counts time from a date in the calendar of the real world.
func parseClock(unit, calendar string) *clock {
	if len(unit)+len(calendar) > longestText {
		return nil
	}
	calendar = cmp.Or(strings.ToLower(calendar), "standard")
	mixed := calendar == "standard" || calendar == "gregorian"
	if !mixed && calendar != "proleptic_gregorian" {
		return nil
	}
	match := sinceUnit.FindStringSubmatch(strings.ToLower(unit))
	if match == nil {
		return nil
	}
	field := func(i int) float64 {
		number, _ := strconv.ParseFloat(match[i], 64) // a part that is left out is 0
		return number
	}
	days, exists := daysSince1970(int(field(2)), int(field(3)), int(field(4)), mixed)
	hour, minute, second, zone := field(5), field(6), field(7), 3600*field(9)+60*field(10)
	if !exists || hour > 24 || minute > 59 || second >= 61 || zone > secondsPerDay {
		return nil
	}
	if match[8] == "-" {
		zone = -zone
	}
	for _, step := range steps {
		if step.names.MatchString(match[1]) {
			return &clock{step.length, step.parts, float64(days)*secondsPerDay + 3600*hour + 60*minute + second - zone}
		}
	}
	return nil
}

// daysSince1970 counts the days to a date. In the mixed calendar, a date before 15 October 1582 is Julian.
func daysSince1970(year, month, day int, mixed bool) (days int64, exists bool) {
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	days, exists = date.Unix()/secondsPerDay, int(date.Month()) == month && date.Day() == day
	if !mixed || !date.Before(time.Date(1582, time.October, 15, 0, 0, 0, 0, time.UTC)) {
		return days, exists
	}
	exists = exists && year > 0 // that calendar has no year 0
	if month <= 2 {
		year-- // this year's leap day is yet to come
	}
	// The calendars agree in the third century, and part by a day in three centuries of every four.
	return days + int64(year/100-year/400-2), exists
}
