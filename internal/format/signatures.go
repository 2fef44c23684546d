package format

import (
	"bytes"
	"cmp"
	"strings"
)

// The ways to make a CSV file of what astropy and pandas read.
const (
	byAstropy = `; convert it in Python with astropy.table.Table.read(FILE).write("table.csv")`
	byXarray  = `; convert it in Python with xarray.open_dataset(FILE).to_dataframe().to_csv("table.csv")`
)

func byPandas(reader string) string {
	return "; convert it in Python with pandas." + reader + `.to_csv("table.csv", index=False)`
}

// signatures tell the files that are no text table by the bytes at an offset, and say how to make one of each.
var signatures = []struct {
	at            int
	magic, advice string
}{
	{0, "PK\x03\x04", "an archive inside an archive; unpack it with unzip FILE"},
	{0, "\x1f\x8b", "gzip data inside an archive; unpack it with gunzip FILE"},
	{4, "1AY&SY", "bzip2 data; unpack it with bunzip2 FILE"},
	{0, "\xfd7zXZ\x00", "xz data; unpack it with unxz FILE"},
	{0, "\x28\xb5\x2f\xfd", "Zstandard data; unpack it with unzstd FILE"},
	{0, "7z\xbc\xaf", "a 7-Zip archive; unpack it with 7z x FILE"},
	{0, "Rar!\x1a", "a RAR archive; unpack it with unrar x FILE"},
	{257, "ustar\x00", "a tar archive; unpack it with tar xf FILE"},
	{257, "ustar  \x00", "a tar archive; unpack it with tar xf FILE"},
	{0, "\xd0\xcf\x11\xe0", "an Excel workbook in the old xls format, or one with a password; save it as xlsx or CSV"},
	{0, "#ASDF ", "an ASDF file" + byAstropy},
	{0, "\x0e\x03\x13\x01", "an HDF4 file" + byXarray},
	{0, "\xcd\xf3\x00\x01", "a NASA CDF file; convert it in Python with cdflib.xarray.cdf_to_xarray(FILE).to_dataframe().to_csv(\"table.csv\")"},
	{0, "ARROW1\x00", "an Arrow or Feather file" + byPandas("read_feather(FILE)")},
	{0, "<stata_dta>", "a Stata file" + byPandas("read_stata(FILE)")},
	{1, "\x02\x01\x00", "a Stata file" + byPandas("read_stata(FILE)")},
	{0, "$FL2@(#)", "an SPSS file" + byPandas("read_spss(FILE)")},
	{0, "\x80\x02", "a Python pickle" + byPandas("read_pickle(FILE)")},
	{0, "\x80\x03", "a Python pickle" + byPandas("read_pickle(FILE)")},
	{0, "\x80\x04", "a Python pickle" + byPandas("read_pickle(FILE)")},
	{0, "\x80\x05", "a Python pickle" + byPandas("read_pickle(FILE)")},
	{0, "\x93NUMPY", "a NumPy array" + byPandas("DataFrame(numpy.load(FILE))")},
	{0, "X\n\x00\x00\x00", `an R object (RDS); convert it in R with write.csv(readRDS(FILE), "table.csv")`},
	{0, "RDX2\n", `an R workspace (RData); convert it in R with write.csv(get(load(FILE)), "table.csv")`},
	{0, "RDX3\n", `an R workspace (RData); convert it in R with write.csv(get(load(FILE)), "table.csv")`},
	{0, "structure(list(", `R code from dput; convert it in R with write.csv(dget(FILE), "table.csv")`},
	{0, "MATLAB 5.0 MAT", `a MATLAB file; convert it in MATLAB with writetable(struct2table(load(FILE)), "table.csv")`},
	{0, "MATLAB 7.3 MAT", `a MATLAB file; convert it in MATLAB with writetable(struct2table(load(FILE)), "table.csv")`},
	{0, "SR\x00\x04", "an IDL save file; read it in Python with scipy.io.readsav(FILE), and write its columns as CSV"},
	{0, "root\x00", "a ROOT file; convert it in Python with uproot.open(FILE)[TREE].arrays(library=\"pd\").to_csv(\"table.csv\")"},
	{0, "SQLite format 3\x00", `an SQLite database; convert it with sqlite3 -csv -header FILE "select * from TABLE" > table.csv`},
	{0, "%PDF-", "a PDF document; extract its table with pdftotext -layout FILE"},
	{0, "\x89PNG", "a PNG image; send the counts that it was drawn from, as CSV"},
	{0, "\xff\xd8\xff", "a JPEG image; send the counts that it was drawn from, as CSV"},
	{0, "II*\x00", "a TIFF image; write each band's pixels as a column of a CSV file, and give their shape in grid"},
	{0, "MM\x00*", "a TIFF image; write each band's pixels as a column of a CSV file, and give their shape in grid"},
	{0, "<?xml", "an XML document other than a VOTable" + byPandas("read_xml(FILE)")},
}

// markupHead is how far into a file its markup must show.
const markupHead = 1024

// HasSignature reports whether data opens as some format other than plain text does.
func HasSignature(data []byte) bool { return adviceFor(data) != "" }

func adviceFor(data []byte) string {
	head := strings.ToLower(strings.TrimLeft(string(data[:min(len(data), markupHead)]), "\ufeff \t\r\n"))
	for _, tag := range []string{"<!doctype html", "<html", "<table"} {
		if strings.HasPrefix(head, tag) && !strings.HasPrefix(head, "<table length=") { // as astropy prints one
			return "an HTML page" + byPandas("read_html(FILE)[0]")
		}
	}
	for _, s := range signatures {
		if len(data) > s.at && bytes.HasPrefix(data[s.at:], []byte(s.magic)) {
			return s.advice
		}
	}
	return ""
}

// unreadable refuses by name a file that no reader knows.
func unreadable(data []byte) *Error {
	return NotRead(cmp.Or(adviceFor(data), "a file of an unknown format; save it as CSV"))
}

// NotRead refuses a file by the name of its format, which is followed by the way to convert it.
func NotRead(advice string) *Error {
	return &Error{Detail: "this format is not read: it is " + advice}
}
