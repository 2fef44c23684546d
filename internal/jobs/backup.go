package jobs

import (
	"bufio"
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// Backup writes the database as it was at one moment: an SQLite file, or an archive for pg_restore.
// It changes nothing, whatever the schema's version, and servers may go on writing meanwhile.
func Backup(ctx context.Context, config Config, to io.Writer) error {
	if config.DatabaseURL != "" {
		return dumpPostgres(ctx, config.DatabaseURL, to)
	}
	path, err := filepath.Abs(filepath.Join(config.DataDir, sqliteFile))
	if err == nil {
		_, err = os.Stat(path)
	}
	if err != nil {
		return fmt.Errorf("there is no job database to back up (%w); give the server's -data-dir or -database-url", err)
	}
	if err := copyPages(ctx, path, to); err != nil {
		return fmt.Errorf("copying %s: %w", path, err)
	}
	return nil
}

// copyPages reads every page in one statement, which sees one state of the database and needs no temporary file.
func copyPages(ctx context.Context, path string, to io.Writer) error {
	db, err := connectSQLite(path, "mode=ro")
	if err != nil {
		return err
	}
	defer db.Close()
	if version, err := (&database{reader: db}).version(ctx); err != nil {
		return err
	} else if version == 0 {
		return errors.New("it is not a job database")
	}
	pages, err := db.QueryContext(ctx, `SELECT data FROM sqlite_dbpage ORDER BY pgno`)
	if err != nil {
		return err
	}
	defer pages.Close()
	buffered := bufio.NewWriterSize(to, chunkSize)
	for pages.Next() {
		var page sql.RawBytes
		if err := pages.Scan(&page); err != nil {
			return err
		}
		if _, err := buffered.Write(page); err != nil {
			return err
		}
	}
	if err := pages.Err(); err != nil {
		return err
	}
	return buffered.Flush()
}

func dumpPostgres(ctx context.Context, address string, to io.Writer) error {
	config, err := parsePostgres(address)
	if err != nil {
		return err
	}
	program, err := exec.LookPath("pg_dump")
	if err != nil {
		return errors.New("a backup of PostgreSQL needs pg_dump, which is not on the PATH; install PostgreSQL's client, or use the database's own backups")
	}
	schema, err := schemaOf(ctx, config.ConnConfig)
	if err != nil {
		return err
	}
	arguments := []string{"--format=custom", "--no-password", "--compress=0", "--dbname=" + forLibpq(address, config)} // the chunks are compressed
	// An archive of the schema public by name would create it, which fails since every new database has one.
	if schema != "public" {
		arguments = append(arguments, "--schema="+schema)
	}
	var complaint bytes.Buffer
	dump := exec.CommandContext(ctx, program, arguments...)
	dump.Stdout, dump.Stderr = to, &complaint
	dump.Env = append(os.Environ(), "PGPASSWORD="+config.ConnConfig.Password) // other users can see arguments
	if err := dump.Run(); err != nil {
		return fmt.Errorf("pg_dump failed (%w): %s", err, bytes.TrimSpace(complaint.Bytes()))
	}
	return nil
}

// schemaOf names the schema in which a server with these settings finds its tables, quoted if it needs that.
func schemaOf(ctx context.Context, config *pgx.ConnConfig) (schema string, err error) {
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return "", err
	}
	defer func() { _ = conn.Close(ctx) }()
	err = conn.QueryRow(ctx, `SELECT relnamespace::regnamespace::text FROM pg_class WHERE oid = to_regclass('bandratio_schema')`).Scan(&schema)
	if errors.Is(err, pgx.ErrNoRows) {
		return "", errors.New("the database has no job tables; give the server's -database-url, with any search_path")
	}
	return schema, err
}

// setting is one key=value of an address that is not a URL.
var setting = regexp.MustCompile(`(\w+)\s*=\s*('(\\.|[^'\\])*'|(\\.|[^\s\\])*)`)

// forLibpq is the address without its password, and without the settings that only our driver takes, such as search_path.
func forLibpq(address string, config *pgxpool.Config) string {
	dropped := func(key string) bool {
		_, session := config.ConnConfig.RuntimeParams[key]
		return session && key != "options" || strings.HasPrefix(key, "pool_") ||
			slices.Contains([]string{"password", "statement_cache_capacity", "description_cache_capacity", "default_query_exec_mode"}, key)
	}
	scheme, rest, _ := strings.Cut(address, "://")
	if scheme != "postgres" && scheme != "postgresql" {
		return setting.ReplaceAllStringFunc(address, func(pair string) string {
			if dropped(setting.FindStringSubmatch(pair)[1]) {
				return ""
			}
			return pair
		})
	}
	place, query, _ := strings.Cut(rest, "?")
	authority, _, _ := strings.Cut(place, "/")
	if at := strings.LastIndex(authority, "@"); at >= 0 {
		user, _, _ := strings.Cut(authority[:at], ":")
		place = user + place[at:]
	}
	kept := slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool {
		key, _, _ := strings.Cut(pair, "=")
		key, _ = url.QueryUnescape(key)
		return dropped(key)
	})
	return strings.TrimSuffix(scheme+"://"+place+"?"+strings.Join(kept, "&"), "?")
}
