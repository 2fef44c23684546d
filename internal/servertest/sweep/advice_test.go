package sweep_test

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/servertest/sweep"
	"bandratio/internal/service"
)

func tunes(r *sweep.Request) bool { return !r.Has("prior=fixed") }

func has(features ...string) func(*sweep.Request) bool {
	return func(r *sweep.Request) bool { return slices.ContainsFunc(features, r.Has) }
}

func lacks(features ...string) func(*sweep.Request) bool {
	return func(r *sweep.Request) bool { return !has(features...)(r) }
}

// misfits pairs the words of some advice with the requests that do that already, or cannot.
var misfits = map[string]func(*sweep.Request) bool{
	`set tune to true`:                    tunes,
	`(lower|larger) gamma`:                tunes,
	`leave out gamma|gamma (and|so)`:      lacks("gamma", "channel-prior"),
	`lengthen the scale|scale so that`:    lacks("prior=fixed", "prior=scaled"),
	`set adaptive to true`:                has("adaptive=true", "intensity", "kernel=matrix", "kernel=eigen"),
	`(to|use the|or the) pointwise`:       has("pointwise", "events", "predict-at"),
	`(to|choose the|or) conditional`:      has("model=conditional", "intensity"),
	`(to|choose the) permanental`:         has("model=permanental"),
	`(wider|finer) bins|each bin its own`: has("events"),
	`bin the events|of the window`:        lacks("events"),
	`give locations`:                      lacks("unplaced"),
	`give window`:                         lacks("window=assumed"),
	`(raise|lower|out) rank`:              lacks("rank"),
	`set solver to dense`:                 has("solver=dense"),
	`out shared_prior|and shared_prior`:   lacks("shared-prior"),
	`a few places in predict_at`:          has("predict-at"),
	`places nearer|locations at a time`:   lacks("predict-at"),
	`area_ratio, and`:                     has("background=expected", "background=range"),
	`look for dead time`:                  has("dead-time"),
	`with equal_tailed`:                   has("interval=equal_tailed"),
	`ask for regions`:                     has("regions"),
	`fewer summaries|leave out include`:   lacks("include=intensities", "include=hardness", "include=log_ratio"),
	`draws at a time|(out|and) draws`:     lacks("draws"),
	`(out|and) the intensities`:           lacks("include=intensities"),
	`(out|and) the simultaneous interval`: lacks("interval=simultaneous"),
	`(out|and) the channels' own priors`:  lacks("channel-prior"),
}

// adviceTo returns all that a request is told: its warnings if it is quick, and its refusal by a server with too little memory.
func adviceTo(t *testing.T, r *sweep.Request) (texts []string) {
	const quickSeconds = 0.05
	plan, err := prepare(service.Service{}, r)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := prepare(service.Service{Limits: spec.Limits{Memory: plan.Cost.Memory / 3}}, r); err != nil {
		texts = append(texts, err.Error())
	}
	if plan.Cost.Seconds > quickSeconds || r.Has("quantity=uncertain") || r.Has("events") && (r.Has("time") || !r.Has("line")) {
		return texts
	}
	result, err := plan.Run(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, w := range result.Document.Warnings {
		texts = append(texts, w.Detail)
	}
	return texts
}

// expectFit holds each text that a request gets to the misfits, and returns the number of those that were ever met.
func expectFit(t *testing.T, seeds uint64, largest int, textsFor func(*testing.T, *sweep.Request) []string) int {
	patterns, given := map[string]*regexp.Regexp{}, map[string]bool{}
	for words := range misfits {
		patterns[words] = regexp.MustCompile("(?i)" + words)
	}
	for seed := range seeds {
		r := sweep.Draw(seed, largest)
		for _, text := range textsFor(t, r) {
			for words, misfit := range misfits {
				if !patterns[words].MatchString(text) {
					continue
				}
				if given[words] = true; misfit(r) {
					t.Errorf("seed %d, with %v, is told %q in: %s", seed, r.Features, words, text)
				}
			}
			expectLegalIfFollowed(t, *r, text)
		}
	}
	return len(given)
}

func TestWarningsAndRefusalsFitTheRequest(t *testing.T) {
	if met := expectFit(t, 100, 60, adviceTo); met < len(misfits)/3 {
		t.Errorf("only %d kinds of advice were given", met)
	}
}

// Many warnings are too rare to come up in a few fits, so this asks for every remedy that any of them may offer.
func TestEveryRemedyFitsTheRequest(t *testing.T) {
	met := expectFit(t, 100, 10, func(t *testing.T, r *sweep.Request) []string {
		plan, err := prepare(service.Service{}, r)
		if err != nil {
			t.Fatal(err)
		}
		p := plan.Request.Problem
		if r.Has("pointwise") {
			return []string{p.ToSmooth(), p.ToAskLess(), p.ToShrink(50, 4096)}
		}
		return []string{
			p.ToTune(), p.ToChangeGamma("lower"), p.ToLengthen(), p.ToUnshare(), p.ToAdapt(), p.ToSolveExactly(),
			p.ToConditional(), p.ToPermanental(), p.ToPointwise(), p.ToWiden(), p.ToShrink(50, 4096), p.ToAskLess(),
		}
	})
	if met < len(misfits)/2 {
		t.Errorf("only %d kinds of advice were given", met)
	}
}

func TestOnlyAFitThatIsNotTunedIsToldToTune(t *testing.T) {
	const farAway = `"counts": [2, 3, 2, 4, 3, 4, 3, 2], "locations": {"grid": {"shape": [8]}}, "predict_at": {"x": [5000]}, "mean": 2.5, "mean_sd": 0`
	for options, want := range map[string]string{
		`"kernel": {"scale": 4}`:               "lengthen the scale, set tune to true and leave out mean and mean_sd, or",
		`"kernel": {"scale": 4}, "tune": true`: "lengthen the scale, leave out mean, mean_sd and the scale so that more is tuned, or",
		`"model": "permanental"`:               "Add data, leave out mean and mean_sd so that more is tuned, or",
	} {
		r := &sweep.Request{Features: []string{"intensity", "body=json"}, Body: []byte("{" + farAway + ", " + options + "}")}
		if got := strings.Join(adviceTo(t, r), " "); !strings.Contains(got, want) {
			t.Errorf("with %s the advice is: %s", options, got)
		}
	}
}

var order = regexp.MustCompile(`(?i)set (tune|adaptive|model|solver) to (\w+)(?: and leave out ([^.;]*?)(?:, or |, which|[.;]|$))?`)

// expectLegalIfFollowed does just what each order in a text says to a request in JSON, which must then be accepted.
func expectLegalIfFollowed(t *testing.T, r sweep.Request, text string) {
	if !r.Has("body=json") {
		return
	}
	fieldsOf := map[string][]string{
		"the intensities":                         {"include"},
		"the options of the prior and the solver": {"kernel", "gamma", "c", "mean", "mean_sd", "patches", "mixture", "tune", "adaptive", "solver", "rank", "max_iterations"},
	}
	body := r.Body
	for _, match := range order.FindAllStringSubmatch(text, -1) {
		var fields map[string]json.RawMessage
		if err := json.Unmarshal(body, &fields); err != nil || r.Has("channel-prior") { // whose fields lie deeper
			return
		}
		gone := strings.FieldsFunc(match[3], func(c rune) bool { return c == ' ' || c == ',' })
		for words, names := range fieldsOf {
			if strings.Contains(match[3], words) {
				gone = append(gone, names...)
			}
		}
		for _, name := range gone {
			if name == "guide_scale" || name == "warp" { // which are in the kernel
				return
			}
			delete(fields, name)
		}
		if fields[match[1]] = []byte(match[2]); match[2] != "true" {
			fields[match[1]] = []byte(`"` + match[2] + `"`)
		}
		r.Body, _ = json.Marshal(fields)
		if _, err := prepare(service.Service{}, &r); err != nil {
			t.Errorf("a request with %v did %q, and is refused: %v", r.Features, match[0], err)
		}
	}
}
