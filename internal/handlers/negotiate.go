package handlers

import (
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"bandratio/internal/handlers/wire"
)

const (
	jsonType = "application/json"
	pngType  = "image/png"

	preferHeader      = "Prefer"
	idempotencyHeader = "Idempotency-Key"
	warningsHeader    = "Bandratio-Warnings"
)

// format is a form of a result.
type format struct{ name, mediaType string }

// formats are in the order that breaks ties in an Accept header.
var formats = []format{{"json", jsonType}, {"csv", "text/csv"}, {"png", pngType}, {"svg", "image/svg+xml"}}

func (f format) isPicture() bool { return strings.HasPrefix(f.mediaType, "image/") }

// resultFormat chooses by the query, or else by Accept.
func (c *call) resultFormat() (format, error) {
	chosen := slices.IndexFunc(formats, func(f format) bool { return f.name == c.query.Get("format") })
	if chosen < 0 {
		if chosen = acceptedFormat(strings.Join(c.request.Header.Values("Accept"), ",")); chosen < 0 {
			return format{}, refuseAt(codeNotAccepted, fault{Parameter: "Accept",
				Detail: "allows none of application/json, text/csv, image/png and image/svg+xml; name one, or leave the header out"})
		}
	}
	if i := slices.IndexFunc(pictureParameters, c.query.Has); i >= 0 && !formats[chosen].isPicture() {
		return format{}, badParameter(pictureParameters[i], "applies to a picture; add format=png or format=svg, or leave it out")
	}
	return formats[chosen], nil
}

// acceptedFormat returns the index of the best format that a header allows, or -1.
func acceptedFormat(accept string) int {
	if strings.TrimSpace(accept) == "" || strings.Contains(accept, "text/html") { // a browser's list is about pages
		return 0
	}
	best, bestQuality, bestRank := -1, 0.0, 0
	for i, f := range formats {
		family, _, _ := strings.Cut(f.mediaType, "/")
		if quality, rank := qualityOf(accept, f.mediaType, family+"/*", "*/*"); quality > bestQuality || (quality == bestQuality && rank < bestRank) {
			best, bestQuality, bestRank = i, quality, rank
		}
	}
	return best
}

// qualityOf returns the q that a header gives to the first of the names that it lists, and that name's index.
func qualityOf(header string, names ...string) (quality float64, rank int) {
	for rank, name := range names {
		for item := range strings.SplitSeq(strings.ToLower(header), ",") {
			if listed, parameters, _ := strings.Cut(item, ";"); strings.TrimSpace(listed) == name {
				_, q, _ := strings.Cut(parameters, "q=")
				if quality, err := strconv.ParseFloat(strings.TrimSpace(q), 64); err == nil {
					return quality, rank
				}
				return 1, rank
			}
		}
	}
	return 0, len(names)
}

// preference is a Prefer header (RFC 7240).
type preference struct {
	async, waits bool
	wait         time.Duration
}

const mostWaitSeconds = 600

// preferenceOf reads the header. As the RFC asks, it passes over preferences that it does not know.
func preferenceOf(r *http.Request) (p preference, err error) {
	items := strings.FieldsFunc(strings.ToLower(strings.Join(r.Header.Values(preferHeader), ",")), func(c rune) bool { return c == ',' || c == ';' })
	for _, item := range items {
		switch name, value, _ := strings.Cut(item, "="); strings.TrimSpace(name) {
		case "respond-async":
			p.async = true
		case "wait":
			seconds, err := strconv.ParseUint(strings.Trim(value, ` "`), 10, 64)
			if err != nil && !errors.Is(err, strconv.ErrRange) {
				return p, badParameter(preferHeader, "wait takes whole seconds, as in wait=60")
			}
			if !p.waits {
				p.waits, p.wait = true, time.Duration(min(seconds, mostWaitSeconds))*time.Second
			}
		}
	}
	return p, nil
}

// undeclaredTypes say nothing of a body: they are what curl, browsers and libraries send unasked.
var undeclaredTypes = []string{"", "application/x-www-form-urlencoded", "application/octet-stream", "text/plain"}

// tableTypes are those of tables, besides text/*. Windows calls a CSV file an Excel one.
var tableTypes = []string{"multipart/form-data", "application/csv", "application/x-csv", "application/vnd.ms-excel"}

// isJSON tells a JSON body from a table, by its type or else by its first bytes.
func isJSON(contentType string, body []byte) (bool, error) {
	media, _, _ := strings.Cut(strings.ToLower(contentType), ";")
	switch media = strings.TrimSpace(media); {
	case len(body) == 0:
		return false, refuse(codeMalformed, "the body is empty; send one, as with curl --data-binary @file, and check that the file exists")
	case media == jsonType || media == "text/json" || strings.HasSuffix(media, "+json"):
		return true, nil
	case slices.Contains(undeclaredTypes, media):
		return wire.LooksLikeJSON(body), nil
	case strings.HasPrefix(media, "text/") || slices.Contains(tableTypes, media):
		return false, nil
	}
	return false, refuseAt(codeMediaType, fault{Parameter: "Content-Type",
		Detail: wire.Clip(media) + " is not read; send application/json, or a table saved as text/csv"})
}
