package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"bandratio/internal/engine/spec"
	"bandratio/internal/guard"
	"bandratio/internal/handlers"
	"bandratio/internal/jobs"
	"bandratio/internal/spool"
)

// server is the wired service.
type server struct {
	opts     *options
	logger   *slog.Logger
	keys     *guard.Keys // nil for none
	guard    *guard.Guard
	limits   spec.Limits
	listener net.Listener
	queue    *jobs.Queue
	routes   *handlers.Server
}

// newServer checks the settings before it binds the port, and binds it before it touches the database.
func newServer(ctx context.Context, opts *options, logger *slog.Logger) (*server, error) {
	s := &server{opts: opts, logger: logger}
	address, err := net.ResolveTCPAddr("tcp", opts.addr)
	if err != nil {
		return nil, fmt.Errorf("-addr must be host:port, such as 127.0.0.1:8080: %w", err)
	}
	if err := s.setGuard(address.IP.IsLoopback()); err != nil {
		return nil, err
	}
	if s.listener, err = net.ListenTCP("tcp", address); err != nil {
		return nil, fmt.Errorf("%w; choose another -addr", err)
	}
	if err := s.setRoutes(ctx); err != nil {
		return nil, errors.Join(err, s.listener.Close())
	}
	return s, nil
}

func (s *server) setGuard(loopback bool) (err error) {
	o := s.opts
	if o.keysFile != "" {
		if s.keys, err = guard.LoadKeys(o.keysFile); err != nil {
			return err
		}
	} else if !loopback && !o.allowAnonymous {
		return fmt.Errorf("other machines can reach %q; give -api-keys-file, or -allow-anonymous to let anyone in", o.addr)
	}
	s.guard, s.limits, err = o.apply(guard.Config{
		Keys: s.keys, Loopback: loopback, TempDir: s.tempDir(), ClientTimeout: o.clientTimeout, AdmissionWait: o.admissionWait,
	})
	return err
}

// tempDir is empty if the system's temporary folder cannot be written, as in a read-only container.
func (s *server) tempDir() string {
	place := spool.Place{Dir: os.TempDir()}
	_, discard, err := place.Fill(strings.NewReader("probe"))
	if err != nil {
		s.logger.Warn("large bodies will be held in memory; to keep them on disk, set TMPDIR to a folder that can be written", "error", err)
		return ""
	}
	discard()
	return place.Dir
}

func (s *server) setRoutes(ctx context.Context) (err error) {
	config := s.opts.jobs
	config.Logger, config.Spool = s.logger, s.guard.Spool()
	if s.queue, err = jobs.Open(ctx, config); err != nil {
		return err
	}
	s.routes, err = handlers.New(handlers.Config{
		Queue: s.queue, Guard: s.guard, Limits: s.limits, MaxDepth: s.opts.maxDepth,
		SyncSeconds: s.opts.syncCost.Seconds(), JobTimeout: config.JobTimeout, Version: buildVersion(), Logger: s.logger,
	})
	if err == nil && s.opts.role != roleAPI {
		err = s.queue.Start(s.opts.workers, s.routes.Run)
	}
	if err != nil {
		return errors.Join(err, s.queue.Close())
	}
	return nil
}

// run serves until stop ends. Running work then has the drain timeout, or until hurry ends, to finish.
func (s *server) run(stop, hurry context.Context) (err error) {
	web := s.guard.Server(s.routes)
	if s.opts.role == roleWorker {
		web.Handler = s.routes.Operations()
	}
	web.ErrorLog = slog.NewLogLogger(s.logger.Handler(), slog.LevelWarn)
	failed := make(chan error, 1)
	go func() { failed <- web.Serve(s.guard.Listener(s.listener)) }()
	s.announce()
	select {
	case err = <-failed:
	case <-stop.Done():
	}
	answered := s.routes.Drain()
	web.SetKeepAlivesEnabled(false) // so that a client's next request can reach another process
	s.logger.Info("stopping; a second signal skips the drain", "drain", s.opts.drain.String())
	drain, cancel := context.WithTimeout(hurry, s.opts.drain)
	defer cancel()
	s.shutDown(drain, web, answered)
	s.logger.Info("stopped")
	return err
}

// lastReplies is how long after the drain its outcome may take to reach the clients who wait.
const lastReplies = time.Second

// shutDown keeps listening until the running work has ended, so that the probes and the metrics answer meanwhile.
// It only logs what goes wrong: every job that was accepted is in the database already.
func (s *server) shutDown(drain context.Context, web *http.Server, answered <-chan struct{}) {
	// Clients who wait for a job get its result if the drain finishes it, and its status if not.
	err := s.queue.Stop(drain)
	s.queue.EndWaits()
	select {
	case <-answered:
	case <-drain.Done():
	}
	err = errors.Join(err, s.queue.Stop(drain)) // for the fits that became jobs meanwhile
	replies, cancel := context.WithCancel(context.Background())
	defer cancel()
	context.AfterFunc(drain, func() { time.AfterFunc(lastReplies, cancel) })
	if web.Shutdown(replies) != nil {
		s.logger.Warn("some requests were cut off by the end of the drain")
	}
	if err := errors.Join(err, web.Close(), s.queue.Close()); err != nil {
		s.logger.Warn("the stop was not clean", "error", err)
	}
}

func (s *server) announce() {
	o := s.opts
	for _, variable := range o.unknownEnv {
		s.logger.Warn("this variable matches no flag, and is ignored", "variable", variable)
	}
	if o.role != roleAll && o.jobs.DatabaseURL == "" {
		s.logger.Warn("without -database-url, only processes on this machine with the same -data-dir share the queue")
	}
	if s.guard.MaxHeld() < int64(o.maxBody) {
		s.logger.Warn("-max-body is lowered to what -memory can decode",
			"max_body", guard.Size(s.guard.MaxHeld()).String(), "max_body_read_in_part", guard.Size(s.guard.MaxBody()).String())
	}
	s.logger.Info("listening", "url", "http://"+s.listener.Addr().String(), "version", buildVersion(), "role", o.role,
		"store", s.queue.Store(), "api_keys", s.keys != nil,
		"memory", guard.Size(s.guard.Memory()).String(), "max_fit_memory", guard.Size(s.limits.Memory).String())
}

func (s *server) reloadKeys(hangups <-chan os.Signal) {
	for range hangups {
		if err := s.keys.Reload(); err != nil {
			s.logger.Error("the API keys are unchanged", "error", err)
		} else {
			s.logger.Info("the API keys were read again")
		}
	}
}
