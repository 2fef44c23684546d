package dist

import "testing"

func TestClosedCRPSMatchesTheIntegral(t *testing.T) {
	const trials = 5000
	random, closed := seeded(), 0
	for range trials {
		top := pick(random, 30, 1e4, 1e12)
		b := betaPrime{logUniform(random, pick(random, MinShape, 0.5), top), 1 + logUniform(random, pick(random, 1e-9, 0.5), top), 1,
			logUniform(random, 1e-9, 1e9), 0, pick(random, 1, -1)}
		law := newLogitBeta(b.alpha, b.beta)
		typical := b.scale().value(quantile(law, random.Float64(), false))
		observed := typical * pick(random, 1, 1, 1, 0, -1, 1e-5, 1e5)
		if got, precise := b.closedCRPS(law, observed); precise {
			closed++
			if want := (view{law, b.scale()}).crps(observed); !near(got, want, 1e-8, 0) {
				t.Errorf("%+v at %g scores %.12g, and by quadrature %.12g", b, observed, got, want)
			}
		}
	}
	if closed < trials/2 {
		t.Errorf("the closed form served only %d of %d", closed, trials)
	}
}
