"""Writes the small files of this directory that the reader is tested on. Run it here, with PYTHONPATH=../../cf/cftest/testdata."""

from pathlib import Path

import netCDF4
import numpy as np
from expect import expect

for version, model in {1: "NETCDF3_CLASSIC", 2: "NETCDF3_64BIT_OFFSET", 5: "NETCDF3_64BIT_DATA"}.items():
    path = Path(f"cdf{version}.nc")
    with netCDF4.Dataset(path, "w", format=model) as file:
        for name, size in {"time": None, "x": 3, "letters": 5}.items():
            file.createDimension(name, size)
        file.createVariable("names", "S1", ("x", "letters"))[:] = netCDF4.stringtochar(np.array(["a", "", "three"], "S5"))
        counts = file.createVariable("counts", "i2", ("time", "x"), fill_value=4)
        counts.units = "count"
        counts[:] = np.arange(12).reshape(4, 3)
        if version > 1:  # so that the records of the first file have no padding
            time = file.createVariable("time", "i8" if version == 5 else "f8", "time")
            time.units = "days since 2020-02-28"
            time[:3] = [0, 1, 2]
    expect(path)
