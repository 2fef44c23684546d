package fits_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/format/fits"
	"bandratio/internal/servertest/fitsfile"
)

func readingSeeds(t testing.TB) [][]byte {
	return [][]byte{
		sampleFile(t, "testdata", "tables.fits"), sampleFile(t, "testdata", "images.fits"), sampleFile(t, "testdata", "tiles.fits"),
		eventFile("TIMEZERO=1|DSREF1=':GTI7'|2DSREF1=':GTI'", fitsfile.GTI("EXTVER=7|MJDREF=1", 0, 2, 3, 9)),
		fitsfile.File(fitsfile.Image(sip, 2, 1, 2), fitsfile.Table("TCTYP1='RA---TAN'|TCTYP2='DEC--TAN'|TCDLT1=1|TCROT2=3|TV2_1=1", "x y", 1, 2)),
	}
}

// readEverything fails on a panic, or on an error that does not blame the file.
func readEverything(t *testing.T, data []byte) {
	const mostHDUs, mostValues = 7, 1 << 16
	check := func(err error) bool {
		if _, ok := errors.AsType[*format.Error](err); err != nil && !ok {
			t.Fatalf("%T: %v", err, err)
		}
		return err == nil
	}
	for number, hdus := -1, 0; number < min(hdus, mostHDUs); number++ {
		options := format.Options{Allowance: &format.Allowance{Limit: 1 << 22}}
		if number >= 0 {
			options.HDU = strconv.Itoa(number)
		}
		contents, store, err := fits.Opener{}.Open(format.InMemory(data), options)
		if !check(err) {
			continue
		}
		if hdus = len(store.(format.Outliner).Outline()); contents.GoodTimes != nil {
			_, err := contents.GoodTimes()
			check(err)
		}
		for i, a := range contents.Arrays {
			if a.WCS != nil && contents.Arrays[i].WCSAxis == 0 {
				a.WCS.Differs(a.WCS, a.Shape)
			}
			box := format.Whole(a.Shape)
			if a.Len() > mostValues {
				box.Count = slices.Repeat([]int{1}, len(a.Shape))
			} else if texts, err := store.Texts(i); check(err) && len(texts) != a.Len() {
				t.Fatalf("%d texts for the shape %v", len(texts), a.Shape)
			}
			check(store.Read(i, box, make([]float64, box.Len())))
			if !contents.Tabular && number >= 0 {
				break // the other images were read with the default HDU
			}
		}
	}
}

// mutated changes the values of a few cards, or a few bytes of data, where blind changes would mostly hit padding.
func mutated(random *rand.Rand, seed []byte) []byte {
	values := []string{"0", "1", "2", "3", "-1", "8", "16", "64", "-32", "999", "2147483648", "1125899906842624", "1E308", "T", "", "''",
		"'0A'", "'9X'", "'1PB'", "'0PB'", "'1QI'", "'8A3'", "'(1,1)'", "'I1'", "'F3.9'", "'RICE_1'", "'PLIO_1'", "'GZIP_2'", "'NOCOMPRESS'", "'TABLE'", "'IMAGE'", "'ZBLANK'"}
	data := slices.Clone(seed)
	for changes := 1 + random.IntN(3); changes > 0; {
		at := random.IntN(len(data))
		switch card := data[at/80*80:][:80]; {
		case card[8] == '=':
			copy(card[10:], fmt.Sprintf("%-70s", values[random.IntN(len(values))]))
		case len(bytes.Trim(card, " \x00")) > len("END"):
			data[at] ^= byte(1 + random.IntN(255))
		default:
			continue
		}
		changes--
	}
	return data
}

func TestMutatedFilesAreReadOrRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 0))
	for _, seed := range readingSeeds(t) {
		for range 400 {
			readEverything(t, mutated(random, seed))
		}
	}
}

// FuzzOpen also mutates by a number, which reaches whole cards.
func FuzzOpen(f *testing.F) {
	for _, seed := range readingSeeds(f) {
		f.Add(seed, uint64(0))
	}
	f.Fuzz(func(t *testing.T, data []byte, change uint64) {
		if readEverything(t, data); len(data)%80 == 0 && bytes.HasPrefix(data, []byte("SIMPLE  =")) {
			readEverything(t, mutated(rand.New(rand.NewPCG(change, 0)), data))
		}
	})
}
