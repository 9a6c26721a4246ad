package set

import (
	"cmp"
	"math"

	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/spectral"
)

// NuclearBall returns the rows × columns matrices whose singular values add up to
// at most radius.
func NuclearBall(rows, columns int, radius float64) Set {
	const name = "nuclear ball"
	m := spectral.Matrix{Rows: rows, Cols: columns, Spectrum: spectral.Spectrum{Radius: radius}}
	return unless(cmp.Or(checkShape(name, rows, columns), checkRadius(name, radius)), nuclearBall{spectralSet{matrixSet{m}}})
}

// Spectrahedron returns the positive semidefinite n × n matrices with the given
// trace.
func Spectrahedron(n int, trace float64) Set {
	return semidefinite("spectrahedron", n, spectral.Spectrum{Radius: trace, Fixed: true})
}

// SubSpectrahedron returns the positive semidefinite n × n matrices with at most
// the given trace.
func SubSpectrahedron(n int, trace float64) Set {
	return semidefinite("spectrahedron", n, spectral.Spectrum{Radius: trace})
}

// Fantope returns the symmetric n × n matrices with eigenvalues from 0 to 1 and
// trace k, which is the convex hull of the projections of rank k.
func Fantope(n, k int) Set {
	if n >= 1 && (k < 1 || k > n) {
		return invalidf("Fantope: k is %d; it must be from 1 to %d", k, n)
	}
	return semidefinite("Fantope", n, spectral.Spectrum{Radius: float64(k), Fixed: true, Spread: k})
}

func semidefinite(name string, n int, s spectral.Spectrum) Set {
	m := spectral.Matrix{Rows: n, Cols: n, Symmetric: true, Spectrum: s}
	return unless(cmp.Or(checkShape(name, n, n), checkNonnegative(name, "trace (its radius)", s.Radius)), spectralSet{matrixSet{m}})
}

func checkShape(name string, rows, columns int) error {
	if rows > 0 && columns > math.MaxInt32/rows {
		return invalidf("%s: a dense %d × %d matrix is too large", name, rows, columns).Validate()
	}
	return cmp.Or(checkDim(name, rows), checkDim(name, columns))
}

// matrixSet is what the spectral sets share, with or without a penalty.
type matrixSet struct{ matrix spectral.Matrix }

func (s matrixSet) Dim() int                         { return s.matrix.Rows * s.matrix.Cols }
func (matrixSet) Validate() error                    { return nil }
func (s matrixSet) Hooks(env *slide.Env) slide.Hooks { return s.matrix.Hooks(env) }

func (s matrixSet) Diameter() float64 {
	m := s.matrix
	k := max(1, m.Spread)
	switch {
	case !m.Symmetric:
		return 2 * m.Radius
	case !m.Fixed && m.Rows == 1:
		return m.Radius
	}
	return math.Sqrt(2*float64(min(k, m.Rows-k))) * m.Radius / float64(k)
}

func (s matrixSet) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, s.Dim()); err != nil {
		return err
	}
	return s.matrix.Oracle(v, g)
}

func (s matrixSet) prox(dst, x []float64, step float64) error {
	if err := cmp.Or(checkProjection(dst, x, s.Dim()), checkNonnegative("penalized ball", "step", step)); err != nil {
		return err
	}
	return s.matrix.Prox(dst, x, step)
}

type spectralSet struct{ matrixSet }

func (s spectralSet) Project(dst, x []float64) error { return s.prox(dst, x, 0) }

func (s spectralSet) scaled(factor float64) Set {
	s.matrix.Radius *= factor
	return unless(checkRadius("scaled set", s.matrix.Radius), s)
}

type nuclearBall struct{ spectralSet }

func (b nuclearBall) scaled(factor float64) Set {
	return NuclearBall(b.matrix.Rows, b.matrix.Cols, factor*b.matrix.Radius)
}

func (b nuclearBall) penalized(lambda float64) Set {
	b.matrix.Penalty = lambda
	return penalizedNuclearBall{b.matrixSet}
}

type penalizedNuclearBall struct{ matrixSet }

func (b penalizedNuclearBall) Penalty(x []float64) float64 {
	return b.matrix.Penalty * b.matrix.Norm(x)
}

func (b penalizedNuclearBall) Prox(dst, x []float64, step float64) error { return b.prox(dst, x, step) }
