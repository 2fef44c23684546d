package solver

import (
	"context"

	"bandratio/internal/engine/kernel"
)

// smoothPart returns k without its patches. Products and plans go by that, since a patch adds only a few functions.
func smoothPart(k kernel.Local) kernel.Local {
	if p, ok := k.(kernel.Patched); ok {
		return p.Smooth()
	}
	return k
}

// spread returns a box for some points. Points whose boxes are apart by the reach of k's smooth part are unrelated.
func spread(k kernel.Local, index ...int) kernel.Box {
	box := k.Points().BoundsOf(index)
	if p, ok := k.(kernel.Patched); ok {
		for _, i := range index {
			box.Extend(new(p.Spread(i)))
		}
	}
	return box
}

// withPatches completes a product with the smooth part of k.
func withPatches(smooth Operator, k kernel.Covariance) Operator {
	if p, ok := k.(kernel.Patched); ok {
		return patchedOperator{smooth, p}
	}
	return smooth
}

type patchedOperator struct {
	smooth Operator
	k      kernel.Patched
}

func (o patchedOperator) Mul(ctx context.Context, dst, x []float64) error {
	err := o.smooth.Mul(ctx, dst, x)
	o.k.AddPatches(dst, x)
	return err
}

// exactOperator multiplies by k entry by entry, and may keep up to store entries.
func exactOperator(k kernel.Covariance, observed int, store float64) Operator {
	if local, ok := k.(kernel.Local); ok {
		return withPatches(newDirect(smoothPart(local), observed, store), k)
	}
	return newDirect(k, observed, store)
}

// Extend sets dst = K·x at all of k's points, for an x at the first ones.
func Extend(ctx context.Context, k kernel.Covariance, dst, x []float64) error {
	return exactOperator(k, len(x), 0).Mul(ctx, dst, x)
}
