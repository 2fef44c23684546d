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
	for i, unit := range []string{"GiB", "MiB", "KiB"} {
		if scale := Size(1) << (30 - 10*i); s >= scale {
			return humanize.FtoaWithDigits(float64(s)/float64(scale), 2) + " " + unit
		}
	}
	return strconv.FormatInt(int64(s), 10) + " B"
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
