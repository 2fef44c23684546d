"""Writes the fixtures, from made-up numbers. Run it in this directory, with pyarrow, pandas, astropy and duckdb installed."""

import astropy.units as u
import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from astropy.utils.masked import Masked

SQL_COLUMNS = {
    "u8": "[255, NULL, 0]::UTINYINT[]",
    "u32": "[4294967295, 7, NULL]::UINTEGER[]",
    "u64": "[18446744073709551615, NULL, 1]::UBIGINT[]",
    "i16": "[-32768, 5, NULL]::SMALLINT[]",
    "id": "[-9007199254740993, 2, 3]::BIGINT[]",
    "d4": "[-1.25, NULL, 0.07]::DECIMAL(4, 2)[]",
    "d18": "[123456789012.345678, -0.000001, NULL]::DECIMAL(18, 6)[]",
    "d38": "[-12345678901234567890.5, 0.1, NULL]::DECIMAL(38, 10)[]",
    "ok": "[true, NULL, false]",
    "f32": "[0.5, NULL, -3]::FLOAT[]",
    "day": "['1969-12-31', '2024-02-29', NULL]::DATE[]",
    "ms": "['1969-12-31 23:59:59.5', NULL, '2024-01-01']::TIMESTAMP_MS[]",
    "ns": "['2024-01-01 00:00:00.25', NULL, '1970-01-01']::TIMESTAMP_NS[]",
    "clock": "['01:00:00.5', NULL, '00:00:00']::TIME[]",
    "name": "['Mrk 421', NULL, 'η Car']",
    "uuid": "['00112233-4455-6677-8899-aabbccddeeff', NULL, NULL]::UUID[]",
    "source": "[{hard: 3, place: {x: 1.5}}, NULL, {hard: NULL, place: {x: 2.5}}]",
    "bands": "[[1, 2, 3], NULL, [4, NULL, 6]]",
    "late": "[NULL, [], [7, 8]]::INTEGER[][]",
    "pairs": "[[{a: 1, b: 2}], [{a: 3, b: 4}], [{a: 5, b: 6}]]",
    "longer": "[[1, 2], [3, 4], [5, 6, 7]]",
    "shorter": "[[1, 2], [3], [5, 6]]",
    "deep": "[[[1]], [[2]], [[3]]]",
    "map": "[MAP {'a': 1}, MAP {'b': 2}, NULL]",
    "blob": "['\\xFF'::BLOB, NULL, NULL]",
    "span": "[INTERVAL 1 DAY, NULL, NULL]",
}


def with_duckdb() -> None:
    columns = ", ".join(f'unnest({values}) AS "{name}"' for name, values in SQL_COLUMNS.items())
    duckdb.sql(f"COPY (SELECT {columns}) TO 'duckdb-types.parquet' (FORMAT parquet, COMPRESSION snappy)")


def with_pyarrow() -> None:
    table = pa.table(
        {
            "half": np.array([1.5, -2, 2**-24, np.inf], "f2"),
            "word": ["band", "bandratio", None, "ban"],
            "n": pa.array([2**31 - 1, -(2**31), None, 5], pa.int32()),
            "ok": [True, False, None, True],
            "pair": pa.array([[1, 2], [3, 4], [5, 6], [7, None]], pa.list_(pa.duration("ms"), 2)),
            "live": pa.array([1, 2, None, -4], pa.duration("s")),
        }
    )
    encodings = {"half": "BYTE_STREAM_SPLIT", "word": "DELTA_BYTE_ARRAY", "n": "DELTA_BINARY_PACKED", "ok": "RLE"}
    options = {"data_page_version": "2.0", "use_dictionary": False, "compression": "lz4", "row_group_size": 3, "write_statistics": False}
    pq.write_table(table, "arrow-v2.parquet", column_encoding=encodings, write_page_checksum=True, **options)


def with_pandas() -> None:
    live = pd.to_timedelta([1.5, None, 60], "s")
    columns = {
        "hard": pd.array([3, None, 5], "Int16"),
        "kind": pd.Categorical(["star", None, "AGN"]),
        "micro": live.as_unit("us"),
        "nano": live.as_unit("ns"),
        "when": pd.date_range("2024-01-01 09:00", periods=3, freq="h", tz="Asia/Tokyo"),
    }
    pd.DataFrame(columns, pd.RangeIndex(30, 0, -10, name="x")).to_parquet("pandas.parquet", write_statistics=False)


def with_astropy() -> None:
    columns = {
        "hard": MaskedColumn([31, 999, 0], dtype="i4", mask=[False, True, False], description="The counts above 2 keV, " * 5, unit="ct"),
        "rate": [1.5, 2.5, 3.5] * u.ct / u.s,
        "bands": MaskedColumn([[1, 2], [3, 4], [5, 6]], dtype="i2", mask=[[False, True], [False, False], [True, False]]),
        "name": MaskedColumn(["a", "b", "c"], mask=[True, False, False]),
    }
    Table(columns).write("astropy.parquet", overwrite=True)
    times = Time([60310.25, 60310.75, 60311], format="mjd")
    QTable({"time": times, "soft": Masked([4, 999, 6] * u.ct, [False, True, False]), "id": [7, 8, 9]}).write("astropy-quantity.parquet", overwrite=True)


for write in (with_duckdb, with_pyarrow, with_pandas, with_astropy):
    write()
