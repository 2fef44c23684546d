"""Writes files with h5py over its common options, and says what it reads from them."""

import ctypes
from pathlib import Path

import h5py
import numpy as np
from expect import expect

random = np.random.default_rng(1)
TYPES = ["i1", "u1"] + [order + code for order in "<>" for code in ("i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8")]
FILTERS = {
    "none": {},
    "gzip": {"compression": "gzip"},
    "lzf": {"compression": "lzf"},
    "shuffle": {"shuffle": True},
    "fletcher": {"fletcher32": True},
    "gzip_all": {"compression": "gzip", "compression_opts": 9, "shuffle": True, "fletcher32": True},
    "lzf_all": {"compression": "lzf", "shuffle": True, "fletcher32": True},
}


def counts(*shape: int, dtype: str = "i4") -> np.ndarray:
    return random.poisson(3, shape).astype(dtype)


def low_level(group: h5py.Group, name: str, values: np.ndarray, properties: h5py.h5p.PropDCID) -> None:
    made = h5py.h5d.create(group.id, name.encode(), h5py.h5t.py_create(values.dtype), h5py.h5s.create_simple(values.shape), properties)
    h5py.Dataset(made)[...] = values


def types(file: h5py.File) -> None:
    for code in TYPES:
        if "f" in code:
            limits = np.finfo(code)
            extremes = [limits.min, limits.max, limits.tiny / 4, np.nan, -np.inf, 0.1]
        else:
            extremes = [np.iinfo(code).min, np.iinfo(code).max, np.iinfo(code).max - 1]
        file[f"types/{code}"] = np.array(extremes + [0, 1, 100], code)
        file.create_dataset(f"shuffled/{code}", data=counts(9, 7, dtype=code), chunks=(4, 3), shuffle=True, compression="gzip")
    file["every_half"] = np.arange(1 << 16, dtype="u2").view("f2")
    file["bool"] = counts(5, 4) > 2
    file.create_dataset("enum", data=[0, 42, 1], dtype=h5py.enum_dtype({"off": 0, "on": 1, "odd": 42}, basetype=">i2"))
    file["scalar"], file["scalar_text"], file["empty"] = 2.5, "one", np.zeros((0, 3))
    file["fixed"] = np.array([[b"a", b"bcd"], [b"", b"efghi"]])
    file["letters"] = np.array([b"a", b"b"])
    words = ["", "µs", "x" * 5000] + [f"word {i}" for i in range(900)]
    file.create_dataset("variable", data=words, dtype=h5py.string_dtype())
    file.create_dataset("variable_gzip", data=words, dtype=h5py.string_dtype(), chunks=(100,), compression="gzip")
    file.create_dataset("variable_unwritten", (4,), dtype=h5py.string_dtype())
    file["committed"] = np.dtype(">u2")
    file.create_dataset("of_committed", data=[1, 2, 3], dtype=file["committed"]).attrs.create("a", 1, dtype=file["committed"])
    file.create_dataset("of_arrays", (4,), dtype="(2,3)i2")[...] = counts(4, 2, 3)


def tables(file: h5py.File) -> None:
    fields = [("time", ">f8"), ("flag", "?"), ("bands", "i2", (3,)), ("name", "S5"), ("id", "u8"), ("at", [("x", "f4"), ("y", "f4", (2,))], (2,))]
    for align in (False, True):
        rows = np.zeros(50, np.dtype(fields, align=align))
        rows["time"], rows["flag"], rows["bands"] = random.random(50), counts(50) > 2, counts(50, 3)
        rows["name"], rows["id"] = counts(50), 2**63 + counts(50, dtype="u8")
        rows["at"]["x"], rows["at"]["y"] = counts(50, 2), counts(50, 2, 2)
        file[f"table_{align}"] = rows
        file.create_dataset(f"chunked_table_{align}", data=rows.reshape(10, 5), chunks=(3, 2), shuffle=True, compression="gzip")
    file["named"] = np.array([("a", 1), ("bc", 2)], [("name", h5py.string_dtype()), ("n", "i4")])
    file["wide"] = np.array([tuple(range(70))], [(f"c{i}", "f8") for i in range(70)])
    pair = np.dtype([("a", "i2"), ("b", "f4", (2,))])
    file.create_dataset("filled_table", (6,), pair, chunks=(2,), fillvalue=np.array((7, [8, 9]), pair))[2] = (1, [2, 3])


def layouts(file: h5py.File) -> None:
    growth = {"fixed": None, "roomy": (20, 9, 30), "first": (None, 7, 11), "middle": (15, None, 14), "last": (13, 7, None), "two": (None, 7, None)}
    for name, filters in FILTERS.items():
        for grows, most in growth.items():
            file.create_dataset(f"{name}/{grows}", data=counts(13, 7, 11), chunks=(4, 3, 5), maxshape=most, **filters)
            file.create_dataset(f"{name}/{grows}_sparse", (13, 7, 11), "f4", chunks=(4, 3, 5), maxshape=most, fillvalue=-2, **filters)[5:9, 3, 4:] = 1
        file.create_dataset(f"{name}/single", data=counts(5, 3, dtype="u1"), chunks=(5, 3), **filters)
        file.create_dataset(f"{name}/noise", data=random.integers(0, 256, 999, "u1"), chunks=(333,), **filters)  # lzf skips these chunks
        file.create_dataset(f"{name}/runs", data=np.repeat(counts(20), 700), chunks=(9000,), **filters)
        file.create_dataset(f"{name}/ones", data=np.full(64, 255, "u1"), chunks=(32,), **filters)  # both Fletcher sums are 65535
        file.create_dataset(f"{name}/unwritten", (5, 3), "i2", chunks=(2, 2), **filters)
    file.create_dataset("planes", data=counts(40, 40, 3), chunks=(40, 40, 1), compression="gzip")
    file.create_dataset("shrunk", data=counts(10, 10), chunks=(4, 4), maxshape=(None, 10)).resize((5, 7))
    file.create_dataset("unwritten", (3, 2), "f8", fillvalue=1.5)
    file["large"] = counts(30, 3000, dtype="f8")  # longer than a window on the disk
    masked = file.create_dataset("masked", data=counts(8), chunks=(4,), compression="gzip", shuffle=True)
    masked.id.write_direct_chunk((4,), counts(4).tobytes(), filter_mask=3)
    compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    compact.set_layout(h5py.h5d.COMPACT)
    low_level(file, "compact", counts(4, 5), compact)
    early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    early.set_chunk((3, 2))
    early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    low_level(file, "implicit", counts(7, 5), early)
    twice = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    twice.set_chunk((500,))
    twice.set_fletcher32()
    twice.set_shuffle()
    twice.set_deflate(1)
    twice.set_filter(h5py.h5z.FILTER_LZF, h5py.h5z.FLAG_OPTIONAL)
    low_level(file, "reordered", counts(900, dtype="f8"), twice)


def scaled(file: h5py.File) -> None:
    """Has integers under the filter scaleoffset, in every width from one bit to all."""
    for code in (code for code in TYPES if "f" not in code):
        limits = np.iinfo(code)
        rows = [[3] * 5, [0] * 5, [0, 1, 9, 100, 9], [limits.min + 1, limits.min + 9] + [limits.min + 2] * 3, [limits.max, limits.min, 0, 1, 2], [limits.max // 3, 1, 2, 9, 4]]
        for name, options in {"plain": {}, "filled": {"fillvalue": 9}, "gzip": {"compression": "gzip", "shuffle": True}, "all": {"scaleoffset": limits.bits}}.items():
            file.create_dataset(f"{name}/{code}", data=np.array(rows, code), chunks=(1, 5), **{"scaleoffset": 0} | options)
    file.create_dataset("counts", data=counts(50, 70), chunks=(16, 32), scaleoffset=5, compression="lzf")
    file.create_dataset("zeros", data=np.zeros(9000, "i8"), chunks=(9000,), scaleoffset=0)


def indexes(file: h5py.File) -> None:
    """Has enough chunks for deep trees, secondary blocks and pages."""
    for name in ("none", "gzip"):
        for grows, most in {"fixed": None, "one": (None, 70), "two": (None, None)}.items():
            file.create_dataset(f"{name}/{grows}", data=counts(90, 70, dtype="u1"), chunks=(1, 1), maxshape=most, **FILTERS[name])
        for grows, most in {"fixed": None, "one": (None,)}.items():
            far = file.create_dataset(f"{name}/{grows}_far", (140_000,), "u1", chunks=(1,), maxshape=most, **FILTERS[name])
            for i, place in enumerate([0, 5, 3000, 131_059, 131_060, 132_500, 135_200, 139_999]):
                far[place] = i + 1


def groups(file: h5py.File) -> None:
    file["science/deep/counts"] = counts(3)
    file["science/alias"] = h5py.SoftLink("deep/counts")
    file["science/absolute"] = h5py.SoftLink("/science/./alias")
    file["shortcut"] = h5py.SoftLink("/science/deep")
    file["second_name"] = file["science/deep"]
    file["größe"] = counts(2)
    file["committed"] = np.dtype("i4")
    crowd = file.create_group("crowd")
    for i in range(1300):  # whose names overflow the direct blocks of a heap's first table
        crowd[f"{i:0500}"] = file["größe"] if i % 50 == 0 else file["committed"]
    del crowd[f"{50:0500}"]
    for name, attributes in {"few": 3, "many": 700}.items():
        file[name] = counts(2)
        for i in range(attributes):
            file[name].attrs[f"note {i}"] = np.arange(i % 9)
        file[name].attrs["history"] = np.bytes_("long " * 2000)
        file[name].attrs["nothing"] = h5py.Empty("f4")
        file[name].attrs["units"] = "count" if name == "few" else np.bytes_("m" * 5000)


for libver in ("earliest", "latest"):
    for write in (types, tables, layouts, scaled, indexes, groups):
        path = Path(f"{write.__name__}_{libver}.h5")
        with h5py.File(path, "w", libver=libver) as file:
            write(file)
        expect(path)

for name, options in {
    "user_block": {"userblock_size": 2048},
    "user_block_latest": {"userblock_size": 512, "libver": "latest"},
    "ordered": {"track_order": True},
    "v108": {"libver": ("v108", "v108")},
    "paged": {"fs_strategy": "page", "fs_persist": True},
}.items():
    with h5py.File(f"{name}.h5", "w", **options) as file:
        tables(file)
    expect(Path(f"{name}.h5"))

for version in (h5py.h5f.LIBVER_EARLIEST, h5py.h5f.LIBVER_LATEST):
    creation, access = h5py.h5p.create(h5py.h5p.FILE_CREATE), h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    creation.set_sizes(4, 4)
    access.set_libver_bounds(version, h5py.h5f.LIBVER_LATEST)
    with h5py.File(h5py.h5f.create(f"narrow_{version}.h5".encode(), fcpl=creation, fapl=access)) as file:
        tables(file)
    expect(Path(f"narrow_{version}.h5"))

# Only another width of the chunks' B-trees gives a superblock of version 1, and h5py has no call for that.
creation = h5py.h5p.create(h5py.h5p.FILE_CREATE)
access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
access.set_libver_bounds(h5py.h5f.LIBVER_EARLIEST, h5py.h5f.LIBVER_LATEST)
ctypes.CDLL(h5py.h5p.__file__).H5Pset_istore_k(ctypes.c_int64(creation.id), 3)
with h5py.File(h5py.h5f.create(b"superblock_1.h5", fcpl=creation, fapl=access)) as file:
    tables(file)
assert Path("superblock_1.h5").read_bytes()[8] == 1
expect(Path("superblock_1.h5"))
