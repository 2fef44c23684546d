// Package guard decides which requests the server takes on: who is calling, from where,
// how much they send, how slowly, and whether there is memory for the work.
package guard

import (
	"cmp"
	"time"

	"bandratio/internal/memory"
	"bandratio/internal/spool"
)

// Defaults for the zero fields of a Config.
const (
	DefaultMaxBody       = 256 << 20
	DefaultClientTimeout = 30 * time.Second
	DefaultAdmissionWait = 10 * time.Second
)

// Config sets up a Guard. A zero field takes its default.
type Config struct {
	Keys          *Keys         // nil lets anyone in
	Loopback      bool          // the server listens on a loopback address alone
	MaxBody       int64         // bytes, after gzip decoding
	Memory        int64         // bytes for all work together; DefaultMemory() by default
	MostHeap      int64         // bytes alive in the process, beyond which a fit is stopped; zero stops none
	TempDir       string        // where large bodies are kept; empty keeps them in memory
	ClientTimeout time.Duration // how long a client may stall
	AdmissionWait time.Duration // how long a request may wait for memory
}

// Guard applies a Config. It is safe for concurrent use.
type Guard struct {
	config  Config
	maxHeld int64
	spool   spool.Place
	watch   *memory.Watch
	disk    *budget // of temporary files. Nothing waits for it.

	// Work takes memory from these in this order, and never waits for an earlier one while it holds
	// a later one, so waiting cannot deadlock.
	uploads, decoding, fits *budget
}

// spoolAbove leaves in memory the JSON or CSV of a million bins, which is read whole in any case.
const spoolAbove = 16 << 20

// New returns a Guard that gives 1/12 of the memory to arriving bodies, 1/4 to decoding them and 2/3 to fits.
func New(config Config) *Guard {
	config.Memory = cmp.Or(config.Memory, DefaultMemory())
	config.ClientTimeout = cmp.Or(config.ClientTimeout, DefaultClientTimeout)
	config.AdmissionWait = cmp.Or(config.AdmissionWait, DefaultAdmissionWait)
	g := &Guard{
		uploads:  newBudget(config.Memory / 12),
		decoding: newBudget(config.Memory / 4),
		fits:     newBudget(config.Memory / 3 * 2),
		disk:     newBudget(config.Memory / 4), // no more, since a temporary folder may itself be in memory
	}
	// A job's body is compressed in memory, so even one on disk may need its own size there.
	config.MaxBody = min(cmp.Or(config.MaxBody, DefaultMaxBody), g.decoding.largest)
	if g.maxHeld = min(config.MaxBody, g.decoding.largest/DecodedPerByte); config.TempDir == "" {
		config.MaxBody = g.maxHeld
	}
	g.spool = spool.Place{Dir: config.TempDir, Above: min(spoolAbove, g.maxHeld)}
	if config.MostHeap > 0 {
		g.watch = memory.NewWatch(config.MostHeap)
	}
	g.config = config
	return g
}

// Memory is the budget of all work together, in bytes.
func (g *Guard) Memory() int64 { return g.config.Memory }

// MaxBody is the size of the largest body: the configured one, or less if there is too little memory for it.
func (g *Guard) MaxBody() int64 { return g.config.MaxBody }

// MaxHeld bounds what one request may hold of its files, with all that they unpack to.
// It is MaxBody, or less if the memory could not decode so much.
func (g *Guard) MaxHeld() int64 { return g.maxHeld }

// Spool says where large bodies are kept.
func (g *Guard) Spool() spool.Place { return g.spool }

// MaxFitMemory is the most that one fit can be given, in bytes.
func (g *Guard) MaxFitMemory() int64 { return g.fits.largest }

// Error is a refusal. Detail tells the caller what to do.
type Error struct {
	Status     int
	Code       string
	Detail     string
	RetryAfter time.Duration // zero if repeating the request cannot help
}

func (e *Error) Error() string { return e.Detail }
