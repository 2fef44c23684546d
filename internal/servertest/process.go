package servertest

import (
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Patience bounds waits that end soon when all is well. It allows for a machine that is busy with other packages' tests.
const Patience = 90 * time.Second

// Process is a real server, which is killed when its test ends.
type Process struct {
	t       testing.TB
	command *exec.Cmd
	log     *serverLog
	exited  chan struct{}
}

// Start launches the server, and returns its host and port once it listens.
func Start(t testing.TB, flags ...string) string {
	t.Helper()
	return Launch(t, flags...).Addr()
}

// Launch runs the server in an empty folder, on a loopback port that the system chooses, and does not wait for it.
func Launch(t testing.TB, flags ...string) *Process {
	t.Helper()
	return LaunchWith(t, nil, flags...)
}

// LaunchWith is Launch with further variables in the environment, such as "GOMAXPROCS=16".
func LaunchWith(t testing.TB, environment []string, flags ...string) *Process {
	t.Helper()
	command := exec.Command(Binary(t), append([]string{"-addr=127.0.0.1:0", "-log-format=json"}, flags...)...)
	p := &Process{t: t, command: command, log: newServerLog(), exited: make(chan struct{})}
	command.Dir, command.Stderr, command.SysProcAttr = t.TempDir(), p.log, endWithParent()
	// A developer's BANDRATIO_DATABASE_URL and data folder must not reach it.
	command.Env = append([]string{"HOME=" + command.Dir, "GORACE=halt_on_error=1"}, environment...)

	started := make(chan error)
	go func() {
		defer close(p.exited)
		runtime.LockOSThread() // to Linux, the parent is the thread that started the process
		defer runtime.UnlockOSThread()
		started <- command.Start()
		_ = command.Wait() // Wait reports the exit code
	}()
	if err := <-started; err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		p.Stop(syscall.SIGKILL)
		if t.Failed() {
			t.Logf("the log of the server with %q:\n%s", flags, p.Log())
		}
	})
	return p
}

// Addr waits until the server listens, and returns its host and port.
func (p *Process) Addr() string {
	p.t.Helper()
	return strings.TrimPrefix(p.Await("listening", "").URL, "http://")
}

// PID returns the process's id.
func (p *Process) PID() int { return p.command.Process.Pid }

// Log returns all that the server has written to standard error.
func (p *Process) Log() string { return p.log.String() }

// Logged reports whether the log has a line with this message about this job, which is "" for none.
func (p *Process) Logged(message, job string) bool {
	_, found, _ := p.log.find(message, job)
	return found
}

// Await returns the first line of the log with this message about this job, as soon as there is one.
func (p *Process) Await(message, job string) Line {
	p.t.Helper()
	timeout := time.After(Patience)
	for running := true; ; {
		line, found, grown := p.log.find(message, job)
		if found {
			return line
		}
		if !running {
			p.t.Fatalf("the server exited before it logged %q", message)
		}
		select {
		case <-grown:
		case <-p.exited:
			running = false // its last lines are still to be read
		case <-timeout:
			p.t.Fatalf("the server did not log %q", message)
		}
	}
}

// Signal sends a signal to a server that must still be running.
func (p *Process) Signal(signal syscall.Signal) {
	p.t.Helper()
	if err := p.command.Process.Signal(signal); err != nil {
		p.t.Fatal(err)
	}
}

// Stop sends a signal, and returns the exit code.
func (p *Process) Stop(signal syscall.Signal) int {
	p.t.Helper()
	_ = p.command.Process.Signal(signal) // it may have exited
	return p.Wait()
}

// Wait returns the exit code, which is -1 if a signal ended the server.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(Patience):
		p.t.Fatal("the server did not exit")
	}
	return p.command.ProcessState.ExitCode()
}
