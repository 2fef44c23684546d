#!/usr/bin/env python3
"""Write one table into the folder saved/, in each common form of astropy, pandas and NumPy. saved.R adds R's.

A name that starts with "refused" is of a format that is only refused by name, which follows the word.
"""
import json
import pathlib
import sys
import warnings

import numpy as np
import pandas as pd
from astropy.io import votable
from astropy.table import MaskedColumn, Table

warnings.simplefilter("ignore")
FOLDER = pathlib.Path(sys.argv[1] if len(sys.argv) > 1 else pathlib.Path(__file__).parent / "saved")
NAMES = ["NGC 1275", "Cyg X-1", "3C 273", "J0437-4715", "Sgr A*", "M 82"]
X, HARD, SOFT = [0.5, 1.5, 2.5, 3.5, 4.5, 5.5], [31, 24, 0, 1200, 17, 8], [12, 15, 9, 950, 22, 3]
GAP = 1  # in the files named "gap", this row's hard count is missing


def path(name: str) -> str:
    return str(FOLDER / name)


def write_astropy(kind: str, table: Table) -> None:
    for form in ("basic", "csv", "tab", "commented_header", "ecsv", "ipac", "mrt", "rdb", "rst", "fixed_width", "fixed_width_two_line"):
        table.write(path(f"astropy-{kind}-{form}.txt"), format="ascii." + form, overwrite=True)
    table["x", "hard", "soft"].write(path(f"astropy-{kind}.qdp"), format="ascii.qdp", overwrite=True)
    table.write(path(f"astropy-{kind}-commas.ecsv"), delimiter=",", overwrite=True)
    table.write(path(f"astropy-{kind}-masks.ecsv"), serialize_method="data_mask", overwrite=True)
    for form in ("tabledata", "binary", "binary2"):
        document = votable.from_table(table)
        if form != "tabledata":
            document.get_first_table().get_field_by_id("hard").values.null = -99
        document.to_xml(path(f"astropy-{kind}-{form}.vot"), tabledata_format=form)
    pathlib.Path(path(f"astropy-{kind}-print.txt")).write_text("\n".join(table.pformat_all()) + "\n")


def write_pandas(kind: str, frame: pd.DataFrame) -> None:
    stem = path(f"pandas-{kind}")
    frame.to_csv(stem + "-index.csv")
    frame.to_csv(stem + ".tsv", sep="\t", index=False)
    frame.to_csv(stem + "-spaces.txt", sep=" ", index=False)
    frame.to_csv(stem + "-european.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")
    for ending in (".csv", ".csv.gz", ".csv.zip"):
        frame.to_csv(stem + ending, index=False)
    frame.to_excel(stem + ".xlsx", index=False)
    frame.to_excel(stem + "-offset.xlsx", startrow=2, startcol=1)
    for orient in ("records", "columns", "index", "split", "table"):
        frame.to_json(f"{stem}-{orient}.json", orient=orient)
    frame.set_index("name").to_json(stem + "-named-rows.json", orient="index", indent=2)
    frame.set_index("name").to_json(stem + "-named-columns.json")
    frame.to_json(stem + ".jsonl", orient="records", lines=True)
    pathlib.Path(stem + "-lists.json").write_text(json.dumps(frame.to_dict("list")))
    frame.to_string(stem + "-print.txt")
    frame.to_string(stem + "-print-no-index.txt", index=False)
    frame.set_index("name").to_string(stem + "-print-named.txt")
    frame[["x", "hard", "soft", "name"]].assign(when=pd.Timestamp("2024-01-31 12:00")).to_string(stem + "-print-times.txt", index=False)
    frame.to_markdown(stem + ".md")
    frame.to_markdown(stem + "-simple.txt", tablefmt="simple", index=False)


def write_numpy(kind: str, columns: np.ndarray) -> None:
    stem = path(f"numpy-{kind}")
    np.savetxt(stem + ".txt", columns, header="x hard soft")
    np.savetxt(stem + ".txt.gz", columns, header="x hard soft")
    np.savetxt(stem + ".csv", columns, header="x,hard,soft", delimiter=",", comments="", fmt="%g")
    np.savetxt(stem + "-units.txt", columns, header="Made today\nx [s] hard [ct] soft (ct)", footer="end", fmt="%10.1f")


table = Table([NAMES, X, HARD, SOFT], names=["name", "x", "hard", "soft"], units=[None, "s", "ct", "ct"])
frame = pd.DataFrame({"name": NAMES, "x": X, "hard": HARD, "soft": SOFT})
for form, name in (("ascii.latex", "LaTeX"), ("ascii.aastex", "LaTeX"), ("ascii.html", "HTML")):
    table.write(path(f"refused-{name}-astropy.{form}"), format=form, overwrite=True)
table.write(path("astropy-whole.fits"), overwrite=True)
frame.to_html(path("refused-HTML-pandas.html"))
frame.to_pickle(path("refused-pickle-pandas.pkl"))
frame.to_stata(path("refused-Stata-pandas.dta"))
frame.to_xml(path("refused-XML-pandas.xml"), parser="etree")
frame.to_csv(path("refused-bzip2-pandas.csv.bz2"))
frame.to_csv(path("refused-xz-pandas.csv.xz"))
np.save(path("refused-NumPy-array.npy"), HARD)
np.savez(path("refused-NumPy-archive.npz"), hard=HARD, soft=SOFT)
for kind in ("whole", "gap"):
    if kind == "gap":
        table["hard"] = MaskedColumn(HARD, mask=np.arange(len(HARD)) == GAP, unit="ct")
        frame.loc[GAP, "hard"] = np.nan
    write_astropy(kind, table)
    write_pandas(kind, frame)
    write_numpy(kind, frame[["x", "hard", "soft"]].to_numpy())
