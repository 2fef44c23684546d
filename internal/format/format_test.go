package format

import (
	"bytes"
	"strings"
	"testing"
)

// prefixed reads the files that open with it, as one array of its name.
type prefixed string

func (p prefixed) Sniff(data []byte) bool { return bytes.HasPrefix(data, []byte(p)) }

func (p prefixed) Read([]byte, Options) (*Dataset, error) {
	return &Dataset{Contents: Contents{Arrays: []Array{{Name: string(p)}}}}, nil
}

func TestTheFirstReaderThatKnowsAFileReadsIt(t *testing.T) {
	registry := Registry{Readers: []Reader{prefixed("SIMPLE"), prefixed("S")}}
	for data, want := range map[string]string{"SIMPLE  = T": "SIMPLE", "SOFT,HARD": "S"} {
		if dataset, err := registry.Read(InMemory([]byte(data)), Options{}); err != nil || dataset.Names() != want {
			t.Errorf("%q: got %+v, %v", data, dataset, err)
		}
	}
	for data, want := range map[string]string{"PK\x03\x04abc": "unzip", "\x0e\x03\x13\x01": "HDF4", "other": "unknown format"} {
		if _, err := registry.Read(InMemory([]byte(data)), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want a refusal that says %s", data, err, want)
		}
	}
}
