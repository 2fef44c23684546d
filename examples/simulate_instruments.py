#!/usr/bin/env python3
"""Write the simulated FITS and NetCDF files in this folder. It needs astropy and netCDF4; the seeds are fixed."""
import pathlib

import netCDF4
import numpy as np
from astropy.io import fits

HERE = pathlib.Path(__file__).parent
RA, DEC, PIXEL_DEGREES = 83.6, 22.0, 1 / 3600


def events(rng: np.random.Generator) -> None:
    """A soft source that flares in hard X-rays at 700 s. The detector is off from 400 to 500 s."""
    time = np.concatenate([rng.uniform(0, 1000, 1200), rng.normal(700, 40, 300)])
    energy = np.concatenate([500 + rng.exponential(1500, 1200), rng.uniform(2000, 8000, 300)])
    x, y = rng.normal(32, 7, (2, time.size))
    kept = np.flatnonzero((time < 400) | (time > 500))
    kept = kept[np.argsort(time[kept])]

    def sky(name: str, values: np.ndarray, kind: str, degrees: float, step: float) -> fits.Column:
        return fits.Column(name, "E", "pixel", array=values[kept],
                           coord_type=kind, coord_unit="deg", coord_ref_point=32.0, coord_ref_value=degrees, coord_inc=step)

    table = fits.BinTableHDU.from_columns([
        fits.Column("TIME", "D", "s", array=time[kept]),
        sky("X", x, "RA---TAN", RA, -PIXEL_DEGREES), sky("Y", y, "DEC--TAN", DEC, PIXEL_DEGREES),
        fits.Column("ENERGY", "E", "eV", array=energy[kept]),
    ], name="EVENTS")
    good = fits.BinTableHDU.from_columns(
        [fits.Column("START", "D", "s", array=[0, 500]), fits.Column("STOP", "D", "s", array=[400, 1000])], name="GTI")
    fits.HDUList([fits.PrimaryHDU(), table, good]).writeto(HERE / "events.fits", overwrite=True)


def images(rng: np.random.Generator) -> None:
    """A soft ring round a hard core, as an image for each band."""
    y, x = np.mgrid[:24, :32]
    r = np.hypot(x - 15, y - 12)
    core, ring = np.exp(-(r / 3) ** 2), np.exp(-((r - 8) / 2.5) ** 2)
    header = fits.Header({
        "BUNIT": "count", "CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CUNIT1": "deg", "CUNIT2": "deg", "CRPIX1": 16.0, "CRPIX2": 13.0,
        "CRVAL1": RA, "CRVAL2": DEC, "CDELT1": -PIXEL_DEGREES, "CDELT2": PIXEL_DEGREES,
    })
    for name, mean in ("hard", 3 + 40 * core + 4 * ring), ("soft", 4 + 10 * core + 20 * ring):
        fits.PrimaryHDU(rng.poisson(mean).astype("int16"), header).writeto(HERE / f"{name}.fits", overwrite=True)


def airglow(rng: np.random.Generator) -> None:
    """A spectrum for each pixel, with a line at 135.6 nm that is weaker in the north, and a steady band at 141 nm."""
    axes = {
        "lat": (np.linspace(-33, 33, 12), "degrees_north"), "lon": (np.linspace(-90, -15, 16), "degrees_east"),
        "wavelength": (np.arange(134.25, 144, 0.5), "nm"),
    }
    lat, _, wavelength = np.meshgrid(*(values for values, _ in axes.values()), indexing="ij")
    line = 14 * (1 - 0.5 * np.tanh(lat / 20)) * np.exp(-((wavelength - 135.6) / 0.5) ** 2)
    band = 7 * np.exp(-((wavelength - 141) / 1.2) ** 2)
    with netCDF4.Dataset(HERE / "airglow.nc", "w") as file:
        for name, (values, unit) in axes.items():
            file.createDimension(name, values.size)
            coordinate = file.createVariable(name, "f4", (name,))
            coordinate[:], coordinate.units = values, unit
        counts = file.createVariable("counts", "i2", tuple(axes), zlib=True)
        counts[:], counts.units = rng.poisson(line + band), "count"


if __name__ == "__main__":
    for write in events, images, airglow:
        write(np.random.default_rng(1))
