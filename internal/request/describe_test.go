package request

import (
	"strings"
	"testing"
	"time"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
)

func TestDescriptionSaysWhatItHadNoTimeToTry(t *testing.T) {
	for patience, want := range map[time.Duration]bool{0: true, time.Hour: true, time.Nanosecond: false} {
		in, tried := Input{Files: map[string]format.File{MainFile: format.InMemory([]byte("x,hard,soft\n1,2,3\n2,4,5\n"))}, Patience: patience}, false
		d, err := testReader.Describe(in, "FILE", func(Input) ([]spec.Warning, error) {
			tried = true
			return nil, nil
		})
		if err != nil {
			t.Fatal(err)
		}
		if notes := strings.Join(d.Suggestions[0].Notes, " "); tried != want || strings.Contains(notes, "not been tried") == want {
			t.Errorf("with a patience of %v, tried is %v and the notes are %q", patience, tried, notes)
		}
	}
}
