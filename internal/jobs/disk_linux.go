package jobs

import "syscall"

// blockSize is the unit of a file system's counts. On a shared folder, Bsize may be far larger.
func blockSize(fs *syscall.Statfs_t) uint64 { return uint64(max(fs.Frsize, 1)) }
