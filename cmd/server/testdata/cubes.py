"""Simulates spectral cubes, and sums their bands as a user of netCDF4 and NumPy would.

    cubes.py scan|large|planes PATH    writes a cube
    cubes.py sum PATH                  prints the least of three times, in seconds, and the totals of both bands
"""

import sys
import time

import netCDF4
import numpy as np

BANDS = [(138.56, 139.2), (138.0, 138.56)]
CHANNELS = 800
random = np.random.default_rng(1)


def write_scan(path: str) -> None:
    """One hemisphere of a far-ultraviolet disk, in the shape of GOLD's files, with a wavelength for each pixel."""
    north, east = np.meshgrid(np.linspace(-1.1, 1.1, 104), np.linspace(-1.1, 1.1, 92), indexing="ij")
    disk = north**2 + east**2 < 1
    seen = (disk & (north > 0))[..., None]
    wavelength = 134 + 0.04 * np.arange(CHANNELS) + 0.01 * east[..., None]
    background = np.full(wavelength.shape, 0.5)
    with netCDF4.Dataset(path, "w") as file:
        axes = [file.createDimension(name, size).name for name, size in zip(["ns", "ew", "channel"], wavelength.shape)]
        for name, values in [("counts", random.poisson(background + 2)), ("wavelength", wavelength), ("background", background)]:
            file.createVariable(name, "f4", axes, zlib=True)[:] = np.where(seen, values, np.nan)
        for name, values in [("lat", 70 * north), ("lon", 70 * east)]:
            file.createVariable(name, "f4", axes[:2], zlib=True)[:] = np.where(disk, values, np.nan)


def write_large(path: str, planes: bool) -> None:
    """300 MB of counts with one wavelength axis: the last, in deflated chunks, or else the first, in a classic file."""
    side = 306
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET" if planes else "NETCDF4") as file:
        sizes = {"wavelength": CHANNELS, "y": side, "x": side} if planes else {"y": side, "x": side, "wavelength": CHANNELS}
        for name, size in sizes.items():
            file.createDimension(name, size)
        file.createVariable("wavelength", "f8", ["wavelength"])[:] = 138 + 1.2 * (np.arange(CHANNELS) + 0.5) / CHANNELS  # all in the bands
        counts = file.createVariable("counts", "f4", list(sizes), zlib=not planes, complevel=1)
        counts[:] = random.integers(0, 4, counts.shape, dtype=np.uint8)


def sum_bands(path: str) -> list[float]:
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        wavelength, counts = file["wavelength"][:], file["counts"][:]
        if file["counts"].dimensions[0] == "wavelength":
            counts = np.moveaxis(counts, 0, -1)
        cubes = [counts, file["background"][:]] if "background" in file.variables else [counts]
    inside = [(wavelength >= lower) & (wavelength < upper) for lower, upper in BANDS]
    sums = [[cube.sum(axis=-1, where=band) for band in inside] for cube in cubes]
    return [float(band.sum(dtype=float)) for band in sums[0]]


def main(task: str, path: str) -> None:
    if task == "scan":
        write_scan(path)
    elif task != "sum":
        write_large(path, planes=task == "planes")
    else:
        seconds = []
        for _ in range(3):
            start = time.perf_counter()
            totals = sum_bands(path)
            seconds.append(time.perf_counter() - start)
        print(min(seconds), *totals)


if __name__ == "__main__":
    main(*sys.argv[1:])
