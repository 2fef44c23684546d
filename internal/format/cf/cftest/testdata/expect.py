"""Says what h5py and netCDF4 read from a file, in FILE.json beside it, for the package cftest to compare with."""

import base64
import json
import posixpath
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

Array = dict[str, Any]


def text(value: bytes | str) -> str:
    return value.decode() if isinstance(value, bytes) else value


def described(name: str, values: np.ndarray, stored: np.dtype, **more: Any) -> Array:
    array = {"name": name, "shape": values.shape, **more}
    if values.dtype.kind in "SUO":
        return array | {"storage": "str", "texts": [text(value) for value in values.ravel()]}
    if values.dtype.kind in "iu" and stored.itemsize == 8 and not more.get("time"):
        array["texts"] = ["" if value is None else str(value) for value in np.ma.ravel(values).tolist()]
    numbers = np.ma.filled(values.astype("<f8"), np.nan)
    return array | {"storage": stored.name, "numbers": base64.b64encode(numbers.tobytes()).decode()}


def members(name: str, values: np.ndarray, **more: Any) -> Iterator[Array]:
    if not values.dtype.names:
        yield described(name, values, values.dtype, **more)
    for member in values.dtype.names or ():
        yield from members(f"{name}/{member}", values[member])


def by_h5py(group: Any, prefix: str = "") -> Iterator[Array]:
    for name, item in group.items():
        if hasattr(item, "items"):
            yield from by_h5py(item, f"{prefix}{name}/")
        elif hasattr(item, "shape"):
            more = {"unit": text(item.attrs.get("units", ""))}
            if item.chunks and not item.dtype.shape:
                more["chunk"] = item.chunks
            yield from members(prefix + name, np.asarray(item[...]), **more)


def by_netcdf4(group: Any) -> Iterator[Array]:
    import netCDF4

    for name, variable in group.variables.items():
        name = posixpath.join(group.path, name)[1:]
        attributes = {key.lower(): variable.getncattr(key) for key in variable.ncattrs()}
        dims = [posixpath.join(dim.group().path, dim.name)[1:] for dim in variable.get_dims()]
        variable.set_auto_chartostring(False)
        values = np.ma.asarray(variable[...])
        if values.dtype.names:
            yield from members(name, values.data)
        elif values.dtype.kind in "SUO":
            values = values.filled(b"")
            if values.dtype == "S1" and dims and not variable.get_dims()[-1].isunlimited():
                values, dims = netCDF4.chartostring(values), dims[:-1]
            yield described(name, values, values.dtype, dims=dims)
        else:
            stored, unit = variable.dtype, attributes.get("units", "")
            if attributes.get("_unsigned") == "true":
                stored = np.dtype(f"u{stored.itemsize}")
            is_time = " since " in unit and unit.split(" since ")[1][0].isdigit()
            calendar = attributes.get("calendar", "standard")
            if is_time := is_time and calendar in ("standard", "gregorian", "proleptic_gregorian"):
                dates = netCDF4.num2date(values.filled(0), unit, calendar)
                seconds = netCDF4.date2num(dates, "microseconds since 1970-01-01", calendar) / 1e6
                values, unit = np.ma.array(seconds, mask=values.mask), ""
            yield described(name, values, stored, dims=dims, unit=unit.strip(), time=is_time)
    for child in group.groups.values():
        yield from by_netcdf4(child)


def expect(path: Path, into: Path | None = None) -> None:
    """Reads a file whose name ends in .h5 with h5py, and any other with netCDF4."""
    warnings.simplefilter("ignore")
    if path.suffix == ".h5":
        import h5py

        with h5py.File(path) as file:
            kind, arrays = "hdf5", list(by_h5py(file))
    else:
        import netCDF4

        with netCDF4.Dataset(path) as file:
            kind, arrays = "netcdf4" if file.disk_format == "HDF5" else "netcdf", list(by_netcdf4(file))
    Path(f"{into or path}.json").write_text(json.dumps({"format": kind, "arrays": arrays}, separators=(",", ":")) + "\n")
