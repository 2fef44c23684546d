package guard

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"fmt"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
)

type digest = [sha256.Size]byte

// Keys is the set of API keys in a file. It holds only their digests.
type Keys struct {
	path    string
	digests atomic.Pointer[[]digest]
}

// LoadKeys reads a file with one key a line. It skips blank lines and lines that start with #.
func LoadKeys(path string) (*Keys, error) {
	keys := &Keys{path: path}
	if err := keys.Reload(); err != nil {
		return nil, err
	}
	return keys, nil
}

// Reload reads the file again. After an error, which never quotes a key, the old keys stay in force.
func (k *Keys) Reload() error {
	text, err := os.ReadFile(k.path)
	if err != nil {
		return fmt.Errorf("reading the API keys: %w", err)
	}
	var digests []digest
	for i, line := range strings.Split(strings.TrimPrefix(string(text), "\uFEFF"), "\n") {
		key := strings.TrimSpace(line)
		if key == "" || key[0] == '#' {
			continue
		}
		if strings.ContainsFunc(key, func(r rune) bool { return r <= ' ' || r > '~' }) {
			return fmt.Errorf("%s, line %d: a key is printable ASCII with no spaces; put a comment on its own line, after #", k.path, i+1)
		}
		digests = append(digests, sha256.Sum256([]byte(key)))
	}
	if len(digests) == 0 {
		return fmt.Errorf("%s holds no API key; write one a line", k.path)
	}
	k.digests.Store(&digests)
	return nil
}

// owner names the holder of key by its digest. The time taken does not depend on what matches.
func (k *Keys) owner(key string) (string, bool) {
	offered := sha256.Sum256([]byte(key))
	found := 0
	for _, known := range *k.digests.Load() {
		found |= subtle.ConstantTimeCompare(offered[:], known[:])
	}
	return hex.EncodeToString(offered[:]), found == 1
}

// HasKeys reports whether callers need an API key.
func (g *Guard) HasKeys() bool { return g.config.Keys != nil }

// Authenticate returns the owner of the request's jobs, which is "" on a server with no keys.
func (g *Guard) Authenticate(r *http.Request) (string, error) {
	if !g.HasKeys() {
		return "", nil
	}
	scheme, key, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return "", unauthorized("this server needs an API key; send the header Authorization: Bearer KEY")
	}
	owner, known := g.config.Keys.owner(strings.TrimSpace(key))
	if !known {
		return "", unauthorized("the API key is not one of this server's; ask its operator for one")
	}
	return owner, nil
}

func unauthorized(detail string) error {
	return &Error{Status: http.StatusUnauthorized, Code: "unauthorized", Detail: detail}
}
