package set

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// Ellipsoid returns {xᵀAx ≤ radius²} for a positive definite A. Use [Shifted] for
// another centre.
func Ellipsoid(a mat.Symmetric, radius float64) Set {
	const name = "ellipsoid"
	if a == nil {
		return invalidf("%s: the matrix is nil", name)
	}
	n := a.SymmetricDim()
	e, err := newExtent(name, n, radius)
	if err != nil {
		return invalid(err)
	}
	entries := mat.DenseCopyOf(a).RawMatrix().Data
	if err := checkEntries(name, "the matrix", entries); err != nil {
		return invalid(err)
	}
	entries, unit := moderate(entries)
	values, axes := make([]float64, n), kernel.NewDense(n, n)
	if err := new(factor.Eigen).Symmetric(values, axes, kernel.Dense{Rows: n, Cols: n, Stride: n, Data: entries}); err != nil {
		return invalidf("%s: %w", name, err)
	}
	if least := values[n-1]; !(least > 0x1p-50*values[0]) {
		return invalidf("%s: the matrix must be positive definite, but its eigenvalues run from %.3g to %.3g", name, unit*least, unit*values[0])
	}
	semi, inverse := make([]float64, n), make([]float64, n)
	for i, value := range values {
		inverse[i] = math.Sqrt(value) * math.Sqrt(unit)
		semi[i] = 1 / inverse[i]
	}
	return ellipsoid{e, axes, semi, inverse}
}

type ellipsoid struct {
	extent
	axes          kernel.Dense // in rows
	semi, inverse []float64    // the semi-axes at radius 1, and their reciprocals
}

const serial kernel.Threads = 1

func (e ellipsoid) scaled(factor float64) Set {
	e.radius *= factor
	return unless(checkRadius("ellipsoid", e.radius), e)
}

func (e ellipsoid) Diameter() float64 { return 2 * e.radius * slices.Max(e.semi) }

// rotated returns the coordinates of x along the axes, in a slice from floatPool.
func (e ellipsoid) rotated(x []float64) *[]float64 {
	y := floatPool.get(len(x))
	serial.MulVec(*y, e.axes, x)
	return y
}

func (e ellipsoid) norm(x []float64) float64 {
	y := e.rotated(x)
	defer floatPool.put(y)
	floats.Mul(*y, e.inverse)
	return length(*y)
}

func (e ellipsoid) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, e.Dim()); err != nil {
		return err
	}
	g, _ = moderate(g)
	y := e.rotated(g)
	defer floatPool.put(y)
	floats.Mul(*y, e.semi)
	stretch(*y, *y, -e.radius)
	floats.Mul(*y, e.semi)
	serial.TMulVec(v, e.axes, *y)
	return nil
}

func (e ellipsoid) Project(dst, x []float64) error {
	if err := checkProjection(dst, x, e.Dim()); err != nil {
		return err
	}
	if !e.project(dst, x, e.semi, e.radius) {
		copy(dst, x)
	}
	return nil
}

// shrink subtracts the projection onto the ball of the dual norm (Moreau).
func (e ellipsoid) shrink(dst, x []float64, t float64) {
	if e.project(dst, x, e.inverse, t) {
		kernel.Residual(dst, x, dst)
	} else {
		clear(dst)
	}
}

// project reports whether x is outside the ellipsoid with the given semi-axes s
// and radius, and if so stores its projection, s·w for the w = s·x/(s² + λ) that
// has the length radius. Newton's method on 1/‖w‖, which is concave, rises to λ.
func (e ellipsoid) project(dst, x, semi []float64, radius float64) bool {
	y, w := e.rotated(x), floatPool.get(len(x))
	defer floatPool.put(y)
	defer floatPool.put(w)
	longest := slices.Max(semi) // the unit of s
	size := cmp.Or(length(*y), 1)
	target := max(radius*longest/size, 1e-100)
	lambda := 0.0
	for round := range 100 {
		var squares, slope float64
		for i, s := range semi {
			s /= longest
			value := s * ((*y)[i] / size) / (s*s + lambda) / target
			(*w)[i] = value
			squares += value * value
			slope += value * value / (s*s + lambda)
		}
		if round == 0 && squares <= 1 {
			return false
		}
		if squares <= 1+1e-14 {
			break
		}
		lambda += (math.Sqrt(squares) - 1) * (squares / slope)
	}
	stretch(*w, *w, radius)
	floats.Mul(*w, semi)
	serial.TMulVec(dst, e.axes, *w)
	return true
}
