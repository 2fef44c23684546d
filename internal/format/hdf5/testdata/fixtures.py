"""Writes the small files of this directory. Run it here, with PYTHONPATH=../../cf/cftest/testdata."""

import gzip
import subprocess
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pandas
from astropy.table import MaskedColumn, Table
from astropy.time import Time
from expect import expect

GRID = np.arange(35, dtype="i4").reshape(7, 5)


@contextmanager
def fixture(name: str, judged: bool = False) -> Iterator[Path]:
    path, packed = Path(name), Path(f"{name}.gz")
    yield path
    if judged:
        expect(path, packed)
    packed.write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    path.unlink()


with fixture("old.h5", judged=True) as path, h5py.File(path, "w") as file:
    file.create_dataset("group/cube", data=GRID, chunks=(4, 3), compression="gzip", shuffle=True).attrs["units"] = "count"
    file.create_dataset("deep", data=np.arange(70, dtype="u1"), chunks=(1,))
    file["plain"] = GRID.astype(">f2")
    file["alias"] = h5py.SoftLink("group/cube")
    file["table"] = np.array([(1, True, (2, 3), "a")], [("n", "i8"), ("ok", "?"), ("v", "f4", (2,)), ("s", h5py.string_dtype())])
    for i in range(6):  # which need a continuation
        file["plain"].attrs[f"note {i}"] = np.arange(4)

with fixture("latest.h5", judged=True) as path, h5py.File(path, "w", libver="latest", userblock_size=512) as file:
    file.create_dataset("single", data=GRID, chunks=(7, 5), compression="lzf")
    file.create_dataset("fixed", data=GRID + 1000, chunks=(4, 3), fletcher32=True)
    file.create_dataset("scaled", data=(GRID - 3).astype(">i2"), chunks=(4, 3), scaleoffset=0, fillvalue=9)
    file.create_dataset("extensible", (300,), "u1", chunks=(1,), maxshape=(None,), fillvalue=9)[::37] = 1
    file.create_dataset("tree", data=np.arange(100, dtype="u1").reshape(10, 10), chunks=(1, 1), maxshape=(None, None))
    file["type"] = np.dtype(">u2")
    file.create_dataset("typed", data=[1, 2], dtype=file["type"])
    for i in range(30):
        file[f"another name for the type, {i}"] = file["type"]
        file["typed"].attrs[f"note {i}"] = i
    file["typed"].attrs["history"] = np.zeros(600)

with fixture("groups.nc", judged=True) as path, netCDF4.Dataset(path, "w") as file:
    for name, size in {"time": None, "x": 5, "letters": 3}.items():
        file.createDimension(name, size)
    file.createVariable("time", "i8", "time", chunksizes=(4,))[:] = np.arange(7)
    file["time"].units = "hours since 2020-02-28"
    short = file.createGroup("science").createVariable("short", "i2", ("time", "x"), zlib=True, chunksizes=(2, 3), fill_value=-1)
    short.setncatts({"scale_factor": 0.5, "valid_max": np.int16(30)})
    short[:5] = GRID[:5]
    file.createVariable("names", "S1", ("x", "letters"))[:2] = netCDF4.stringtochar(np.array(["ab", "cde"], "S3"))

with fixture("unlimited.nc") as path, netCDF4.Dataset(path, "w") as file:
    file.NO_DATA_IN_BIN_VALUE = np.float32(4)
    for name in "tu":
        file.createVariable(name, "i4", file.createDimension(name, None).name, chunksizes=(3,))[:] = np.arange(3)
    file.createVariable("corner", "i4", ("t", "u"), chunksizes=(2, 2))[:2, :2] = [[1, 2], [3, 4]]
    file.createVariable("unfilled", "u1", "t", chunksizes=(1,), fill_value=False)[2] = 255

with fixture("odd.h5") as path, h5py.File(path, "w") as file:
    file["sound"] = [1, 2]
    file["group/up"] = file["/"]
    file["external"] = h5py.ExternalLink("other.h5", "/counts")
    file["through"] = h5py.SoftLink("/external/counts")
    file["dangling"] = h5py.SoftLink("/nowhere")
    file["circle"] = h5py.SoftLink("/circle")
    file.create_dataset("outside", (3,), "i4", external=[("other.bin", 0, 12)])
    layout = h5py.VirtualLayout((2,), "i8")
    layout[:] = h5py.VirtualSource(file["sound"])
    file.create_virtual_dataset("virtual", layout)
    file.create_dataset("scaled", data=GRID / 2, scaleoffset=0)
    file.create_dataset("plugin", (3,), "i4", compression=32001, allow_unknown_filter=True)
    file.create_dataset("ragged", (2,), h5py.vlen_dtype("i4"))
    file["reference"] = file["sound"].ref
    file["opaque"] = np.void(b"abc")
    file["extended"] = np.ones(2, np.longdouble)
    file.create_dataset("vast", (10**6, 10**6), "u1", chunks=(10, 10))
    file.create_dataset("vast_text", (10**8,), "S8", chunks=(10,))
    file.create_dataset("vast_chunk", (4,), "u1", chunks=(1 << 30,), maxshape=(None,), compression="gzip").id.write_direct_chunk((0,), b"x")
    file.create_dataset("large_chunk", (4,), "u1", chunks=(20 << 20,), maxshape=(None,), compression="gzip").id.write_direct_chunk((0,), b"x")
    for name, size in {"bomb": 100_000, "stub": 3}.items():
        file.create_dataset(name, (4,), "u1", compression="gzip").id.write_direct_chunk((0,), zlib.compress(bytes(size)))
    file.create_dataset("unscalable", data=[1]).attrs["scale_factor"] = "large"
    frame = subprocess.run(["zstd", "-c"], input=(GRID % 3).tobytes(), capture_output=True, check=True).stdout
    for name, shape in {"zstd": (7, 5), "zstd_bomb": (2, 5)}.items():
        file.create_dataset(name, shape, "i4", chunks=shape, compression=32015, allow_unknown_filter=True).id.write_direct_chunk((0, 0), frame)
    file["x"], file["edges"], file["scaled_axes"] = np.arange(5), np.arange(8), GRID
    for axis, name in enumerate(["edges", "x"]):
        file[name].make_scale()
        file["scaled_axes"].dims[axis].attach_scale(file[name])

with fixture("doubling.h5") as path, h5py.File(path, "w", libver="latest") as file:
    group = file.create_group("top")
    for _ in range(40):  # each level doubles the number of paths
        group["b"] = group.create_group("a")
        group = group["a"]

with fixture("tables.h5") as path:
    frame = pandas.DataFrame({"a": [1, 2, 3], "λ": [4, 5, 6], "when": pandas.to_datetime(["1970-01-02", None, "2001-09-09 01:46:40"])})
    frame.to_hdf(path, key="fixed", mode="w")
    frame.assign(s=["u", "v", "w"]).to_hdf(path, key="blocks", format="table", complevel=1, complib="zlib", index=False)
    frame[["a"]].assign(c=pandas.Categorical([7, 8, 7])).to_hdf(path, key="columns", format="table", data_columns=["a"], complevel=1, complib="zlib", index=False)
    spans = pandas.DataFrame({"live": pandas.to_timedelta([1.5, None, 60], "s")}, pandas.to_datetime([0, 1, 9], unit="s"))
    spans.to_hdf(path, key="fixed_spans")
    spans.to_hdf(path, key="spans", format="table", complevel=1, complib="zlib", index=False)
    with h5py.File(path, "a") as file:
        file.create_group("columns/_i_table").attrs["CLASS"] = "TINDEX"  # a real index is too large to keep here
        file["columns/_i_table/sorted"] = [1]
    Table({"n": MaskedColumn([1, 2, 3], mask=[0, 1, 0], unit="ct"), "e": [1.5, 2, 3], "t": Time([60310.25, 60310.75, 60311], format="mjd")}, units={"e": "keV"}).write(
        str(path), format="hdf5", path="astropy", append=True, serialize_meta=True
    )
