package engine

import (
	"context"
	"runtime"
	"slices"

	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/parallel"
)

func fieldsOf(candidates ...candidate) (fields []*smooth.Field) {
	for _, c := range candidates {
		for i := range c.fields {
			fields = append(fields, &c.fields[i])
		}
	}
	return fields
}

// fieldStep is one stage of a field's fit.
type fieldStep func(f *smooth.Field, ctx context.Context, progress func(float64)) error

// eachField takes every field through a step, and reports their mean progress.
func eachField(ctx context.Context, fields []*smooth.Field, together bool, progress Progress, step fieldStep) error {
	meter := parallel.NewMeter(slices.Repeat([]float64{1}, len(fields)), progress)
	run := func(i int) error {
		defer meter.Advance(i, 1)
		return step(fields[i], ctx, func(done float64) { meter.Advance(i, done) })
	}
	if together {
		return parallel.Try(ctx, len(fields), run)
	}
	for i := range fields {
		if err := run(i); err != nil {
			return err
		}
		runtime.GC() // so that the next field's factor can reuse this one's memory
	}
	return nil
}
