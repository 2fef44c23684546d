package jobs

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// sqliteStored is the size of the pages that are in use.
const sqliteStored = `SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size`

// errDiskFull is a write that failed, where a plain ErrStoreFull is one that was not tried.
var errDiskFull = fmt.Errorf("%w: its disk is full, or refuses writes", ErrStoreFull)

// isDiskFull recognises either database's error. SQLite reports a quota as a failed write.
func isDiskFull(err error) bool {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		switch e.Code() {
		case sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_SHMOPEN, sqlite3.SQLITE_IOERR_SHMSIZE:
			return true
		}
	}
	const diskFull = "53100"
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && e.Code == diskFull || errors.Is(err, errDiskFull)
}

// disk is the file system under the SQLite database at this path.
type disk string

func reserveFor(stored int64) int64 { return leastReserve + stored/reserveShare }

func (d disk) fileSize(suffix string) int64 {
	info, err := os.Stat(string(d) + suffix)
	if err != nil {
		return 0
	}
	return info.Size()
}

// space is the size of the file system, and what is free of it to an ordinary account.
func (d disk) space() (total, free int64, err error) {
	var fs syscall.Statfs_t
	if err := syscall.Statfs(filepath.Dir(string(d)), &fs); err != nil {
		return 0, 0, fmt.Errorf("measuring the disk: %w", err)
	}
	// Some file systems, such as ramfs, give no size. This one is beyond any disk, and safe to add to.
	const boundless = math.MaxInt64 / 4
	unit := blockSize(&fs)
	if fs.Blocks == 0 || fs.Blocks > boundless/unit {
		return boundless, boundless, nil
	}
	return int64(fs.Blocks * unit), int64(min(fs.Bavail, fs.Blocks) * unit), nil
}

// capacity is the size of the file system, and what the database could grow to beside its log, its reserve and others' files.
func (d disk) capacity(stored int64) (total, capacity int64, err error) {
	total, free, err := d.space()
	capacity = max(0, free+d.fileSize("")+d.fileSize("-wal")+d.fileSize(reserveSuffix)-reserveFor(stored)-logRoom)
	var fileLimit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_FSIZE, &fileLimit) == nil {
		capacity = int64(min(uint64(capacity), fileLimit.Cur))
	}
	return total, capacity, err
}
