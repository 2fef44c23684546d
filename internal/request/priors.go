package request

import (
	"cmp"

	"bandratio/internal/engine/spec"
	"bandratio/internal/request/wire"
)

// hyperparameters is the parameter that holds an earlier result's field of that name, as JSON text.
const hyperparameters = "hyperparameters"

// readPrior sets the shared prior, and how much of it is to be found from the data.
func (b *builder) readPrior(op *Operation, limits wire.Limits) {
	if text := b.text(hyperparameters); text != "" {
		v := b.readJSON(hyperparameters, text, op.hyperparameters, limits)
		if op.fitsOneChannel() && cmp.Or(v.Get("numerator"), v.Get("denominator")) != nil {
			b.refuse(hyperparameters, "are those of two channels; send one channel's, with \"tune\": false")
		}
		b.stated = v
	}
	p := b.Problem
	p.Tune, p.Adaptive = cmp.Or(b.boolean("tune"), b.stated.Get("tune").Bool()), cmp.Or(b.boolean("adaptive"), b.stated.Get("adaptive").Bool())
	p.Field = b.field("")
}

// field reads the prior of a latent field from the parameters with this prefix, unless hyperparameters states them all.
func (b *builder) field(prefix string) spec.Field {
	if v := b.stated; v != nil {
		if prefix != "" {
			v = v.Get(prefix[:len(prefix)-1])
		}
		return fieldFrom(v)
	}
	f := spec.Field{Gamma: b.number(prefix + "gamma"), C: b.number(prefix + "c"), Mean: b.number(prefix + "mean"), MeanSD: b.number(prefix + "mean_sd")}
	if b.has(prefix+"kernel", prefix+"scale") {
		// A channel's kernel replaces the shared one, so it starts from the shared parameters.
		f.Kernel = &spec.Kernel{Type: b.text(b.firstGiven(prefix+"kernel", "kernel")), Scale: b.numbers(b.firstGiven(prefix+"scale", "scale"))}
	}
	return f
}

// states says whether hyperparameters gave the field at this path.
func (f *Fit) states(path []string) bool {
	if len(path) > 1 && (path[0] == "numerator" || path[0] == "denominator") && f.stated.Get(path[0]) != nil {
		return f.stated.Get(path[0]).Get(path[1]) != nil
	}
	return len(path) > 0 && path[0] != "numerator" && path[0] != "denominator" && f.stated.Get(path[0]) != nil
}
