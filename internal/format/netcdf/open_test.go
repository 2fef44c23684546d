package netcdf

import (
	"bytes"
	"slices"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/format/cf/cftest"
	"bandratio/internal/servertest/judge"
)

func TestReadsTheFixturesAsNetCDF4Does(t *testing.T) { cftest.Compare(t, Opener{}, "testdata") }

func TestReadsWhatNetCDF4AndXarrayWrite(t *testing.T) {
	t.Parallel()
	python := judge.Python(t, "netCDF4", "xarray", "scipy")
	cftest.Compare(t, Opener{}, cftest.Write(t, python, cftest.NetCDFSweep, "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"))
}

func TestRefusesAFileThatIsCutAnywhere(t *testing.T) {
	for _, path := range cftest.Judged(t, "testdata") {
		data := cftest.Bytes(t, path)
		for length := range len(data) {
			_, _, err := Opener{}.Open(format.InMemory(data[:length]), format.Options{})
			cftest.Refuses(t, err, "cut short")
		}
	}
}

func TestCountsTheRecordsOfAStreamedFile(t *testing.T) {
	data := cftest.Bytes(t, "testdata/cdf2.nc")
	copy(data[4:], "\xff\xff\xff\xff")
	contents, _, err := Opener{}.Open(format.InMemory(data), format.Options{})
	if err != nil || !slices.Equal(contents.Arrays[1].Shape, []int{4, 3}) {
		t.Errorf("%+v, %v", contents.Arrays, err)
	}
	cftest.Refuses(t, cftest.ReadAll(t, Opener{}.Open, data[:len(data)-1]), "cut short")
}

func TestRefusesFalseSizes(t *testing.T) {
	for name, c := range map[string]struct{ file, from, to, refusal string }{
		"records":               {"cdf1", "CDF\x01\x00\x00\x00\x04", "CDF\x01\x7f\x00\x00\x04", "cut short"},
		"records that overflow": {"cdf5", "CDF\x05\x00", "CDF\x05\x70", "impossible number of records"},
		"dimensions":            {"cdf1", "\x0a\x00\x00\x00\x03", "\x0a\x7f\x00\x00\x03", "too many"},
		"a name":                {"cdf1", "\x00\x00\x00\x04time", "\x7f\x00\x00\x04time", "impossibly long"},
		"a shorter axis":        {"cdf1", "x\x00\x00\x00\x00\x00\x00\x03", "x\x00\x00\x00\x00\x00\x00\x02", "does not match"},
		"a second unlimited":    {"cdf1", "letters\x00\x00\x00\x00\x05", "letters\x00\x00\x00\x00\x00", "unlimited"},
		"a start in the header": {"cdf1", "\x02\x00\x00\x00\x10\x00\x00\x00\xd8", "\x02\x00\x00\x00\x10\x00\x00\x00\x10", "overlap"},
	} {
		t.Run(name, func(t *testing.T) {
			data := bytes.Replace(cftest.Bytes(t, "testdata/"+c.file+".nc"), []byte(c.from), []byte(c.to), 1)
			cftest.Refuses(t, cftest.ReadAll(t, Opener{}.Open, data), c.refusal)
		})
	}
}

func TestSurvivesMutations(t *testing.T) {
	const times = 5000
	for _, path := range cftest.Judged(t, "testdata") {
		if refused := cftest.Mutate(t, Opener{}.Open, cftest.Bytes(t, path), times); refused < times/10 {
			t.Errorf("%s: only %d of %d were refused", path, refused, times)
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, path := range cftest.Judged(f, "testdata") {
		f.Add(cftest.Bytes(f, path))
	}
	f.Fuzz(func(t *testing.T, data []byte) { _ = cftest.ReadAll(t, Opener{}.Open, data) })
}
