package guard

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// DefaultMemory is three quarters of what the machine and its cgroups allow.
// The rest is for garbage, the database and errors of estimate.
func DefaultMemory() int64 { return systemMemory() / 4 * 3 }

// assumedMemory stands in where the system does not tell.
const assumedMemory = 4 << 30

// linuxMemory is the least of the machine's memory and the limits of this process's cgroup and its ancestors.
// In a container the group is mounted at the top whatever its name, which the walk upwards also reaches.
func linuxMemory(root fs.FS) int64 {
	limit := int64(assumedMemory)
	info, _ := fs.ReadFile(root, "proc/meminfo")
	if fields := strings.Fields(string(info)); len(fields) > 1 && fields[0] == "MemTotal:" {
		if kibibytes, err := strconv.ParseInt(fields[1], 10, 64); err == nil {
			limit = kibibytes << 10
		}
	}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3) // hierarchy:controllers:group
		switch {
		case len(fields) < 3:
		case fields[1] == "":
			limit = lowestLimit(root, "sys/fs/cgroup", fields[2], "memory.max", limit)
		case slices.Contains(strings.Split(fields[1], ","), "memory"):
			limit = lowestLimit(root, "sys/fs/cgroup/memory", fields[2], "memory.limit_in_bytes", limit)
		}
	}
	return limit
}

func lowestLimit(root fs.FS, mount, group, file string, limit int64) int64 {
	for group = path.Join("/", group); ; group = path.Dir(group) {
		text, _ := fs.ReadFile(root, path.Join(mount, group, file))
		if bytes, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && bytes > 0 {
			limit = min(limit, bytes)
		}
		if group == "/" {
			return limit
		}
	}
}
