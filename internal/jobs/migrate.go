package jobs

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/riverqueue/river/rivermigrate"
)

//go:embed migrations/001_jobs.sql
var createJobs string

//go:embed migrations/003_room.sql
var addRoom string

//go:embed migrations/003_room_postgres.sql
var countStored string

// migrations[i] takes the schema from version i to i+1. Raising riverVersion needs a new entry too,
// even an empty one: the version is what tells older builds to keep out, and newer ones to migrate.
var migrations = []struct{ both, postgres string }{
	{both: createJobs},
	{}, // results are stored as BRR2
	{both: addRoom, postgres: countStored},
}

const (
	// riverVersion is the last of River's migrations to run, so that upgrading River does not change the schema unasked.
	riverVersion  = 8
	selectVersion = `SELECT coalesce(max(version), 0) FROM bandratio_schema`
)

// Racing processes pause at random, for up to migrationJitter times the try's number, so that one gets ahead.
// A lasting error is reported after migrationTries, and at most 1.5 s of pauses.
const (
	migrationTries  = 6
	migrationJitter = 100 * time.Millisecond
)

// prepare migrates the schema. On a disk that is too full for that, SQLite opens all the same: in every schema so far,
// jobs can be read and deleted, and nothing is stored before catchUp.
func (d *database) prepare(ctx context.Context) error {
	err := d.urgently(ctx, func() error { return d.migrate(ctx) })
	if d.postgres {
		return err
	}
	if isDiskFull(err) {
		if version, _ := d.version(ctx); version == 0 {
			return fmt.Errorf("the disk is full, or refuses writes (%w); free %d MiB there", err, 2*leastReserve>>20)
		}
		d.logger.Error("the disk is too full to migrate the job store, which takes no jobs until some are deleted", "error", err)
		d.behind.Store(true)
	} else if err != nil {
		return err
	}
	// A copy that another program made may have lost the mode.
	if err := d.urgently(ctx, func() error { _, err := d.writer.ExecContext(ctx, `PRAGMA journal_mode = WAL`); return err }); err != nil {
		return err
	}
	if err := d.fillReserve(ctx); err != nil {
		d.logger.Warn("no room is held for deleting jobs on a full disk", "error", err)
	}
	return nil
}

// catchUp tries the migration that a full disk prevented.
func (d *database) catchUp(ctx context.Context) {
	if d.behind.Load() && d.urgently(ctx, func() error { return d.migrate(ctx) }) == nil {
		d.behind.Store(false)
	}
}

// migrate brings the schema up to date. It writes nothing to one that is current, or newer.
func (d *database) migrate(ctx context.Context) error {
	if d.postgres {
		return d.migratePostgres(ctx)
	}
	// SQLite has no lock that spans transactions. A process that loses a race to migrate looks again.
	for try := 1; ; try++ {
		err := d.migrateAlone(ctx)
		if err == nil || errors.Is(err, ErrNewerSchema) || isDiskFull(err) || try == migrationTries || !pause(ctx, time.Duration(try)*rand.N(migrationJitter)) {
			return err
		}
	}
}

func (d *database) migratePostgres(ctx context.Context) error {
	lock, err := d.writer.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = lock.Rollback() }()
	if _, err := lock.ExecContext(ctx, `SELECT pg_advisory_xact_lock($1)`, int64(migrationLock)); err != nil {
		return err
	}
	return d.migrateAlone(ctx)
}

func (d *database) migrateAlone(ctx context.Context) error {
	version, err := d.version(ctx)
	if err != nil || version == len(migrations) {
		return err
	}
	if version > len(migrations) {
		return fmt.Errorf("%w (its schema is %d and this build's is %d); run that version, or restore a backup",
			ErrNewerSchema, version, len(migrations))
	}
	if !d.postgres && version == 0 {
		// The first setting stays with the file, and must come before all else.
		if _, err := d.writer.ExecContext(ctx, `PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL`); err != nil {
			return err
		}
	}
	migrator, err := rivermigrate.New(d.driver, &rivermigrate.Config{Logger: riverLogger(d.logger)})
	if err != nil {
		return err
	}
	if _, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, &rivermigrate.MigrateOpts{TargetVersion: riverVersion}); err != nil {
		return err
	}
	return d.apply(ctx, version)
}

// version is 0 for a database with none of our tables.
func (d *database) version(ctx context.Context) (version int, err error) {
	query := `SELECT count(*) > 0 FROM sqlite_schema WHERE name = 'bandratio_schema'`
	if d.postgres {
		query = `SELECT to_regclass('bandratio_schema') IS NOT NULL`
	}
	var exists bool
	if err := d.reader.QueryRowContext(ctx, query).Scan(&exists); err != nil || !exists {
		return 0, err
	}
	err = d.reader.QueryRowContext(ctx, selectVersion).Scan(&version)
	return version, err
}

// apply runs every migration after from, in one transaction.
func (d *database) apply(ctx context.Context, from int) error {
	types := strings.NewReplacer("{serial}", "integer PRIMARY KEY AUTOINCREMENT", "{bytes}", "blob")
	if d.postgres {
		types = strings.NewReplacer("{serial}", "bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY", "{bytes}", "bytea")
	}
	script := `CREATE TABLE IF NOT EXISTS bandratio_schema (version integer PRIMARY KEY);`
	for i := from; i < len(migrations); i++ {
		script += fmt.Sprintf("INSERT INTO bandratio_schema VALUES (%d);\n%s", i+1, types.Replace(migrations[i].both))
		if d.postgres {
			script += migrations[i].postgres
		}
	}
	tx, err := d.writer.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, script); err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}
