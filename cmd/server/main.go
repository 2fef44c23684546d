// Command server runs Bandratio. It holds flags and wiring only.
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
	"syscall"
)

// version is set by a release build, with -ldflags "-X main.version=...".
var version string

func main() {
	opts, err := parseOptions(os.Args[1:], os.Environ(), os.Stdout)
	switch {
	case errors.Is(err, flag.ErrHelp):
	case err != nil:
		fmt.Fprintf(os.Stderr, "bandratio: %v (-help lists the flags)\n", err)
		os.Exit(2)
	case opts.version:
		fmt.Println("bandratio", buildVersion())
	default:
		if err := run(opts); err != nil {
			fmt.Fprintln(os.Stderr, "bandratio:", err)
			os.Exit(1)
		}
	}
}

func run(opts *options) error {
	stop, hurry := stopSignals()
	s, err := newServer(stop, opts, opts.logger(os.Stderr))
	if err != nil {
		return err
	}
	// The collector works harder as the heap passes the budget, well before the system's limit.
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(s.guard.Memory() + s.guard.Memory()/8)
	}
	// A large heap is arrays of numbers, which cost the collector next to nothing, so it may as well stay tight.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(30)
	}
	// At rest the heap is tiny, so small fits would start a collection every few requests.
	// These bytes are never touched and take no memory, but space the collections out.
	ballast := make([]byte, min(64<<20, s.guard.Memory()/16))
	defer runtime.KeepAlive(ballast)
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
