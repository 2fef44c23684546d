package enginetest

import (
	"math"
	"math/rand/v2"
	"testing"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/model/permanental"
	"bandratio/internal/engine/spec"
)

// shiftOfSquare is how far the mean of f² lies from that under the second normal law, in sd of the latter.
func shiftOfSquare(mean, variance, wantMean, wantVariance float64) float64 {
	return math.Abs(mean*mean+variance-wantMean*wantMean-wantVariance) / math.Sqrt(2*wantVariance*(2*wantMean*wantMean+wantVariance))
}

// Far from the event and the ends, f is an Ornstein–Uhlenbeck process seen through white noise of precision W = cE.
// Its variance is 1/√(1 + 2Wℓ), and it is resolved over the length ℓ/√(1 + 2Wℓ).
func TestAnEmptyLineNeedsTwoNodesForEachLengthThatItResolves(t *testing.T) {
	const length, scale = 1e4, 2000
	p := &spec.Problem{
		Numerator: &spec.Channel{Events: &spec.Events{X: []float64{500}}}, Window: &spec.Window{Min: []float64{0}, Max: []float64{length}},
		PredictAt: &spec.Locations{Grid: &spec.Grid{Shape: []int{200}, Origin: []float64{1000}, Step: []float64{41.3}}},
		Field:     spec.Field{Kernel: &spec.Kernel{Type: "matern12", Scale: []float64{scale}}},
	}
	f, nodes := numeratorField(t, p, permanental.Link{C: 1})
	want := 1 / math.Sqrt(1+2*scale)
	for i, mean := range f.Mean {
		if shift := shiftOfSquare(mean, f.Variance[i], 0, want); !(shift < 0.03) {
			t.Fatalf("place %d is off by %.3f sd", i, shift)
		}
	}
	if lengths := length / (scale * want); float64(nodes) > 2.5*lengths {
		t.Errorf("%d nodes for %.0f lengths", nodes, lengths)
	}
}

func TestFewEventsNeedFewNodesHoweverShortTheScale(t *testing.T) {
	const events, mostNodes = 5, 1000
	random := rand.New(rand.NewPCG(1, 2))
	places := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = random.Float64()
		}
		return x
	}
	for axes, scale := range []float64{1: 1e-3, 2: 0.02, 3: 0.04} {
		if axes == 0 {
			continue
		}
		for _, shape := range []*kernel.Shape{kernel.Wendland, kernel.Matern12} {
			p := &spec.Problem{
				Numerator: &spec.Channel{Events: &spec.Events{X: places(events)}}, PredictAt: &spec.Locations{X: places(200)},
				Window: &spec.Window{Min: []float64{0, 0, 0}[:axes], Max: []float64{1, 1, 1}[:axes]},
				Field:  spec.Field{Kernel: &spec.Kernel{Type: shape.Name, Scale: []float64{scale, scale}[:max(1, axes-1)]}, Mean: new(3.0)},
			}
			if axes > 1 {
				p.Numerator.Events.Y, p.PredictAt.Y = places(events), places(200)
			}
			if axes > 2 {
				p.Numerator.Events.Time, p.PredictAt.Time = places(events), places(200)
			}
			few, nodes := numeratorField(t, p, permanental.Link{C: 1})
			many, more := numeratorField(t, p, finerNodes{permanental.Link{C: 1}})
			worst := 0.0
			for i, mean := range few.Mean {
				worst = max(worst, shiftOfSquare(mean, few.Variance[i], many.Mean[i], many.Variance[i]))
			}
			if t.Logf("%s on %d axes: %.4f sd from %d nodes to %d", shape, axes, worst, nodes, more); !(worst < 0.03) || nodes > mostNodes || 2*more < 3*nodes {
				t.Errorf("%s on %d axes needs too many nodes, or is off", shape, axes)
			}
		}
	}
}
