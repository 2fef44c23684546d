package guard

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// Size is a number of bytes that people write as 256MiB, 6GB or 1048576. It is a flag.Value.
type Size int64

func (s Size) String() string {
	if s < 1<<10 {
		return strconv.FormatInt(int64(s), 10)
	}
	return strings.ReplaceAll(humanize.IBytes(uint64(s)), ".0 ", " ")
}

// Set parses text.
func (s *Size) Set(text string) error {
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes > math.MaxInt64/2 || strings.Contains(text, ",") {
		return errors.New("write a size such as 256MiB or 6GB")
	}
	*s = Size(bytes)
	return nil
}
