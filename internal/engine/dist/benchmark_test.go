package dist

import (
	"fmt"
	"testing"
)

// BenchmarkSummary is the CPU time for one bin's median, moments and shortest interval.
func BenchmarkSummary(b *testing.B) {
	c := NewCoverage(0.95, false)
	for _, shape := range of(0.6, 1.001, 1.05, 1.3, 2, 10, 30, 100, 1e3, 1e6) {
		b.Run(fmt.Sprint(shape), func(b *testing.B) {
			var r Ratio
			for b.Loop() {
				r.SetBetaPrime(shape, 1.7*shape, 2)
				r.Quantity(Identity, c)
			}
		})
	}
}

// BenchmarkCalibrations is the CPU time for one bin's quantity, with its shortest interval.
func BenchmarkCalibrations(b *testing.B) {
	c, table := NewCoverage(0.95, false), NewTable(of(0, 0.5, 1, 2, 4, 1e3), of(9, 7, 6, 5, 4, 0))
	var r Ratio
	for _, shape := range of(1, 5, 30, 1e3) {
		r.SetBetaPrime(shape, shape+3, 1)
		tabled, uncertain := r.Through(table), r.Under(Uncertain{Transform: Identity, MSD: 0.05, Z0SD: 0.1})
		for name, summary := range map[string]func(Coverage) Summary{"table": tabled.Summary, "uncertain": uncertain.Summary} {
			b.Run(fmt.Sprint(name, shape), func(b *testing.B) {
				for b.Loop() {
					summary(c)
				}
			})
		}
	}
}

func BenchmarkHardness(b *testing.B) {
	c := NewCoverage(0.95, false)
	var r Ratio
	for b.Loop() {
		r.SetBetaPrime(30, 50, 2)
		r.Hardness(c)
	}
}

// BenchmarkCRPS is the CPU time for one value.
func BenchmarkCRPS(b *testing.B) {
	for _, law := range [][3]float64{{2, 3, 1}, {0.5, 0.51, 1}, {10, 20, 0.5}, {1000, 400, 1}, {3e6, 1e6, 1}} {
		b.Run(fmt.Sprint(law), func(b *testing.B) {
			laws := BetaPrimes{Alpha: law[0:1], Beta: law[1:2], P: law[2:3]}
			observed := of(only(laws.Quantile(b.Context(), of(0.8), false)))
			for b.Loop() {
				only(laws.CRPS(b.Context(), observed))
			}
		})
	}
}

// BenchmarkBackground is the CPU time for one source's ratio and hardness, when most of its counts are background.
func BenchmarkBackground(b *testing.B) {
	c := NewCoverage(0.68, false)
	for _, n := range of(10, 300, 4e3, 1e4, 1e6) {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var r Ratio
			for b.Loop() {
				m := mixtureOf(b, Source{Counts: n, Exposure: 1, Shape: 0.5, BackgroundShape: 4 * n, BackgroundRate: 5})
				r.SetMixtures(m, m)
				r.Quantity(Identity, c)
				r.Hardness(c)
			}
		})
	}
}
