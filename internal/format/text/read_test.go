package text

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"bandratio/internal/format"
)

const clean = "x,hard,soft\n-0.5,1200,3\n1.25,NA,4\n2,7,5\n"

var (
	nan        = math.NaN()
	cleanCells = []float64{-0.5, 1200, 3, 1.25, nan, 4, 2, 7, 5}
	expected   = []string{"x", "hard", "soft"}
)

func utf16Text(text string, bigEndian bool) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		pair := []byte{byte(unit), byte(unit >> 8)}
		if bigEndian {
			slices.Reverse(pair)
		}
		out = append(out, pair...)
	}
	return string(out)
}

// saved holds the clean table as programs and people write it.
var saved = map[string]string{
	"clean":                  clean,
	"byte-order mark":        "\ufeff" + clean,
	"UTF-16":                 utf16Text("\ufeff"+clean, false),
	"UTF-16 big-endian":      utf16Text("\ufeff"+clean, true),
	"UTF-16 unmarked":        utf16Text(clean, false),
	"Windows-1252":           "Bo\xf6tes, 20 \xb0C\n" + clean,
	"CRLF":                   strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":                     strings.ReplaceAll(clean, "\n", "\r"),
	"CRCRLF":                 strings.ReplaceAll(clean, "\n", "\r\r\n"),
	"no last line end":       strings.TrimSpace(clean),
	"tabs":                   "x\thard\tsoft\n-0.5\t1200\t3\n1.25\t\t4\n2\t7\t5\n",
	"aligned with tabs":      "x\t\thard\tsoft\n-0.5\t1200\t3\n1.25\tnan\t\t4\n2\t\t7\t\t5\n",
	"spaces":                 "   x  hard soft\n-0.5  1200    3 \n1.25   NaN    4  # gap\n   2     7    5\n",
	"decimal commas":         "x;hard;soft\n-0,5;1200;3\n1,25;;4\n2;7;5\n",
	"decimal commas, tabs":   "x\thard\tsoft\n-0,5\t1200\t3\n1,25\tNA\t4\n2\t7\t5\n",
	"decimal commas, spaces": "x hard soft\n-0,5 1200 3\n1,25 NA 4\n2 7 5\n",
	"decimal commas, quoted": "x,hard,soft\n\"-0,5\",1200,3\n\"1,25\",NA,4\n2,7,5\n",
	"thousands points":       "x;hard;soft\n-0,5;1.200;3\n1,25;;4\n2;7;5\n",
	"thousands commas":       "x,hard,soft\n-0.5,\"1,200\",3\n1.25,NA,4\n2,7,5\n",
	"thousands spaces":       "x;hard;soft\n−0,5;1\u00a0200;3\n1,25;;4\n２;7;5\n",
	"spaces after commas":    strings.ReplaceAll(clean, ",", ", "),
	"trailing commas":        strings.ReplaceAll(clean, "\n", ",\n"),
	"trailing commas below":  "x,hard,soft\n-0.5,1200,3,\n1.25,NA,4,\n2,7,5,\n",
	"title":                  "Run 12, night 3, final\n\n" + clean,
	"padded title":           "Counts by band,,\nExposure,12,\n,,\n" + clean,
	"three-word title":       "Counts by band\n" + strings.ReplaceAll(clean, ",", " "),
	"unclosed quote above":   "\"Best run\n" + clean,
	"sep line":               "sep=;\n" + strings.ReplaceAll(clean, ",", ";"),
	"comments":               "# hard, soft, and more\nx,hard,soft\n# a, b, c\n-0.5,1200,3\n#0,1,2\n1.25,NA,4\n2,7,5\n# end\n",
	"many comments":          strings.Repeat("# one two three\n", 1000) + clean,
	"blank rows":             "\n\nx,hard,soft\n\n-0.5,1200,3\n,,\n  \n1.25,NA,4\n2,7,5\n,,\n",
	"units":                  strings.Replace(clean, "\n", "\nm,counts,counts\n", 1),
	"units in names":         "X (m),Hard [ct],SOFT\n" + clean[12:],
	"dashes for units":       strings.Replace(clean, "\n", "\n,-,-\n", 1),
	"numbered names, tabs":   "name\tx\thard\tsoft\nM 31\t-0.5\t1200\t3\nM 32\t1.25\tNA\t4\nM 33\t2\t7\t5\n",
	"numbered names, commas": "the name, x, hard, soft\nM 31, -0.5, 1200, 3\nM 32, 1.25, NA, 4\nM 33, 2, 7, 5\n",
	"group names":            "place,counts,\n" + clean,
	"numpy":                  "# made on 2 May\n# x hard soft\n-5.0e-01 1.2e+03 3.0e+00\n1.25e+00 nan 4.0e+00\n2.0e+00 7.0e+00 5.0e+00\n",
	"numpy, commas above":    "# x, hard, soft\n-0.5 1200 3\n1.25 nan 4\n2 7 5\n",
	"numpy, commas below":    "# x hard soft\n" + clean[12:],
	"MATLAB":                 "%" + clean,
	"Fortran":                "x hard soft\n-5.0D-01 1.2d3 3.\n0.0125+002 NaN +4\n.2E1 7 5\n",
	"write.csv":              "\"\",\"x\",\"hard\",\"soft\"\n\"1\",-0.5,1200,3\n\"2\",1.25,NA,4\n\"3\",2,7,5\n",
	"write.table":            "\"x\" \"hard\" \"soft\"\n\"a \\\"b\\\"\" -0.5 1200 3\n\"7\" 1.25 NA 4\n\"9\" 2 7 5\n",
	"write.table, unquoted":  "x\thard\tsoft\n1\t-0.5\t1200\t3\n2\t1.25\tNA\t4\n3\t2\t7\t5\n",
	"names with commas":      "name,x,hard,soft\n\"a, \"\"b\"\"\n2\",-0.5,1200,3\n5\" disk,1.25,#N/A,4\nNGC 1 2 3 4,2,7,5\n",
	"Markdown":               "```\n| x | hard | soft |\n|---|---|---|\n| -0.5 | 1200 | 3 |\n| 1.25 | | 4 |\n| 2 | 7 | 5 |\n```\n",
	"ECSV":                   "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: x, unit: m, datatype: float64}\n# schema: astropy-2.0\nx hard soft\n-0.5 1200 3\n1.25 \"\" 4\n2 7 5\n",
	"IPAC": "\\catalog = 'a b'\n\\ a comment\n|  name|     x|  hard|soft|\n|  char|double|  long|long|\n|      |     m|      |    |\n|  null|  null|   -99|null|\n" +
		" Böö 1    -0.5   1200    3 \n          1.25    -99    4 \n c           2      7    5\n",
}

var read = Reader{}.Read

func numbers(text string, options format.Options, names ...string) ([]float64, error) {
	t, err := read([]byte(text), options)
	if err != nil {
		return nil, err
	}
	columns := make([]int, len(names))
	for i, name := range names {
		if columns[i], err = t.Find(name); err != nil {
			return nil, err
		} else if columns[i] < 0 {
			return nil, fmt.Errorf("no column %s among %s", name, t.Names())
		}
	}
	return t.Numbers(columns...)
}

func same(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

func TestSavedFormsGiveTheCleanTable(t *testing.T) {
	for name, text := range saved {
		for _, expect := range [][]string{expected, nil} {
			if expect == nil && name == "thousands points" {
				continue // only a column that the fit uses can show that the point in 1.200 is no decimal mark
			}
			got, err := numbers(text, format.Options{Expect: expect}, expected...)
			if err != nil || !same(got, cleanCells) {
				t.Errorf("%s, expecting %v: got %v, %v", name, expect, got, err)
			}
		}
	}
}

func TestOptionsSettleWhatIsAmbiguous(t *testing.T) {
	for _, c := range []struct {
		text    string
		options format.Options
		column  string
		want    []float64
	}{
		{"a\tb\n1,200\t1\n", format.Options{Decimal: "point"}, "a", []float64{1200}},
		{"a\tb\n1,200\t1\n", format.Options{Decimal: "comma"}, "a", []float64{1.2}},
		{"a;b\n1,125;1\n2,250;1\n", format.Options{}, "a", []float64{1.125, 2.25}},
		{"1 2\n3 4\n", format.Options{Header: new(0)}, "col2", []float64{2, 4}},
		{"title\n135.6,150\n3,4\n", format.Options{Header: new(2)}, "150", []float64{4}},
		{"x,135.6,150\n1,3,4\n", format.Options{Expect: []string{"x"}}, "150", []float64{4}},
		{"a,b\n-999.0,1\nn.d.,1\n2,1\n", format.Options{Missing: []string{"-999", "n.d."}}, "a", []float64{nan, nan, 2}},
		{"\xc4\xe0\xed\xed\xfb\xe5,b\n1,2\n", format.Options{Encoding: "windows-1251"}, "данные", []float64{1}},
		{"photon counts\n3\n\"\"\n5\n", format.Options{}, "photon counts", []float64{3, nan, 5}},
		{"name,a\nfirst,NA\nsecond,2\n", format.Options{}, "a", []float64{nan, 2}},
		{"a,b\nNA,NA\n1,2\n", format.Options{}, "b", []float64{nan, 2}},
		{"a,b\nNA,NA\n", format.Options{}, "b", []float64{nan}},
		{"a,Area Ratio (px)\n1,2\n", format.Options{}, "area_ratio", []float64{2}},
		{"a,A\n1,2\n", format.Options{}, "A", []float64{2}},
	} {
		if got, err := numbers(c.text, c.options, c.column); err != nil || !same(got, c.want) {
			t.Errorf("%q: got %v, %v; want %v", c.text, got, err, c.want)
		}
	}
}

func TestFaultsHaveALineAColumnAndACause(t *testing.T) {
	for _, c := range []struct {
		text          string
		line          int
		column, cause string
	}{
		{"", 0, "", "empty"},
		{"# only this\n", 0, "", "no table"},
		{"a,b\n", 1, "", "no rows"},
		{"1,2\n3,4\n", 1, "", "header=0"},
		{"a,b\n1,2\n\n3\n", 4, "b", "1 cell but"},
		{"a,b\n1,2\n3,4,5\n6,7\n", 3, "", "3 cells but"},
		{"a,b\n3,5,20\n4,5,30\n", 2, "", "3 cells but"},
		{"a,b\n1,2\n3,\"4\n5,6\n", 3, "b", "quotation mark"},
		{"a,b\n1,2\nabout 3,4\n", 3, "a", "not a number"},
		{"a,b\n<5,<5\n3,4\n", 2, "a", "not a number"},
		{"a,b\n1,2\n#DIV/0!,4\n", 3, "a", "not a number"},
		{"a,b\n1,2\n0x10,4\n", 3, "a", "not a number"},
		{"a,b\n1,2\n10²,4\n", 3, "a", "not a number"},
		{"a,b\n1,2\n1-2,4\n", 3, "a", "not a number"},
		{"a,b\n1,2\ninf,4\n", 3, "a", "not finite"},
		{"a,b\n1,2\n1e999,4\n", 3, "a", "not finite"},
		{"a,b\n01/02/24,2\n", 2, "a", "ISO 8601"},
		{"a\tb\n7\t1\n1,200\t2\n", 3, "a", "decimal=point"},
		{"a;b\n950;1\n1,200;2\n", 3, "a", "decimal=point"},
		{"a;b\n1.200;2\n", 2, "a", "decimal=point"},
		{"a;b\n0,5;1\n0.5;2\n", 3, "a", "another decimal mark"},
		{"a,b,a\n1,2,3\n", 1, "a", "columns 1 and 3"},
		{"n,a\nfirst,1\nsecond,2\nTotal,3\n", 4, "n", "summary"},
		{"n,a\nfirst,1\n#2,2\n", 3, "n", "comment or a name"},
		{"n,a\n\xc4\xe0\xed\xed\xfb\xe5,1\n", 2, "", "code page"},
		{"|  a|  b|\n   1   2\n 123456 7\n", 3, "b", "between the bars"},
	} {
		_, err := numbers(c.text, format.Options{}, "a")
		refusal, ok := errors.AsType[*format.Error](err)
		if !ok || refusal.Line != c.line || refusal.Column != c.column || !strings.Contains(refusal.Detail, c.cause) {
			t.Errorf("%q: got %v; want line %d, column %q, %q", c.text, err, c.line, c.column, c.cause)
		}
	}
}

func TestAssumptionsAreNoted(t *testing.T) {
	for name, want := range map[string]string{"clean": "", "write.table": "", "title": "",
		"units": "line 2", "Windows-1252": "Windows-1252", "write.table, unquoted": "row names"} {
		table, err := read([]byte(saved[name]), format.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if notes := strings.Join(table.Notes, "\n"); !strings.Contains(notes, want) || (want == "") != (notes == "") {
			t.Errorf("%s: notes %q, want %q", name, notes, want)
		}
	}
}

func TestUnitsLabelColumns(t *testing.T) {
	for _, name := range []string{"units", "units in names", "ECSV", "IPAC"} {
		table, _ := read([]byte(saved[name]), format.Options{})
		x, _ := table.Find("x")
		if label := table.Arrays[x].Label(); !strings.EqualFold(label, "x (m)") {
			t.Errorf("%s: label %q", name, label)
		}
	}
}

func TestTimes(t *testing.T) {
	const noon = 1706702400 // date -ud '2024-01-31 12:00' +%s
	for text, want := range map[string]float64{
		"2024-01-31T12:00:00Z": noon, "2024-01-31 12:00:00.25": noon + 0.25, "2024-01-31T13:00:00+01:00": noon,
		"2024-01-31T12:00": noon, "2024-01-31": noon - 43200, "2024-031T12:00:00": noon, "2024/01/31 12:00:00": noon,
		"20240131T120000Z": noon, "2024-01-31 07:00:00-0500": noon,
	} {
		table, err := read([]byte("t,a\n"+text+",1\n"), format.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := table.Times(0); err != nil || !table.IsTime(0) || got[0] != want {
			t.Errorf("%s: got %v, %v; want %v", text, got, err, want)
		}
	}
	table, _ := read([]byte("t,a\n2024-01-31T12:00:00+01:00,1\n2024-01-31T13:00:00,1\n"), format.Options{})
	if _, err := table.Times(0); err == nil || !strings.Contains(err.Error(), "line 3") {
		t.Errorf("times with and without a zone: %v", err)
	}
}

func TestRowLimit(t *testing.T) {
	if _, err := read([]byte(clean), format.Options{MaxRows: 3}); err != nil {
		t.Error(err)
	}
	_, err := read([]byte(clean), format.Options{MaxRows: 2})
	if refusal, ok := errors.AsType[*format.Error](err); !ok || !refusal.TooLarge {
		t.Errorf("got %v", err)
	}
}

func TestDescribe(t *testing.T) {
	table, err := read([]byte("title\nt;band;n\n2024-01-01;hard;0,5\n2024-01-02;soft;\n2024-01-03;hard;2\n"), format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	const want = "3 utf-8 semicolon comma 2; t time 0 [2024-01-01 2024-01-02 2024-01-03]; band text 0 [hard soft]; n number 1 [0,5 2]"
	d := table.Describe()
	got := fmt.Sprintf("%d %s %s %s %d", d.Rows, d.Encoding, d.Delimiter, d.Decimal, d.Header)
	for _, a := range d.Arrays {
		got += fmt.Sprintf("; %s%s %v %d %v", a.Name, a.Unit, a.Type, a.Missing, a.Values)
	}
	if got != want {
		t.Errorf("got %s", got)
	}
}
