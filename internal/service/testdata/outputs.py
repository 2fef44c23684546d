"""Judges FITS and NetCDF results, for output_test.go.

`outputs.py write` makes instruments' files of made-up numbers in the current folder.
`outputs.py check` compares each NAME.fits and NAME.nc there with NAME.json, and with the file that was fitted.
"""

import json
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS, FITSFixedWarning
from numpy.testing import assert_allclose, assert_array_equal

RANDOM = np.random.default_rng(1)
SKY = {"CTYPE": ("RA---TAN", "DEC--TAN"), "CRVAL": (149.5, 69.5), "CRPIX": (4096.5, 4000.5), "CDELT": (-0.002, 0.002)}
LABEL = "it's / \"é\" \U0001d706 " + "long " * 20 + "&"


def write_image() -> None:
    """A turned and distorted image of 6 rows and 8 columns."""
    header = fits.Header({
        "CTYPE1": "RA---TAN-SIP", "CTYPE2": "DEC--TAN-SIP", "CRVAL1": 149.5, "CRVAL2": -60.0, "CRPIX1": 3.5, "CRPIX2": 2.25,
        "CD1_1": -0.01, "CD1_2": 0.004, "CD2_1": 0.003, "CD2_2": 0.012, "RADESYS": "FK5", "EQUINOX": 1975.0,
        "A_ORDER": 2, "B_ORDER": 2, "A_2_0": 0.002, "B_1_1": -0.003,
    })
    images = [fits.ImageHDU(RANDOM.poisson(30, (6, 8)).astype("i4"), header, name) for name in ("HARD", "SOFT")]
    fits.HDUList([fits.PrimaryHDU(), *images]).writeto("image.in")


def write_events() -> None:
    """Events whose columns Y and X, in that order, are pixels on the sky."""
    table = fits.table_to_hdu(Table({
        "PI": RANDOM.integers(0, 100, 300), "Y": RANDOM.uniform(3900, 4000, 300), "X": RANDOM.uniform(4000, 4200, 300),
    }))
    for axis, column in enumerate((3, 2)):
        for key, stem in (("CTYPE", "TCTYP"), ("CRVAL", "TCRVL"), ("CRPIX", "TCRPX"), ("CDELT", "TCDLT")):
            table.header[f"{stem}{column}"] = SKY[key][axis]
    table.name = "EVENTS"
    table.writeto("events.in")


def write_scans() -> None:
    """A disk with two pixels off it, and profiles in time."""
    lon, lat = np.meshgrid([-60.0, -50, -40, -30], [20.0, 10, 0])
    lon, lat = lon + lat / 10, lat + lon / 50
    lon[0, 0] = lat[0, 0] = lon[2, 3] = lat[2, 3] = np.nan
    counts = lambda: RANDOM.poisson(40, (3, 4)).astype("i4")
    scan = ("north", "east")
    xr.Dataset({
        "hard": (scan, counts()), "soft": (scan, counts()), "GRID_LON": (scan, lon), "GRID_LAT": (scan, lat),
        "known": (scan, np.full((3, 4), 700.0), {"units": "K"}), "zenith": (scan, np.arange(12.0).reshape(3, 4), {"units": "degree"}),
        "seen": (scan, np.arange(12).reshape(3, 4), {"units": "minutes since 2020-05-01"}), "side": (scan, np.array([list("wwée")] * 3, object)),
    }).to_netcdf("disk.in")
    xr.Dataset({"hard": (("x", "y"), counts()), "soft": (("x", "y"), counts())}).to_netcdf("transposed.in")
    profile = ("time", "range")
    xr.Dataset({"hard": (profile, counts()), "soft": (profile, counts())}, {
        "time": ("time", [0, 30, 90], {"units": "minutes since 2016-01-31 06:00"}), "range": ("range", [75.0, 150, 225, 300], {"units": "m"}),
    }).to_netcdf("profiles.in")


def columns(result: dict) -> Iterator[tuple[str, np.ndarray]]:
    """The result's columns under the names that the CSV has."""
    subjects = {name: result.get(name, {}) for name in ("ratio", "quantity", "hardness", "intensity")} | result.get("intensities", {})
    for subject, parts in subjects.items():
        for part, values in (parts | parts.get("posterior", {})).items():
            if part != "posterior":
                yield f"{subject}_{part}", np.array(values, float)


def unescape(text: str) -> str:
    return json.loads('"' + text.replace('"', '\\"') + '"')


class Case:
    """One result in its three forms, which must agree."""

    def __init__(self, name: str) -> None:
        self.result = json.loads(Path(name + ".json").read_text())
        self.hdus = fits.open(name + ".fits")
        self.hdus.verify("exception")
        self.data = xr.load_dataset(name + ".nc")
        self.header = self.hdus[0].header
        with netCDF4.Dataset(name + ".nc") as raw:
            assert raw.data_model == "NETCDF3_64BIT_OFFSET"
        for part, key in (("hyperparameters", "HYPERPAR"), ("warnings", "WARNINGS"), ("reading", "READING")):
            for text in (self.header.get(key, "null"), self.data.attrs.get(part, "null")):
                assert json.loads(text) == self.result.get(part), (name, part, text)
        assert self.header["VERSION"] == self.data.version == self.result["version"]
        assert json.loads(self.header["REQUEST"]) == json.loads(self.data.request)

    def is_list(self, dimension: str) -> Table:
        table = Table(self.hdus["RESULT"].data)
        for name, values in columns(self.result):
            assert_array_equal(table[name], values)
            assert_array_equal(self.data[name], values)
            assert self.data[name].dims == (dimension,)
        return table

    def is_image(self, first: str, where: object = ..., **sizes: int) -> None:
        """`where` picks the pixels that the JSON has, in its order."""
        assert self.hdus[0].name == first
        for name, values in columns(self.result):
            for image in (self.hdus[name.upper()].data, self.data[name].values):
                assert image.shape == tuple(sizes.values()), (name, image.shape)
                assert_array_equal(image[where].ravel(), values)
            assert self.data[name].dims == tuple(sizes), self.data[name].dims

    def skies(self) -> list[WCS]:
        return [WCS(self.header), WCS(self.hdus["RATIO_UPPER"].header), WCS(fits.Header(self.data.wcs.attrs))]

    def keeps_places(self, source: WCS, old: np.ndarray, new: np.ndarray, skies: list[WCS] | None = None) -> None:
        """The pixels `old` of the input are the pixels `new` of the output. Both are rows of x and y, from 1."""
        for sky in skies or self.skies():
            assert_allclose(sky.all_pix2world(new, 1), source.all_pix2world(old, 1), rtol=0, atol=1e-10)
            assert (sky.wcs.radesys, str(sky.wcs.equinox)) == (source.wcs.radesys, str(source.wcs.equinox))


def pixels(x: object, y: object) -> np.ndarray:
    return np.stack(np.meshgrid(x, y), -1).reshape(-1, 2)


def check_lists() -> None:
    case = Case("catalogue")
    table = case.is_list("bin")
    assert unescape(case.header["LABEL"]) == case.data.label == LABEL
    assert [unescape(name) for name in table["Name"]] == list(case.data.Name.values) == ["η Car", "O'Neil \"b\"", ""]
    assert list(table["code"]) == list(case.data.code.values) == ["007", "12", "3"]
    assert list(table["gaia_id"]) == [5853498713190525696, 2, -3] and case.data.gaia_id[0] == "5853498713190525696"
    assert list(Table.read("catalogue.fits", unit_parse_strict="silent")["n"].mask) == [False, True, False]
    assert_array_equal(case.data.n, [4, np.nan, -6])
    assert_array_equal(table["flux_mJy"], [1.5, np.nan, 2e-30])
    assert case.data.flux_mJy.attrs == {"long_name": "flux (mJy)", "units": "mJy"} and case.hdus[1].columns["flux_mJy"].unit == "mJy"
    assert list(table["input_ratio_median"]) == list(case.data.input_ratio_median) == [1, 2, 3]
    assert list(table["column"]) == list(case.data["λ"]) == [7, 8, 9]

    case = Case("curve")
    assert list(case.is_list("x")["x"]) == [1704067200, 1704067260.5, 1704070800]
    assert_array_equal(case.data.x, np.array(["2024-01-01T00:00", "2024-01-01T00:01:00.5", "2024-01-01T01:00"], "M8[ns]"))
    assert case.data.numerator_map.units == case.hdus[1].columns["numerator_map"].unit == "count/s"


def check_grids() -> None:
    case = Case("grid")
    case.is_image("QUANTITY_MEDIAN", y=2, x=3)
    assert_allclose(WCS(case.header).all_pix2world([[0, 0], [2, 1]], 0), [[10, -1], [11, -3]])
    assert list(case.data.x) == [10, 10.5, 11] and list(case.data.y) == [-1, -3]
    body = json.loads(case.header["REQUEST"])["body"]
    assert body["quantity"] == {"m": 2, "z0": 0} and body["numerator"]["counts"][1] is None

    case = Case("patched")
    case.is_image("RATIO_MEDIAN", y=4, x=5)
    assert len(case.header["HYPERPAR"]) > 400 and list(case.data.x) == [0, 0.5, 1, 1.5, 2]
    Case("cube").is_image("INTENSITY_MAP", z=2, y=1, x=3)


def check_images() -> None:
    source = WCS(fits.getheader("image.in", "HARD"))
    case = Case("image")
    case.is_image("RATIO_MEDIAN", y=6, x=8)
    every = pixels(range(1, 9), range(1, 7))
    case.keeps_places(source, every, every)
    assert_array_equal(case.hdus["NUMERATOR_COUNTS"].data, fits.getdata("image.in", "HARD"))

    case = Case("slice")
    case.is_image("RATIO_MEDIAN", y=4, x=3)
    case.keeps_places(source, pixels([3, 5, 7], [2, 3, 4, 5]), pixels([1, 2, 3], [1, 2, 3, 4]))
    assert_array_equal(case.hdus["NUMERATOR_COUNTS"].data, fits.getdata("image.in", "HARD")[1:5, 2:8:2])

    case = Case("finer")
    case.is_image("RATIO_MEDIAN", y=2, x=3)
    case.keeps_places(source, pixels([3, 3.5, 4], [2, 4]), pixels([1, 2, 3], [1, 2]))


def check_events() -> None:
    source = WCS(fits.Header({f"{key}{axis + 1}": pair[axis] for key, pair in SKY.items() for axis in range(2)}))
    case = Case("events")
    places = np.column_stack([case.result["locations"][axis] for axis in "xy"])
    found = np.round(WCS(case.header).all_world2pix(source.all_pix2world(places, 1), 1)).astype(int)
    case.keeps_places(source, places, found)
    case.is_image("RATIO_MEDIAN", (found[:, 1] - 1, found[:, 0] - 1), y=len(set(places[:, 1])), x=len(set(places[:, 0])))
    assert np.isfinite(case.hdus[0].data).sum() == len(places) < 0.7 * case.hdus[0].data.size

    for case in (Case("places"), Case("turned")):
        table = case.is_list("bin")
        places = np.column_stack([table["x"], table["y"]])
        skies = [WCS(case.header), WCS(case.hdus[1].header, keysel=["pixel"]), WCS(fits.Header(case.data.wcs.attrs))]
        case.keeps_places(source, np.array([[4050, 3950], [4120.5, 3910]]), places, skies)


def check_scans() -> None:
    case, source = Case("disk"), xr.load_dataset("disk.in")
    case.is_image("QUANTITY_MEDIAN", north=3, east=4)
    assert_array_equal(np.isnan(case.data.quantity_median), np.isnan(source.GRID_LON))
    assert set(case.data.quantity_median.coords) == {"lon", "lat"} and case.data.lat.units == "degrees_north"
    for image in (case.data.lon, case.hdus["LON"].data):
        assert_array_equal(image, source.GRID_LON)
    for carried in ("zenith", "seen", "side"):
        assert_array_equal(case.data[carried], source[carried])
    assert_array_equal(case.hdus["ZENITH"].data, source.zenith)
    assert [unescape(side) for side in case.hdus["TEXT"].data["side"]] == list("wwée") * 3
    assert_array_equal(case.data.numerator_counts, source.hard.where(np.isfinite(source.GRID_LON)))
    assert case.data.quantity_median.units == case.header["BUNIT"] == "K" and case.data.zenith.units == "degree"

    Case("transposed").is_image("RATIO_MEDIAN", x=3, y=4)

    case, source = Case("profiles"), xr.load_dataset("profiles.in")
    case.is_image("RATIO_MEDIAN", time=3, range=4)
    assert_array_equal(case.data.time, source.time)
    assert case.data.range.identical(source.range.assign_coords(y=case.data.y)), case.data.range
    assert_allclose(WCS(case.header).all_pix2world([[3, 2]], 0), [[300, 2]])  # the times are uneven, so they are an index
    assert_array_equal(case.hdus["TIME"].data, source.time.astype("i8") / 1e9)


if __name__ == "__main__":
    warnings.simplefilter("ignore", FITSFixedWarning)
    steps = {"write": (write_image, write_events, write_scans), "check": (check_lists, check_grids, check_images, check_events, check_scans)}
    for step in steps[sys.argv[1]]:
        step()
