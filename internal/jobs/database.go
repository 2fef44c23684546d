package jobs

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/riverqueue/river/riverdriver/riversqlite"
)

const (
	// storeTimeout bounds each use of the database, so that one that hangs counts as lost.
	// Each chunk written is given chunkTimeout more.
	storeTimeout = 10 * time.Second
	chunkTimeout = 500 * time.Millisecond // a chunk at 2 MiB/s
	// connectTimeout leaves half of a use's time for its statements.
	connectTimeout = storeTimeout / 2
)

// SQLite's settings.
const (
	// Requests and results are private to the server's account.
	folderMode, fileMode = 0o700, 0o600
	// busyTimeout, in milliseconds, waits for another process's lock for half of storeTimeout.
	busyTimeout = "_pragma=busy_timeout(5000)"
	// fullSync makes macOS empty the drive's own cache, as fsync does elsewhere.
	fullSync   = "_pragma=fullfsync(1)"
	sqliteFile = "jobs.db"
	// sqliteReaders lets polls pass a download. Reads are short, and each connection has its own cache.
	sqliteReaders = 4
)

// PostgreSQL's settings.
const (
	// postgresConnections lets several processes share a server's default limit of 100.
	postgresConnections = 10
	// idleConnectionLife gives the connections of a burst back to the server.
	idleConnectionLife = time.Minute
	// limitIdleTransaction frees the locks of a process that vanishes in mid-transaction, after as long as
	// storeTimeout, instead of when TCP notices.
	limitIdleTransaction = `SET LOCAL idle_in_transaction_session_timeout = '10s'`
)

// database hides what differs between SQLite and PostgreSQL. Both take the same queries.
type database struct {
	name           string
	postgres       bool
	disk           disk        // SQLite's
	behind         atomic.Bool // the disk was too full to migrate on
	reader, writer *sql.DB
	driver         riverdriver.Driver[*sql.Tx]
	close          func()
	logger         *slog.Logger
}

func openDatabase(config Config) (*database, error) {
	if config.DatabaseURL != "" {
		return openPostgres(config.DatabaseURL)
	}
	return openSQLite(config.DataDir)
}

// openSQLite uses one connection for all writes, which then queue in Go instead of polling a file lock.
func openSQLite(folder string) (*database, error) {
	if folder == "" {
		return nil, errors.New("the job store needs a data directory or a database URL")
	}
	path, err := filepath.Abs(filepath.Join(folder, sqliteFile))
	if err == nil {
		err = os.MkdirAll(folder, folderMode)
	}
	if err != nil {
		return nil, fmt.Errorf("creating the data directory: %w", err)
	}
	// SQLite would make the file readable by all. If this fails, so does SQLite, with its own error.
	if file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, fileMode); err == nil {
		_ = file.Close()
	}
	reader, err := connectSQLite(path, "_pragma=query_only(1)")
	if err != nil {
		return nil, err
	}
	// synchronous(FULL) puts a commit on the disk before the client is told 202.
	// The log is cut back after a large write, or it would keep the size of the largest job.
	writer, err := connectSQLite(path, fmt.Sprintf("_txlock=immediate&_pragma=synchronous(FULL)&_pragma=foreign_keys(1)"+
		"&_pragma=wal_autocheckpoint(%d)&_pragma=journal_size_limit(%d)", logPages, logRoom))
	if err != nil {
		return nil, errors.Join(err, reader.Close())
	}
	writer.SetMaxOpenConns(1)
	reader.SetMaxOpenConns(sqliteReaders)
	reader.SetMaxIdleConns(sqliteReaders)
	return &database{name: path, disk: disk(path), reader: reader, writer: writer, driver: riversqlite.New(writer), close: func() {
		_, _ = reader.Close(), writer.Close()
	}}, nil
}

func connectSQLite(path, options string) (*sql.DB, error) {
	return sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: busyTimeout + "&" + fullSync + "&" + options}).String())
}

func parsePostgres(address string) (*pgxpool.Config, error) {
	config, err := pgxpool.ParseConfig(address)
	if err != nil {
		// The cause may quote the password.
		return nil, errors.New("the database URL is not valid, or names a file that cannot be read; write postgres://user:password@host:5432/name")
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = connectTimeout
	}
	return config, nil
}

func openPostgres(address string) (*database, error) {
	config, err := parsePostgres(address)
	if err != nil {
		return nil, err
	}
	conn := config.ConnConfig
	config.MinConns, config.MaxConns = 0, 1
	listener, err := pgxpool.NewWithConfig(context.Background(), config)
	if err != nil {
		return nil, err
	}
	db := stdlib.OpenDB(*conn)
	db.SetMaxOpenConns(postgresConnections)
	db.SetMaxIdleConns(postgresConnections)
	db.SetConnMaxIdleTime(idleConnectionLife)
	return &database{
		name: fmt.Sprintf("%s on %s:%d", conn.Database, conn.Host, conn.Port), postgres: true,
		reader: db, writer: db, driver: riverdatabasesql.NewWithPgxListener(db, listener),
		close: func() {
			_ = db.Close()
			listener.Close()
		},
	}, nil
}

// bound returns a context that ends after limit, or a grace after ctx does. Cancelling a statement costs
// its connection, so without the grace, clients that give up would flood PostgreSQL with new ones.
func bound(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	const grace = 500 * time.Millisecond // time for an ordinary statement to finish
	bounded, cancel := context.WithTimeout(context.WithoutCancel(ctx), limit)
	forget := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	return bounded, func() {
		forget()
		cancel()
	}
}

// read runs queries that change nothing.
func (d *database) read(ctx context.Context, queries func(context.Context, *sql.DB) error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	bounded, cancel := bound(ctx, storeTimeout)
	defer cancel()
	return classify(ctx, queries(bounded, d.reader))
}

// write runs statements in one transaction, with time for that many chunks.
func (d *database) write(ctx context.Context, chunks int, statements func(context.Context, *sql.Tx) error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	bounded, cancel := bound(ctx, storeTimeout+time.Duration(chunks)*chunkTimeout)
	defer cancel()
	tx, err := d.writer.BeginTx(bounded, nil)
	if err != nil {
		return classify(ctx, err)
	}
	defer func() { _ = tx.Rollback() }()
	if d.postgres {
		_, err = tx.ExecContext(bounded, limitIdleTransaction)
	}
	if err == nil {
		err = statements(bounded, tx)
	}
	if err == nil {
		err = tx.Commit()
	}
	return classify(ctx, err)
}

// classify makes every error that is not one of the queue's answers, a full disk or the caller's own cancellation, ErrUnavailable.
func classify(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	for _, answer := range []error{ErrNotFound, ErrNoResult, ErrKeyReused, ErrQueueFull, ErrStoreFull, ErrNeverFits, ErrUnavailable, errSuperseded} {
		if errors.Is(err, answer) {
			return err
		}
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if isDiskFull(err) {
		return fmt.Errorf("%w: %s", errDiskFull, err.Error())
	}
	// The cause is not wrapped: our own deadline must not pass for the caller's.
	return fmt.Errorf("%w: %s", ErrUnavailable, err.Error())
}

// PostgreSQL's advisory locks, where SQLite's single writer needs none. The high bytes spell "band".
const (
	migrationLock = 0x62616e64_00000001
	submitLock    = 0x62616e64_00000002
)

// changeOne runs a statement that is conditional on a job's ticket, and returns errSuperseded if it matches no row.
func changeOne(ctx context.Context, tx *sql.Tx, statement string, args ...any) error {
	result, err := tx.ExecContext(ctx, statement, args...)
	if err != nil {
		return err
	}
	changed, err := result.RowsAffected()
	if err == nil && changed == 0 {
		return errSuperseded
	}
	return err
}

// collect runs a query and scans each of its rows.
func collect[T any](ctx context.Context, db *sql.DB, scan func(scanner) (T, error), query string, args ...any) ([]T, error) {
	rows, err := db.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var items []T
	for rows.Next() {
		item, err := scan(rows)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, rows.Err()
}

type scanner interface{ Scan(into ...any) error }
