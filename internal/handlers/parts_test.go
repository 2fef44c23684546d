package handlers

import (
	"bytes"
	"io"
	"mime/multipart"
	"strings"
	"testing"

	"bandratio/internal/format"
)

var multipartBodies = []string{
	"--b\r\nContent-Disposition: form-data; name=a\r\n\r\n1,2\r\n\r\n3\r\n--b\r\n\r\n\r\n--bb\r\n--b--\r\n",
	"a preamble with --b\r\n--bb\r\n\r\n--b \t\r\nA: 1\r\n folded\r\n \r\n\r\nx\r\n--b--",
	"--b\nA: 1\n\nline ends of one byte\n\n--b\nB: 2\n\n--b\n\nlast\n--b--\nan epilogue",
	"--b\r\nContent-Transfer-Encoding: Quoted-Printable\r\n\r\na=3Db=\r\nc\r\n--b\r\n\r\n" + strings.Repeat("\r\n--", 3000) + "\r\n--b--\r\n",
	"--b\r\n\r\ncut short",
}

// The views must hold what the standard library's reader would copy.
func FuzzPartsAreViews(f *testing.F) {
	for _, body := range multipartBodies {
		f.Add([]byte(body))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		for _, file := range []format.File{format.InMemory(body), format.OnDisk(bytes.NewReader(body), int64(len(body)))} {
			copier, viewer := multipart.NewReader(bytes.NewReader(body), "b"), multipart.NewReader(file.Stream(), "b")
			for end := int64(0); ; {
				var want []byte
				copied, wantErr := copier.NextPart()
				if wantErr == nil {
					want, wantErr = io.ReadAll(copied)
				}
				view, err := nextPart(viewer, file, "b", &end)
				if (err == nil) != (wantErr == nil) {
					t.Fatalf("the error is %v, want %v", err, wantErr)
				} else if err != nil {
					break
				}
				if got, _ := view.Bytes(); !bytes.Equal(got, want) {
					t.Fatalf("the part is %q, want %q", got, want)
				}
			}
		}
	})
}

func TestPartsAreNotCopied(t *testing.T) {
	body := []byte("--b\r\nContent-Disposition: form-data; name=file\r\n\r\nhard\r\n--b--\r\n")
	files, err := filesOf(format.InMemory(body), "b")
	copy(body[bytes.Index(body, []byte("hard")):], "soft")
	if err != nil || !files["file"].HasAt(0, "soft") {
		t.Errorf("got %q, %v", files["file"].Head(), err)
	}
}
