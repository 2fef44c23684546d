package request

import (
	"slices"
	"strings"
)

// vocabulary lists the parts of a name, or the units, that suggest one meaning. A * stands for any letters before or after.
type vocabulary []string

func (v vocabulary) has(part string) bool {
	return slices.ContainsFunc(v, func(word string) bool {
		stem, open := strings.CutSuffix(word, "*")
		if stem, anywhere := strings.CutPrefix(stem, "*"); anywhere {
			return strings.Contains(part, stem)
		}
		return part == stem || open && strings.HasPrefix(part, stem)
	})
}

var (
	backgroundWords = vocabulary{"*backg*", "*bkg*", "*bgd*", "*bck*", "bgnd", "bg", "bgr", "bgc*", "nbg", "back", "backscal*", "backrat*", "backv", "off", "noff", "dark", "blank",
		"sky", "noise", "baseline", "pedestal", "accidental*"}
	deadTimeWords = vocabulary{"dead*", "dtcor*", "dtf", "dtc", "pileup"}
	exposureWords = vocabulary{"exp", "*expos*", "expo", "*exptime*", "expt", "expmap", "*fracexp*", "effexp", "texp", "live*", "tlive", "ontime", "elapse*", "telapse",
		"duration", "dur", "dwell*", "integ", "integration", "inttime", "itime", "tint", "tobs", "timedel", "*shots", "efficiency", "aeff", "effarea", "acceptance", "vignet*"}
	// channelExposureWords mean an exposure only beside a channel's name: t_hard.
	channelExposureWords = vocabulary{"t", "time", "dt", "eff", "area", "sens*", "gain", "resp*"}
	otherTimeWords       = vocabulary{"period", "p", "lag", "delay", "age", "start", "stop", "end", "tstart", "tstop", "min", "max", "peak", "rise", "decay", "ra", "r",
		"spin", "pulse", "rot*", "orb*", "tau", "timescale", "lifetime", "50", "90"}
	secondUnits = vocabulary{"s", "ms", "ks", "sec*"}

	countWords  = vocabulary{"n", "count*", "cts", "cnt*", "ncount*", "nev*", "nph*", "num", "freq*", "multiplicity", "tally", "photons", "hits", "cases"}
	countUnits  = vocabulary{"ct", "cts", "count", "counts", "photon", "photons", "ph"}
	rateWords   = vocabulary{"rate*", "countrate*", "ctrate", "*flux*", "cps", "radiance*", "lum", "luminosity", "mag", "magnitude"}
	weightWords = vocabulary{"weight*", "wt", "wgt", "wght"}

	maskWords      = vocabulary{"mask*", "flag*", "qual*", "dq", "qc", "qa", "good", "bad", "valid", "invalid", "use", "usable", "ok", "keep", "exclude*", "reject*", "veto*", "saturated"}
	maskQualifiers = vocabulary{"is", "data", "pixel", "pix", "bin", "row", "time", "bit*", "q", "cloud", "saa"}

	axisWords  = vocabulary{"t", "time*", "*mjd*", "jd", "bjd", "hjd", "date*", "utc", "ut", "epoch", "met", "tstart", "tmid", "year", "day", "phase", "altitude", "alt", "height", "depth", "range", "wavelength"}
	groupWords = vocabulary{"group", "source", "src", "object", "target", "name", "sample", "series", "star", "site", "station", "subject"}
	// stackWords name a dimension that is no axis of space, and clockWords a column that may be a time axis.
	stackWords = append(vocabulary{"sources", "scan", "scans", "nscans", "frame", "frames", "run", "obs", "visit"}, groupWords...)
	clockWords = vocabulary{"t", "time*", "*mjd*", "jd", "bjd", "hjd", "date*", "utc", "ut", "epoch", "met", "tstart", "tmid", "year", "day", "hour"}

	// asideWords mark a column that only describes another, such as exp_id, off_axis or bkg_err.
	asideWords = vocabulary{"err*", "unc*", "sigma", "sd", "std*", "id", "idx", "index", "no", "number", "axis", "angle", "x", "y", "ra", "dec", "lon", "lat", "flag*", "type", "model"}
	// derivedWords are what catalogues list for each band beside its counts.
	derivedWords = vocabulary{"snr", "sn", "sig*", "net", "lo*", "hi*", "up*", "lim*", "min", "max", "mean", "median", "ratio", "frac*", "prob*", "ml", "like*", "det*", "var*",
		"true", "truth", "e", "energy", "band", "kev", "color*", "colour*", "total", "raw", "src", "source"}
)
