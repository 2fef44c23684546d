package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// workload is a request whose body is made only when it is wanted.
type workload struct {
	name, query string
	body        func(b *testing.B) string
}

// BenchmarkScale times large fits through HTTP, from the first byte sent to the last byte of the JSON result,
// each on a new server, whose peak resident memory it reports. It takes about five minutes:
//
//	go test ./cmd/server -run '^$' -bench Scale -benchtime 1x -timeout 30m
func BenchmarkScale(b *testing.B) {
	const isotopes, m82 = "nanosims_15n_14n_image.csv", "chandra_m82_events.csv"
	loads := []workload{
		{"line-2000/fixed", "", paperBins(750, 2000)},
		{"line-4000/fixed", "", paperBins(1500, 4000)},
		{"line-1000/tuned", "", paperBins(0, 1000)},
		{"image-32/tuned", "", paperBins(0, 32, 32)},
		{"line-100000/support-20", "", paperBins(20, 100_000)},
		{"line-100000/support-2000", "", paperBins(2000, 100_000)},
		{"line-1000000/tuned", "", paperBins(0, 1_000_000)},
		{"image-324/support-6", "", paperBins(6, 324, 324)},
		{"image-1024/support-6", "", paperBins(6, 1024, 1024)},
		{"isotopes/tuned", "", realFile(isotopes)},
		{"m82-events/support-20", "kernel=wendland&scale=20&numerator=hard&denominator=soft&window_min=4387.5,3770.5&window_max=4515.5,3898.5", realFile(m82)},
	}
	add := func(name string, value float64, query string, body func(*testing.B) string) {
		loads = append(loads, workload{name + strconv.FormatFloat(value, 'f', -1, 64), query, body})
	}
	for _, support := range []float64{20, 2000, 400_000} {
		add("line-1000000/support-", support, "", paperBins(support, 1_000_000))
	}
	for _, support := range []float64{4, 16, 64, 256} {
		add("isotopes/support-", support, fmt.Sprint("kernel=wendland&scale=", support), realFile(isotopes))
	}
	for _, degrees := range []float64{10, 30, 100} {
		add("sphere-10000/support-", degrees, "", fullDisk(degrees, 10_000))
	}
	for _, scale := range []float64{0.05, 0.75} {
		add("events-line-1000000/support-", scale, "", paperEvents(scale, 1, 1_000_000))
		add("events-plane-100000/support-", scale, "", paperEvents(scale, 2, 100_000))
	}
	for _, load := range loads {
		b.Run(load.name, load.run)
	}
}

// awaitFit returns the result of a fit, however long it takes.
func awaitFit(b *testing.B, p *process, query, body string) []byte {
	request := must(http.NewRequest(http.MethodPost, p.url+"/v1/fits?"+query, strings.NewReader(body)))
	request.Header.Set("Prefer", "wait=600")
	response, err := (&http.Client{Transport: client.Transport}).Do(request)
	if err != nil {
		b.Fatal(err)
	}
	result := must(io.ReadAll(response.Body))
	if response.Body.Close(); response.StatusCode != http.StatusOK {
		b.Fatalf("status %d: %.300s", response.StatusCode, result)
	}
	return result
}

// reportPeak reports the server's peak resident memory, where the system tells it.
func reportPeak(b *testing.B, p *process) {
	if status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID())); err == nil {
		kib := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]
		b.ReportMetric(must(strconv.ParseFloat(string(kib), 64))*1024/1e6, "peak-MB")
	}
}

func (w workload) run(b *testing.B) {
	body, p := w.body(b), start(b)
	var result []byte
	for b.Loop() {
		result = awaitFit(b, p, w.query, body)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N), "s")
	reportPeak(b, p)
	var answer struct {
		Model       string
		Diagnostics json.RawMessage
		Warnings    []struct{ Code string }
	}
	must(0, json.Unmarshal(result, &answer))
	b.Logf("%s %s %v", answer.Model, answer.Diagnostics, answer.Warnings)
}

func realFile(name string) func(*testing.B) string {
	return func(b *testing.B) string {
		text, err := os.ReadFile("../../../shared/data/" + name)
		if err != nil {
			b.Skipf("outside data is absent: %v", err)
		}
		return string(text)
	}
}

// paperMeans is the demonstration of LeDuc and Matsuo on [−1, 1], turned by y into a surface.
func paperMeans(x, y float64) [2]float64 {
	sin := math.Sin(math.Pi * (x + y*y/2) / 2)
	return [2]float64{25*sin*sin + 10, 8*(1-sin*sin) + 10}
}

func jsonText[T []int | []float64](values T) []byte { return must(json.Marshal(values)) }

// paperCounts is a request for the counts at n points. A support of 0 leaves everything to be tuned.
func paperCounts(support float64, locations string, n int, at func(i int) (x, y float64)) string {
	random, counts := rand.NewPCG(1, 2), [2][]float64{}
	for i := range n {
		for c, mean := range paperMeans(at(i)) {
			counts[c] = append(counts[c], distuv.Poisson{Lambda: mean, Src: random}.Rand())
		}
	}
	if support > 0 {
		locations += fmt.Sprintf(`, "kernel": {"type": "wendland", "scale": %g}`, support)
	}
	return fmt.Sprintf(`{"locations": %s, "numerator": {"counts": %s}, "denominator": {"counts": %s}}`, locations, jsonText(counts[0]), jsonText(counts[1]))
}

// paperBins takes a support in bins, and the shape of a line or a square.
func paperBins(support float64, shape ...int) func(*testing.B) string {
	return func(*testing.B) string {
		side, axes := shape[0], float64(len(shape))
		return paperCounts(support, fmt.Sprintf(`{"grid": {"shape": %s}}`, jsonText(shape)), int(math.Pow(float64(side), axes)), func(i int) (x, y float64) {
			return 2*float64(i%side)/float64(side) - 1, (axes - 1) * (2*float64(i/side)/float64(side) - 1)
		})
	}
}

// fullDisk scatters points over most of a hemisphere.
func fullDisk(support float64, n int) func(*testing.B) string {
	return func(*testing.B) string {
		random, lon, lat := rand.New(rand.NewPCG(3, 4)), make([]float64, n), make([]float64, n)
		for i := range n {
			lon[i], lat[i] = 160*random.Float64()-80, math.Asin(1.96*random.Float64()-0.98)*180/math.Pi
		}
		locations := fmt.Sprintf(`{"lon": %s, "lat": %s}`, jsonText(lon), jsonText(lat))
		return paperCounts(support, locations, n, func(i int) (x, y float64) { return lon[i] / 80, lat[i] / 80 })
	}
}

// paperEvents thins uniform points on [−1, 1] or its square until there are n in the two channels.
func paperEvents(support float64, axes, n int) func(*testing.B) string {
	return func(*testing.B) string {
		random, at := rand.New(rand.NewPCG(5, 6)), [2][2][]float64{}
		for len(at[0][0])+len(at[1][0]) < n {
			c, x, y := random.IntN(2), 2*random.Float64()-1, float64(axes-1)*(2*random.Float64()-1)
			if 35*random.Float64() < paperMeans(x, y)[c] {
				at[c][0], at[c][1] = append(at[c][0], x), append(at[c][1], y)
			}
		}
		channel := func(c int) string {
			events := fmt.Sprintf(`"x": %s`, jsonText(at[c][0]))
			if axes == 2 {
				events += fmt.Sprintf(`, "y": %s`, jsonText(at[c][1]))
			}
			return fmt.Sprintf(`{"events": {%s}, "exposure": %d}`, events, n/(73*axes)) // which gives the paper's intensities
		}
		return fmt.Sprintf(`{"kernel": {"type": "wendland", "scale": %g}, "window": {"min": %s, "max": %s}, "numerator": %s, "denominator": %s}`,
			support, jsonText([]int{-1, -1}[:axes]), jsonText([]int{1, 1}[:axes]), channel(0), channel(1))
	}
}
