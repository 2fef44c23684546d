package handlers

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"

	"bandratio/internal/engine"
	"bandratio/internal/engine/dist"
	"bandratio/internal/handlers/wire"
)

// functionReply is the answer of a distribution or a function. Each route fills its own fields.
type functionReply struct {
	Values    []float64    `json:"values,omitzero"`
	Seed      *uint64      `json:"seed,omitzero"`
	Lower     []float64    `json:"lower,omitzero"`
	Upper     []float64    `json:"upper,omitzero"`
	Intervals [][2]number  `json:"intervals,omitzero"`
	Threshold *number      `json:"threshold,omitzero"`
	Mass      *number      `json:"mass,omitzero"`
	Warnings  []warningDoc `json:"warnings"`
}

type function func(ctx context.Context, v *wire.Value) (*functionReply, error)

const (
	betaPrimePath = "/v1/distributions/beta-prime/"
	normalPath    = "/v1/distributions/normal/"
	tabulatedPath = "/v1/distributions/tabulated/"
)

var functions = map[string]function{
	betaPrimePath + "pdf": func(ctx context.Context, v *wire.Value) (*functionReply, error) {
		return valuesReply(betaPrimesFrom(v).PDF(ctx, v.Get("x").Numbers(), v.Get("log").BoolOr(false)))
	},
	betaPrimePath + "cdf": func(ctx context.Context, v *wire.Value) (*functionReply, error) {
		return valuesReply(betaPrimesFrom(v).CDF(ctx, v.Get("x").Numbers(), v.Get("upper_tail").BoolOr(false), v.Get("log").BoolOr(false)))
	},
	betaPrimePath + "quantile": func(ctx context.Context, v *wire.Value) (*functionReply, error) {
		return valuesReply(betaPrimesFrom(v).Quantile(ctx, v.Get("probability").Numbers(), v.Get("upper_tail").BoolOr(false)))
	},
	betaPrimePath + "crps": func(ctx context.Context, v *wire.Value) (*functionReply, error) {
		return valuesReply(betaPrimesFrom(v).CRPS(ctx, v.Get("observed").Numbers()))
	},
	betaPrimePath + "interval": func(ctx context.Context, v *wire.Value) (*functionReply, error) {
		equalTailed := engine.Interval(v.Get("interval").Text()) == engine.EqualTailed
		return boundsReply(betaPrimesFrom(v).Interval(ctx, v.Get("level").Numbers(), equalTailed))
	},
	betaPrimePath + "sample": sample,
	normalPath + "crps": func(ctx context.Context, v *wire.Value) (*functionReply, error) {
		return valuesReply(normalsFrom(v).CRPS(ctx, v.Get("observed").Numbers()))
	},
	normalPath + "interval": func(ctx context.Context, v *wire.Value) (*functionReply, error) {
		return boundsReply(normalsFrom(v).Interval(ctx, v.Get("level").Numbers()))
	},
	tabulatedPath + "crps": tabulatedCRPS,
	tabulatedPath + "hpd":  tabulatedHPD,
	"/v1/functions/incomplete-beta": func(ctx context.Context, v *wire.Value) (*functionReply, error) {
		return valuesReply(dist.IncompleteBeta(ctx, v.Get("a").Numbers(), v.Get("b").Numbers(), v.Get("x").Numbers(), v.Get("regularized").BoolOr(true)))
	},
}

func (s *Server) function(evaluate function) handler {
	return func(c *call) error {
		body, release, err := s.config.Guard.ReadBody(c.writer, c.request)
		if err != nil {
			return err
		}
		defer release()
		if asJSON, err := isJSON(c.request.Header.Get("Content-Type"), body); err != nil {
			return err
		} else if !asJSON {
			return refuse(codeMediaType, "this route takes a JSON object; send one as application/json")
		}
		v, err := s.readJSON(c.operation, body, dist.MaxValues)
		if err != nil {
			return err
		}
		// Only a sample can be much larger than its request.
		releaseDraws, err := s.config.Guard.Admit(c.context(), 8*int64(min(v.Get("n").NumberOr(0), dist.MaxSamples)))
		if err != nil {
			return err
		}
		defer releaseDraws()
		var reply *functionReply
		if err := s.limited(c.context(), func(ctx context.Context) (err error) {
			reply, err = evaluate(ctx, v)
			return err
		}); err != nil {
			return err
		}
		return c.sendJSON(http.StatusOK, reply)
	}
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
func sample(ctx context.Context, v *wire.Value) (*functionReply, error) {
	seed := uint64(v.Get("seed").NumberOr(float64(rand.Int32())))
	reply, err := valuesReply(betaPrimesFrom(v).Sample(ctx, int(v.Get("n").NumberOr(0)), seed))
	reply.Seed = &seed
	return reply, err
}

func tabulatedCRPS(ctx context.Context, v *wire.Value) (*functionReply, error) {
	law := tabulatedFrom(v)
	reply, err := valuesReply(law.CRPS(ctx, v.Get("observed").Numbers()))
	if err == nil {
		reply.warnOfRescaling(law)
	}
	return reply, err
}

func tabulatedHPD(ctx context.Context, v *wire.Value) (*functionReply, error) {
	law := tabulatedFrom(v)
	set, err := law.HPD(ctx, v.Get("level").NumberOr(0))
	if err != nil {
		return nil, err
	}
	reply := &functionReply{Intervals: [][2]number{}, Threshold: new(number(set.Threshold)), Mass: new(number(set.Mass))}
	for _, interval := range set.Intervals {
		reply.Intervals = append(reply.Intervals, [2]number{number(interval[0]), number(interval[1])})
	}
	reply.warnOfRescaling(law)
	return reply, nil
}

func valuesReply(values []float64, err error) (*functionReply, error) {
	reply := &functionReply{Values: values}
	reply.warnOfNulls("values", values)
	return reply, err
}

func boundsReply(lower, upper []float64, err error) (*functionReply, error) {
	reply := &functionReply{Lower: lower, Upper: upper}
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

func (r *functionReply) warnOfNulls(name string, column []float64) {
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
			r.Warnings = append(r.Warnings, warningDoc{cause.code, fmt.Sprintf(
				"%s is null where %s: %d of %d, the first at index %d", name, cause.reason, count, len(column), first)})
		}
	}
}

func (r *functionReply) warnOfRescaling(law dist.Tabulated) {
	if law.PDF == nil {
		return
	}
	if area := law.Area(); math.Abs(area-1) > 0.01 {
		r.Warnings = append(r.Warnings, warningDoc{"pdf_rescaled", fmt.Sprintf(
			"the pdf has area %.4g on its grid and was scaled to 1; if it was normalized, widen or refine the grid", area)})
	}
}
