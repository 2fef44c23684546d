"""Judges the FITS and NetCDF results that have groups or times. outputs.py runs its steps."""

import json

import numpy as np
import xarray as xr
from astropy.io import fits
from astropy.wcs import WCS
from numpy.testing import assert_allclose, assert_array_equal
from outputs import SKY, Case, numbers, read_csv, unescape

RANDOM = np.random.default_rng(2)
START = np.datetime64("2024-03-20T12:00", "ns")
MINUTE = np.timedelta64(1, "m")


def write_stacks() -> None:
    """Scans of a disk, with the scan as the middle dimension and one pixel off the disk, stations, and a cube on the sky."""
    lon, lat = np.meshgrid([-60.0, -50, -40, -30], [20.0, 10, 0])
    lon[0, 0] = lat[0, 0] = np.nan
    stack, disk = ("north", "scan", "east"), ("north", "east")
    counts = lambda *shape: RANDOM.poisson(40, shape).astype("i4")
    xr.Dataset({
        "hard": (stack, counts(3, 2, 4)), "soft": (stack, counts(3, 2, 4)), "lon": (disk, lon + lat / 10), "lat": (disk, lat),
        "when": ("scan", START + np.array([0, 15]) * MINUTE),
    }, {"scan": [7, 5]}).to_netcdf("stack.in")
    named = ("group", "time", "height")
    xr.Dataset({"hard": (named, counts(2, 3, 4)), "soft": (named, counts(2, 3, 4))}, {
        "group": ["Tromsø", "Lauder"], "time": START + np.array([0, 1, 5]) * MINUTE, "height": ("height", [1.0, 2, 4, 8], {"units": "km"}),
    }).to_netcdf("stations.in")
    header = fits.Header({f"{key}{axis + 1}": values[axis] for key, values in SKY.items() for axis in (0, 1)})
    fits.HDUList([fits.PrimaryHDU(), *(fits.ImageHDU(counts(2, 3, 4), header, name) for name in ("HARD", "SOFT"))]).writeto("frames.in")


def has_groups(case: Case, dimension: str) -> None:
    """Each format's table of groups agrees with the JSON."""
    groups, table, text = case.result["groups"], case.hdus["GROUPS"].data, read_csv(case.name + ".groups.csv")
    assert list(text) == table.names and all(case.data["group_" + key].dims == (dimension,) for key in text)
    for key, want in {
        "name": [g["name"] for g in groups], "model": [g.get("model", "") for g in groups],
        "error_code": [g.get("error", {}).get("code", "") for g in groups],
        "warnings": [" ".join(dict.fromkeys(w["code"] for w in g["warnings"])) for g in groups],
    }.items():
        assert [unescape(cell) for cell in table[key]] == list(case.data["group_" + key].values) == want, key
        assert text[key] == ["'" * cell.startswith("=") + cell for cell in want]
    failed = ["error" in g for g in groups]
    for key, want in {"bins": [g["bins"] for g in groups], "failed": failed, "gamma": [g.get("hyperparameters", {}).get("gamma") for g in groups]}.items():
        for got in (table[key], case.data["group_" + key], numbers(text[key])):
            assert_array_equal(got, np.array(want, float))
    assert [json.loads(cell or "null") for cell in table["hyperparameters"]] == [g.get("hyperparameters") for g in groups]
    for record in (case.header["GROUPING"], case.data.grouping):
        assert json.loads(record) == {"groups": len(groups), "failed": sum(failed), "first_failed": [g["name"] for g in groups if "error" in g]}


def check_grouped_lists() -> None:
    case, names = Case("sources"), ["=η <b>", "007", "void"] * 2
    table = case.is_list("bin")
    has_groups(case, "group_name")
    case.has_draws()
    assert [unescape(cell) for cell in table["group"]] == list(case.data.group.values) == names and "group" in case.data.ratio_median.coords
    assert read_csv("sources.draws.csv")["group"] == read_csv("sources.csv")["group"] * 2
    assert_array_equal(case.data.time, START + np.repeat([0, 1], 3) * MINUTE)
    assert list(case.data.input_time) == list(case.data.input_group_bins) == list(table["input_group"]) == [1, 2, 3, 4, 5, 6]
    assert list(case.data.group_failed) == [0, 0, 1] and np.isnan(case.data.ratio_median[2::3]).all()

    case = Case("listed")
    case.is_list("bin")
    assert list(case.data.group.values) == ["a", "a", "b", "b"] and list(case.data.site.values) == ["near", "far"] * 2


def check_stacks() -> None:
    source = xr.load_dataset("stack.in")
    off = np.isnan(source.lon).broadcast_like(source.hard)
    for name in ("by_scan", "in_time"):
        case = Case(name)
        case.is_image("RATIO_MEDIAN", north=3, scan=2, east=4)
        assert_array_equal(np.isnan(case.data.ratio_median), off.transpose(*source.hard.dims))
        assert_array_equal(case.data.numerator_counts, source.hard.where(~off))
        assert list(case.data.scan) == [7, 5]
    assert case.data.time.dims == ("scan",) and (case.data.time == source.when).all()
    assert read_csv("in_time.csv")["time"][:5] == ["2024-03-20T12:00:00Z"] * 4 + ["2024-03-20T12:15:00Z"]
    case = Case("by_scan")
    has_groups(case, "scan")
    assert list(case.data.group.values) == ["7", "5"] and list(case.hdus["GROUP"].data) == [0, 1]
    assert read_csv("by_scan.csv")["group"] == (["7"] * 4 + ["5"] * 4) * 3

    case, source = Case("stations"), xr.load_dataset("stations.in")
    case.is_image("RATIO_MEDIAN", group=2, time=3, height=4)
    has_groups(case, "group")
    assert case.data.numerator_counts.sel(group="Tromsø", time=START + 5 * MINUTE, height=4) == source.hard[0, 2, 2]

    sky = WCS(fits.getheader("frames.in", "HARD")).celestial
    for name, shape, new in (("frames", (2, 3, 4), [3, 2, 1]), ("refined", (2, 2, 3), [2, 1, 1])):
        case = Case(name)
        assert case.hdus[0].data.shape == case.data.ratio_median.shape == shape
        assert_allclose(WCS(case.header).celestial.all_pix2world([new[:2]], 1), sky.all_pix2world([[3, 2]], 1), rtol=0, atol=1e-10)
        has_groups(case, case.data.ratio_median.dims[0])


def check_cubes() -> None:
    case = Case("forecast")
    case.is_image("RATIO_MEDIAN", group=2, time=3, y=2, x=4)
    has_groups(case, "group")
    assert list(case.data.group.values) == ["b", "a"] and list(case.data.x) == [0, 0.5, 1, 1.5]
    assert_array_equal(case.data.time, START + np.array([0, 1, 3]) * MINUTE)
    assert list(case.data.group_scale_time) == [600, 600] and list(case.data.group_scale_y) == [3, 3]

    case = Case("globe")
    median, at = case.data.ratio_median, case.result["locations"]
    assert median.dims == ("group", "time", "lat", "lon") and case.hdus[0].data.shape == median.shape and median.lon.units == "degrees_east"
    rows = {axis: xr.DataArray(values, dims="row") for axis, values in {"group": case.result["group"], **at}.items()}
    assert_array_equal(median.sel(rows), case.result["ratio"]["median"])
    assert np.isfinite(median).sum() == case.result["bins"] < median.size  # the window has a hole


WRITE, CHECK = (write_stacks,), (check_grouped_lists, check_stacks, check_cubes)
