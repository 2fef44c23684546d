// Package model says what a statistical model must do. Each model is a package below this one.
package model

import (
	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/summary"
	"bandratio/internal/parallel"
)

// Model is one way to relate the counts to the ratio.
type Model interface {
	Name() spec.Model
	// Suits says whether the model is a candidate when the problem names none.
	Suits(p *spec.Problem) bool
	// Plan refuses the fields that the model cannot honour, and builds its likelihoods and priors.
	// An *spec.InputError at Unsuited says that the data rules the model out.
	Plan(in Input) (Plan, error)
}

// Unsuited is the field that is blamed when a model cannot serve the data.
const Unsuited = "/model"

// Input is a problem that has passed its Check.
type Input struct {
	Problem *spec.Problem
	// Setting returns the data in space. It is worked out once, however many models ask.
	Setting func() (*smooth.Setting, error)
}

// Plan is a model applied to one problem. It never changes, so it can be run more than once.
type Plan interface {
	// Outputs is the number of reported locations.
	Outputs() int
	// Locations returns their coordinates, or nil if they have none.
	Locations() *spec.Locations
	// Fields lists the latent fields, if any. The engine tunes and fits copies, and hands them back below.
	Fields() []smooth.Field
	// Cost is that of the laws. The engine adds those of the fields and the summaries.
	Cost() spec.Cost
	// Score judges fields that were fitted to the given counts, for the choice between models.
	Score(counts observe.Bands, fields []smooth.Field) Score
	// Answer returns the laws, and a result with their locations, hyperparameters, diagnostics and warnings.
	Answer(fields []smooth.Field) (*spec.Result, summary.Laws)
}

// Score is how well a model predicts.
type Score struct {
	// Log is the leave-one-out log probability of how the counts split between the channels.
	Log float64
	// Doubt, unless it is "", says how the posterior is poor in a way that Log cannot see.
	Doubt string
}

// SplitScore sums, over the bins, the log probability of the split when log Z is normal with the moments
// that leftOut gives without that bin. It is called concurrently.
func SplitScore(counts observe.Bands, leftOut func(bin int) (mean, variance float64)) float64 {
	const binsPerTask = 1024 // some hundreds of microseconds
	return parallel.Total(counts.Bins(), binsPerTask, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			if counts.Splits(i) {
				mean, variance := leftOut(i)
				sum += dist.LogBinomialNormal(counts[0].A[i], counts[1].A[i], counts.Offset(i)+mean, variance)
			}
		}
		return sum
	})
}
