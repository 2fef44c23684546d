package hdf5

import (
	"testing"

	"bandratio/internal/format/cf/cftest"
	"bandratio/internal/servertest/judge"
)

func TestReadsWhatH5pyWrites(t *testing.T) {
	t.Parallel()
	script := string(cftest.Bytes(t, "testdata/sweep_h5py.py"))
	cftest.Compare(t, Opener{}, cftest.Write(t, judge.Python(t, "h5py"), script))
}

func TestReadsWhatNetCDF4AndXarrayWrite(t *testing.T) {
	t.Parallel()
	python := judge.Python(t, "netCDF4", "xarray")
	cftest.Compare(t, Opener{}, cftest.Write(t, python, cftest.NetCDFSweep, "NETCDF4", "NETCDF4_CLASSIC"))
}
