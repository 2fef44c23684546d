package kernel

import "bandratio/internal/engine/blas"

// Piece is a correlation as P(Rate·r)·e^(−Rate·r). With no Rate it is P(r) up to r = 1 if the shape is compact,
// and P(r)·e^(−r²/2) for a constant P if it is analytic.
type Piece struct {
	P    []float64 // coefficients, from the constant up
	Rate float64
}

// PieceOf returns the correlation of a stationary covariance on a line, if it has that form.
func PieceOf(k Local) (p Piece, ok bool) {
	if r, stationary := k.(*radial); stationary && len(r.points) == 1 {
		p = r.piece
	}
	return p, p.P != nil
}

// PatchFunctions returns the number of rows of a patched covariance's Φ. Unless phi is empty, it sets Φᵀ in that, which must be zero.
func PatchFunctions(k Patched, phi blas.Matrix) (count int) {
	loads, column := k.(*patched).loads, map[int]int{}
	for i, own := range loads {
		for _, l := range own {
			if _, seen := column[l.patch]; !seen {
				column[l.patch], count = count, count+len(l.terms)
			}
			if phi.Rows > 0 {
				copy(phi.Row(i)[column[l.patch]:], l.terms)
			}
		}
	}
	return count
}
