// Command server is Bandratio, which is installed as bandratio. It holds flags and wiring only.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
)

// version is set by a release build, with -ldflags "-X main.version=...".
var version string

const (
	serveCommand    = "serve"
	fitCommand      = "fit"
	describeCommand = "describe"
	backupCommand   = "backup"
)

var commands = []string{serveCommand, fitCommand, describeCommand, backupCommand}

// The exit codes. The first two are those of the package flag.
const (
	exitFailure = 1
	exitUsage   = 2
	exitPartial = 3 // the result was written, but some of its groups failed
)

func main() {
	name, args := serveCommand, os.Args[1:]
	if len(args) > 0 && !strings.HasPrefix(args[0], "-") {
		name, args = args[0], args[1:]
	}
	switch name {
	case serveCommand:
		serve(args)
	case fitCommand, describeCommand:
		runOnFile(name, args)
	case backupCommand:
		backUp(args)
	default:
		exit(exitUsage, fmt.Errorf("%q is not a command; choose %s, %s, %s or %s (-help says more)",
			name, serveCommand, fitCommand, describeCommand, backupCommand))
	}
}

func exit(code int, err error) {
	fmt.Fprintln(os.Stderr, "bandratio:", err)
	os.Exit(code)
}

func serve(args []string) {
	opts, err := parseOptions(args, os.Environ(), os.Stdout)
	switch {
	case errors.Is(err, flag.ErrHelp):
	case err != nil:
		exit(exitUsage, fmt.Errorf("%w (-help lists the flags)", err))
	case opts.version:
		fmt.Println("bandratio", buildVersion())
	default:
		if err := run(opts); err != nil {
			exit(exitFailure, err)
		}
	}
}

func run(opts *options) error {
	stop, hurry := stopSignals()
	s, err := newServer(stop, opts, opts.logger(os.Stderr))
	if err != nil {
		return err
	}
	defer runtime.KeepAlive(tuneCollector(s.guard.Memory()))
	if s.keys != nil {
		hangups := make(chan os.Signal, 1)
		signal.Notify(hangups, syscall.SIGHUP)
		go s.reloadKeys(hangups)
	}
	return s.run(stop, hurry)
}

// stopSignals returns contexts that end at the first and the second SIGTERM or SIGINT.
func stopSignals() (first, second context.Context) {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, syscall.SIGTERM, syscall.SIGINT)
	first, endFirst := context.WithCancel(context.Background())
	second, endSecond := context.WithCancel(context.Background())
	go func() {
		<-signals
		endFirst()
		<-signals
		endSecond()
	}()
	return first, second
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
