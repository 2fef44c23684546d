"""Write a file of each kind that gets a suggestion into the folder argv[1], and print each array's shape, range and gaps as JSON."""
import json
import os
import sys

import h5py
import netCDF4
import numpy as np
from astropy.io import fits

Arrays = dict[str, np.ndarray]
rng = np.random.default_rng(1)
os.chdir(sys.argv[1])
files: dict[str, Arrays] = {}


def counts(*shape: int) -> np.ndarray:
    return rng.poisson(9, shape).astype("int16")


def table(name: str, extension: str, columns: Arrays) -> None:
    files[name] = columns
    rows = np.rec.fromarrays(list(columns.values()), dtype=[(key, a.dtype, a.shape[1:]) for key, a in columns.items()])
    fits.BinTableHDU(rows, name=extension).writeto(name)


def images(name: str, arrays: Arrays, **cards: float | str) -> None:
    files[name] = arrays
    hdus = [fits.PrimaryHDU(arrays.get("PRIMARY"), fits.Header(cards))]
    fits.HDUList(hdus + [fits.ImageHDU(a, name=key) for key, a in arrays.items() if key != "PRIMARY"]).writeto(name)


table("events.fits", "EVENTS", {
    "TIME": np.sort(rng.uniform(0, 100, 200)), "X": rng.uniform(0, 9, 200), "Y": rng.uniform(0, 9, 200),
    "PHA": counts(200), "PI": rng.integers(1, 4, 200), "UNDER_COUNT": counts(200)})
table("curve.fits", "RATE", {
    "TIME": np.arange(12.0), "COUNTS": counts(12, 3), "RATE": rng.uniform(size=(12, 3)), "BACK_COUNTS": counts(12, 3),
    "FRACEXP": rng.uniform(0.5, 1, (12, 3)).astype("float32"), "BACKRATIO": np.full(12, 0.02)})
images("image.fits.gz", {"PRIMARY": counts(10, 12).astype("float32")})
images("bands.fits", {"SOFT": counts(10, 12), "HARD": counts(10, 12), "EXPOSURE": rng.uniform(1, 2, (10, 12))})
images("planes.fits", {"PRIMARY": counts(2, 10, 12)})
images("stack.fits", {"PRIMARY": counts(10, 11, 12)})
images("cube.fits", {"PRIMARY": counts(20, 4, 5)}, CTYPE3="ENER", CUNIT3="keV", CRPIX3=1, CRVAL3=0.3, CDELT3=0.2)

lon, lat = np.meshgrid(np.arange(5.0), np.arange(4.0))
scan = files["scan.nc"] = {
    "RAW_COUNT": counts(4, 5, 20).astype(float), "WAVELENGTH": 0.3 + 0.2 * np.arange(20) + rng.uniform(0, 0.01, (4, 5, 1)),
    "BACKGROUND_COUNTS": np.full((4, 5, 20), 0.5), "GRID_LAT": lat, "GRID_LON": lon}
with netCDF4.Dataset("scan.nc", "w") as file:
    axes = [file.createDimension(name, size) for name, size in (("ns", 4), ("ew", 5), ("spectral", 20))]
    for name, values in scan.items():
        values[0, 0] = np.nan
        file.createVariable(name, "f8", axes[:values.ndim], zlib=True, fill_value=-999)[:] = np.ma.masked_invalid(values)


def labelled(name: str, variables: dict[str, tuple[tuple[str, ...], np.ndarray]]) -> None:
    files[name] = {key: values for key, (_, values) in variables.items()}
    with netCDF4.Dataset(name, "w") as file:
        for key, (dimensions, values) in variables.items():
            for dimension, size in zip(dimensions, values.shape):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            file.createVariable(key, values.dtype, dimensions)[:] = values


energies = 0.3 + 0.2 * np.arange(20)
labelled("transposed.nc", {"hard": (("y", "x"), counts(4, 5)), "soft": (("x", "y"), counts(5, 4))})
labelled("times.nc", {"counts": (("time", "y", "x", "band"), counts(2, 4, 5, 3))})
labelled("slit.nc", {
    "counts": (("y", "x", "channel"), counts(4, 5, 20)), "channel": (("channel",), np.arange(20.0)),
    "wavelength": (("x", "channel"), energies + rng.uniform(0, 0.01, (5, 1)))})

files["lidar.h5"] = {"raw/water_counts": counts(30), "raw/nitrogen_counts": counts(30), "raw/shots": counts(2)}
with h5py.File("lidar.h5", "w") as hdf:
    for name, values in files["lidar.h5"].items():
        hdf[name] = values


def summary(a: np.ndarray) -> dict[str, object]:
    return {"shape": a.shape, "range": [float(str(np.nanmin(a))), float(str(np.nanmax(a)))], "missing": int(np.isnan(a).sum())}


print(json.dumps({name: {key: summary(a) for key, a in arrays.items()} for name, arrays in files.items()}))
