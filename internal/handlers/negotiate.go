package handlers

import (
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"bandratio/internal/fault"
	"bandratio/internal/report"
	"bandratio/internal/service"
)

const (
	jsonType = "application/json"
	pngType  = "image/png"

	preferHeader      = "Prefer"
	appliedHeader     = "Preference-Applied"
	idempotencyHeader = "Idempotency-Key"
	warningsHeader    = "Bandratio-Warnings"
	policyHeader      = "Content-Security-Policy"
)

// output chooses the result's form by the query, or else by Accept.
func (c *call) output() (service.Output, error) {
	encoder, ok := service.Encoders.Named(c.query.Get("format"))
	if !ok {
		encoder, ok = acceptedEncoder(elementsOf(c.request, "Accept"))
	}
	if ok {
		return service.NewOutput(encoder, c.query)
	}
	var offered []string
	for _, encoder := range service.Encoders {
		offered = append(offered, encoder.Type)
	}
	return service.Output{}, fault.At(codeNotAccepted, fault.Place{Parameter: "Accept"},
		"allows none of "+fault.List(offered, "and")+"; name one, or leave the header out")
}

// acceptedEncoder returns the best encoder that the media ranges allow. Of equals, one that is named beats a wildcard's.
func acceptedEncoder(ranges []element) (best report.Encoder, ok bool) {
	usual := service.Encoders.Default()
	if ranges == nil {
		return usual, true
	}
	var top match
	for _, encoder := range service.Encoders {
		if m := matchType(ranges, encoder.Type); m.quality > top.quality || m.quality == top.quality && m.precedence > top.precedence {
			best, top = encoder, m
		}
	}
	// A browser puts pages first, and the pictures in its list are no choice among results.
	if page := bestMatch(ranges, "text/html"); page.quality > 0 && page.quality >= top.quality && !matchType(ranges, usual.Type).refuses() {
		return usual, true
	}
	return best, top.quality > 0
}

// match is the weight that a header gives to something. Its precedence is 0 if the header says nothing of it.
type match struct {
	quality    float64
	precedence int
}

func (m match) refuses() bool { return m.precedence > 0 && m.quality == 0 }

func matchType(ranges []element, mediaType string) match {
	family, _, _ := strings.Cut(mediaType, "/")
	return bestMatch(ranges, "*/*", family+"/*", mediaType)
}

// How well an element's parameters suit a reply, from worst to best.
const (
	foreignParameters = iota // they ask for a variant that there is not. Such an element may allow, but not refuse.
	noParameters
	ownParameters
	parameterRanks
)

// replyParameters hold for every reply that they could apply to.
var replyParameters = []string{"charset=utf-8", "header=present"}

// bestMatch finds the most specific element that has one of the names (RFC 9110, 12.5.1), which go from the least specific.
func bestMatch(elements []element, names ...string) (best match) {
	for _, e := range elements {
		quality, parameters := e.weight()
		rank := noParameters
		for _, p := range parameters {
			if p.name == "" {
				continue
			}
			if rank = ownParameters; !slices.Contains(replyParameters, p.name+"="+strings.ToLower(p.value)) {
				rank = foreignParameters
				break
			}
		}
		if i := slices.Index(names, e.name); i >= 0 && (quality > 0 || rank != foreignParameters) {
			if precedence := 1 + i*parameterRanks + rank; precedence > best.precedence {
				best = match{quality, precedence}
			}
		}
	}
	return best
}

// wantsGzip reads Accept-Encoding (RFC 9110, 12.5.3). A reply that is not worth compressing
// is compressed only for a client that refuses it as it is.
func wantsGzip(r *http.Request, worthwhile bool) bool {
	codings := elementsOf(r, "Accept-Encoding")
	zipped, plain := bestMatch(codings, "*", "x-gzip", "gzip"), bestMatch(codings, "*", "identity")
	return zipped.quality > 0 && (plain.refuses() || worthwhile && zipped.quality >= plain.quality)
}

// preference is a Prefer header (RFC 7240).
type preference struct {
	async, waits bool
	wait         time.Duration
}

// mostWaitSeconds bounds how long one request holds its connection. A client that needs longer asks again.
const mostWaitSeconds = 600

// readPreference reads the header. As the RFC asks, only the first of a name counts, and what is not understood is passed over.
func readPreference(r *http.Request) (p preference) {
	elements := elementsOf(r, preferHeader)
	first := func(name string) int {
		return slices.IndexFunc(elements, func(e element) bool { return e.name == name })
	}
	p.async = first("respond-async") >= 0
	if i := first("wait"); i >= 0 && strings.Trim(elements[i].value, "0123456789") == "" {
		if seconds, err := strconv.ParseUint(elements[i].value, 10, 64); err == nil || errors.Is(err, strconv.ErrRange) {
			p.waits, p.wait = true, time.Duration(min(seconds, mostWaitSeconds))*time.Second
		}
	}
	return p
}

// notePreference tells caches that the reply depends on Prefer, and the client which wait was applied.
func (c *call) notePreference(status int) {
	if c.operation == nil || !c.operation.TakesHeader(preferHeader) {
		return
	}
	header := c.writer.Header()
	header.Add("Vary", preferHeader)
	if p := readPreference(c.request); p.waits && status < http.StatusBadRequest {
		applied := append(header.Values(appliedHeader), "wait="+strconv.Itoa(int(p.wait.Seconds())))
		header.Set(appliedHeader, strings.Join(applied, ", "))
	}
}
