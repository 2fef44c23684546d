package fits_test

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/servertest/fitsfile"
	"bandratio/internal/servertest/judge"
)

const (
	tangent = "CTYPE1='RA---TAN'|CTYPE2='DEC--TAN'|CRVAL1=149.1|CRVAL2=69.7|CRPIX1=40.5|CRPIX2=25|CDELT1=-0.002|CDELT2=0.003"
	sip     = "CTYPE1='RA---TAN-SIP'|CTYPE2='DEC--TAN-SIP'|A_ORDER=3|B_ORDER=2|A_2_0=2E-4|A_1_2=-1E-6|B_0_2=1E-4|B_1_1=3E-4|" + tangent
	tpv     = "CTYPE1='RA---TPV'|CTYPE2='DEC--TPV'|"
	bent    = "PV1_1=1|PV2_1=1|PV1_4=0.1|PV2_7=0.2|"
)

func wcsOf(t *testing.T, cards string) *format.WCS {
	t.Helper()
	contents, _ := mustOpen(t, fitsfile.File(fitsfile.Image(cards, 1, 0)), format.Options{})
	if contents.Arrays[0].WCS == nil {
		t.Fatalf("%s has no WCS: %v", cards, contents.Notes)
	}
	return contents.Arrays[0].WCS
}

// skyCase claims that a pixel of the header Cards is at the same place as the pixel Moved of WCS.
type skyCase struct {
	Cards        string
	Pixel, Moved []float64
	WCS          *format.WCS
}

// separations prints, for each case, how far apart astropy puts the two, in degrees.
const separations = `
import json, sys, warnings
from astropy.io.fits import Header
from astropy.wcs import WCS
warnings.simplefilter("ignore")
out = []
for case in json.loads(sys.argv[1]):
    cards = dict(card.split("=") for card in reversed(case["Cards"].split("|")))
    theirs = Header.fromstring("".join(f"{key:8}= {value}".ljust(80) for key, value in cards.items()))
    w, ours = case["WCS"], Header()
    for i, a in enumerate(w["axes"], 1):
        ours.update({f"CTYPE{i}": a["type"], f"CRPIX{i}": a["pixel"], f"CRVAL{i}": a["value"], f"CD{i}_1": w["matrix"][2*i-2], f"CD{i}_2": w["matrix"][2*i-1]})
    ours.update({c["key"]: c.get("number", c.get("text")) for c in w.get("cards", [])})
    places = [WCS(h).pixel_to_world(p[0] - 1, p[1] - 1) for h, p in [(theirs, case["Pixel"]), (ours, case["Moved"])]]
    out.append(places[0].separation(places[1]).deg)
print(json.dumps(out))
`

func TestPixelsKeepTheirPlaceInAstropy(t *testing.T) {
	python, pixel := judge.Python(t, "astropy"), []float64{91, 7}
	var cases []skyCase
	for _, cards := range []string{
		tangent, sip, "CROTA2=33|" + tangent, "PC1_1=0.8|PC1_2=0.5|PC2_1=-0.6|" + tangent, "CD1_1=1E-3|CD1_2=2E-3|CD2_1=3E-3|" + tangent,
		"LONPOLE=150|" + tangent, "RADECSYS='FK4'|EQUINOX=1950|" + tangent, "CTYPE1='DEC--TAN'|CTYPE2='RA---TAN'|CRVAL1=-20|CROTA1=20|" + tangent,
		"CTYPE1='GLON-ZPN'|CTYPE2='GLAT-ZPN'|PV2_1=1|PV2_3=300|" + tangent, tpv + bent + "CD1_1=-0.002|CD2_2=0.003|" + tangent,
		tpv + bent + "PC1_1=-0.002|PC2_2=0.003|CDELT1=1|CDELT2=1|" + tangent, tpv + "PV1_1=1.01|PV2_1=1|PV1_4=0|" + tangent,
	} {
		w := wcsOf(t, cards)
		cases = append(cases, skyCase{cards, pixel, pixel, w}, skyCase{cards, pixel, []float64{7, 91}, w.Swapped()},
			skyCase{cards, pixel, []float64{23, 5}, w.Regrid([]float64{3, 9}, []float64{4, -0.5})})
	}
	for _, cards := range []string{tangent, sip, "LONPOLE=150|" + tangent} {
		for _, other := range []string{"CRVAL1=149.3|CRVAL2=69.6|CROTA2=70|" + tangent, "CRVAL2=69.75|LONPOLE=100|" + sip} {
			move, err := wcsOf(t, cards).PixelsOf(wcsOf(t, other))
			if err != nil {
				t.Fatal(err)
			}
			moved := []float64{pixel[0], pixel[1]}
			move(moved)
			cases = append(cases, skyCase{cards, pixel, moved, wcsOf(t, other)})
		}
	}
	text, _ := json.Marshal(cases)
	var apart []float64
	if err := json.Unmarshal(python.Script(t, separations, string(text)), &apart); err != nil || len(apart) != len(cases) {
		t.Fatal(apart, err)
	}
	for i, degrees := range apart {
		if !(degrees < 1e-8) {
			t.Errorf("case %d, %s: %g degrees apart", i, cases[i].Cards, degrees)
		}
	}
}

// WCSLIB would apply the polynomial to pixels if the matrix were written as CDELT.
func TestSCAMPsPolynomialIsWrittenAsTPVWithAMatrix(t *testing.T) {
	const matrix = "CD1_1=-0.002|CD2_2=0.003|"
	got, _ := json.Marshal(wcsOf(t, bent+matrix+tangent).Keywords())
	want, _ := json.Marshal(wcsOf(t, tpv+bent+matrix+tangent).Keywords())
	if string(got) != string(want) || strings.Contains(string(got), "CDELT") {
		t.Errorf("got %s, want %s", got, want)
	}
	if w := wcsOf(t, "PV1_3=170|"+tangent); w.Axes[0].Type != "RA---TAN" {
		t.Errorf("the standard's own parameter made the type %s", w.Axes[0].Type)
	}
}

func TestColumnsHaveTheWCSOfAnImage(t *testing.T) {
	const list = "TCTYP3='RA---TAN'|TCTYP1='DEC--TAN'|TCRVL3=149.1|TCRVL1=69.7|TCRPX3=40.5|TCRPX1=25|TCDLT3=-0.002|TCDLT1=0.003|TCTYP2='RAWX'"
	for table, image := range map[string]string{
		"": "", "TCROT1=33": "CROTA2=33", "TP3_1=0.5|TPC1_3=-0.2": "PC1_2=0.5|PC2_1=-0.2", "TC3_1=1E-3|TCD1_3=2E-3": "CD1_2=1E-3|CD2_1=2E-3",
		"RADECSYS='FK4'|LONP3=170|LONP9=270": "RADESYS='FK4'|LONPOLE=170", "TV1_2=0.1": "PV2_2=0.1",
	} {
		contents, _ := mustOpen(t, fitsfile.File(fitsfile.Table(table+"|"+list, "Y RAWX X", 1, 2, 3)), format.Options{})
		y, raw, x := contents.Arrays[0], contents.Arrays[1], contents.Arrays[2]
		got, _ := json.Marshal(x.WCS)
		want, _ := json.Marshal(wcsOf(t, image+"|"+tangent))
		if string(got) != string(want) || y.WCS != x.WCS || x.WCSAxis != 0 || y.WCSAxis != 1 || raw.WCS != nil {
			t.Errorf("%s: got %s, want %s", table, got, want)
		}
	}
}

func TestAgreement(t *testing.T) {
	const plate = "CTYPE1='GLON-CAR'|CTYPE2='GLAT-CAR'|"
	for _, c := range []struct{ first, second, want string }{
		{"", "RADECSYS='FK5'|EQUINOX=2000|CUNIT1='deg'|LONPOLE=180|LATPOLE=69.7|CRPIX1=40.51", ""},
		{"", "CD1_1=-0.002|CD2_2=0.003|CDELT1=1", ""},
		{"CRVAL1=0", "CRVAL1=360", ""},
		{"", "CRVAL2=69.703|CRPIX2=26", ""},
		{"", "CRPIX1=41", "0.5 pixels apart"},
		{"", "CDELT2=0.00301", "0.249 pixels apart"}, // 75 rows from the reference
		{"", "CRVAL2=-60", "different parts"},
		{"", "EQUINOX=1950", "FK4 1950"},
		{"", sip, "pixels apart"},
		{"", plate, "GLON-CAR"},
		{plate, plate + "CRVAL1=149.10000001", ""},
		{plate, plate + "CRVAL1=149.2", "reference value"},
		{plate, plate + "LONPOLE=30", "parameters"},
		{"CTYPE1='X'|CTYPE2='Y'", "CTYPE1='X'|CTYPE2='Y'|CRVAL1=149.098|CRPIX1=41.5", ""},
	} {
		got := wcsOf(t, c.first+"|"+tangent).Differs(wcsOf(t, c.second+"|"+tangent), []int{100, 80})
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s against %s: got %q, want %q", c.first, c.second, got, c.want)
		}
	}
}

func TestDroppingAnAxis(t *testing.T) {
	const cube = "NAXIS=3|NAXIS3=1|CTYPE1='WAVE'|CDELT1=5|PV1_1=9|CTYPE2='RA---SIN'|CTYPE3='DEC--SIN'|CD2_2=-1|CD2_3=2|CD3_3=3|PV3_1=0.5"
	w := wcsOf(t, cube)
	plane, err := w.Without(0)
	if err != nil || w.Matrix[0] != 5 || !sameNumbers(plane.Matrix, []float64{-1, 2, 0, 3}) || len(plane.Cards) != 1 || plane.Cards[0].Key != "PV2_1" {
		t.Errorf("got %+v and %v", plane, err)
	}
	if _, err := w.Without(1); err == nil {
		t.Error("half of the sky was dropped")
	}
	if _, err := wcsOf(t, "CD2_1=0.1|"+cube).Without(0); err == nil {
		t.Error("an axis on which the sky depends was dropped")
	}
	if along, ok := w.Along(0, 2); !ok || math.Abs(along[1]-10) > 1e-12 {
		t.Errorf("got %v", along)
	}
}

func TestAWCSThatCannotBeCarriedIsNamed(t *testing.T) {
	for cards, want := range map[string]string{
		"CPDIS1='Lookup'": "CPDIS1", "CTYPE1='RA---TNX'": "RA---TNX", "CDELT1=0": "no size", "CRPIX1='centre'": "not a number", "CTYPE2='FREQ'": "no partner",
		"CTYPE1='RA---TPU'": "RA---TPU", tpv + bent: "CD matrix", bent: "CD matrix", bent + "PC1_1=1|CD1_1=1|CD2_2=1": "CD matrix", bent + "A_ORDER=2": "both",
	} {
		contents, _ := mustOpen(t, fitsfile.File(fitsfile.Image(cards+"|"+tangent, 1, 0)), format.Options{})
		if contents.Arrays[0].WCS != nil || len(contents.Notes) != 1 || !strings.Contains(contents.Notes[0], want) {
			t.Errorf("%s: got %v, with the notes %q", cards, contents.Arrays[0].WCS, contents.Notes)
		}
	}
}
