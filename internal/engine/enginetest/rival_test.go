package enginetest

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/spec"
)

var (
	firstSeed = flag.Uint64("seed", reportedSeed, "the first seed of BenchmarkShapes; the stored figures of mgcv are for the default")
	refit     = flag.Bool("mgcv", false, "make BenchmarkShapes fit mgcv's splines too, which needs R and a quarter of an hour, and store their figures")
)

const (
	// reportedSeed starts the draws that are reported. The engine's constants were chosen on seeds under 1000.
	reportedSeed = 5000
	rivalFile    = "testdata/mgcv.json"
)

// draws is fewer for large problems, each of whose draws says more and takes longer.
func (s shape) draws() int {
	if len(s.at) > 1 || s.at.Len() > 1000 {
		return 6
	}
	return 30
}

// normalCRPS scores N(mean, sd²) against a truth (Gneiting and Raftery 2007, section 4.2).
func normalCRPS(mean, sd, truth float64) float64 {
	z := (truth - mean) / sd
	return sd * (z*(2*distuv.UnitNormal.CDF(z)-1) + 2*distuv.UnitNormal.Prob(z) - 1/math.SqrtPi)
}

// tally holds means over some draws: the CRPS of log Z, taken as normal; the coverage, of all bins and of the
// peak's; the share of fits that have a patch, and of those that warn of a misfit; and the seconds.
type tally struct {
	crps, coverage, peak, patched, warned, seconds float64
	errors                                         []float64 // of every bin's log Z, in its posterior sd
}

func (s shape) tally(t testing.TB, seed uint64, draws int, change func(*spec.Problem)) (sum tally) {
	bins, peakBins := float64(draws*s.at.Len()), 0.0
	for d := range uint64(draws) {
		p := s.draw(seed + d)
		change(p)
		r := fitted(t, p)
		for i, truth := range p.Truth.Ratio {
			law := r.Ratio.Posterior
			mean := math.Log(law.Q[i]) + mathext.Digamma(law.Alpha[i]) - mathext.Digamma(law.Beta[i])
			sd := math.Sqrt(mathext.Zeta(2, law.Alpha[i]) + mathext.Zeta(2, law.Beta[i]))
			sum.crps, sum.errors = sum.crps+normalCRPS(mean, sd, math.Log(truth))/bins, append(sum.errors, (mean-math.Log(truth))/sd)
			inside := within(truth, r.Ratio.Lower[i], r.Ratio.Upper[i])
			if sum.coverage += inside / bins; s.peak != nil && s.peak(s.at[0][i], spec.PerBin(p.Locations.Y).Or(0).At(i)) {
				sum.peak, peakBins = sum.peak+inside, peakBins+1
			}
		}
		sum.patched, sum.seconds = sum.patched+min(1, float64(len(r.Diagnostics.Features)))/float64(draws), sum.seconds+r.Diagnostics.Seconds/float64(draws)
		if hasWarning(r, "local_misfit") {
			sum.warned += 1 / float64(draws)
		}
	}
	sum.peak /= peakBins
	return sum
}

// mgcv returns the CRPS on each draw, for whichever of mgcv's two splines is better over them all.
func (s shape) mgcv(t testing.TB, seed uint64) []float64 {
	input, truths := bytes.NewBufferString("draw,x,y,a,b\n"), []float64{}
	for d := range s.draws() {
		p := s.draw(seed + uint64(d))
		for i, x := range p.Locations.X {
			fmt.Fprintf(input, "%d,%v,%v,%v,%v\n", d, x, spec.PerBin(p.Locations.Y).Or(0).At(i), p.Numerator.Counts.Values[i], p.Denominator.Counts.Values[i])
		}
		truths = append(truths, p.Truth.Ratio...)
	}
	r := exec.CommandContext(t.Context(), "Rscript", "testdata/mgcv.R")
	r.Stdin = input
	output, err := r.Output()
	rows, scores, totals := bytes.NewReader(output), [2][]float64{make([]float64, s.draws()), make([]float64, s.draws())}, [2]float64{}
	for i := 0; i < 2*len(truths) && err == nil; i++ {
		var mean, sd float64
		_, err = fmt.Fscan(rows, &mean, &sd)
		score := normalCRPS(mean, sd, math.Log(truths[i/2])) / float64(s.at.Len())
		scores[i%2][i/2/s.at.Len()] += score
		totals[i%2] += score
	}
	if err != nil {
		t.Fatalf("mgcv on %s: %v", s.name, err)
	}
	if totals[1] < totals[0] {
		return scores[1]
	}
	return scores[0]
}

// storedRivals returns mgcv's CRPS on each reported draw of each shape.
func storedRivals(t testing.TB) (rivals map[string][]float64) {
	text, err := os.ReadFile(rivalFile)
	if err == nil {
		err = json.Unmarshal(text, &rivals)
	}
	if err != nil {
		t.Fatal(err)
	}
	return rivals
}

func storeRivals(t testing.TB, rivals map[string][]float64) {
	for _, scores := range rivals {
		for i, score := range scores {
			scores[i] = math.Round(score*1e6) / 1e6
		}
	}
	text, err := json.Marshal(rivals)
	if err == nil {
		err = os.WriteFile(rivalFile, append(bytes.ReplaceAll(text, []byte(`],"`), []byte("],\n\"")), '\n'), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
}
