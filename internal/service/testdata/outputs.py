"""Judges FITS and NetCDF results, for output_test.go.

`outputs.py write` makes instruments' files of made-up numbers in the current folder.
`outputs.py check` compares each NAME.fits and NAME.nc there with NAME.json, and with the file that was fitted.
"""

import csv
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
    ours = ("draw", "region")
    xr.Dataset({"hard": (ours, counts()), "soft": (ours, counts()), "regions": (ours, [[1, 1, 2, 2]] * 3), "ratio_draws": (ours, np.full((3, 4), 7.0))},
               {"region": [10.0, 20, 30, 40]}).to_netcdf("clash.in")
    profile = ("time", "range")
    xr.Dataset({"hard": (profile, counts()), "soft": (profile, counts())}, {
        "time": ("time", [0, 30, 90], {"units": "minutes since 2016-01-31 06:00"}), "range": ("range", [75.0, 150, 225, 300], {"units": "m"}),
    }).to_netcdf("profiles.in")


def columns(result: dict) -> Iterator[tuple[str, np.ndarray]]:
    """The result's columns under the names that the CSV has."""
    subjects = {name: result.get(name, {}) for name in ("ratio", "quantity", "hardness", "intensity", "exceeds")} | result.get("intensities", {})
    for subject, parts in subjects.items():
        for part, values in (parts | parts.get("posterior", {})).items():
            if part != "posterior":
                yield f"{subject}_{part}", np.array(values, float)
    yield from ((name, np.array(result[name], float)) for name in ("below_table", "above_table") if name in result)


def flatten(node: dict, prefix: str = "") -> dict[str, str | float | None]:
    """A region's values under the names that its table has."""
    flat: dict[str, str | float | None] = {}
    for key, value in node.items():
        flat |= flatten(value, f"{prefix}{key}_") if isinstance(value, dict) else {prefix + key: value}
    return flat


def read_csv(path: str) -> dict[str, list[str]]:
    with open(path, newline="", encoding="utf-8") as file:
        return {column[0]: list(column[1:]) for column in zip(*csv.reader(file), strict=True)}


def numbers(cells: list[str]) -> list[float]:
    return [float(cell or "nan") for cell in cells]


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
        assert self.header.get("BIN_LEVE") == self.data.attrs.get("bin_level") == self.result.get("bin_level")
        assert self.header.get("SEED") == self.data.attrs.get("seed") == self.result.get("draws", {}).get("seed")
        self.name = name
        if "regions" in self.result:
            self.has_regions()

    def has_regions(self) -> None:
        regions, table, text = [flatten(r) for r in self.result["regions"]], self.hdus["REGIONS"].data, read_csv(self.name + ".regions.csv")
        assert list(text) == table.names and set(text) == set().union(*regions)
        for key in text:
            variable = self.data["region" if key == "name" else "region_" + key]
            assert variable.dims == ("region",)
            if key in ("name", "versus"):
                want = [r.get(key, "") for r in regions]
                assert [unescape(cell) for cell in table[key]] == list(variable.values) == want
                assert text[key] == ["'" * cell.startswith("=") + cell for cell in want]
                continue
            for got in (table[key], variable, numbers(text[key])):
                assert_array_equal(got, np.array([r.get(key) for r in regions], float))
        assert table["bins"].dtype.kind == self.data.region_bins.dtype.kind == "i"

    def has_draws(self, where: tuple = (...,)) -> None:
        """`where` picks the pixels that the JSON has."""
        draws, text, bins = self.result["draws"], read_csv(self.name + ".draws.csv"), self.result["bins"]
        assert [(int(k), int(i)) for k, i in zip(text["draw"], text["bin"])] == list(np.ndindex(draws["n"], bins))
        for axis in {"x", "y", "lon", "lat"} & set(text):
            assert text[axis] == read_csv(self.name + ".csv")[axis] * draws["n"]
        for subject in {"ratio", "quantity"} & set(self.result):
            want, variable, median = np.array(draws[subject], float), self.data[subject + "_draws"], self.data[subject + "_median"]
            assert want.shape == (draws["n"], bins) and variable.dims == ("draw", *median.dims) and set(variable.coords) == set(median.coords)
            assert_array_equal(numbers(text[subject]), want.ravel())
            for stack in (self.hdus[subject.upper() + "_DRAWS"].data, variable.values):
                assert stack.shape == (draws["n"], *median.shape) and np.isfinite(stack).sum() == np.isfinite(want).sum()
                assert_array_equal([image[where].ravel() for image in stack], want)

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

    case = Case("joint")
    assert {"exceeds_ratio", "exceeds_quantity", "below_table", "above_table"} < set(case.is_list("x").columns)
    case.has_draws()
    assert case.header["SEED"] == 2**53 - 1 and 0.95 < case.data.bin_level < 1
    assert case.data.region_difference_ratio_mean.sel(region="007") == case.result["regions"][1]["difference"]["ratio"]["mean"]


def check_grids() -> None:
    case = Case("grid")
    case.is_image("QUANTITY_MEDIAN", y=2, x=3)
    assert_allclose(WCS(case.header).all_pix2world([[0, 0], [2, 1]], 0), [[10, -1], [11, -3]])
    case.has_draws()
    assert_allclose(WCS(case.hdus["QUANTITY_DRAWS"].header).all_pix2world([[2, 1, 0]], 0), [[11, -3, 0]])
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
    case.has_draws()
    case.keeps_places(source, every, every, [WCS(case.hdus["RATIO_DRAWS"].header, naxis=2)])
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
    case.has_draws((found[:, 1] - 1, found[:, 0] - 1))
    stack = WCS(case.hdus["RATIO_DRAWS"].header)
    case.keeps_places(source, places, found, [stack.celestial])
    assert stack.all_pix2world([[0, 0, 1]], 0)[0, 2] == 1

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
    case.has_draws()
    assert (np.isnan(case.data.ratio_draws) == np.isnan(source.GRID_LON)).all() and case.data.region_quantity_mean.units == "K"

    case = Case("clash")
    case.is_image("RATIO_MEDIAN", input_draw=3, input_region=4)
    case.has_draws()
    assert list(case.data.input_region) == [10, 20, 30, 40] and list(case.data.region) == ["1", "2"]
    assert (case.data.input_ratio_draws == 7).all() and (case.hdus["INPUT_RATIO_DRAWS"].data == 7).all()
    assert_array_equal(case.hdus["INPUT_REGIONS"].data, case.data.regions)

    Case("transposed").is_image("RATIO_MEDIAN", x=3, y=4)

    case, source = Case("profiles"), xr.load_dataset("profiles.in")
    case.is_image("RATIO_MEDIAN", time=3, range=4)
    assert_array_equal(case.data.time, source.time)
    assert case.data.range.identical(source.range.assign_coords(y=case.data.y)), case.data.range
    assert_allclose(WCS(case.header).all_pix2world([[3, 2]], 0), [[300, 2]])  # the times are uneven, so they are an index
    assert_array_equal(case.hdus["TIME"].data, source.time.astype("i8") / 1e9)


if __name__ == "__main__":
    warnings.simplefilter("ignore", FITSFixedWarning)
    import grouped  # which uses this file

    steps = {
        "write": (write_image, write_events, write_scans, *grouped.WRITE),
        "check": (check_lists, check_grids, check_images, check_events, check_scans, *grouped.CHECK),
    }
    for step in steps[sys.argv[1]]:
        step()
