// Package spool keeps large request bodies in temporary files, so that a cube need not fit in memory to be read.
package spool

import (
	"errors"
	"fmt"
	"io"
	"os"

	"bandratio/internal/format"
)

// Place says which bodies go to disk, and where. The zero Place keeps them all in memory.
type Place struct {
	Dir   string
	Above int64 // the size of the largest body that stays in memory
}

// Takes reports whether a body of this size goes to disk.
func (p Place) Takes(size int64) bool { return p.Dir != "" && size > p.Above }

// ErrDisk is in every error of the temporary file itself, as against those of what is being copied to it.
var ErrDisk = errors.New("the temporary file cannot be written")

// Fill copies a source to a temporary file. The file has no name, so its space is freed by discard
// or by the end of the process, however that comes.
func (p Place) Fill(source io.Reader) (body format.File, discard func(), err error) {
	file, err := os.CreateTemp(p.Dir, "bandratio-")
	if err != nil {
		return body, nil, diskError(err)
	}
	discard = func() { _ = file.Close() } // nothing in it is wanted any more
	var size int64
	if err = diskError(os.Remove(file.Name())); err == nil {
		size, err = io.Copy(diskWriter{file}, source)
	}
	if err != nil {
		discard()
		return body, nil, err
	}
	return format.OnDisk(file, size), discard, nil
}

type diskWriter struct{ file *os.File }

func (w diskWriter) Write(data []byte) (int, error) {
	n, err := w.file.Write(data)
	return n, diskError(err)
}

func diskError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrDisk, err)
}
