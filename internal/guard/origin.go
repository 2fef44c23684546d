package guard

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

var crossOrigin = http.NewCrossOriginProtection()

// CheckOrigin keeps other sites' pages from using a keyless server through its user's browser:
// by a cross-origin post or, on loopback, by pointing their own name at it (DNS rebinding).
func (g *Guard) CheckOrigin(r *http.Request) error {
	if g.HasKeys() {
		return nil
	}
	if g.config.Loopback && !isLocalHost(r.Host) {
		return forbidden("a server with no API keys answers only to localhost; " +
			"call it by that name, or start it with -api-keys-file")
	}
	if crossOrigin.Check(r) != nil {
		return forbidden("a server with no API keys refuses requests from other sites' pages; " +
			"use its own page, or start it with -api-keys-file")
	}
	return nil
}

// isLocalHost reports whether a Host header is a name that no other site can own. Browsers always send one.
func isLocalHost(host string) bool {
	name := strings.TrimSuffix(strings.ToLower((&url.URL{Host: host}).Hostname()), ".")
	if address, err := netip.ParseAddr(name); err == nil {
		return address.IsLoopback()
	}
	return host == "" || name == "localhost" || strings.HasSuffix(name, ".localhost")
}

func forbidden(detail string) error {
	return &Error{Status: http.StatusForbidden, Code: "forbidden_origin", Detail: detail}
}
