package sweep

import (
	"math"
	"strconv"
)

// Fit is the body of a JSON request. Its types follow the schemas of the same names in the description.
type Fit struct {
	Numerator   *Channel `json:"numerator,omitzero"`
	Denominator *Channel `json:"denominator,omitzero"`
	Channel              // the shared prior, and for an intensity the data too

	Model         string      `json:"model,omitzero"`
	Locations     *Locations  `json:"locations,omitzero"`
	PredictAt     *Locations  `json:"predict_at,omitzero"`
	Window        *Window     `json:"window,omitzero"`
	Group         Numbers     `json:"group,omitzero"`
	SharedPrior   bool        `json:"shared_prior,omitzero"`
	Patches       []Patch     `json:"patches,omitzero"`
	Mixture       []Component `json:"mixture,omitzero"`
	Tune          *bool       `json:"tune,omitzero"`
	Adaptive      *bool       `json:"adaptive,omitzero"`
	Solver        string      `json:"solver,omitzero"`
	Rank          int         `json:"rank,omitzero"`
	MaxIterations int         `json:"max_iterations,omitzero"`

	Level    float64   `json:"level,omitzero"`
	Interval string    `json:"interval,omitzero"`
	Include  []string  `json:"include,omitzero"`
	Quantity *Quantity `json:"quantity,omitzero"`
	Exceeds  *Exceeds  `json:"exceeds,omitzero"`
	Truth    *Truth    `json:"truth,omitzero"`
	Regions  []Region  `json:"regions,omitzero"`
	Draws    *Draws    `json:"draws,omitzero"`
	Label    string    `json:"label,omitzero"`
}

// Channels lists the two channels of a ratio, or the one of an intensity.
func (f *Fit) Channels() []*Channel {
	if f.Numerator == nil {
		return []*Channel{&f.Channel}
	}
	return []*Channel{f.Numerator, f.Denominator}
}

// Channel is one band's data and prior.
type Channel struct {
	Counts     []PerBin    `json:"counts,omitzero"` // the realizations of each bin
	Events     *Locations  `json:"events,omitzero"`
	Exposure   PerBin      `json:"exposure,omitzero"`
	DeadTime   float64     `json:"dead_time,omitzero"`
	Prior      *GammaPrior `json:"prior,omitzero"`
	Background *Background `json:"background,omitzero"`
	Kernel     *Kernel     `json:"kernel,omitzero"`
	Gamma      float64     `json:"gamma,omitzero"`
	C          float64     `json:"c,omitzero"`
	Mean       float64     `json:"mean,omitzero"`
	MeanSD     float64     `json:"mean_sd,omitzero"`
}

// The parts of a Fit.
type (
	GammaPrior struct {
		Shape float64 `json:"shape"`
		Rate  float64 `json:"rate"`
	}
	Background struct {
		Expected  PerBin     `json:"expected,omitzero"`
		Counts    PerBin     `json:"counts,omitzero"`
		Events    *Locations `json:"events,omitzero"`
		AreaRatio float64    `json:"area_ratio,omitzero"`
		Range     Numbers    `json:"range,omitzero"`
	}
	// Locations serves for events too.
	Locations struct {
		X      Numbers `json:"x,omitzero"`
		Y      Numbers `json:"y,omitzero"`
		Z      Numbers `json:"z,omitzero"`
		Lon    Numbers `json:"lon,omitzero"`
		Lat    Numbers `json:"lat,omitzero"`
		Time   Numbers `json:"time,omitzero"`
		Grid   *Grid   `json:"grid,omitzero"`
		Period Numbers `json:"period,omitzero"`
		Group  Numbers `json:"group,omitzero"`
	}
	Grid struct {
		Shape  []int   `json:"shape"`
		Origin Numbers `json:"origin"`
		Step   Numbers `json:"step"`
	}
	Window struct {
		Min       Numbers   `json:"min,omitzero"`
		Max       Numbers   `json:"max,omitzero"`
		Polygon   *Polygon  `json:"polygon,omitzero"`
		Intervals []Numbers `json:"intervals,omitzero"`
		Parts     []Outline `json:"parts,omitzero"`
		Holes     []Outline `json:"holes,omitzero"`
		Time      []Numbers `json:"time,omitzero"`
	}
	Outline struct {
		Box     *Box     `json:"box,omitzero"`
		Circle  *Circle  `json:"circle,omitzero"`
		Polygon *Polygon `json:"polygon,omitzero"`
	}
	Box struct {
		Min Numbers `json:"min"`
		Max Numbers `json:"max"`
	}
	Circle struct {
		Centre Numbers `json:"centre"`
		Radius float64 `json:"radius"`
	}
	Polygon struct {
		X Numbers `json:"x"`
		Y Numbers `json:"y"`
	}
	Kernel struct {
		Type       string    `json:"type,omitzero"`
		Scale      Numbers   `json:"scale,omitzero"`
		GuideScale float64   `json:"guide_scale,omitzero"`
		Warp       *Warp     `json:"warp,omitzero"`
		Matrix     []Numbers `json:"matrix,omitzero"`
		Eigen      *Eigen    `json:"eigen,omitzero"`
	}
	Warp struct {
		Centre float64 `json:"centre"`
		Width  float64 `json:"width"`
	}
	Eigen struct {
		Values  Numbers   `json:"values"`
		Vectors []Numbers `json:"vectors"`
	}
	Patch struct {
		Centre Numbers `json:"centre"`
		Width  Numbers `json:"width"`
		SD     float64 `json:"sd"`
	}
	Component struct {
		Weight float64 `json:"weight"`
		Kernel Kernel  `json:"kernel"`
		Gamma  float64 `json:"gamma"`
	}
	Quantity struct {
		M           float64 `json:"m,omitzero"`
		Z0          float64 `json:"z0,omitzero"`
		P           float64 `json:"p,omitzero"`
		MSD         float64 `json:"m_sd,omitzero"`
		Z0SD        float64 `json:"z0_sd,omitzero"`
		Correlation float64 `json:"correlation,omitzero"`
		Table       *Table  `json:"table,omitzero"`
	}
	Table struct {
		Ratio Numbers `json:"ratio"`
		Value Numbers `json:"value"`
	}
	Exceeds struct {
		Ratio    float64 `json:"ratio"`
		Quantity float64 `json:"quantity,omitzero"`
	}
	Truth struct {
		Ratio float64 `json:"ratio"`
	}
	Region struct {
		Name string `json:"name"`
		Bins []int  `json:"bins,omitzero"`
		Outline
		Weights Numbers `json:"weights,omitzero"`
		Versus  string  `json:"versus,omitzero"`
	}
	Draws struct {
		N    int `json:"n"`
		Seed int `json:"seed,omitzero"`
	}
)

// Numbers is an array in which NaN is missing.
type Numbers []float64

// MarshalJSON writes null for NaN.
func (n Numbers) MarshalJSON() ([]byte, error) {
	return append(n.appendTo([]byte{'['}, "null"), ']'), nil
}

// appendTo writes the numbers with commas between them.
func (n Numbers) appendTo(out []byte, missing string) []byte {
	for i, x := range n {
		if i > 0 {
			out = append(out, ',')
		}
		if math.IsNaN(x) {
			out = append(out, missing...)
		} else {
			out = strconv.AppendFloat(out, x, 'g', -1, 64)
		}
	}
	return out
}

// PerBin is one number, or several.
type PerBin []float64

// MarshalJSON writes one number bare.
func (p PerBin) MarshalJSON() ([]byte, error) {
	if len(p) == 1 {
		return Numbers(p).appendTo(nil, "null"), nil
	}
	return Numbers(p).MarshalJSON()
}

func (p PerBin) at(i int) float64 { return p[min(i, len(p)-1)] }

// column returns the coordinate of this name.
func (l *Locations) column(name string) *Numbers {
	return map[string]*Numbers{"x": &l.X, "y": &l.Y, "z": &l.Z, "lon": &l.Lon, "lat": &l.Lat, "time": &l.Time}[name]
}
