"""Writes FITS files of made-up numbers with astropy and fpack, and says what astropy reads from them.

    samples.py small DIR   the fixtures that are committed; run it with DIR = testdata
    samples.py sweep DIR   many more, over the common options
    samples.py read DIR    only describes the files that are there

Each leaves DIR/expected.json.gz, which lists every HDU's arrays.
"""

import gzip
import itertools
import json
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.table import MaskedColumn, Table

RANDOM = np.random.default_rng(7)
INTEGERS = ["uint8", "int8", "int16", "uint16", "int32", "uint32", "int64", "uint64"]


def numbers(kind: str, shape: tuple[int, ...]) -> np.ndarray:
    """Counts, with the type's extremes or a NaN among them."""
    values = RANDOM.poisson(9, shape).astype(kind)
    if kind in INTEGERS:
        values.flat[[1, -1]] = np.array([np.iinfo(kind).min, np.iinfo(kind).max], kind)
    else:
        values /= 7
        values.flat[1] = np.nan
    return values


def binary_table(rows: int) -> fits.BinTableHDU:
    def column(name: str, form: str, values: Any, **more: Any) -> fits.Column:
        return fits.Column(name=name, format=form, array=values, **more)

    words = np.array(["hard", "", " soft", "it's"] * rows)
    return fits.BinTableHDU.from_columns([
        column("flag", "L", RANDOM.random(rows) < 0.5),
        column("flags", "3L", RANDOM.random((rows, 3)) < 0.5),
        column("bits", "11X", RANDOM.random((rows, 11)) < 0.5),
        column("byte", "B", numbers("uint8", (rows,)), null=255),
        column("short", "I", numbers("int16", (rows,)), null=-32768, unit="count"),
        column("ushort", "I", numbers("uint16", (rows,)), bzero=2**15),
        column("uint", "J", numbers("uint32", (rows,)), bzero=2**31),
        column("long", "K", numbers("int64", (rows,))),
        column("ulong", "K", numbers("uint64", (rows,)), bzero=2**63),
        column("single", "E", numbers("float32", (rows,)), unit="keV"),
        column("ragged", "PJ()", np.array([np.arange(i % 3) for i in range(rows)], object)),
        column("complex", "C", np.ones(rows, "complex64")),
        column("double", "D", numbers("float64", (rows,))),
        column("word", "6A", words[:rows]),
        column("words", "12A", words[:2 * rows].reshape(rows, 2), dim="(6,2)"),
        column("bands", "3J", numbers("int32", (rows, 3))),
        column("stamp", "6E", numbers("float32", (rows, 2, 3)), dim="(3,2)"),
        column("scaled", "I", numbers("int16", (rows,))),
    ], name="KINDS")


def ascii_table(rows: int) -> fits.TableHDU:
    return fits.TableHDU.from_columns([
        fits.Column(name="name", format="A5", array=[f"s{i % 97}" for i in range(rows)]),
        fits.Column(name="count", format="I7", array=RANDOM.integers(-999, 99999, rows), unit="ct"),
        fits.Column(name="fixed", format="F9.3", array=RANDOM.normal(0, 99, rows)),
        fits.Column(name="small", format="E15.6", array=RANDOM.normal(0, 1e-9, rows)),
        fits.Column(name="exact", format="D25.17", array=RANDOM.normal(0, 1e30, rows)),
    ], name="PRINTED")


def write_tables(path: Path, rows: int) -> None:
    fits.HDUList([fits.PrimaryHDU(), binary_table(rows), ascii_table(rows)]).writeto(path, checksum=True)
    fits.setval(path, "TSCAL18", value=0.25, ext=1)
    fits.setval(path, "TZERO18", value=-3.5, ext=1)


def scaled_image(shape: tuple[int, ...]) -> fits.ImageHDU:
    image = fits.ImageHDU(numbers("int16", shape), name="SCALED")
    image.header.update(BSCALE=0.5, BZERO=100.0, BLANK=-32768, BUNIT="s")
    return image


def fpack(directory: Path, name: str, values: np.ndarray, *options: str) -> None:
    """The file NAME.plain holds what NAME.fits must read as."""
    plain = directory / f"{name}.plain"
    fits.PrimaryHDU(values).writeto(plain)
    subprocess.run(["fpack", *options, "-O", directory / f"{name}.fits", plain], check=True, capture_output=True)


def small(directory: Path) -> None:
    write_tables(directory / "tables.fits", 4)
    images = [fits.ImageHDU(numbers(kind, (2, 3)), name=kind) for kind in ["int8", "uint16", "uint64", "float64"]]
    fits.HDUList([fits.PrimaryHDU(numbers("float32", (2, 3, 4))), *images, scaled_image((3, 2))]).writeto(directory / "images.fits")
    noisy = numbers("int16", (5, 70))
    noisy[2], noisy[3] = 3, RANDOM.integers(-30000, 30000, 70)
    mask = RANDOM.choice([0, 0, 0, 1, 1, 5, 70000], (5, 9)).astype("int32")
    fits.HDUList([fits.PrimaryHDU()] + [
        fits.CompImageHDU(values, name=code, compression_type=code, **tile_option(tile))
        for code, values, tile in [("RICE_1", noisy, (1, 70)), ("GZIP_1", numbers("uint8", (5, 9)), (2, 4)),
                                   ("GZIP_2", numbers("int32", (2, 3, 4)), (2, 2, 3)), ("PLIO_1", mask, (2, 9))]
    ]).writeto(directory / "tiles.fits")


def tile_option(shape: tuple[int, ...]) -> dict[str, Any]:
    """astropy 5.3 renamed the option, and reversed its order."""
    return {"tile_shape": shape} if hasattr(fits.CompImageHDU, "tile_shape") else {"tile_size": shape[::-1]}


def sweep(directory: Path) -> None:
    write_tables(directory / "tables.fits", 2500)
    masked = Table({kind: MaskedColumn(RANDOM.poisson(9, 9).astype(kind), mask=np.arange(9) % 4 == 1, fill_value=99)
                    for kind in INTEGERS + ["float32"] if kind != "int8"})
    masked.write(directory / "masked.fits")
    Table({"spectrum": numbers("float32", (2, 70000)), "after": [1, 2]}).write(directory / "wide.fits")
    Table({"none": np.zeros(0), "text": np.zeros(0, "S3")}).write(directory / "empty.fits")
    shapes = [(7,), (5, 9), (3, 4, 5), (2, 1, 3, 4)]
    images = [fits.ImageHDU(numbers(kind, shape)) for kind in INTEGERS + ["float32", "float64"] for shape in shapes]
    fits.HDUList([fits.PrimaryHDU(numbers("int32", (2, 200, 400))), *images, scaled_image((4, 5))]).writeto(directory / "images.fits")
    tiles = [((9, 70), (1, 70)), ((9, 70), (4, 33)), ((9, 70), (9, 70)), ((3, 4, 5), (2, 3, 2)), ((40,), (7,))]
    fits.HDUList([fits.PrimaryHDU()] + [
        fits.CompImageHDU(numbers(kind, shape), name=f"{code}_{kind}_{i}", compression_type=code, **tile_option(tile))
        for code in ["RICE_1", "GZIP_1", "GZIP_2"] for kind in ["uint8", "int16", "uint16", "int32", "uint32"] for i, (shape, tile) in enumerate(tiles)
    ]).writeto(directory / "tiles.fits")
    fits.HDUList([fits.PrimaryHDU()] + [
        fits.CompImageHDU(numbers(kind, (9, 70)), name=f"{code}_{kind}", compression_type=code, quantize_level=0)
        for code in ["GZIP_1", "GZIP_2"] for kind in ["float32", "float64"]
    ]).writeto(directory / "lossless.fits")
    for code, kind, tiling in itertools.product(["-r", "-g1", "-g2", "-p", "-d"], ["uint8", "int16", "uint16", "int32"], [[], ["-t", "33,4"]]):
        values = RANDOM.integers(0, min(np.iinfo(kind).max, 2**24 - 1), (9, 70)).astype(kind)
        values[2:4], values[4:7] = 0, RANDOM.poisson(0.7, (3, 70))
        if code == "-p":  # CFITSIO overruns its buffer unless the image is mostly empty, as a mask is
            values[RANDOM.random(values.shape) < 0.8] = 0
        if code != "-d" or kind in ["int16", "int32"]:  # all that CFITSIO can leave uncompressed
            fpack(directory, f"fpack{code}-{kind}-{len(tiling)}", values, code, *tiling)
    for code, kind in itertools.product(["-g1", "-g2"], ["float32", "float64"]):
        fpack(directory, f"fpack{code}-{kind}", numbers(kind, (9, 70)), code, "-q", "0")
    fpack(directory, "refused-quantized", RANDOM.poisson(9, (9, 70)).astype("float32"))
    fpack(directory, "refused-HCOMPRESS", RANDOM.poisson(9, (16, 16)).astype("int16"), "-h")


def describe(name: str, unit: str, values: np.ndarray, missing: Any = False) -> dict[str, Any]:
    array: dict[str, Any] = {"Name": name, "Unit": unit, "Shape": values.shape}
    kind, size = values.dtype.kind, values.dtype.itemsize
    if kind in "Oc":
        return array | {"Refusal": "variable-length" if kind == "O" else "complex"}
    if kind in "SU":
        return array | {"Texts": [text.rstrip() for text in values.astype(str).flat]}
    if kind in "iu" and size == 8:
        array["Texts"] = np.where(missing, "", values.astype(str)).ravel().tolist()
    return array | {"Storage": values.dtype.name, "Values": np.where(missing, np.nan, values.astype(float)).astype(">f8").tobytes().hex()}


def arrays_of(hdu: Any) -> list[dict[str, Any]]:
    if isinstance(hdu, (fits.PrimaryHDU, fits.ImageHDU, fits.CompImageHDU)):
        return [] if hdu.data is None else [describe("", hdu.header.get("BUNIT", ""), hdu.data)]
    arrays = []
    for c in hdu.columns:
        values = np.array(hdu.data[c.name])
        if str(c.format) in ["X", "1X"]:
            values = values.ravel()
        null = False if c.null is None else values == (c.null * (c.bscale or 1) + (c.bzero or 0) if values.dtype.kind == "f" else c.null)
        arrays.append(describe(c.name, c.unit or "", values, null))
        if c.bscale or isinstance(hdu, fits.TableHDU):  # astropy's type is then not the stored one
            arrays[-1].pop("Storage", None)
    return arrays


def read(path: Path) -> list[dict[str, Any]]:
    plain = path.with_suffix(".plain")
    found = []
    with fits.open(plain if plain.exists() else path) as hdus:
        for number, hdu in enumerate(hdus):
            scaled = hdu.header.get("BSCALE", 1) != 1
            arrays = arrays_of(hdu)
            if scaled and arrays:
                del arrays[0]["Storage"]
            if path.stem.startswith("refused-"):
                arrays[0]["Refusal"] = path.stem.removeprefix("refused-")
            if arrays:
                found.append({"File": path.name, "HDU": number + plain.exists(), "Arrays": arrays})
    return found


def main(mode: str, directory: Path) -> None:
    warnings.simplefilter("ignore")
    if mode != "read":
        {"small": small, "sweep": sweep}[mode](directory)
    paths = sorted(directory.glob("*.fits"))
    expected = json.dumps([hdu for path in paths for hdu in read(path)])
    (directory / "expected.json.gz").write_bytes(gzip.compress(expected.encode(), 1, mtime=0))
    for path in paths if mode == "small" else []:
        path.with_suffix(".fits.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
        path.unlink()


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
