// Package web serves the pages: the one on which a file becomes a picture, and Swagger UI. Both are plain clients of the API.
package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"

	"bandratio/examples"
)

//go:embed assets
var assets embed.FS

// policy lets the page load only its own files, so text from a table could not run even if it became markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// contentTypes are fixed here because a minimal system has no table of them, and others disagree.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8",
	".csv": "text/csv; charset=utf-8", ".svg": "image/svg+xml", ".fits": "application/fits", ".nc": "application/x-netcdf",
}

// Handler serves the page at /, and its scripts, style and example files under /assets/.
func Handler() http.Handler { return http.HandlerFunc(serve) }

func serve(w http.ResponseWriter, r *http.Request) {
	var files fs.FS = assets
	name := strings.TrimPrefix(r.URL.Path, "/")
	if example, ok := strings.CutPrefix(name, "assets/examples/"); ok {
		files, name = examples.Tables, example
	} else if name == "" {
		name = "assets/index.html"
	}
	content, err := fs.ReadFile(files, name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	header := w.Header()
	header.Set("Content-Type", contentTypes[path.Ext(name)])
	header.Set("Content-Security-Policy", policy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-cache")
	header.Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(content)))
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
}
