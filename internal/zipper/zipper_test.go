package zipper

import (
	"bytes"
	"compress/gzip"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheStandardLibraryReadsOneStream(t *testing.T) {
	noise := make([]byte, heldSize+blockSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	text := bytes.Repeat([]byte("12,7,30,"), heldSize/4)
	for _, c := range []struct {
		data []byte
		most int // bytes, packed
	}{
		{nil, 30}, {text[:1], 30}, {text[:blockSize], 3000}, {text[:heldSize], 24_000}, {text[:heldSize+1], 24_000}, {text, 48_000},
		{noise, len(noise) + 1000}, {slices.Concat(text[:blockSize+5], noise, text), len(noise) + blockSize},
	} {
		var packed bytes.Buffer
		w := New(&packed)
		for part := range slices.Chunk(c.data, 700_001) {
			if n, err := w.Write(part); n != len(part) || err != nil {
				t.Fatal(n, err)
			}
		}
		if err := w.Close(); err != nil || packed.Len() > c.most {
			t.Errorf("%d bytes pack to %d: %v", len(c.data), packed.Len(), err)
		}
		r, err := gzip.NewReader(&packed)
		if err != nil {
			t.Fatal(err)
		}
		r.Multistream(false)
		if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, c.data) || packed.Len() > 0 {
			t.Errorf("%d bytes come back as %d, with %d left: %v", len(c.data), len(got), packed.Len(), err)
		}
	}
}
