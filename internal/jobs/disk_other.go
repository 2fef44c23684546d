//go:build !linux

package jobs

import "syscall"

// blockSize is the unit of a file system's counts.
func blockSize(fs *syscall.Statfs_t) uint64 { return uint64(max(fs.Bsize, 1)) }
