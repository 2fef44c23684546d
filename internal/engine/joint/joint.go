// Package joint answers the questions that concern several bins at once: draws, regions and simultaneous bands. It knows no
// model. Each bin keeps the law that is reported for it, and the bins' normal scores are jointly normal: a Gaussian copula.
package joint

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"sync"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/gauss"
	"bandratio/internal/engine/region"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/summary"
	"bandratio/internal/parallel"
)

// Posterior is the joint law of a fit's ratios. It is not safe for concurrent use.
type Posterior struct {
	problem     *spec.Problem
	result      *spec.Result
	laws        summary.Laws
	scores      gauss.Sum
	calibration spec.Calibration // nil if there is no quantity
	logZ        []dist.ByScore   // nil for a bin with no law, or that has not been tabulated
}

// New returns that of a result whose Bins is set. The problem must ask a joint question.
func New(p *spec.Problem, result *spec.Result, laws summary.Laws) *Posterior {
	j := &Posterior{problem: p, result: result, laws: laws, scores: laws.Scores, logZ: make([]dist.ByScore, result.Bins)}
	if p.Quantity != nil {
		j.calibration = p.Quantity.Calibration()
	}
	return j
}

// Answer adds the regions and the draws to a result whose columns are filled.
func (j *Posterior) Answer(ctx context.Context, regions []region.Weighted, progress func(float64)) error {
	share := float64(regionSolves(j.problem, regions)) / float64(max(1, regionSolves(j.problem, regions)+drawSolves(j.problem)))
	if err := j.regions(ctx, regions, func(done float64) { progress(share * done) }); err != nil {
		return err
	}
	return j.draws(ctx, func(done float64) { progress(share + (1-share)*done) })
}

func (j *Posterior) level() float64 { return cmp.Or(j.problem.Level, dist.DefaultLevel) }

func (j *Posterior) warn(code, detail string) {
	j.result.Warnings = append(j.result.Warnings, spec.Warning{Code: code, Detail: detail})
}

// tabulate fills logZ at some bins.
func (j *Posterior) tabulate(ctx context.Context, bins []int) error {
	return j.laws.InBatches(ctx, len(bins), func(law summary.Law, from, to int) error {
		for _, i := range bins[from:to] {
			if j.logZ[i] != nil {
				continue
			}
			if err := cmp.Or(law.Load(i), ctx.Err()); err != nil {
				return err
			}
			if ratio := law.Ratio(); ratio != nil {
				j.logZ[i] = ratio.ByScore()
			}
		}
		return nil
	})
}

// mostAtOnce bounds the memory of solves, whatever the number of cores.
const mostAtOnce = 4

// inTurn does n tasks, a few at a time, each of which may solve with the posterior.
func inTurn(ctx context.Context, n int, progress func(float64), task func(k int) error) error {
	const chunk = 1024 // tasks, so that a million small ones need little memory
	var lock sync.Mutex
	slots, done := make(chan struct{}, mostAtOnce), 0
	for first := 0; first < n; first += chunk {
		err := parallel.Try(ctx, min(chunk, n-first), func(k int) error {
			slots <- struct{}{}
			defer func() { <-slots }()
			err := task(first + k)
			lock.Lock()
			defer lock.Unlock()
			done++
			progress(float64(done) / float64(n))
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// A stream is what a sequence of random numbers is for. Only those of the user's draws depend on the seed.
type stream uint64

const (
	userDraws stream = iota
	userCalibration
	regionDraws
	bandDraws
	bandDirections
	regionProbes
)

// random returns the numbers for draw k, which depend on no other draw.
func (s stream) random(seed uint64, k int) *rand.Rand {
	var key [32]byte
	for i, word := range []uint64{uint64(s), seed, uint64(k)} {
		binary.LittleEndian.PutUint64(key[8*i:], word)
	}
	return rand.New(rand.NewChaCha8(key))
}

// calibrationErrors are the scores of a calibration's own errors.
type calibrationErrors = [2]float64

func drawErrors(random *rand.Rand) calibrationErrors {
	return calibrationErrors{random.NormFloat64(), random.NormFloat64()}
}

// scale is a function of log Z on which regions are summarized.
type scale struct {
	value   func(bin int, logZ float64, e calibrationErrors) float64
	columns *spec.Summary
	of      func(*spec.Estimates) **spec.Estimate
}

func (j *Posterior) quantity() scale {
	return scale{func(bin int, logZ float64, e calibrationErrors) float64 {
		t, _ := j.calibration(bin, logZ, e)
		return t
	}, j.result.Quantity, func(e *spec.Estimates) **spec.Estimate { return &e.Quantity }}
}

// scales lists those that the result has, the ratio first.
func (j *Posterior) scales() (list []scale) {
	plain := func(f func(float64) float64) func(int, float64, calibrationErrors) float64 {
		return func(_ int, logZ float64, _ calibrationErrors) float64 { return f(logZ) }
	}
	for _, s := range []scale{
		{plain(math.Exp), j.result.Ratio, func(e *spec.Estimates) **spec.Estimate { return &e.Ratio }},
		j.quantity(),
		{plain(func(v float64) float64 { return math.Tanh(v / 2) }), j.result.Hardness, func(e *spec.Estimates) **spec.Estimate { return &e.Hardness }},
		{plain(func(v float64) float64 { return v / math.Ln10 }), j.result.LogRatio, func(e *spec.Estimates) **spec.Estimate { return &e.LogRatio }},
	} {
		if s.columns != nil {
			list = append(list, s)
		}
	}
	return list
}

// slopes returns how a scale changes in a bin about a score, for one sd of that and of each of the calibration's errors.
func (j *Posterior) slopes(s scale, bin int, score float64) (own float64, shared calibrationErrors) {
	logZ, none := j.logZ[bin], calibrationErrors{}
	own = (s.value(bin, logZ.At(score+1), none) - s.value(bin, logZ.At(score-1), none)) / 2
	if j.problem.Quantity.Uncertain() {
		for c, median := 0, logZ.At(score); c < len(shared); c++ {
			up, down := none, none
			up[c], down[c] = 1, -1
			shared[c] = (s.value(bin, median, up) - s.value(bin, median, down)) / 2
		}
	}
	return own, shared
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
