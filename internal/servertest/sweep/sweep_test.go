package sweep_test

import (
	"bytes"
	"testing"

	"bandratio/api"
	"bandratio/internal/format"
	"bandratio/internal/request"
	"bandratio/internal/servertest/sweep"
	"bandratio/internal/service"
)

// prepare reads and prices a request as the server does.
func prepare(s service.Service, r *sweep.Request) (*service.Plan, error) {
	operation, err := request.FitOperation(r.Has("intensity"))
	if err != nil {
		return nil, err
	}
	in := request.Input{Operation: operation, Parameters: r.Query, JSON: r.Body}
	if !r.Has("body=json") {
		in.JSON, in.Files = nil, map[string]format.File{request.MainFile: format.InMemory(r.Body)}
	}
	fit, err := s.Read(in)
	if err != nil {
		return nil, err
	}
	return s.Prepare(fit)
}

func TestEveryNameOfTheDescriptionIsDrawn(t *testing.T) {
	description, err := api.Load()
	if err != nil {
		t.Fatal(err)
	}
	drawn := map[string]bool{}
	for seed := range uint64(500) {
		for _, feature := range sweep.Draw(seed, 30).Features {
			drawn[feature] = true
		}
	}
	schemas, parameters := description.Components.Schemas, description.Components.Parameters
	for prefix, names := range map[string][]any{
		"model=": schemas["Model"].Value.Enum, "solver=": schemas["Solver"].Value.Enum, "kernel=": schemas["KernelType"].Value.Enum,
		"interval=": schemas["RatioInterval"].Value.Enum, "include=": schemas["ResultPart"].Value.Enum,
		"format=": parameters["Format"].Value.Schema.Value.Enum, "table=": parameters["Table"].Value.Schema.Value.Enum,
	} {
		if len(names) == 0 {
			t.Errorf("the description lists nothing for %s", prefix)
		}
		for _, name := range names {
			if !drawn[prefix+name.(string)] {
				t.Errorf("%s%s is never drawn", prefix, name)
			}
		}
	}
}

func TestASeedGivesOneRequest(t *testing.T) {
	for seed := range uint64(50) {
		if a, b := sweep.Draw(seed, 100), sweep.Draw(seed, 100); !bytes.Equal(a.Body, b.Body) || a.Target() != b.Target() {
			t.Errorf("seed %d gives two requests", seed)
		}
	}
}

func TestRequestsAreLegal(t *testing.T) {
	for seed := range uint64(150) {
		r := sweep.Draw(seed, 100)
		if _, err := prepare(service.Service{}, r); err != nil {
			t.Errorf("seed %d, of size %d with %v: %v", seed, r.Size, r.Features, err)
		}
	}
}
