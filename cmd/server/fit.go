package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"
	"time"

	"bandratio/internal/command"
	"bandratio/internal/guard"
	"bandratio/internal/service"
)

const outFlag = "o"

const fitHelp = `Usage: bandratio fit [FILE] [name=value ...] [name=@FILE ...] [-o OUT]

Fits a table, a FITS, NetCDF, HDF5 or Parquet file, or a JSON request, with no server. FILE may be - for standard input.
The names are those of the HTTP query. After an @, an array, a window or a calibration comes from a file of its own.
bandratio describe FILE suggests a command for a file.

  bandratio fit counts.csv -o fit.png
  bandratio fit sources.csv numerator=hard denominator=soft include=hardness format=csv
  bandratio fit sources.csv group=source shared_prior=true -o fit.csv
  bandratio fit events.csv x=time window=@good_times.csv -o fit.csv
  bandratio fit counts.csv region=state versus=quiet table=regions -o regions.csv
  bandratio fit profile.csv counts=photons -o intensity.csv      (one channel)
  bandratio fit numerator=@hard.fits denominator=@soft.fits exposure=@expmap.fits -o ratio.fits

Flags may stand anywhere after fit. The limits are also variables: -max-bins is BANDRATIO_MAX_BINS.
`

const describeHelp = `Usage: bandratio describe FILE [name=value ...]

Lists a file's arrays, with their shapes, units and ranges, and suggests how to fit them. FILE may be - for standard input.
The names say how to read the file, as for a fit. With format=json the answer is that of the HTTP API.

  bandratio describe events.fits
  bandratio describe events.fits hdu=GTI format=json

The limits are those of bandratio fit.
`

// fitOptions are the flags and the other words of the commands fit and describe.
type fitOptions struct {
	limits
	out       string
	arguments []string
}

// parseFitOptions is parseOptions for the commands fit and describe. It passes over the variables that are the server's alone.
func parseFitOptions(name string, args, environment []string, help io.Writer) (*fitOptions, error) {
	o := &fitOptions{}
	flags := flag.NewFlagSet(name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	o.define(flags)
	opening := describeHelp
	if name == fitCommand {
		opening = fitHelp
		flags.Func(outFlag, "`file` for the result, whose extension picks the format (default: standard output)", o.setOut)
	}
	var afterDashes []string
	if i := slices.Index(args, "--"); i >= 0 {
		args, afterDashes = args[:i], args[i+1:]
	}
	for { // Parse stops at each word that is not a flag
		if err := flags.Parse(args); err != nil {
			return nil, withHelp(err, flags, opening, help)
		}
		if flags.NArg() == 0 {
			break
		}
		o.arguments, args = append(o.arguments, flags.Arg(0)), flags.Args()[1:]
	}
	o.arguments = append(o.arguments, afterDashes...)
	if _, err := readEnvironment(flags, environment); err != nil {
		return nil, err
	}
	return o, o.check()
}

func (o *fitOptions) setOut(path string) error {
	if o.out != "" || path == "" {
		return errors.New("name one file")
	}
	o.out = path
	return nil
}

// runOnFile runs the command fit or describe.
func runOnFile(name string, args []string) {
	opts, err := parseFitOptions(name, args, os.Environ(), os.Stdout)
	if errors.Is(err, flag.ErrHelp) {
		return
	} else if err != nil {
		exit(exitUsage, fmt.Errorf("%w (bandratio %s -help lists the flags)", err, name))
	}
	g, fitLimits, err := opts.apply(guard.Config{})
	if err != nil {
		exit(exitUsage, err)
	}
	defer runtime.KeepAlive(tuneCollector(g.Memory()))
	ctx := g.Lease(0, func() {}, fitLimits.Memory).Context(interruptible())
	shell := command.Shell{
		Service: service.Service{Limits: fitLimits, MaxBytes: g.MaxHeld(), MaxDepth: opts.maxDepth, Version: buildVersion(), Watch: g.Watch()},
		Stdin:   os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr,
	}
	if name == fitCommand {
		err = shell.Fit(ctx, opts.arguments, opts.out)
	} else {
		err = shell.Describe(ctx, opts.arguments)
	}
	switch cause, interrupted := errors.AsType[interruption](context.Cause(ctx)); {
	case err == nil:
	case interrupted:
		cause.endProcess()
	case errors.Is(err, command.ErrGroupsFailed):
		exit(exitPartial, err)
	case command.IsUsage(err):
		exit(exitUsage, err)
	default:
		exit(exitFailure, err)
	}
}

// interruption is a signal as the cause of a context's end.
type interruption struct{ signal os.Signal }

func (interruption) Error() string { return "the fit was cancelled" }

// interruptible returns a context that Ctrl-C, kill or a closed terminal ends, unless nohup or the like has said otherwise.
func interruptible() context.Context {
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	ctx, cancel := context.WithCancelCause(context.Background())
	go func() {
		first := <-signals
		signal.Stop(signals)
		cancel(interruption{first})
	}()
	return ctx
}

// endProcess dies of the signal, since a shell stops a loop over files only if its child does so.
func (i interruption) endProcess() {
	fmt.Fprintln(os.Stderr, "bandratio:", i)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(i.signal) == nil {
		time.Sleep(time.Second) // far longer than the signal takes to arrive
	}
	os.Exit(exitFailure)
}
