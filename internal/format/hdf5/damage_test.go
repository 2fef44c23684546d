package hdf5

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/format/cf/cftest"
)

var (
	soundFixtures = []string{"old.h5", "latest.h5", "groups.nc", "unlimited.nc"}
	allFixtures   = append([]string{"odd.h5", "tables.h5"}, soundFixtures...)
)

// openUnchecked lets a change through to the parsers, as a file that was made to do harm would by mending its checksums.
func openUnchecked(file format.File, options format.Options) (format.Contents, format.Store, error) {
	return open(source{file: file, unchecked: true}, options)
}

func find(t *testing.T, data []byte, text string) int {
	t.Helper()
	at := bytes.Index(data, []byte(text))
	if at < 0 {
		t.Fatalf("the fixture has no %q", text)
	}
	return at
}

func words(values ...int) string {
	var data []byte
	for _, value := range values {
		data = binary.LittleEndian.AppendUint64(data, uint64(value))
	}
	return string(data)
}

func TestRefusesACutFile(t *testing.T) {
	for _, name := range soundFixtures {
		data := fixture(t, name)
		if err := cftest.ReadAll(t, Opener{}.Open, data); err != nil {
			t.Fatal(err)
		}
		for length := len(data) - 1; length > 0; length -= 97 {
			cftest.Refuses(t, cftest.ReadAll(t, Opener{}.Open, data[:length]), "cut short")
		}
	}
	asText := bytes.ReplaceAll(fixture(t, "old.h5"), []byte("\r\n"), []byte("\n"))
	cftest.Refuses(t, cftest.ReadAll(t, Opener{}.Open, asText), "sent as text")
}

func TestVerifiesEveryChecksum(t *testing.T) {
	sound := fixture(t, "latest.h5")
	// Each change is to a byte that nothing but the checksum depends on.
	for text, offset := range map[string]int{
		signature: 11, "OHDR": 6, "FRHP": 30, "FHDB": 5, "FHIB": 5, "BTHD": 14, "BTIN": 5, "BTLF": 5,
		"FAHD": 5, "FADB": 5, "EAHD": 5, "EAIB": 5, "EASB": 5, "EADB": 5, "\xe8\x03\x00\x00\xe9\x03": 0,
	} {
		data := slices.Clone(sound)
		data[find(t, data, text)+offset] ^= 0x10
		cftest.Refuses(t, cftest.ReadAll(t, Opener{}.Open, data), "checksum")
		if err := cftest.ReadAll(t, openUnchecked, data); err != nil {
			t.Errorf("%q: the fuzzer would be stopped by %v", text, err)
		}
	}
}

func TestLookup3HasItsPublishedValues(t *testing.T) {
	for text, want := range map[string]uint32{"": 0xdeadbeef, "Four score and seven years ago": 0x17770551} {
		if got := lookup3([]byte(text)); got != want {
			t.Errorf("%q: %#x, want %#x", text, got, want)
		}
	}
}

func TestRefusesLoopsAndFalseSizes(t *testing.T) {
	const (
		userBlock  = 512                // of latest.h5
		firstChild = 24 + 24            // in a node of the chunks of an array with one axis
		upperNode  = "TREE\x01\x01"     // of the array deep
		lowerNode  = "TREE\x01\x00\x04" // of group/cube
	)
	for name, c := range map[string]struct {
		file, refusal string
		change        func(data []byte)
	}{
		"an old B-tree that is its own child": {"old.h5", "loops", func(data []byte) {
			at := find(t, data, upperNode)
			copy(data[at+firstChild:], words(at))
		}},
		"an old B-tree with one child twice": {"old.h5", "loops", func(data []byte) {
			at := find(t, data, upperNode) + firstChild
			copy(data[at+32:], data[at:at+8])
		}},
		"an old B-tree with an empty leaf": {"old.h5", "empty", func(data []byte) {
			data[binary.LittleEndian.Uint64(data[find(t, data, upperNode)+firstChild:])+6] = 0
		}},
		"a new B-tree that is its own child": {"latest.h5", "loops", func(data []byte) {
			at := find(t, data, "BTIN\x00\x0a")
			copy(data[at+6+24:], words(at-userBlock))
		}},
		"a heap that is its own block": {"latest.h5", "fractal heap", func(data []byte) {
			at := find(t, data, "FHIB")
			copy(data[at+18:], words(at-userBlock, at-userBlock))
		}},
		"a header that continues with itself": {"old.h5", "loops", func(data []byte) {
			at := find(t, data, "\x10\x00\x10\x00\x00\x00\x00\x00")
			copy(data[at+8:], words(at, 24))
		}},
		"two chunks in one place": {"old.h5", "one place", func(data []byte) { copy(data[find(t, data, lowerNode)+24+40+8:], words(0, 0)) }},
		"a chunk out of line":     {"old.h5", "out of place", func(data []byte) { data[find(t, data, lowerNode)+24+8] = 1 }},
		"chunks that share their bytes": {"old.h5", "overlap", func(data []byte) {
			for at, i := find(t, data, lowerNode)+24, 0; i < 4; i++ {
				binary.LittleEndian.PutUint32(data[at+40*i:], uint32(len(data)/2))
				copy(data[at+40*i+32:], words(0))
			}
		}},
		"a chunk of 4 GB": {"old.h5", "outside the file", func(data []byte) { data[find(t, data, lowerNode)+24+3] = 0xff }},
		"a shape beyond its limit": {"old.h5", "its own limit", func(data []byte) {
			copy(data[find(t, data, words(7, 5, 7, 5)):], words(8))
		}},
		"a shape that overflows": {"old.h5", "impossible size", func(data []byte) {
			copy(data[find(t, data, words(7, 5, 7, 5)):], words(1<<32, 1<<32, 1<<32, 1<<32))
		}},
		"a shape beyond its data": {"old.h5", "does not match", func(data []byte) {
			copy(data[bytes.LastIndex(data, []byte(words(7, 5, 7, 5))):], words(8, 5, 8, 5))
		}},
		"a heap of a terabyte":     {"old.h5", "cut short or damaged", func(data []byte) { copy(data[find(t, data, "GCOL")+8:], words(1<<40)) }},
		"groups with 2⁴⁰ paths":    {"doubling.h5", "too many", func([]byte) {}},
		"a superblock yet to come": {"old.h5", "version 4", func(data []byte) { data[len(signature)] = 4 }},
	} {
		t.Run(name, func(t *testing.T) {
			data := fixture(t, c.file)
			c.change(data)
			cftest.Refuses(t, cftest.ReadAll(t, openUnchecked, data), c.refusal)
		})
	}
}

func TestATarArchiveIsNoUserBlock(t *testing.T) {
	data := fixture(t, "latest.h5")
	if copy(data[257:], "ustar"); (Opener{}).Sniff(format.InMemory(data)) {
		t.Error("it would be read as its first member alone")
	}
}

func TestSurvivesMutations(t *testing.T) {
	const times = 500
	for _, name := range allFixtures {
		if refused := cftest.Mutate(t, openUnchecked, fixture(t, name), times); refused < times/10 {
			t.Errorf("%s: only %d of %d were refused", name, refused, times)
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, name := range allFixtures {
		f.Add(fixture(f, name))
	}
	f.Fuzz(func(t *testing.T, data []byte) { _ = cftest.ReadAll(t, openUnchecked, data) })
}
