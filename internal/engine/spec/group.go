package spec

// Groups names the parts of a problem that are fitted apart, such as sources or frames.
type Groups struct {
	Names []string // in the order of their first bins or events
	// Of is the index into Names of each bin. It is nil for events, which have their own.
	Of []int32
	// SharedPrior has all the groups take one tuned prior, each about its own mean.
	SharedPrior bool
}

// GroupResult is what is particular to one group's fit. A group that failed has only Name, Bins and Error.
type GroupResult struct {
	Name            string
	Bins            int // of the reported locations
	Model           Model
	Hyperparameters *Hyperparameters
	Diagnostics     Diagnostics
	Warnings        []Warning
	// Error is an *InputError, a *LimitError or a *NumericalError, whose Field is a path in the whole problem.
	Error error
}
