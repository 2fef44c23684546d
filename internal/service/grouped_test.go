package service

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// groupedCases are judged by testdata/grouped.py.
var groupedCases = []outputCase{
	{name: "sources", query: "group=source&time=date&draws=2&" + conditional + "600", body: "source,date,hard,soft,time,group,group_bins\n" +
		"=η <b>,2024-03-20T12:00,5,6,1,1,1\n007,2024-03-20T12:00,7,8,2,2,2\nvoid,2024-03-20T12:00,NA,NA,3,3,3\n" +
		"=η <b>,2024-03-20T12:01,9,3,4,4,4\n007,2024-03-20T12:01,NA,8,5,5,5\nvoid,2024-03-20T12:01,NA,NA,6,6,6\n"},
	{name: "listed", query: "group=source&" + conditional + "2", body: "source,x,hard,soft\na,0,5,6\nb,0,7,8\na,1,9,3\nb,1,4,8\n", predictAt: "x,site\n0.5,near\n3,far\n"},
	{name: "by_scan", body: "stack.in", query: "lon=lon&lat=lat&group=scan&carry=counts&" + conditional + "30"},
	{name: "in_time", body: "stack.in", query: "lon=lon&lat=lat&time=when&carry=counts&" + conditional + "30,1000"},
	{name: "stations", body: "stations.in", query: "group=group&time=time&carry=counts&" + conditional + "3,600"},
	{name: "frames", body: "frames.in", query: "numerator=HARD&denominator=SOFT&group=axis0&" + conditional + "3"},
	{name: "refined", body: "frames.in", query: "numerator=HARD&denominator=SOFT&group=axis0&predict_shape=3,2&predict_origin=2.5,2&predict_step=0.5&" + conditional + "3"},
	{name: "forecast", body: `{"model": "conditional", "numerator": {"counts": [1, 2, 3, 4, 5, 6, 7, 8]}, "denominator": {"counts": [9, 8, 7, 6, 5, 4, 3, 2]},
		"locations": {"grid": {"shape": [2, 2]}, "time": ["2024-03-20T12:00", "2024-03-20T12:02"]}, "group": ["b", "b", "b", "b", "a", "a", "a", "a"],
		"predict_at": {"grid": {"shape": [4, 2], "step": 0.5}, "time": ["2024-03-20T12:00", "2024-03-20T12:01", "2024-03-20T12:03"]},
		"tune": false, "gamma": 2, "kernel": {"scale": [3, 600]}}`},
	{name: "globe", body: `{"model": "conditional", "numerator": ` + eventsOnAGlobe(1) + `, "denominator": ` + eventsOnAGlobe(2) + `,
		"window": {"min": [0, 0], "max": [40, 30], "holes": [{"box": {"min": [25, 10], "max": [35, 20]}}], "time": [[0, 10]]},
		"tune": false, "gamma": 2, "kernel": {"scale": [40, 20]}}`},
}

const conditional = "model=conditional&" + fixedPrior

// eventsOnAGlobe is a channel with a few events in each of two groups, all west of the longitude 20.
func eventsOnAGlobe(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 0))
	column := func(most float64) string {
		var cells []string
		for range 12 {
			cells = append(cells, fmt.Sprint(most*random.Float64()))
		}
		return strings.Join(cells, ",")
	}
	return fmt.Sprintf(`{"events": {"lon": [%s], "lat": [%s], "time": [%s], "group": [%s1, 2]}}`, column(20), column(30), column(10), strings.Repeat("1, 2, ", 5))
}
