"""Writes files with netCDF4 and xarray over their common options, in the formats that are its arguments."""

import sys
from pathlib import Path

import netCDF4
import numpy as np
import xarray
from expect import expect

random = np.random.default_rng(2)


def counts(*shape: int) -> np.ndarray:
    return random.poisson(3, shape)


def put(group: netCDF4.Dataset, name: str, code: str, values: list[float], fill: float | None = None, **attributes: object) -> None:
    """Stores values as they are."""
    variable = group.createVariable(name, code, group.createDimension(f"n_{name}", len(values)).name, fill_value=fill)
    variable.set_auto_maskandscale(False)
    variable.setncatts(attributes)
    variable[:] = np.array(values, code)


def conventions(file: netCDF4.Dataset) -> None:
    codes = ["i1", "i2", "i4", "f4", "f8"]
    if file.data_model in ("NETCDF4", "NETCDF3_64BIT_DATA"):
        codes += ["u1", "u2", "u4", "i8", "u8"]
    for code in codes:
        limits, default = (np.finfo if "f" in code else np.iinfo)(code), netCDF4.default_fillvals[code]
        put(file, f"default_{code}", code, [limits.min, limits.max, default, 0, 7])
        put(file, f"filled_{code}", code, [1, 99, default], fill=99)
        put(file, f"unfilled_{code}", code, [1, default], fill=False)
        put(file, f"missing_{code}", code, [1, 2, 3, default], missing_value=np.array([1, 3], code))
        put(file, f"range_{code}", code, [1, 2, 5, 6], valid_range=np.array([2, 5], code))
        # NumPy rounds a float32 times a double to a float32, where CF asks for a double.
        put(file, f"double_{code}", code, [10, 99, 33], fill=99, scale_factor=0.25 if code == "f4" else 0.1, add_offset=-3.5)
        put(file, f"single_{code}", code, [10, 30, 33], scale_factor=np.float32(0.1))
    put(file, "nan", "f4", [1, np.nan], fill=np.nan, Units="K")
    put(file, "least", "i2", [-1, 0, 1], valid_min=np.int16(0), UNITS="counts ")
    put(file, "most", "i2", [9, 10, 11], valid_max=np.int16(10), scale_factor=np.float32(0.3), add_offset=np.float32(273.15))
    put(file, "unsigned", "i1", [-1, -2, -127, 5], fill=-1, _Unsigned="true")
    put(file, "unsigned_range", "i2", [-1, -7, 5], _Unsigned="true", valid_range=np.array([0, -6], "i2"))
    for i, (unit, calendar) in enumerate([
        ("days since 2016-01-31", "standard"),
        ("hours since 1-1-1 00:00:0.0", "gregorian"),
        ("days since 1500-03-01", "standard"),
        ("days since 0001-01-01", "proleptic_gregorian"),
        ("seconds since 1992-10-8 15:15:42.5 -06:00", "standard"),
        ("milliseconds since 2000-01-01T12:00:00Z", "standard"),
        ("days since 2000-01-01", "360_day"),
    ]):
        put(file, f"time_{i}", "f8", [0, 1.5, 730000, -1], fill=-1, units=unit, calendar=calendar)
    file.createVariable("scalar", "f8")[...] = 2.5
    file.createVariable("unwritten_scalar", "i4")


def records(file: netCDF4.Dataset) -> None:
    for name, size in {"time": None, "y": 3, "x": 5, "letters": 7}.items():
        file.createDimension(name, size)
    file.createVariable("x", "f4", "x")[:] = np.arange(5)
    file.createVariable("time", "i4", "time")[:] = np.arange(4)
    for code in ("i1", "i2", "f8"):
        file.createVariable(f"cube_{code}", code, ("time", "y", "x"))[:] = counts(6, 3, 5)
    file.createVariable("short", "i2", ("time", "x"))[:2] = counts(2, 5)
    file.createVariable("never", "f4", ("time", "y"))
    file.createVariable("names", "S1", ("time", "letters"))[:3] = netCDF4.stringtochar(np.array(["a", "", "seven77"], "S7"))
    file.createVariable("title", "S1", "letters")[:2] = [b"h", b"i"]
    file.createVariable("flag", "S1", "time")[:] = np.array(list("abcdef"), "S1")


def one_record_variable(file: netCDF4.Dataset) -> None:
    file.createDimension("time", None)
    file.createDimension("x", 3)
    file.createVariable("unpadded", "i2", ("time", "x"))[:] = counts(5, 3)


def no_records(file: netCDF4.Dataset) -> None:
    file.createDimension("time", None)
    file.createVariable("a", "i2", "time")
    file.createVariable("b", "f8", "time")
    put(file, "fixed", "i1", [1, 2, 3])


def enhanced(file: netCDF4.Dataset) -> None:
    for name, size in {"t": None, "u": None, "y": 30, "x": 50}.items():
        file.createDimension(name, size)
    group = file.createGroup("science")
    group.createDimension("band", 4)
    group.createVariable("band", "f8", "band")[:] = np.arange(4)
    group.createGroup("raw").createVariable("counts", "u2", ("t", "band"))[:] = counts(9, 4)
    file.createVariable("both", "i4", ("t", "u"), chunksizes=(2, 2))[:9, :5] = counts(9, 5)  # in full, since NetCDF 4.9.0 misreads a short one
    file.createVariable("long", "i4", "u")[:] = counts(5)
    file.createVariable("y", "f4", ("y", "x"))[:] = counts(30, 50)  # a coordinate with two axes
    file.createVariable("x", "f4", "y")[:] = counts(30)  # no coordinate, though a dimension has its name
    options = {"zlib": {"zlib": True}, "checked": {"zlib": True, "fletcher32": True}, "plain": {"contiguous": True}}
    for name, option in options.items():
        file.createVariable(name, "f4", ("y", "x"), **option)[:] = counts(30, 50)
    file.createVariable("big", ">i4", ("y", "x"), endian="big")[:] = counts(30, 50)
    file.createVariable("sparse", "i2", ("y", "x"), zlib=True, chunksizes=(7, 9))[10:12, 20:] = 4
    file.createVariable("strings", str, "t")[:2] = np.array(["µ", "two"], object)
    file.createVariable("cloud", file.createEnumType("u1", "sky", {"clear": 0, "cloudy": 3}), "u")[:] = [0, 3, 3, 0, 3]
    pair = np.dtype([("a", "i2"), ("b", "f8")], align=True)
    file.createVariable("pairs", file.createCompoundType(pair, "pair"), "u")[:] = np.array([(i, i / 2) for i in range(5)], pair)
    file["zlib"].setncattr_string("units", "count")


def by_xarray(path: Path, **options: str) -> None:
    rate = counts(4, 3) / 4
    rate[1, 1] = np.nan
    data = xarray.Dataset(
        {"counts": (("time", "x"), counts(4, 3), {"units": "count"}), "rate": (("time", "x"), rate), "packed": (("time", "x"), rate), "good": ("x", [True, False, True])},
        {"time": np.datetime64("2020-02-28T12:00", "ns") + np.arange(4) * np.timedelta64(9, "h"), "x": ["a", "bc", "def"]},
    )
    data.to_netcdf(path, encoding={"packed": {"dtype": "i2", "scale_factor": 0.25, "_FillValue": -99}}, unlimited_dims=["time"], **options)
    expect(path)


for model in sys.argv[1:]:
    for write in [conventions, records, one_record_variable, no_records] + [enhanced] * (model == "NETCDF4"):
        path = Path(f"{write.__name__}_{model}.nc")
        with netCDF4.Dataset(path, "w", format=model) as file:
            write(file)
        expect(path)
    if model != "NETCDF3_64BIT_DATA":
        by_xarray(Path(f"xarray_{model}.nc"), format=model.removesuffix("_OFFSET"))
    if model == "NETCDF3_CLASSIC":
        by_xarray(Path("scipy.nc"), engine="scipy")
