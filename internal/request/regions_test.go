package request

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
)

// regionsOf writes each region as its name, bins, shape, weights and the one that it is compared with, and then the warnings.
func regionsOf(fit *Fit) string {
	var words []string
	for _, r := range fit.Problem.Regions {
		word := r.Name
		if r.Bins != nil {
			word += fmt.Sprint(r.Bins)
		}
		if r.Box != nil {
			word += fmt.Sprint(*r.Box)
		}
		if r.Weights != nil {
			word += fmt.Sprint("*", r.Weights)
		}
		if r.Versus != "" {
			word += "-" + r.Versus
		}
		words = append(words, word)
	}
	for _, warning := range fit.Warnings {
		words = append(words, warning.Code)
	}
	return strings.Join(words, " ")
}

func expectRegions(t *testing.T, cases []arrayCase) {
	t.Helper()
	for _, c := range cases {
		if fit, err := c.files.fit(c.query); err != nil {
			t.Errorf("%s: %v", c.query, err)
		} else if got := regionsOf(fit); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s\n%v", c.query, got, c.want, fit.Warnings)
		}
	}
}

// labelled is a table of bins on a line, with a column r of these labels.
func labelled(labels ...string) parts {
	table := "x,hard,soft,r\n"
	for i, label := range labels {
		table += fmt.Sprintf("%d,5,%d,%s\n", i, 10+i, label)
	}
	return alone(csv(table))
}

var (
	states     = labelled("quiet", "flare", "", "quiet")
	longStates = alone(csv("x,band,n,r,s\n0,hard,1,a,a\n1,hard,2,b,b\n0,soft,3,a,b\n1,soft,4,b,b\n1,soft,5,b,b\n"))
	// offDisk has no position in bins 0 and 3.
	offDisk = pair("(h=6)", declare("x(h=6)", nan, 1, 2, nan, 4, 5), declare("r(h=6)", 7, 1, 2, 1, 1, 2), declare("w(h=6)", -9, 11, 12, -9, 14, 15), declare("v(h=6)", 1, 1, 1, 1, -3, 1))
)

func TestLabelsMakeRegions(t *testing.T) {
	labelImage := func(labels ...float64) parts {
		return parts{"numerator": hardImage, "denominator": softImage, "region": images(declare("PRIMARY(2,3)", labels...).onSky(1))}
	}
	mapped := func(labels *memoryFile) parts {
		return parts{MainFile: csv("x,y,band\n1,1,hard\n2,1,soft\n2,2,soft\n2,2,soft\n"), "exposure": images(declare("E(2,2)", 1, 1, 1, 1)), "region": labels}
	}
	expectRegions(t, []arrayCase{
		{states, "region=r", "quiet[0 3] flare[1]"},
		{labelled("10", "2.0", "NA", "0", "2", "-1"), "region=r&versus=0", "-1[5]-0 0[3] 2[1 4]-0 10[0]-0"},
		{labelled("10", "2.5", "b", "-999"), "region=r&missing=-999", "10[0] 2.5[1] b[2]"},
		{labelled("quiet", "Quiet.", "A+", "A-"), "region=r", "quiet[0] Quiet.[1] A+[2] A-[3] table_assumption"},
		{labelled("A+", "A-"), "region=r", "A+[0] A-[1]"},
		{mapped(images(declare("L(2,2)", 0, 4, 4, 3))), "region_weights=denominator", "3[3]*[2] 4[1 2]*[1 0] table_assumption"},
		{labelled("010", "007", "9007199254740993"), "region=r", "007[1] 010[0] 9007199254740993[2]"},
		{alone(csv("hard;soft;w;r\n1;2;0,5;2,0\n3;4;1,5;1,0\n")), "region=r&region_weights=w", "1[1]*[1.5] 2[0]*[0.5]"},
		{parts{MainFile: csv("hard,soft\n1,2\n3,4\n"), "region": csv("zone\nb\na\n")}, "", "b[0] a[1]"},
		{labelImage(2, 0, 1, nan, 2, 1), "", "1[2 5] 2[0 4]"},
		{pair("(y=2,x=2)", declare("r(y=2)").words("south", "north")), "region=r", "south[0 1] north[2 3]"},
		{pair("(t=3)", declare("r(t=3)", 0, 1, 0)), "region=r", "0[0 2] 1[1]"},
		{longStates, "counts=n&band=band&region=r&ignore=s&region_weights=denominator", "a[0]*[3] b[1]*[9]"},
		{alone(csv("hard,soft,region\n1,2,a\n3,4,b\n")), "", ""},
	})
	many := make([]string, spec.MostRegions+1)
	for i := range many {
		many[i] = fmt.Sprint(i)
	}
	if _, err := (Reader{Formats: testReader.Formats}).Read(inputOf(t, "region=r", labelled(many...)[MainFile].text)); err == nil || !strings.Contains(err.Error(), "more than 10000 labels") {
		t.Errorf("got %v", err)
	}
	shifted := labelImage(1, 1, 1, 2, 2, 2)
	shifted["region"].variables[0].WCS.Axes[0].Pixel = 5
	expectRefusals(t, []arrayCase{
		{labelled("1", "1.5"), "region=r", "line 3, column r: 1.5 is no label"},
		{labelled("", "NA"), "region=r", "region: r gives no bin of the fit a label"},
		{labelled(strings.Repeat("a", 201)), "region=r", "region: the label"},
		{states, "region=state", `there is no column "state"`},
		{states, "region=r&predict_shape=9", "give boxes, circles or polygons in regions"},
		{alone(csv(someEvents)), "region=e", "region: labels belong to the bins"},
		{parts{MainFile: csv(someEvents), "region": hardImage}, "", "region: labels belong to the bins"},
		{longStates, "counts=n&band=band&region=s", `line 4, column s: is "b", and "a" in an earlier row`},
		{mapped(hardImage), "", "region: must have the pixels of exposure"},
		{mapped(images(declare("L(2,2)").onSky(1))), "", "only one has a WCS"},
		{mapped(csv("r\n1\n2\n3\n4\n")), "", "region: must be one whole image"},
		{mapped(images(declare("L(2,2)"))), "predict_shape=3,3", "region: labels belong to the bins"},
		{shifted, "", "in the part region: its WCS differs"},
		{parts{"numerator": hardImage, "denominator": softImage, "region": images(declare("PRIMARY(3,3)"))}, "", "in the part region: has the shape (3, 3)"},
		{parts{"counts": hardImage, "region": hardImage}, "1:", "region: has no effect"},
	})
}

func inputOf(t *testing.T, query, table string) Input {
	parameters, err := url.ParseQuery(query)
	if err != nil {
		t.Fatal(err)
	}
	operation, err := FitOperation(false)
	if err != nil {
		t.Fatal(err)
	}
	if strings.HasPrefix(table, "{") {
		return Input{Operation: operation, Parameters: parameters, JSON: []byte(table)}
	}
	return Input{Operation: operation, Parameters: parameters, Files: map[string]format.File{MainFile: format.InMemory([]byte(table))}}
}

const early = `{"name":"early","box":{"min":0,"max":2}}`

func TestWeightsAndComparisonsReachEveryRegion(t *testing.T) {
	timed := alone(csv("x,hard,soft\n1970-01-01T00:01:00Z,1,2\n1970-01-01T00:02:00Z,3,4\n"))
	masked := alone(csv("hard,soft,r,ok,exposure\n1,2,a,1,5\n3,999,a,0,6\n5,NA,a,1,7\n"))
	expectRegions(t, []arrayCase{
		{states, "region=r&versus=quiet&region_weights=soft&regions=[" + early + `,{"name":"own","bins":[3,2],"weights":[1,2],"versus":"flare"},{"name":"last","bins":[3]}]`,
			"quiet[0 3]*[10 13] flare[1]*[11]-quiet early{[0] [2]}*[10 11 12 13]-quiet own[3 2]*[1 2]-flare last[3]*[13]-quiet"},
		{states, "region=r&versus=early&regions=" + early, "quiet[0 3]-early flare[1]-early early{[0] [2]}"},
		{masked, "region=r&mask=ok&region_weights=soft", "a[0 1 2]*[2 0 0] table_assumption"},
		{masked, "region=r&mask=ok&region_weights=denominator", "a[0 1 2]*[2 0 0] table_assumption"},
		{parts{MainFile: states[MainFile], PredictFile: csv("x,area\n0.5,3\n1.5,4\n")}, "ignore=r&region_weights=area&regions=" + early, "early{[0] [2]}*[3 4]"},
		{timed, `regions=[{"name":"a","box":{"min":"1970-01-01T00:00:30Z","max":[90]}}]`, "a{[30] [90]}"},
	})
	if fit := mustFit(t, masked, "region=r&region_weights=exposure"); !slices.Equal(fit.Problem.Numerator.Exposure, spec.PerBin{5, 6, 7}) {
		t.Errorf("as weights, the column is no longer the exposure: %v", fit.Problem.Numerator.Exposure)
	}
	shapes := mustFit(t, states, "region_weights=soft&regions=["+early+`,{"name":"b","circle":{"centre":1,"radius":1}}]`).Problem.Regions
	if &shapes[0].Weights[0] != &shapes[1].Weights[0] {
		t.Error("each shape has its own copy of the weights")
	}
	expectRefusals(t, []arrayCase{
		{states, "versus=quiet", "versus: applies to regions"},
		{states, "region_weights=soft", "region_weights: applies to regions"},
		{states, "seed=1", "seed: is the seed of draws"},
		{states, "region=r&versus=calm", `versus: there is no region "calm"; the regions are quiet, flare`},
		{labelled("a", "a"), "region=r&versus=a", "versus: no other region"},
		{states, "region=r&region_weights=2", "region_weights: is one number"},
		{states, `region_weights=soft&regions={"name":"a","bins":[0],"weights":[1]}`, "region_weights: has no effect"},
		{states, "predict_shape=9&region_weights=soft&regions=" + early, "region_weights: the result is not at the table's rows"},
		{states, "regions=r", "a column of labels goes in region"},
		{states, `regions=[{"name":"a","boxx":1}]`, "regions: /0/boxx is not a field here; did you mean box?"},
		{states, `regions=[{"name":"a","box":{"min":"1970-01-01","max":2}}]`, "regions: has an ISO time"},
		{timed, `regions=[{"name":"a","box":{"min":"noon","max":2}}]`, "a time like"},
		{states, `region=r&regions=[{"name":"flare","bins":[0]}]`, `regions: /0/name is "flare", as is a label`},
		{states, `region=r&region_weights=soft&regions=[` + early + `,{"name":"a","bins":[0,4]}]`, "regions: /1/bins/1 is 4"},
		{states, `region=r&regions=[{"name":"a","box":{"min":8,"max":9}}]`, `regions: /0 "a" holds none`},
		{alone(csv("hard,soft,r,w\n1,2,a,1\n3,4,b,1\n5,6,b,-2\n")), "region=r&region_weights=w", "line 4, column w: is -2"},
		{alone(csv("hard,soft,r\n1,2,a\n3,0,b\n")), "region=r&region_weights=soft", `region_weights: is 0 in every bin of the region "b"`},
	})
}

func TestRegionsFollowTheBinsThatHaveAPosition(t *testing.T) {
	expectRegions(t, []arrayCase{
		{offDisk, "region=r&region_weights=w", "1[0 2]*[11 14] 2[1 3]*[12 15] missing_bins missing_bins"},
		{offDisk, "region_weights=w&regions=" + early, "early{[0] [2]}*[11 12 14 15] missing_bins"},
		{offDisk, `regions=[{"name":"a","bins":[5,3,1],"weights":[1,2,3]},{"name":"b","bins":[4,0],"weights":[1,2,3,4,5,6]},{"name":"c","box":{"min":0,"max":9},"weights":[1,2,3,4,5,6]}]`,
			"a[3 0]*[1 3] b[2]*[5] c{[0] [9]}*[2 3 5 6] missing_bins"},
		{offDisk, `predict_shape=9&regions={"name":"a","bins":[0,8]}`, "a[0 8] missing_bins"},
	})
	p := mustFit(t, offDisk, "m=100&m_sd=r&z0_sd=w&exceeds_ratio=w&exceeds_quantity=r").Problem
	if got := fmt.Sprint(p.Quantity.MSD, p.Quantity.Z0SD, *p.Exceeds); got != "[1 2 1 2] [11 12 14 15] {[11 12 14 15] [1 2 1 2]}" {
		t.Errorf("got %s", got)
	}
	expectRefusals(t, []arrayCase{
		{offDisk, `regions={"name":"a","bins":[1,6]}`, "regions: /0/bins/1 is 6, and the result's bins count from 0 to 5"},
		{offDisk, `regions={"name":"a","bins":[0,3]}`, "regions: /0/bins has only bins with no position"},
		{offDisk, `region=r&regions={"name":"a","bins":[0,4,3,4]}`, "regions: /0/bins/3 lists bin 4 a second time"},
		{offDisk, `regions={"name":"a","bins":[0,4],"weights":[1,-1]}`, "regions: /0/weights/1 is -1"},
		{offDisk, `regions={"name":"a","bins":[0,4],"weights":[1,1,1,1,-1,1]}`, "regions: /0/weights/4 is -1"},
		{offDisk, `regions={"name":"a","box":{"min":0,"max":9},"weights":[1,1,1,1,-1,1]}`, "regions: /0/weights/4 is -1"},
		{offDisk, `regions={"name":"a","box":{"min":0,"max":9},"weights":[1,1,1,1]}`, "the input's 6 bins"},
		{offDisk, "region=r&region_weights=v", "column v: at [4]: is -3"},
		{offDisk, "exceeds_ratio=v", "column v: at [4]"},
		{offDisk, "draws=9000000", "draws: 9000000 draws at 6 locations"},
	})
}

func TestReadingRecordsRegionsAndCarriesTheirLabels(t *testing.T) {
	long := `{"name":"all","bins":[` + strings.Repeat("0,", 199) + "1]}"
	fit, err := testReader.Read(inputOf(t, "region=r&versus=quiet&region_weights=soft&regions=["+early+","+long+"]", states[MainFile].text))
	if err != nil {
		t.Fatal(err)
	}
	const want = `[numerator=hard denominator=soft x=x region=r region_weights=soft regions="early, all" versus=quiet] [] [3]`
	if got := fmt.Sprint(fit.Reading.Pairs(), fit.Reading.Unused, fit.File.Carried()); got != want {
		t.Errorf("got %s", got)
	}
	if got := fit.Input.Parameters.Get("regions"); got != "["+early+`,{"name":"all","bins":"200 values"}]` {
		t.Errorf("the record has %s", got)
	}
}

func TestAColumnCalledRegionIsNoSlipForAField(t *testing.T) {
	fit, err := testReader.Read(inputOf(t, "", `{"numerator": [1, 3], "denominator": [2, 4], "region": ["a", "b"], "draws": [1, 2]}`))
	if err != nil || fit.Problem.Regions != nil || !slices.Equal(fit.Reading.Unused, []string{"region", "draws"}) {
		t.Errorf("got %+v, %v", fit, err)
	}
}
