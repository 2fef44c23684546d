package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/user"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"bandratio/internal/guard"
	"bandratio/internal/handlers"
	"bandratio/internal/jobs"
)

const envPrefix = "BANDRATIO_"

// leastStored leaves room beside the empty tables, which take about 100 KiB in SQLite.
const leastStored = 512 << 10

// The roles of a process.
const (
	roleAll    = "all"
	roleAPI    = "api"
	roleWorker = "worker"
)

// options are the flags of the server.
type options struct {
	limits
	addr, role, keysFile, logFormat string
	allowAnonymous, version         bool
	workers                         int
	syncCost, drain                 time.Duration
	clientTimeout, admissionWait    time.Duration
	logLevel                        slog.Level
	jobs                            jobs.Config

	unknownEnv []string // variables with our prefix that match no flag
}

func (o *options) flags() *flag.FlagSet {
	f := flag.NewFlagSet("bandratio", flag.ContinueOnError)
	f.StringVar(&o.addr, "addr", "127.0.0.1:8080", "`host:port` to listen on")
	defineStore(f, &o.jobs)
	f.StringVar(&o.role, "role", roleAll, "all, api (runs no jobs) or worker (serves only health and metrics)")
	f.IntVar(&o.workers, "workers", 2, "jobs to run at a time; each uses every core")
	f.StringVar(&o.keysFile, "api-keys-file", "", "`file` with one API key a line; SIGHUP reads it again")
	f.BoolVar(&o.allowAnonymous, "allow-anonymous", false, "listen beyond loopback with no API keys")

	o.define(f)
	f.IntVar(&o.jobs.MaxQueued, "max-queued", jobs.DefaultMaxQueued, "most jobs waiting to start")
	f.Var((*guard.Size)(&o.jobs.MaxStored), "max-stored", fmt.Sprintf(
		"`size` of all stored jobs (default: what the disk allows, or %v in PostgreSQL)", guard.Size(jobs.DefaultMaxStored)))
	f.IntVar(&o.jobs.MaxAttempts, "max-attempts", jobs.DefaultMaxAttempts, "starts of a job whose worker is killed each time, before it fails")
	f.DurationVar(&o.jobs.JobTimeout, "job-timeout", jobs.DefaultJobTimeout, "longest time for one fit")
	f.DurationVar(&o.jobs.Retention, "job-retention", jobs.DefaultRetention, "how long a job and its result are kept after it ends")
	f.DurationVar(&o.jobs.RescueAfter, "rescue-after", jobs.DefaultRescueAfter, "silence from a worker after which its job runs again")
	f.DurationVar(&o.syncCost, "sync-cost", handlers.DefaultSyncSeconds*time.Second, "estimated time above which a fit becomes a job")
	f.DurationVar(&o.clientTimeout, "client-timeout", guard.DefaultClientTimeout, "how long a client may stall, sending or receiving")
	f.DurationVar(&o.admissionWait, "admission-wait", guard.DefaultAdmissionWait, "how long a request may wait for memory before a 429")
	f.DurationVar(&o.drain, "drain-timeout", 20*time.Second, "how long running work may go on after SIGTERM")

	f.StringVar(&o.logFormat, "log-format", "text", "text or json")
	f.TextVar(&o.logLevel, "log-level", slog.LevelInfo, "least `level` logged: debug, info, warn or error")
	f.BoolVar(&o.version, "version", false, "print the version and exit")
	return f
}

// defineStore adds the flags that say where jobs are kept.
func defineStore(f *flag.FlagSet, store *jobs.Config) {
	f.StringVar(&store.DataDir, "data-dir", defaultDataDir(), "`folder` of the embedded job database")
	f.StringVar(&store.DatabaseURL, "database-url", "", "PostgreSQL `URL`, to keep jobs there instead")
}

const serveHelp = `Bandratio estimates ratios of Poisson means.

  bandratio [serve] [flags]    serves the HTTP API and the page
  bandratio fit FILE ...       fits one file, with no server; bandratio fit -help says more
  bandratio describe FILE      lists a file's arrays, and suggests how to fit them
  bandratio backup FILE        copies the job database, while servers go on using it

These are the server's flags. Each is also a variable: -data-dir is BANDRATIO_DATA_DIR.
`

// parseOptions reads flags, and the environment for those not given. For -help it writes to help and returns flag.ErrHelp.
func parseOptions(args, environment []string, help io.Writer) (*options, error) {
	o := &options{}
	flags := o.flags()
	flags.SetOutput(io.Discard)
	err := withHelp(flags.Parse(args), flags, serveHelp, help)
	if err != nil || o.version {
		return o, err
	}
	if slices.Contains(commands, flags.Arg(0)) {
		return nil, fmt.Errorf("write %s before the flags", flags.Arg(0))
	}
	if flags.NArg() > 0 {
		return nil, errors.New("the server takes flags only, and a true or false flag takes its value after =")
	}
	if o.unknownEnv, err = readEnvironment(flags, environment); err != nil {
		return nil, err
	}
	return o, o.check()
}

// withHelp returns the error of parsing, after writing the help if that is what it asks for.
func withHelp(err error, flags *flag.FlagSet, opening string, help io.Writer) error {
	if errors.Is(err, flag.ErrHelp) {
		fmt.Fprint(help, opening)
		flags.SetOutput(help)
		flags.PrintDefaults()
	}
	return err
}

// readEnvironment sets the flags that were not given, and returns the variables with our prefix that match none.
func readEnvironment(flags *flag.FlagSet, environment []string) (unknown []string, err error) {
	// BANDRATIO_VERSION is more likely an image's tag than a request to exit, and no variable picks a file to overwrite.
	given := map[string]bool{"version": true, outFlag: flags.Lookup(outFlag) != nil}
	flags.Visit(func(f *flag.Flag) { given[f.Name] = true })
	for _, entry := range environment {
		variable, value, _ := strings.Cut(entry, "=")
		suffix, ours := strings.CutPrefix(variable, envPrefix)
		name := strings.ReplaceAll(strings.ToLower(suffix), "_", "-")
		switch {
		case !ours || value == "" || given[name]:
		case flags.Lookup(name) == nil:
			unknown = append(unknown, variable)
		default:
			if err := flags.Set(name, value); err != nil {
				return nil, fmt.Errorf("invalid value %q for %s: %w", value, variable, err)
			}
		}
	}
	return unknown, nil
}

func (o *options) check() error {
	return cmp.Or(o.limits.check(), firstBroken([]rule{
		{o.role == roleAll || o.role == roleAPI || o.role == roleWorker, "-role must be all, api or worker"},
		{o.logFormat == "text" || o.logFormat == "json", "-log-format must be text or json"},
		{o.jobs.DataDir != "" || o.jobs.DatabaseURL != "", "jobs need a place; give -data-dir or -database-url"},
		{o.role == roleAPI || o.workers >= 1 && o.workers <= 1000, "-workers must be from 1 to 1000; for none, use -role api"},
		{o.jobs.MaxQueued > 0, "-max-queued must be positive"},
		{o.jobs.MaxStored == 0 || o.jobs.MaxStored >= leastStored, fmt.Sprint("-max-stored must be at least ", guard.Size(leastStored))},
		{o.jobs.MaxAttempts > 0, "-max-attempts must be positive"},
		{o.jobs.JobTimeout > 0, "-job-timeout must be positive"},
		{o.jobs.Retention >= time.Second, "-job-retention must be at least 1s"},
		{o.jobs.RescueAfter >= 100*time.Millisecond, "-rescue-after must be at least 100ms"},
		{o.syncCost > 0, "-sync-cost must be positive"},
		{o.clientTimeout > 0, "-client-timeout must be positive"},
		{o.admissionWait > 0, "-admission-wait must be positive"},
		{o.drain >= 0, "-drain-timeout must not be negative"},
	}))
}

// rule is a condition on flags, and what to say if it fails.
type rule struct {
	holds   bool
	message string
}

func firstBroken(rules []rule) error {
	for _, rule := range rules {
		if !rule.holds {
			return errors.New(rule.message)
		}
	}
	return nil
}

func (o *options) logger(to io.Writer) *slog.Logger {
	settings := &slog.HandlerOptions{Level: o.logLevel}
	if o.logFormat == "json" {
		return slog.New(slog.NewJSONHandler(to, settings))
	}
	return slog.New(slog.NewTextHandler(to, settings))
}

// defaultDataDir is the user's folder for state, so that jobs are found again from any working directory.
func defaultDataDir() string {
	if state := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(state) {
		return filepath.Join(state, "bandratio")
	}
	home, err := os.UserHomeDir()
	if err != nil {
		account, err := user.Current()
		if err != nil || account.HomeDir == "" {
			return ""
		}
		home = account.HomeDir
	}
	if runtime.GOOS == "darwin" {
		return filepath.Join(home, "Library", "Application Support", "bandratio")
	}
	return filepath.Join(home, ".local", "state", "bandratio")
}
