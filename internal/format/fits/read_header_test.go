package fits_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/format/fits"
	"bandratio/internal/servertest/fitsfile"
)

func mustOpen(t *testing.T, data []byte, options format.Options) (format.Contents, format.Store) {
	t.Helper()
	contents, store, err := fits.Opener{}.Open(format.InMemory(data), options)
	if err != nil {
		t.Fatal(err)
	}
	return contents, store
}

// firstArray opens a file and reads all of its first array.
func firstArray(data []byte, options format.Options) ([]float64, error) {
	contents, store, err := fits.Opener{}.Open(format.InMemory(data), options)
	if err != nil {
		return nil, err
	}
	values := make([]float64, contents.Arrays[0].Len())
	return values, store.Read(0, format.Whole(contents.Arrays[0].Shape), values)
}

func TestChoiceOfHDU(t *testing.T) {
	gti, region := fitsfile.GTI("", 0, 1), fitsfile.Table("EXTNAME='REGION'", "X Y", 1, 2)
	events, hard := fitsfile.Table("EXTNAME='STDEVT'", "TIME PI", 1, 2), fitsfile.Image("EXTNAME='HARD'", 1, 5)
	rates, soft := fitsfile.Table("EXTNAME='RATE'", "TIME COUNTS", 1, 2), fitsfile.Image("EXTNAME='Soft'", 1, 6)
	chips := fitsfile.File(fitsfile.Image("EXTNAME='SCI'|EXTVER=1", 1, 1), fitsfile.Image("EXTNAME='SCI'|EXTVER=2", 1, 2), fitsfile.Image("", 1, 3))
	for _, c := range []struct {
		name        string
		file        []byte
		hdu, expect string
		arrays      string
	}{
		{"events before other tables", fitsfile.File(gti, rates, events), "", "x", "TIME PI"},
		{"a table before good times", fitsfile.File(gti, rates), "", "", "TIME COUNTS"},
		{"the table with the columns", fitsfile.File(events, rates), "", "time counts[:", "TIME COUNTS"},
		{"good times, if they are expected", fitsfile.File(events, gti), "", "start stop", "START STOP"},
		{"an image before its region", fitsfile.File(region, gti, hard), "", "x y", "HARD"},
		{"images by their names", fitsfile.File(events, hard, soft), "", "hard SOFT", "HARD Soft"},
		{"by name in any case", fitsfile.File(events, hard, soft), "sOFT", "", "Soft HARD"},
		{"by number", fitsfile.File(events, rates), "2", "pi", "TIME COUNTS"},
		{"by version", chips, "sci,2", "", "SCI;2 SCI;1 HDU3"},
		{"by label", chips, "HDU3", "", "HDU3 SCI;1 SCI;2"},
	} {
		contents, _ := mustOpen(t, c.file, format.Options{HDU: c.hdu, Expect: strings.Fields(c.expect)})
		if got := strings.ReplaceAll(contents.Names(), ",", ""); got != c.arrays {
			t.Errorf("%s: got %s, want %s", c.name, got, c.arrays)
		}
	}
	for hdu, want := range map[string]string{"SCI": "2 HDUs are named", "4": "from 0 to 3", "-1": "from 0 to 3", "primary": "holds no data", "SCI,3": "SCI;1, SCI;2"} {
		if _, err := firstArray(chips, format.Options{HDU: hdu}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("hdu=%s: got %v, want %s", hdu, err, want)
		}
	}
}

func oneColumn(extension, cards, rows string) []byte {
	return fitsfile.File(fitsfile.HDU("XTENSION='"+extension+"'|"+cards+"|BITPIX=8|NAXIS=2|NAXIS2=2|TFIELDS=1|TBCOL1=1", []byte(rows)))
}

func TestValuesByHand(t *testing.T) {
	nan, image := math.NaN(), fitsfile.File(fitsfile.Image("BSCALE='2.0D0'|BZERO= +1 / a comment|CHECKSUM='stale'", 2, 3, 4))
	for _, c := range []struct {
		name string
		file []byte
		want []float64
	}{
		{"numbers in quotes", image, []float64{7, 9}},
		{"no final padding", image[:2*2880+16], []float64{7, 9}},
		{"blank blocks after the end", append(slices.Clone(image), make([]byte, 3000)...), []float64{7, 9}},
		{"an implied point", oneColumn("TABLE", "NAXIS1=6|TFORM1='F6.2'", "  1234-1.5+2"), []float64{12.34, -150}},
		{"blank and null fields", oneColumn("TABLE", "NAXIS1=3|TFORM1='I3'|TNULL1='*'", "     *"), []float64{nan, nan}},
		{"a scaled field", oneColumn("TABLE", "NAXIS1=3|TFORM1='I3'|TSCAL1=2|TZERO1=1", "  4-12"), []float64{9, -23}},
		{"an undefined logical", oneColumn("BINTABLE", "NAXIS1=1|TFORM1='l'", "T\x00"), []float64{1, nan}},
		{"signed bytes", oneColumn("BINTABLE", "NAXIS1=1|TFORM1='B'|TZERO1=-128|TNULL1=0", "\x80\x00"), []float64{0, nan}},
		{"the stored null of an unsigned column", oneColumn("BINTABLE", "NAXIS1=2|TFORM1='I'|TZERO1=32768|TNULL1=32767", "\x7f\xff\xff\xff"), []float64{nan, 32767}},
		{"a shape smaller than its field", oneColumn("BINTABLE", "NAXIS1=3|TFORM1='3B'|TDIM1='(2)'", "\x01\x02\x03\x04\x05\x06"), []float64{1, 2, 4, 5}},
	} {
		if got, err := firstArray(c.file, format.Options{}); err != nil || !sameNumbers(got, c.want) {
			t.Errorf("%s: got %v and %v, want %v", c.name, got, err, c.want)
		}
	}
}

func TestHeadings(t *testing.T) {
	file := fitsfile.File(fitsfile.Table("TUNIT1='it''s / long &'|NEXT=1|TLMIN1=0.5|TLMAX1=8", "a", 1))
	copy(file[bytes.Index(file, []byte("NEXT")):], "CONTINUE  'unit'")
	contents, _ := mustOpen(t, file, format.Options{})
	if a := contents.Arrays[0]; a.Unit != "it's / long unit" || *a.Limits != [2]float64{0.5, 8} || !slices.Equal(contents.Sheets, []string{"PRIMARY", "HDU1"}) {
		t.Errorf("got %+v in %v", a, contents.Sheets)
	}
}

func TestOutline(t *testing.T) {
	file := slices.Concat(fitsfile.File(fitsfile.GTI("", 0, 1), fitsfile.Image("", 2, 5, 6)), sampleFile(t, "testdata", "tiles.fits")[2880:])
	_, store := mustOpen(t, file, format.Options{})
	const want = "[{PRIMARY empty [] []} {GTI table [1] [START STOP]} {HDU2 image [1 2] []} {RICE_1 image [5 70] []}]"
	if got := fmt.Sprint(store.(format.Outliner).Outline()[:4]); got != want {
		t.Errorf("got %s", got)
	}
}

// withCard changes the first card that has a key.
func withCard(file []byte, card string) []byte {
	changed, file := fitsfile.HDU(card, nil)[:80], slices.Clone(file)
	for at := 0; ; at += 80 {
		if bytes.HasPrefix(file[at:], changed[:9]) {
			copy(file[at:], changed)
			return file
		}
	}
}

func TestRefusals(t *testing.T) {
	table := func(cards string) []byte { return fitsfile.File(fitsfile.Table(cards, "a b", make([]float64, 800)...)) }
	tiles := sampleFile(t, "testdata", "tiles.fits")
	for _, c := range []struct {
		file []byte
		want string
	}{
		{table("NAXIS2=1000000000"), "declares 16000000000 bytes"},
		{table("NAXIS2=999999999999999"), "impossibly large"},
		{table("NAXIS2=-1"), "not a whole number"},
		{table("PCOUNT=-9280"), "not a whole number"},
		{fitsfile.File(fitsfile.Image("NAXIS2=1", 1, slices.Repeat([]float64{1}, 800)...)), "are not an extension"},
		{table("NAXIS=1"), "NAXIS = 2"},
		{table("BITPIX=12"), "must be 8, 16"},
		{table("TFORM1='E'"), "take 12 bytes"},
		{table("TFORM1='99999999999999999999D'"), "impossibly large"},
		{table("TFORM1='Z'"), "not the type of a column"},
		{table("TFIELDS=3"), "TFORM3"},
		{table("TDIM1='(2,2)'"), "not a shape"},
		{table("TSCAL1='two'"), "not a number"},
		{table("TSCAL1=0"), "TSCAL1 is 0"},
		{table("ZTABLE=T"), "tile-compressed FITS table"},
		{bytes.Replace(table(""), []byte("END "), []byte("    "), 1), "has no END"},
		{fitsfile.File(), "no table or image"},
		{fitsfile.HDU("SIMPLE=T|BITPIX=8|NAXIS=2|NAXIS1=0|NAXIS2=3|GROUPS=T|PCOUNT=1|GCOUNT=2", make([]byte, 8)), "random groups"},
		{fitsfile.File(fitsfile.HDU("XTENSION='FOREIGN'|BITPIX=8|NAXIS=1|NAXIS1=1", []byte{1})), "FOREIGN"},
		{oneColumn("TABLE", "NAXIS1=3|TFORM1='I4'", "  1  2"), "inside a row"},
		{oneColumn("TABLE", "NAXIS1=3|TFORM1='I3'", "  1***"), `"***" is not a number`},
		{oneColumn("BINTABLE", "NAXIS1=1|TFORM1='L'", "T7"), "must be T or F"},
		{oneColumn("BINTABLE", "NAXIS1=0|TFORM1='0J'|NAXIS2=999999999999", ""), "no columns with data"},
		{withCard(tiles, "ZNAXIS2=6"), "needs 6 tiles"},
		{withCard(withCard(tiles, "ZNAXIS1=99"), "ZTILE1=99"), "tile 1 of HDU 1"},
		{withCard(withCard(tiles, "ZNAXIS1=40"), "ZTILE1=40"), "more pixels"},
		{withCard(tiles, "PCOUNT=9"), "outside the heap"},
		{withCard(tiles, "ZCMPTYPE='BZIP2_1'"), "BZIP2_1 is not read"},
	} {
		if _, err := firstArray(c.file, format.Options{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestAHugeTileIsRefusedBeforeItIsUnpacked(t *testing.T) {
	for size, limit := range map[string]int64{"2000000000": math.MaxInt64, "2000000": 1 << 20} {
		file := withCard(withCard(sampleFile(t, "testdata", "tiles.fits"), "ZNAXIS1="+size), "ZTILE1="+size)
		_, store := mustOpen(t, file, format.Options{Allowance: &format.Allowance{Limit: limit}})
		if err := store.Read(0, format.Whole([]int{1, 1}), []float64{0}); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("a tile of %s pixels: got %v", size, err)
		}
	}
}

func TestEveryCutIsRefused(t *testing.T) {
	first := fitsfile.Table("", "a", make([]float64, 360)...) // whole blocks, so that no cut takes padding alone
	file := fitsfile.File(first, first)
	for size := 9; size < len(file); size += 37 {
		if _, err := firstArray(file[:size], format.Options{}); err == nil && size != 2880+len(first) {
			t.Fatalf("%d of %d bytes were accepted", size, len(file))
		}
	}
}

// countingDisk notes how much is read.
type countingDisk struct {
	*bytes.Reader
	total, largest int
}

func (d *countingDisk) ReadAt(p []byte, at int64) (int, error) {
	d.total, d.largest = d.total+len(p), max(d.largest, len(p))
	return d.Reader.ReadAt(p, at)
}

func TestABoxIsReadAloneAndInBlocks(t *testing.T) {
	file := fitsfile.File(fitsfile.Image("", 500, make([]float64, 500*500)...))
	disk := &countingDisk{Reader: bytes.NewReader(file)}
	_, store, err := fits.Opener{}.Open(format.OnDisk(disk, disk.Size()), format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if err := store.Read(0, format.Box{Start: []int{200, 7}, Count: []int{3, 5}}, make([]float64, 15)); err != nil || disk.total > len(file)/50 {
		t.Errorf("a small box took %d of %d bytes: %v", disk.total, len(file), err)
	}
	if err := store.Read(0, format.Whole([]int{500, 500}), make([]float64, 500*500)); err != nil || disk.largest > len(file)/4 {
		t.Errorf("%d of %d bytes were held at once: %v", disk.largest, len(file), err)
	}
}

func TestAstropysMaskColumnIsApplied(t *testing.T) {
	const table = "XTENSION='BINTABLE'|BITPIX=8|NAXIS=2|NAXIS1=3|NAXIS2=2|PCOUNT=0|GCOUNT=1|TFIELDS=3|" +
		"TTYPE1='hard'|TFORM1='B'|TTYPE2='hard.mask'|TFORM2='L'|TTYPE3='soft'|TFORM3='B'"
	contents, store := mustOpen(t, fitsfile.File(fitsfile.HDU(table, []byte{31, 'F', 4, 99, 'T', 5})), format.Options{})
	var got []string
	for i, a := range contents.Arrays {
		values := make([]float64, a.Len())
		got = append(got, fmt.Sprint(a.Name, store.Read(i, format.Whole(a.Shape), values), values))
	}
	if want := "[hard<nil> [31 NaN] soft<nil> [4 5]]"; fmt.Sprint(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
