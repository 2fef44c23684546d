package jobs

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"syscall"
	"time"
)

// SQLite must write to its log before it can delete, so a full disk would stay full. A file beside the database
// holds room for that, which is given up while a deletion needs it and taken again straight after.
const (
	reserveSuffix = "-reserve"
	// leastReserve has room for the log's pages that are not yet in the database, a deletion and a step of shrinking.
	leastReserve = 4 << 20
	// A deletion writes about one page for each 450 that it frees, so the reserve grows with what is stored.
	reserveShare = 256
	// logRoom is the size of the log between large writes: logPages of 4 KiB, and a transaction more.
	logPages, logRoom = 256, 2 << 20
	// lockPoll is the pause between tries at the reserve's lock, which is held for a few writes.
	lockPoll = 5 * time.Millisecond
)

// withReserve runs use while it has the reserve to itself, among all processes, and then fills that as far as the disk allows.
func (d *database) withReserve(ctx context.Context, use func(reserve *os.File) error) error {
	reserve, err := os.OpenFile(string(d.disk)+reserveSuffix, os.O_CREATE|os.O_WRONLY|os.O_APPEND, fileMode)
	if err != nil {
		return err
	}
	defer reserve.Close() // which unlocks it
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	for errors.Is(syscall.Flock(int(reserve.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		if !pause(ctx, lockPoll) {
			return errors.New("another process keeps the disk's reserve locked")
		}
	}
	err = use(reserve)
	if excess := d.disk.fileSize(reserveSuffix) - reserveFor(d.disk.fileSize("")); excess > 0 {
		_ = reserve.Truncate(d.disk.fileSize(reserveSuffix) - excess)
	} else {
		_, _ = io.CopyN(reserve, rand.Reader, -excess) // a file system that compresses would give zeros no room
	}
	return err
}

func (d *database) fillReserve(ctx context.Context) error {
	return d.withReserve(ctx, func(*os.File) error { return nil })
}

// urgently runs a step that must succeed even on a full disk, giving it the reserve if it needs that.
func (d *database) urgently(ctx context.Context, step func() error) error {
	if d.postgres {
		return step()
	}
	var err error
	// A reserve that is short is given up at once, so that it is first to take whatever room has appeared.
	if reserve, missing := os.Stat(string(d.disk) + reserveSuffix); missing != nil || reserve.Size() >= leastReserve {
		if err = step(); !isDiskFull(err) {
			return err
		}
	}
	unreachable := d.withReserve(ctx, func(reserve *os.File) error {
		// After a commit, a checkpoint of SQLite's own would take all the room, even if that were not enough for it.
		d.checkpointEvery(0)
		defer d.checkpointEvery(logPages)
		if err := reserve.Truncate(0); err != nil {
			return err
		}
		_, _ = d.checkpoint(ctx) // if it works, the step can write over the log
		err = step()
		return nil
	})
	if unreachable != nil {
		return step()
	}
	return err
}

// remove is write, for a transaction that deletes.
func (d *database) remove(ctx context.Context, statements func(context.Context, *sql.Tx) error) error {
	return d.urgently(ctx, func() error { return d.write(ctx, 0, statements) })
}

func (d *database) checkpointEvery(pages int) {
	_, _ = d.writer.Exec(fmt.Sprintf(`PRAGMA wal_autocheckpoint = %d`, pages)) // it fails only where the step will too
}

// pages describes the database, with what is still in its log.
type pages struct {
	all, free, size int64
	beyond, room    int64 // the pages that its file has yet to grow by, and those that the disk has room for
	shrinks         bool
}

func (d *database) pages(ctx context.Context) (p pages, err error) {
	err = d.reader.QueryRowContext(ctx, `SELECT page_count, freelist_count, page_size, auto_vacuum > 0
		FROM pragma_page_count, pragma_freelist_count, pragma_page_size, pragma_auto_vacuum`).Scan(&p.all, &p.free, &p.size, &p.shrinks)
	if err != nil {
		return p, err
	}
	_, free, err := d.disk.space()
	p.beyond, p.room = p.all-d.disk.fileSize("")/p.size, free/p.size
	return p, err
}

// checkpoint copies the log into the database, if all of it fits, and returns how many of its pages must wait for a reader.
func (d *database) checkpoint(ctx context.Context) (waiting int, err error) {
	if p, err := d.pages(ctx); err != nil {
		return 0, err
	} else if p.beyond > p.room {
		return 0, errDiskFull
	}
	var busy, logged, copied int
	err = d.writer.QueryRowContext(ctx, `PRAGMA wal_checkpoint(PASSIVE)`).Scan(&busy, &logged, &copied)
	return logged - copied, err
}

// makeRoom readies SQLite's disk for a write of this size. The log cannot use the database's free pages.
func (d *database) makeRoom(ctx context.Context, size int64) error {
	if d.postgres {
		return nil
	}
	if _, free, err := d.disk.space(); err == nil && free >= 2*size+logRoom && d.disk.fileSize(reserveSuffix) >= leastReserve {
		return nil
	}
	return classify(ctx, d.shrink(ctx))
}

// shrink gives SQLite's free pages back to the file system, a little at a time so that other writes get their turn.
func (d *database) shrink(ctx context.Context) error {
	for more := true; more; {
		if err := d.urgently(ctx, func() (err error) { more, err = d.shrinkOnce(ctx); return err }); err != nil {
			return err
		}
	}
	_ = d.fillReserve(ctx) // Open has warned of a reserve that cannot be written, which must not stop jobs
	return nil
}

func (d *database) shrinkOnce(ctx context.Context) (more bool, err error) {
	p, err := d.pages(ctx)
	if err != nil {
		return false, err
	}
	switch waiting, err := d.checkpoint(ctx); {
	case isDiskFull(err):
		// The file cannot grow to take the log's pages, so they must fit in it as it is. That may move pages through
		// the log, and is begun only if it can be finished, since it uses up the room to delete in.
		if p.beyond <= 0 || p.beyond > p.free || p.room < min(p.beyond, p.all-p.free)+logPages {
			return false, err
		}
	case err != nil || p.free == 0 || waiting > 2*logPages: // while a backup reads, shrinking would only lengthen the log
		return false, err
	}
	// The pragma frees one page for each row that is read from it. A step that outgrew SQLite's cache would log them all.
	_, err = collect(ctx, d.writer, func(scanner) (struct{}, error) { return struct{}{}, nil }, fmt.Sprintf(`PRAGMA incremental_vacuum(%d)`, logPages))
	return p.shrinks, err
}
