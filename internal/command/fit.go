// Package command puts the service on the command line: arguments, files, progress and warnings.
package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"unicode"

	"github.com/mattn/go-isatty"

	"bandratio/internal/fault"
	"bandratio/internal/report"
	"bandratio/internal/request"
	"bandratio/internal/service"
)

// Shell runs the commands that need no server.
type Shell struct {
	Service service.Service // whose MaxBytes must be set

	Stdin, Stdout, Stderr *os.File
}

// Fit takes the arguments FILE, name=value and name=@FILE, and writes to the file out or, if that is empty, to Stdout.
// It returns as soon as ctx ends, and may then leave work running, so the process should exit.
func (s Shell) Fit(ctx context.Context, words []string, out string) error {
	ctx, closeFiles := context.WithCancel(ctx)
	defer closeFiles()
	args, err := parseArguments(words)
	if err != nil {
		return err
	}
	operation, err := request.FitOperation(request.NamesOneChannel(args.named()))
	if err != nil {
		return err
	}
	if err := operation.CheckParameters(args.parameters); err != nil {
		return err
	}
	to, err := s.destination(out, args)
	if err != nil {
		return err
	}
	meter := newMeter(s.Stderr)
	var result report.Result
	err = untilCancelled(ctx, func() error {
		in, err := s.input(ctx, operation, args)
		if err == nil {
			result, err = s.fit(ctx, in, to.output, meter)
		}
		return err
	})
	if meter.stop(); err != nil {
		return err
	}
	err = to.write(ctx, result)
	if r := result.Document.Reading; r != nil {
		fmt.Fprintf(s.Stderr, "bandratio: read %d of %d rows (%s) with %s\n", r.Rows-r.Skipped, r.Rows, r.Format, strings.Map(printable, strings.Join(r.Pairs(), " ")))
	}
	if err == nil && result.Document.Regions != nil && !to.output.HoldsRegions() {
		var table string
		table, err = regionTable(result.Document)
		fmt.Fprint(s.Stderr, table)
	}
	// Warnings come last, where a long result does not scroll them away.
	for _, warning := range result.Document.Warnings {
		fmt.Fprintf(s.Stderr, "bandratio: warning: %s (%s)\n", strings.Map(printable, warning.Detail), warning.Code)
	}
	return cmp.Or(err, reportFailures(s.Stderr, result.Document))
}

// printable keeps the control characters of a column's name from driving the terminal.
func printable(r rune) rune {
	if unicode.IsControl(r) {
		return unicode.ReplacementChar
	}
	return r
}

func (s Shell) fit(ctx context.Context, in request.Input, output service.Output, meter *meter) (report.Result, error) {
	fit, err := s.Service.Read(in)
	if err != nil {
		return report.Result{}, err
	}
	plan, err := s.Service.Prepare(fit)
	if err == nil {
		err = output.Check(plan)
	}
	if err != nil {
		return report.Result{}, err
	}
	meter.start()
	return plan.Run(ctx, meter.set)
}

// untilCancelled waits for work or for the end of ctx, since reading and writing a pipe cannot be interrupted.
func untilCancelled(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() {
		defer func() { // a panic would skip the caller's cleaning up, and exit with the code of a usage error
			if cause := recover(); cause != nil {
				done <- fmt.Errorf("the program failed, through a fault of its own: %v\n%s", cause, debug.Stack())
			}
		}()
		done <- work()
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// IsUsage reports whether an error is in the command's words, and not in its files or its fit.
func IsUsage(err error) bool {
	refusal, ok := errors.AsType[*fault.Error](err)
	return ok && refusal.Code == fault.InvalidParameter
}

func usage(detail string, args ...any) error {
	return fault.At(fault.InvalidParameter, fault.Place{}, fmt.Sprintf(detail, args...))
}

func isTerminal(file *os.File) bool { return isatty.IsTerminal(file.Fd()) }
