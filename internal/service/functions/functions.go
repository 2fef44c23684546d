// Package functions evaluates the distributions and special functions that are offered beside the fits.
package functions

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"math"
	"math/rand/v2"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/spec"
	"bandratio/internal/report"
	"bandratio/internal/request"
	"bandratio/internal/request/wire"
)

// Reply is the answer of a distribution or a function. Each route fills its own fields.
type Reply struct {
	Values    []float64          `json:"values,omitzero"`
	Seed      *uint64            `json:"seed,omitzero"`
	Lower     []float64          `json:"lower,omitzero"`
	Upper     []float64          `json:"upper,omitzero"`
	Intervals [][2]report.Number `json:"intervals,omitzero"`
	Threshold *report.Number     `json:"threshold,omitzero"`
	Mass      *report.Number     `json:"mass,omitzero"`
	Warnings  []report.Warning   `json:"warnings"`
}

type function func(ctx context.Context, v *wire.Value) (*Reply, error)

const (
	betaPrimePath = "/v1/distributions/beta-prime/"
	normalPath    = "/v1/distributions/normal/"
	tabulatedPath = "/v1/distributions/tabulated/"
)

var byPath = map[string]function{
	betaPrimePath + "pdf": func(ctx context.Context, v *wire.Value) (*Reply, error) {
		return valuesReply(betaPrimesFrom(v).PDF(ctx, v.Get("x").Numbers(), v.Get("log").BoolOr(false)))
	},
	betaPrimePath + "cdf": func(ctx context.Context, v *wire.Value) (*Reply, error) {
		return valuesReply(betaPrimesFrom(v).CDF(ctx, v.Get("x").Numbers(), v.Get("upper_tail").BoolOr(false), v.Get("log").BoolOr(false)))
	},
	betaPrimePath + "quantile": func(ctx context.Context, v *wire.Value) (*Reply, error) {
		return valuesReply(betaPrimesFrom(v).Quantile(ctx, v.Get("probability").Numbers(), v.Get("upper_tail").BoolOr(false)))
	},
	betaPrimePath + "crps": func(ctx context.Context, v *wire.Value) (*Reply, error) {
		return valuesReply(betaPrimesFrom(v).CRPS(ctx, v.Get("observed").Numbers()))
	},
	betaPrimePath + "interval": func(ctx context.Context, v *wire.Value) (*Reply, error) {
		equalTailed := spec.Interval(v.Get("interval").Text()) == spec.EqualTailed
		return boundsReply(betaPrimesFrom(v).Interval(ctx, v.Get("level").Numbers(), equalTailed))
	},
	betaPrimePath + "sample": sample,
	normalPath + "crps": func(ctx context.Context, v *wire.Value) (*Reply, error) {
		return valuesReply(normalsFrom(v).CRPS(ctx, v.Get("observed").Numbers()))
	},
	normalPath + "interval": func(ctx context.Context, v *wire.Value) (*Reply, error) {
		return boundsReply(normalsFrom(v).Interval(ctx, v.Get("level").Numbers()))
	},
	tabulatedPath + "crps": tabulatedCRPS,
	tabulatedPath + "hpd":  tabulatedHPD,
	"/v1/functions/incomplete-beta": func(ctx context.Context, v *wire.Value) (*Reply, error) {
		return valuesReply(dist.IncompleteBeta(ctx, v.Get("a").Numbers(), v.Get("b").Numbers(), v.Get("x").Numbers(), v.Get("regularized").BoolOr(true)))
	},
}

// Paths lists the operations that this package answers.
func Paths() iter.Seq[string] { return maps.Keys(byPath) }

// Call is a function with valid arguments.
type Call struct {
	function  function
	arguments *wire.Value
}

// Read validates the JSON arguments of one of the Paths. A fault in them is a *fault.Error.
func Read(op *request.Operation, body []byte, maxDepth int) (Call, error) {
	arguments, err := op.ReadJSON(body, wire.Limits{Depth: maxDepth, Elements: dist.MaxValues})
	return Call{byPath[op.Path], arguments}, err
}

// Evaluate calls the function. A fault in the arguments is a *fault.Error.
func (c Call) Evaluate(ctx context.Context) (*Reply, error) {
	reply, err := c.function(ctx, c.arguments)
	return reply, request.Explain(err)
}

func betaPrimesFrom(v *wire.Value) dist.BetaPrimes {
	return dist.BetaPrimes{
		Alpha: v.Get("alpha").Numbers(), Beta: v.Get("beta").Numbers(), P: v.Get("p").Numbers(), Q: v.Get("q").Numbers(),
		Shift: v.Get("shift").Numbers(), Sign: v.Get("sign").Numbers(),
	}
}

func normalsFrom(v *wire.Value) dist.Normals {
	return dist.Normals{Mean: v.Get("mean").Numbers(), SD: v.Get("sd").Numbers()}
}

func tabulatedFrom(v *wire.Value) dist.Tabulated {
	return dist.Tabulated{Grid: v.Get("grid").Numbers(), PDF: v.Get("pdf").Numbers(), CDF: v.Get("cdf").Numbers()}
}

// sample chooses a seed that R's integers and jsonlite's 15 digits can carry back.
func sample(ctx context.Context, v *wire.Value) (*Reply, error) {
	seed := uint64(v.Get("seed").NumberOr(float64(rand.Int32())))
	reply, err := valuesReply(betaPrimesFrom(v).Sample(ctx, int(v.Get("n").NumberOr(0)), seed))
	reply.Seed = &seed
	return reply, err
}

func tabulatedCRPS(ctx context.Context, v *wire.Value) (*Reply, error) {
	law := tabulatedFrom(v)
	reply, err := valuesReply(law.CRPS(ctx, v.Get("observed").Numbers()))
	if err == nil {
		reply.warnOfRescaling(law)
	}
	return reply, err
}

func tabulatedHPD(ctx context.Context, v *wire.Value) (*Reply, error) {
	law := tabulatedFrom(v)
	set, err := law.HPD(ctx, v.Get("level").NumberOr(0))
	if err != nil {
		return nil, err
	}
	reply := &Reply{Intervals: [][2]report.Number{}, Threshold: new(report.Number(set.Threshold)), Mass: new(report.Number(set.Mass))}
	for _, interval := range set.Intervals {
		reply.Intervals = append(reply.Intervals, [2]report.Number{report.Number(interval[0]), report.Number(interval[1])})
	}
	reply.warnOfRescaling(law)
	return reply, nil
}

func valuesReply(values []float64, err error) (*Reply, error) {
	reply := &Reply{Values: values}
	reply.warnOfNulls("values", values)
	return reply, err
}

func boundsReply(lower, upper []float64, err error) (*Reply, error) {
	reply := &Reply{Lower: lower, Upper: upper}
	reply.warnOfNulls("lower", lower)
	reply.warnOfNulls("upper", upper)
	return reply, err
}

// nullCauses are the reasons why a value is written as null.
var nullCauses = []struct {
	code, reason string
	applies      func(float64) bool
}{
	{"not_finite", "the value is +infinity", func(x float64) bool { return math.IsInf(x, 1) }},
	{"not_finite", "the value is -infinity", func(x float64) bool { return math.IsInf(x, -1) }},
	{"missing_values", "an argument is null", math.IsNaN},
}

func (r *Reply) warnOfNulls(name string, column []float64) {
	for _, cause := range nullCauses {
		first, count := 0, 0
		for i, x := range column {
			if cause.applies(x) {
				if count++; count == 1 {
					first = i
				}
			}
		}
		if count > 0 {
			r.Warnings = append(r.Warnings, report.Warning{Code: cause.code, Detail: fmt.Sprintf(
				"%s is null where %s: %d of %d, the first at index %d", name, cause.reason, count, len(column), first)})
		}
	}
}

// areaTolerance is what the trapezoid rule may lose of a normalized pdf on a reasonable grid.
const areaTolerance = 0.01

func (r *Reply) warnOfRescaling(law dist.Tabulated) {
	if law.PDF == nil {
		return
	}
	if area := law.Area(); math.Abs(area-1) > areaTolerance {
		r.Warnings = append(r.Warnings, report.Warning{Code: "pdf_rescaled", Detail: fmt.Sprintf(
			"the pdf has area %.4g on its grid and was scaled to 1; if it was normalized, widen or refine the grid", area)})
	}
}
