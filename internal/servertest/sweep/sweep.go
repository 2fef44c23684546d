// Package sweep draws legal requests of every kind, each from its seed alone. It knows the API only as a client does,
// from the description and the manual, and imports nothing of the server.
package sweep

import (
	"math"
	"math/rand/v2"
	"net/url"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// Request is one fit, ready to post.
type Request struct {
	Path        string
	Query       url.Values // says how to read a file
	Output      url.Values // says in what form the result is wanted
	ContentType string
	Body        []byte
	Extension   string // of a file that holds Body

	// Fit is what is asked, whatever form Body has.
	Fit Fit
	// Features names the choices that were made, such as "sphere" or "solver=dense". Size counts the bins or events.
	Features []string
	Size     int
}

// Has reports whether a feature was drawn.
func (r *Request) Has(feature string) bool { return slices.Contains(r.Features, feature) }

// drawer holds the choices made so far, on which later ones depend.
type drawer struct {
	*rand.Rand
	*Request
	largest int

	single, events, pointwise bool // one channel; unbinned; bins that are fitted alone
	carrier                   string
	axes                      []axis      // of space, and then of time
	places                    [][]float64 // of the bins, by axis, from 0 to 1
	groups                    int
}

// Draw returns the request of a seed. Its size is log-uniform from 1 to about largest, and at one seed it grows with largest.
func Draw(seed uint64, largest int) *Request {
	d := &drawer{Rand: rand.New(rand.NewPCG(seed, 0x5eed)), Request: &Request{Query: url.Values{}, Output: url.Values{}}, largest: largest}
	d.Size = d.count(largest)
	d.carrier = d.choose("body=", "json", "json", "json", "json", "csv", "fits", "netcdf")
	d.single, d.events = d.maybe(0.15, "intensity"), d.maybe(0.3, "events")
	d.pointwise = !d.events && d.maybe(0.15, "pointwise")
	if d.groups = 1; d.maybe(0.15, "groups") {
		const mostGroups = 60
		d.groups = 1 + d.count(min(d.Size, mostGroups))
	}
	d.drawAxes()
	if d.events {
		d.drawEvents()
	} else {
		d.drawPlaces()
		d.drawCounts()
	}
	d.drawPrior()
	d.drawQuestions()
	d.drawOutput()
	d.encode()
	return d.Request
}

// inJSON says whether the body is JSON, which alone can state some things in one part.
func (d *drawer) inJSON() bool { return d.carrier == "json" }

func (d *drawer) chance(p float64) bool { return d.Float64() < p }

// maybe notes a feature with the probability p, and reports whether it did.
func (d *drawer) maybe(p float64, feature string) bool {
	drawn := d.chance(p)
	if drawn {
		d.note(feature)
	}
	return drawn
}

func (d *drawer) note(feature string) {
	if !d.Has(feature) {
		d.Features = append(d.Features, feature)
	}
}

// choose notes one of the options after a prefix, and returns it. The empty option stands for leaving a field out.
func (d *drawer) choose(prefix string, options ...string) string {
	option := pick(d, options...)
	if option != "" {
		d.note(prefix + option)
	}
	return option
}

func pick[T any](d *drawer, options ...T) T { return options[d.IntN(len(options))] }

func (d *drawer) uniform(lo, hi float64) float64 { return lo + (hi-lo)*d.Float64() }

func (d *drawer) logUniform(lo, hi float64) float64 { return lo * math.Pow(hi/lo, d.Float64()) }

// count is log-uniform from 1 to most.
func (d *drawer) count(most int) int { return int(d.logUniform(1, float64(max(1, most)+1))) }

func (d *drawer) poisson(mean float64) float64 {
	return distuv.Poisson{Lambda: mean, Src: d.Rand}.Rand()
}

func fill(n int, value func(i int) float64) Numbers {
	out := make(Numbers, n)
	for i := range out {
		out[i] = value(i)
	}
	return out
}
