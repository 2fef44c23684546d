package command

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"

	"bandratio/internal/service"
)

func TestAPanicIsAFailureAndNotAUsageError(t *testing.T) {
	err := untilCancelled(t.Context(), func() error { panic("out of range") })
	if err == nil || IsUsage(err) || !strings.Contains(err.Error(), "out of range") {
		t.Errorf("got %v", err)
	}
}

// Standard input may never end, and Ctrl-C must work all the same.
func TestCancellingDoesNotWaitForInput(t *testing.T) {
	stdin, typist, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer stdin.Close()
	defer typist.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	shell := Shell{Service: service.Service{MaxBytes: 100}, Stdin: stdin, Stdout: os.Stdout, Stderr: os.Stderr}
	if err := shell.Fit(ctx, []string{"-"}, ""); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
