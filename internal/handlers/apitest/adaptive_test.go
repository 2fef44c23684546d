package apitest

import (
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

// eclipseTable has a wave, an eclipse and a flare, with a fixed scatter that is about that of counts.
func eclipseTable() string {
	var table strings.Builder
	table.WriteString("x,hard,soft\n")
	for x := range 150 {
		g := 0.3*math.Sin(float64(x)/15) + 0.1*math.Sqrt2*math.Sin(float64(x*x))
		if x >= 30 && x < 50 {
			g--
		} else if x >= 100 {
			g += 1.5 * math.Exp(float64(100-x)/6)
		}
		hard := math.Round(400 / (1 + math.Exp(-g)))
		fmt.Fprintf(&table, "%d,%g,%g\n", x, hard, 400-hard)
	}
	return table.String()
}

func TestATableRepeatsAnAdaptedFitThatWasStored(t *testing.T) {
	s, table := newService(t, setup{}), eclipseTable()
	first := s.post(fitsPath, table, "Prefer: wait=60").is(http.StatusOK, `"kind":"plateau"`, `"kind":"flare"`, `"rim":`, `"decay":`, `"mixture":`, `"model_choice":"The ratio has local features`)
	job := s.post(fitsPath, table, "Prefer: respond-async").is(http.StatusAccepted).Header().Get("Location")
	s.get(job, "Prefer: wait=60").is(http.StatusOK)
	stored := s.get(job + "/result").is(http.StatusOK)
	for _, path := range []string{"hyperparameters", "diagnostics.features", "diagnostics.model_choice"} {
		if got, want := asJSON(t, stored.at(path)), asJSON(t, first.at(path)); got != want {
			t.Errorf("%s was stored as %s, want %s", path, got, want)
		}
	}
	again := fitsPath + "?model=conditional&hyperparameters=" + url.QueryEscape(asJSON(t, stored.at("hyperparameters")))
	s.post(again, table, "Prefer: wait=60").is(http.StatusOK).near("ratio.upper", asJSON(t, first.at("ratio.upper")), 1e-9)
	s.post(again+"&gamma=2", table).is(http.StatusUnprocessableEntity, "gamma: has no effect")
	s.post(again+"&adaptive=true", table).is(http.StatusUnprocessableEntity, "hyperparameters: /patches are found afresh")

	if plain := s.post(fitsPath+"?adaptive=false", table, "Prefer: wait=60").is(http.StatusOK); plain.at("diagnostics.features") != nil {
		t.Errorf("the plain fit has features: %.600s", plain.Body)
	}
}

func TestATableTakesEachChannelsHyperparameters(t *testing.T) {
	s, table := newService(t, setup{}), eclipseTable()
	first := s.post(fitsPath+"?model=permanental", table, "Prefer: wait=60").is(http.StatusOK)
	stated := "hyperparameters=" + url.QueryEscape(asJSON(t, first.at("hyperparameters")))
	s.post(fitsPath+"?model=permanental&"+stated, table).is(http.StatusOK).near("ratio.upper", asJSON(t, first.at("ratio.upper")), 1e-9)
	s.post(intensitiesPath+"?counts=hard&"+stated, table).is(http.StatusUnprocessableEntity, "are those of two channels")
}

func TestFaultyHyperparametersAreRefused(t *testing.T) {
	s := newService(t, setup{})
	for text, want := range map[string]string{
		`{"tune": false, "gamma": 2`:                          "hyperparameters: ",
		`{"tune": false, "kernal": {}}`:                       "hyperparameters: /kernal is not a field here",
		`{"tune": false, "patches": 3}`:                       "hyperparameters: /patches",
		`{"tune": false, "kernel": {"scale": 1}, "gamma": 0}`: "hyperparameters: /gamma",
	} {
		s.post(fitsPath+"?hyperparameters="+url.QueryEscape(text), eclipseTable()).is(http.StatusUnprocessableEntity, want)
	}
}
