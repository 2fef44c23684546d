package web

import (
	"bytes"
	"fmt"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"bandratio/internal/servertest"
)

func openPage(t *testing.T, path string, flags ...string) tab {
	return open(t, func() string { return "http://" + servertest.Start(t, flags...) + path })
}

func (b tab) write(dir, name, text string) string {
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		b.Fatal(err)
	}
	return path
}

func (b tab) drop(name, text string) {
	b.Helper()
	b.eval(fmt.Sprintf(`(data => (data.items.add(new File([%q], %q)),
		document.body.dispatchEvent(new DragEvent('drop', {dataTransfer: data, bubbles: true}))))(new DataTransfer())`, text, name))
}

// tabTo presses Tab until the element has the focus.
func (b tab) tabTo(selector string) {
	b.Helper()
	for range 60 {
		if b.do(chromedp.KeyEvent(kb.Tab)); b.eval(fmt.Sprintf("document.activeElement.matches(%q)", selector)) == "true" {
			return
		}
	}
	b.Fatalf("the keyboard does not reach %s", selector)
}

func TestExamplesByKeyboard(t *testing.T) {
	b := openPage(t, "/")
	b.screenshot("page-empty")
	for _, example := range []string{"counts.csv", "catalogue.csv", "events.csv", "lidar.csv", "events.fits", "airglow.nc", "image.csv"} {
		b.tabTo(`[data-example="` + example + `"]`)
		b.do(chromedp.KeyEvent(kb.Enter))
		b.await("#file-name", example)
		b.await("#status", "Check the columns")
		b.tabTo("#fit")
		b.do(chromedp.KeyEvent(kb.Enter))
		b.await("#status", "Fitted the")
		if width := b.eval("document.getElementById('picture').naturalWidth"); width != "1584" || !strings.Contains(b.text("#curl"), example) {
			t.Errorf("%s: a picture %s wide, and the command %s", example, width, b.text("#curl"))
		}
		if netted := strings.Contains(b.text("#curl"), "background_range=12"); netted != (example == "lidar.csv") {
			t.Errorf("%s: the command is %s", example, b.text("#curl"))
		}
		b.screenshot("page-" + example)
	}
	if foreign := b.foreignResources(); foreign != "" {
		t.Errorf("the page loaded %s", foreign)
	}
	b.do(chromedp.EmulateViewport(390, 800))
	if b.screenshot("page-narrow"); b.eval("document.documentElement.scrollWidth <= 390") != "true" {
		t.Error("the page is too wide for a phone")
	}
}

func TestOwnFileWithAKey(t *testing.T) {
	servertest.Program(t, "curl")
	const key, name, markup = "a-key-for-this-test-0123456789", `it's $(touch run) <img src=x>.csv`, "<img src=x onerror=alert(1)>"
	dir := t.TempDir()
	b := openPage(t, "/", "-api-keys-file", tab{T: t}.write(dir, "keys", key+"\n"))
	b.downloadTo(dir)
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{b.write(dir, name, "source;<b>on;off & 'far';x\n"+markup+";40;7;0,5\nb;NA;3;1\n")}))
	b.await("#error", "API key")
	b.do(chromedp.KeyEvent(key + kb.Tab))
	b.await("#preview", markup)
	b.set("numerator", "<b>on")
	b.set("denominator", "off & 'far'")
	b.set("x", "")
	b.set("title", "$(touch run) `touch run`")
	b.click("#fit")
	b.await("#status", "Fitted the pointwise model at 2 places")
	b.await("#warnings", "missing")
	b.await("#as-read", "numerator = <b>on")
	b.screenshot("page-own")
	if b.text("#file-name") != name || b.eval("document.querySelectorAll('img, b').length") != "2" {
		t.Errorf("text became markup: %s", b.eval("document.body.innerHTML"))
	}

	command := exec.Command("sh", "-c", b.text("#curl"))
	command.Dir, command.Env = dir, append(os.Environ(), "BANDRATIO_API_KEY="+key, "no_proxy=*")
	output, err := command.CombinedOutput()
	if _, ran := os.Stat(filepath.Join(dir, "run")); err != nil || ran == nil || strings.Contains(b.text("#curl"), key) {
		t.Fatalf("%s: %v\n%s", b.text("#curl"), err, output)
	}
	repeated, _ := os.ReadFile(filepath.Join(dir, "fit.png"))
	if _, err := png.Decode(bytes.NewReader(repeated)); err != nil || !bytes.Equal(repeated, b.download(dir, "png")) {
		t.Errorf("the command does not repeat the picture: %v", err)
	}
	if table := string(b.download(dir, "csv")); !strings.Contains(table, "\n"+markup+",0.5,") {
		t.Errorf("downloaded %s", table)
	}
}

func TestAnInstrumentsFileStartsFromASuggestion(t *testing.T) {
	dir := t.TempDir()
	b := openPage(t, "/")
	b.downloadTo(dir)
	events, err := filepath.Abs("../../examples/events.fits")
	if err != nil {
		t.Fatal(err)
	}
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{events}))
	b.await("#facts", "900 in 2 intervals")
	b.await("#facts", "RA---TAN 83.6")
	b.await("#preview tr", "eV")
	b.await("#suggested", "Fill in numerator_range")
	if b.screenshot("page-suggestion"); b.eval("document.getElementById('form').checkValidity()") != "false" {
		t.Error("a fit can start with no edges for its bands")
	}
	b.set("suggestion", "A map of the ratio of two bands of events")
	b.set("numerator_range", "2000,8000")
	b.set("denominator_range", "500,2000")
	b.set("further", "kernel=gaussian&scale=10")
	b.click("#fit")
	b.await("#as-read", "y = Y")
	b.await("#curl", "scale=10")
	b.screenshot("page-sky")
	for format, magic := range map[string]string{"fits": "SIMPLE  =", "netcdf": "CDF", "parquet": "PAR1"} {
		if !bytes.HasPrefix(b.download(dir, format), []byte(magic)) {
			t.Errorf("the download is not %s", format)
		}
	}
	b.set("hdu", "GTI")
	b.await("#preview tr", "STOP")
}

func TestGroupsShowTheirFailures(t *testing.T) {
	const markup = "<img src=x>"
	dir := t.TempDir()
	b := openPage(t, "/")
	b.downloadTo(dir)
	b.click(`[data-example="sources.csv"]`)
	b.await("#status", "Check the columns")
	b.set("shared_prior", "true")
	b.click("#fit")
	b.await("#status", "Fitted 4 of 4 groups")
	b.await("#curl", "group=source&shared_prior=true")
	b.screenshot("page-groups")

	b.drop("pulses.csv", "star,x,day,hard,soft\na,0,0,5,6\na,0.5,0,7,8\na,0,1,9,8\na,0.5,1,4,8\n"+markup+",0,0,NA,NA\n"+markup+",0.5,1,NA,NA\n")
	b.await("#file-facts", "6 rows")
	for name, value := range map[string]string{"group": "star", "time": "day", "period": "1"} {
		b.set(name, value)
	}
	b.click("#fit")
	b.await("#status", "Fitted 1 of 2 groups")
	b.await("#warnings", markup+" failed: ")
	b.await("#curl", "group=star&time=day&period=1&format=png")
	if b.screenshot("page-failed-group"); b.eval("document.querySelectorAll('img').length") != "2" {
		t.Error("a group's name became markup")
	}
	if table := string(b.downloadBy("#groups", filepath.Join(dir, "pulses-groups.csv"))); !strings.Contains(table, "\n"+markup+",2,1,") {
		t.Errorf("downloaded %s", table)
	}
}

func (b tab) downloadTo(dir string) {
	if _, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir}); err != nil {
		b.Fatal(err)
	}
}

func (b tab) download(dir, format string) []byte {
	return b.downloadBy(`[data-format="`+format+`"]:not([data-table])`, filepath.Join(dir, "*-fit."+strings.Replace(format, "netcdf", "nc", 1)))
}

// downloadBy clicks a button, and waits for a file that matches the pattern.
func (b tab) downloadBy(button, pattern string) []byte {
	b.click(button)
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		if paths, _ := filepath.Glob(pattern); paths != nil {
			if data, _ := os.ReadFile(paths[0]); len(data) > 0 {
				return data
			}
		}
	}
	b.Fatalf("no file %s arrived", pattern)
	return nil
}

func TestRefusalThenCancel(t *testing.T) {
	b := openPage(t, "/")
	b.drop("bad.csv", "hard,soft\n1,2\n3,-4\n")
	b.await("#status", "Check the columns")
	b.click("#fit")
	b.await("#error", "line 3, column soft")
	b.screenshot("page-refusal")

	var image strings.Builder
	image.WriteString("x,y,hard,soft\n")
	for i := range 200 * 200 {
		fmt.Fprintf(&image, "%d,%d,%d,%d\n", i%200, i/200, 20+i*7%13+i/200%20, 20+i*5%11)
	}
	b.drop("large.csv", image.String())
	b.await("#file-facts", "40,000 rows")
	b.click("#fit")
	b.await("#status", "Fitting")
	b.screenshot("page-running")
	b.click("#cancel")
	b.await("#status", "Cancelled")
	if states := b.eval("(await (await fetch('v1/jobs')).json()).jobs.map(job => job.status)"); states != "dismissed" || b.text("#error") != "" {
		t.Errorf("jobs %q, error %q", states, b.text("#error"))
	}
}
