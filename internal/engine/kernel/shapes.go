package kernel

// Shapes registers every shape that a request may name.
var Shapes = []*Shape{Wendland, Matern12, Matern32, Matern52, Gaussian}

// ShapeNames lists the names of Shapes.
func ShapeNames() (names []string) {
	for _, s := range Shapes {
		names = append(names, s.Name)
	}
	return names
}

// ShapeNamed returns the registered shape of that name, or nil.
func ShapeNamed(name string) *Shape {
	for _, s := range Shapes {
		if s.Name == name {
			return s
		}
	}
	return nil
}

// Wendland is (1−r)₊⁴(4r+1): φ₃,₁ of Wendland (1995), which is positive definite on up to three axes.
// On four or five it is his φ₅,₁, (1−r)₊⁵(5r+1), which is as smooth.
var Wendland = &Shape{
	Name: "wendland", Stretch: 4.2, NodeSpacing: 0.125, compact: true, curve: taper{p0: 5, p1: -4}.apply,
	piece:       Piece{P: []float64{1, 0, -10, 20, -15, 4}},
	beyondSpace: &Shape{Name: "wendland", Stretch: 5.1, NodeSpacing: 0.1, compact: true, curve: taper{p1: 6, p2: -5}.apply},
}

const root3, root5 = 1.7320508075688772, 2.23606797749979

// The Matérn shapes and their limit are those of Rasmussen and Williams (2006), section 4.2.1.
var (
	// Matern12 is e^−r.
	Matern12 = &Shape{Name: "matern12", Stretch: 1.7, NodeSpacing: 0.5, piece: Piece{[]float64{1}, 1}, curve: func(r []float64, variance float64) {
		decay{p0: variance, e1: -1}.apply(r)
	}}
	// Matern32 is (1+√3r)e^−√3r.
	Matern32 = &Shape{Name: "matern32", Stretch: 1.25, NodeSpacing: 0.5, piece: Piece{[]float64{1, 1}, root3}, curve: func(r []float64, variance float64) {
		decay{p0: variance, p1: root3 * variance, e1: -root3}.apply(r)
	}}
	// Matern52 is (1+√5r+5r²/3)e^−√5r.
	Matern52 = &Shape{Name: "matern52", Stretch: 1.15, NodeSpacing: 0.5, piece: Piece{[]float64{1, 1, 1.0 / 3}, root5}, curve: func(r []float64, variance float64) {
		decay{p0: variance, p1: root5 * variance, p2: 5 * variance / 3, e1: -root5}.apply(r)
	}}
	// Gaussian is e^(−r²/2).
	Gaussian = &Shape{Name: "gaussian", Stretch: 1, NodeSpacing: 0.5, analytic: true, piece: Piece{P: []float64{1}}, curve: func(r []float64, variance float64) {
		decay{p0: variance, e2: -0.5}.apply(r)
	}}
)
