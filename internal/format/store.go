package format

// Opener reads a binary format whose arrays can be read in part, such as FITS or NetCDF.
type Opener interface {
	// Sniff reports whether a file is in this format, by its first bytes.
	Sniff(file File) bool
	// Open reads the headings of the arrays, and none of their values. A fault in the file is an *Error.
	Open(file File, options Options) (Contents, Store, error)
}

// Store gives the values of a file's arrays, each by its index in Contents.Arrays. It is safe for concurrent use.
// An array that is stored in a way that is not supported is listed, and refused by name only when it is read.
type Store interface {
	// Read fills values, whose length is box.Len(), with the last axis changing fastest. The box lies inside the array.
	// The values are physical: scaled, with NaN for a missing one, and seconds since 1970 UTC in an array of Time.
	Read(array int, box Box, values []float64) error
	// Texts returns every entry of an array of Text, or of 64-bit integers, which a float64 could round.
	// A missing entry is empty.
	Texts(array int) ([]string, error)
}

// Box is a part of an array: Count entries from Start, on each axis.
type Box struct{ Start, Count []int }

// Whole is the box of all of an array.
func Whole(shape []int) Box { return Box{Start: make([]int, len(shape)), Count: shape} }

// Len is the number of entries.
func (b Box) Len() int { return Array{Shape: b.Count}.Len() }

// GoodTimes are the intervals in which a file says that its events could be recorded.
type GoodTimes struct {
	Array       int       // of the events' times
	Start, Stop []float64 // in that array's unit and from its zero; in order, and apart
	From        string    // where the file has them, for a message
	Doubts      []string  // what had to be assumed, each for a warning
}
