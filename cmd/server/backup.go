package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/mattn/go-isatty"

	"bandratio/internal/jobs"
)

const backupHelp = `Usage: bandratio backup [-data-dir FOLDER | -database-url URL] FILE

Copies the job database as it is at one moment, while servers go on using it. FILE must not exist, and may be - for
standard output. The copy is an SQLite database, or for PostgreSQL an archive that pg_dump makes and pg_restore reads.

  bandratio backup -data-dir /var/lib/bandratio jobs-backup.db
  docker exec bandratio /bandratio backup - > jobs-backup.db

The flags are also variables, as for the server: -data-dir is BANDRATIO_DATA_DIR.
`

const standardOutput = "-"

// parseBackupOptions is parseOptions for the command backup. The file may follow -o, as it does for a fit.
func parseBackupOptions(args, environment []string, help io.Writer) (store jobs.Config, path string, err error) {
	var paths []string
	flags := flag.NewFlagSet(backupCommand, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	defineStore(flags, &store)
	flags.Func(outFlag, "another way to give `FILE`", func(path string) error { paths = append(paths, path); return nil })
	for { // Parse stops at each word that is not a flag
		if err := flags.Parse(args); err != nil {
			return store, "", withHelp(err, flags, backupHelp, help)
		}
		if flags.NArg() == 0 {
			break
		}
		paths, args = append(paths, flags.Arg(0)), flags.Args()[1:]
	}
	if len(paths) != 1 || paths[0] == "" {
		return store, "", errors.New("name one file for the backup, or - for standard output")
	}
	_, err = readEnvironment(flags, environment)
	return store, paths[0], err
}

func backUp(args []string) {
	store, path, err := parseBackupOptions(args, os.Environ(), os.Stdout)
	if errors.Is(err, flag.ErrHelp) {
		return
	} else if err != nil {
		exit(exitUsage, fmt.Errorf("%w (bandratio backup -help says more)", err))
	}
	ctx := interruptible()
	write := func(to io.Writer) error { return jobs.Backup(ctx, store, to) }
	switch {
	case path != standardOutput:
		err = createWhole(path, write)
	case isatty.IsTerminal(os.Stdout.Fd()):
		exit(exitUsage, errors.New("a terminal would garble the backup; redirect it to a file, and give docker or kubectl no -t"))
	default:
		err = write(os.Stdout)
	}
	if err != nil && context.Cause(ctx) != nil {
		err = errors.New("the backup was cancelled")
	}
	if err != nil {
		exit(exitFailure, err)
	}
}

// createWhole makes a private file that gets its name only once all of it is on the disk, and never replaces another.
func createWhole(path string, write func(io.Writer) error) error {
	vacant := func() error {
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s exists, and a backup replaces nothing; name a new file", path)
		}
		return nil
	}
	if err := vacant(); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".bandratio-*.partial")
	if err != nil {
		return fmt.Errorf("%s cannot be made: %w", path, err)
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if err := write(file); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	// Unlike a rename, a link fails if the name has been taken meanwhile. Some file systems have no links.
	if os.Link(file.Name(), path) != nil {
		if err := vacant(); err != nil {
			return err
		}
		if err := os.Rename(file.Name(), path); err != nil {
			return err
		}
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_, _ = folder.Sync(), folder.Close() // not every file system can sync a folder
	}
	return nil
}
