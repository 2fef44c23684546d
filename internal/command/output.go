package command

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"bandratio/internal/fault"
	"bandratio/internal/report"
	"bandratio/internal/service"
)

// destination is where a result goes, and in what form.
type destination struct {
	output service.Output
	stream *os.File // standard output, or else nil

	path string
	old  fs.FileInfo // of what is at path now, or nil
}

// destination finds every fault that it can before the fit, which may take long.
func (s Shell) destination(out string, args arguments) (to destination, err error) {
	if out == standardStream {
		out = ""
	}
	encoder, err := chooseEncoder(out, args.parameters.Get("format"))
	if err != nil {
		return to, err
	}
	if to.output, err = service.NewOutput(encoder, args.parameters); err != nil {
		return to, err
	}
	if out == "" {
		if to.stream = s.Stdout; encoder.Binary && isTerminal(s.Stdout) {
			return to, usage("a terminal cannot show %s; name a file, as in -o fit%s", encoder.Name, encoder.Extensions[0])
		}
		return to, nil
	}
	to.path = out
	if to.old, err = os.Stat(out); err == nil && s.isInput(to.old, args) {
		return to, usage("-o %s would overwrite an input; choose another name", out)
	}
	return to, cannotWrite(out, to.probe())
}

// chooseEncoder goes by the extension of out and by the parameter format, which must agree. Either may be empty.
func chooseEncoder(out, name string) (report.Encoder, error) {
	named, isNamed := service.Encoders.Named(name)
	extension := filepath.Ext(out)
	implied, isImplied := service.Encoders.ForExtension(extension)
	switch {
	case isImplied && isNamed && implied.Name != named.Name:
		return named, usage("format=%s does not agree with -o %s; leave format out, or end the name in %s", name, out, named.Extensions[0])
	case isImplied:
		return implied, nil
	case isNamed && extension == "":
		return named, nil
	case out == "":
		return service.Encoders.Default(), nil
	}
	var known []string
	for _, encoder := range service.Encoders {
		known = append(known, encoder.Extensions...)
	}
	return named, usage("the name in -o %s gives no format; end it in %s", out, fault.List(known, "or"))
}

// isSpecial reports a pipe or a device, which is written to and not replaced.
func (d *destination) isSpecial() bool { return d.old != nil && !d.old.Mode().IsRegular() }

// probe checks that the file can be written, and follows a link so that the link is kept.
func (d *destination) probe() (err error) {
	if d.old != nil {
		if d.old.IsDir() {
			return syscall.EISDIR
		}
		if d.isSpecial() {
			return nil
		}
		if d.path, err = filepath.EvalSymlinks(d.path); err != nil {
			return err
		}
		// A rename would replace even a file that its owner has made read-only.
		if err := writeTo(d.path, func(io.Writer) error { return nil }); err != nil {
			return err
		}
	}
	draft, err := d.createDraft()
	if err != nil {
		return err
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

// newFileMode is what the shell's > asks for. The umask then applies, as it would not with os.CreateTemp.
const newFileMode = 0o666

// createDraft makes a file beside the destination, since a rename does not cross file systems.
func (d *destination) createDraft() (*os.File, error) {
	return os.OpenFile(filepath.Join(filepath.Dir(d.path), ".bandratio-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, newFileMode)
}

func (d *destination) write(ctx context.Context, result report.Result) error {
	encode := func(w io.Writer) error {
		buffer := bufio.NewWriter(w)
		if err := d.output.Write(buffer, result); err != nil {
			return err
		}
		return buffer.Flush()
	}
	switch {
	case d.stream != nil:
		return untilCancelled(ctx, func() error { return encode(d.stream) })
	case d.isSpecial():
		return untilCancelled(ctx, func() error { return writeTo(d.path, encode) })
	}
	return cannotWrite(d.path, d.replace(ctx, encode))
}

// replace puts the whole result in place at once, so that a failure leaves what was there.
func (d *destination) replace(ctx context.Context, encode func(io.Writer) error) error {
	draft, err := d.createDraft()
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	if d.old != nil {
		if err := draft.Chmod(d.old.Mode().Perm()); err != nil {
			return err
		}
	}
	if err := untilCancelled(ctx, func() error { return encode(draft) }); err != nil {
		return err
	}
	if err := cmp.Or(draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), d.path)
}

// writeTo opens a file that exists, and does not truncate it.
func writeTo(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}

// cannotWrite names the user's file, and not the draft, in an error of the system. It returns any other as it is.
func cannotWrite(path string, err error) error {
	if cause, ok := errors.AsType[syscall.Errno](err); ok {
		return fmt.Errorf("cannot write %s: %w", path, cause)
	}
	return err
}
