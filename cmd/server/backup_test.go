package main

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"bandratio/internal/servertest"
)

func TestBackupCommand(t *testing.T) {
	t.Parallel()
	data, toFile, toPipe := t.TempDir(), t.TempDir(), t.TempDir()
	// Like the image, it has no PATH and no folder for temporary files.
	backup := func(args ...string) (stdout []byte, stderr string) {
		var complaint strings.Builder
		command := exec.Command(servertest.Binary(t), append([]string{"backup"}, args...)...)
		command.Env, command.Stderr = []string{"BANDRATIO_DATA_DIR=" + data, "BANDRATIO_ADDR=:8080", "TMPDIR=/none"}, &complaint
		stdout, err := command.Output()
		if (err != nil) != (complaint.Len() > 0) {
			t.Errorf("%q ends with %v, and says %q", args, err, complaint.String())
		}
		return stdout, complaint.String()
	}
	path := filepath.Join(toFile, "jobs.db")
	if _, said := backup(path); !strings.Contains(said, "no job database") || len(must(os.ReadDir(data)))+len(must(os.ReadDir(toFile))) > 0 {
		t.Errorf("a backup of nothing left a file, or says %q", said)
	}

	p := start(t, "-data-dir="+data)
	id := p.finish(p.submit(smallFit(1)), "successful").ID
	if _, said := backup(path); said != "" || must(os.Stat(path)).Mode() != 0o600 || len(must(os.ReadDir(toFile))) != 1 {
		t.Errorf("the backup is not one private file: %s", said)
	}
	if _, said := backup("-o", path); !strings.Contains(said, "exists") {
		t.Errorf("a second backup says %q", said)
	}
	piped, _ := backup("-")
	must(0, os.WriteFile(filepath.Join(toPipe, "jobs.db"), piped, 0o600))
	for _, folder := range []string{toFile, toPipe} {
		start(t, "-data-dir="+folder).expectResult(id, p.answer(smallFit(1)))
	}
}

func TestCreateWhole(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "backup")
	err := createWhole(path, func(w io.Writer) error {
		must(io.WriteString(w, "half"))
		return io.ErrUnexpectedEOF
	})
	if !errors.Is(err, io.ErrUnexpectedEOF) || len(must(os.ReadDir(folder))) > 0 {
		t.Errorf("a failure gives %v, or left a file", err)
	}
	err = createWhole(path, func(io.Writer) error { return os.WriteFile(path, []byte("another's"), 0o600) })
	if err == nil || string(must(os.ReadFile(path))) != "another's" || len(must(os.ReadDir(folder))) != 1 {
		t.Errorf("a file that appeared meanwhile gives %v, or was replaced", err)
	}
}
