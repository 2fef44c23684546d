package format

import (
	"fmt"
	"math"
	"strings"

	"github.com/dustin/go-humanize"
)

// Allowance bounds the bytes that the files of one request may unpack to, all together.
type Allowance struct {
	Limit   int64                   // of Used
	Used    int64                   // starts as the size of those files that are in memory
	Reserve func(bytes int64) error // sets memory aside for so many more bytes; may be nil
}

// Room is how many more bytes may be unpacked.
func (o Options) Room() int64 {
	if o.Allowance == nil {
		return math.MaxInt64
	}
	return o.Allowance.Limit - o.Allowance.Used
}

// Load returns the whole of a file, after asking for room if it is not in memory yet.
func (o Options) Load(file File) ([]byte, error) {
	if more := file.Size() - file.Held(); more > o.Room() {
		return nil, &Error{TooLarge: true, Detail: fmt.Sprintf("the input is larger than the limit of %s for files that are read whole; "+
			"fit fewer bins, or raise -max-body and, if the limit stays, -memory", o.Allowance.limit())}
	} else if more > 0 {
		if err := o.Unpack(more); err != nil {
			return nil, err
		}
	}
	return file.Bytes()
}

func (a *Allowance) limit() string {
	return strings.Replace(humanize.IBytes(uint64(a.Limit)), ".0 ", " ", 1)
}

// Unpack must be asked before a file grows by so many bytes in memory. Its error ends the reading.
func (o Options) Unpack(bytes int64) error {
	a := o.Allowance
	if a == nil {
		return nil
	}
	if bytes > o.Room() {
		return &Error{TooLarge: true, Detail: fmt.Sprintf("the file unpacks to more than the limit of %s; send fewer rows or columns, or raise -max-body",
			a.limit())}
	}
	if a.Used += bytes; a.Reserve == nil {
		return nil
	}
	return a.Reserve(bytes)
}
