//go:build !darwin

package guard

import "os"

func systemMemory() int64 { return linuxMemory(os.DirFS("/")) }
