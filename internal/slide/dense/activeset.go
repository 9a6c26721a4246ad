package dense

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
)

// leastPivot is the share of its diagonal entry that the squared pivot of a dependent atom
// keeps. It is just above rounding.
const leastPivot = 1e-13

// activeSet is a mixture of affinely independent atoms with their Gram matrix in a metric M,
// from which it finds the weights that minimize φ.
type activeSet struct {
	metric    *slide.Metric
	lipschitz float64 // the L for which the Gram matrix was built

	atoms   slide.Mixture // shared with no point
	scores  []float64     // ⟨∇φ, aᵢ⟩ + h(aᵢ)
	retired []slide.Atom
	// balanced means that all scores but the last are equal, apart from rounding.
	balanced bool

	// gram is the factor R of ⟨aᵢ − origin, M(aⱼ − origin)⟩ + lift, which is positive
	// definite when the atoms are affinely independent.
	gram                quadratic.Cholesky
	origin, originImage []float64 // the image is M·origin
	lift                float64
	ones                []float64 // R⁻ᵀ1, or empty if that is out of date

	change, offset, image []float64 // scratch
}

// newActiveSet returns an empty set, which overwrites the two vectors as it works.
func newActiveSet(m *slide.Metric, offset, image []float64) activeSet {
	return activeSet{metric: m, origin: make([]float64, len(offset)), offset: offset, image: image}
}

// moveOrigin measures the atoms from a point among them, which keeps the digits of atoms that
// lie close together.
func (a *activeSet) moveOrigin(to []float64) {
	copy(a.origin, to)
	a.originImage = nil
}

// chooseLift looks at the active atoms and one more.
func (a *activeSet) chooseLift(extra slide.Atom) {
	sizes := []float64{a.measure(extra)}
	for _, part := range a.atoms {
		sizes = append(sizes, a.measure(part.Atom))
	}
	a.lift = liftFor(sizes)
}

// liftFor returns what to add to every entry of a Gram matrix with this diagonal. Rounding
// is least when that is like its smaller entries, of those that are not rounding themselves.
func liftFor(diagonal []float64) float64 {
	const negligible = 1e-12
	largest, lift := slices.Max(diagonal), math.Inf(1)
	if largest == 0 {
		return 1
	}
	for _, size := range diagonal {
		if size > negligible*largest {
			lift = min(lift, size)
		}
	}
	return lift
}

// measure stores M(atom − origin) in a.image, and returns the squared length of atom − origin.
func (a *activeSet) measure(atom slide.Atom) float64 {
	// A sparse atom reads few rows of a large Hessian, but its offset reads them all. The
	// difference of two images loses digits, unless the atom is far from the origin.
	const largeHessian, far = 256, 1e-2
	clear(a.offset)
	atom.AddTo(a.offset, 1)
	v, _ := atom.(*vertex)
	sparse := v != nil && v.index != nil && len(a.offset) > largeHessian && a.metric != nil && a.metric.Hessian != nil
	if sparse && kernel.SquaredDistance(a.offset, a.origin) > far*kernel.Dot(a.origin, a.origin) {
		if a.originImage == nil {
			a.originImage = make([]float64, len(a.origin))
			a.metric.Hessian.Apply(a.originImage, a.origin)
		}
		a.metric.Hessian.Apply(a.image, a.offset)
		kernel.Axpy(a.image, -1, a.originImage)
		kernel.Axpy(a.offset, -1, a.origin)
	} else {
		kernel.Axpy(a.offset, -1, a.origin)
		a.metric.Apply(a.image, a.offset, a.lipschitz)
	}
	return max(0, kernel.Dot(a.image, a.offset))
}

// factor builds the Gram matrix anew, and thins the atoms to independent ones.
func (a *activeSet) factor(ctx context.Context) error {
	waiting := a.atoms
	a.atoms, a.ones, a.balanced = nil, a.ones[:0], false
	a.gram.Reset()
	for _, part := range waiting {
		if err := ctx.Err(); err != nil {
			a.atoms = nil
			return err
		}
		a.atoms = append(a.atoms, part)
		if independent := a.extendGram(); !independent && len(a.atoms) > 1 {
			a.eliminate()
		}
	}
	normalize(a.atoms)
	return nil
}

// add makes an atom active with a weight of 0, unless it is already.
func (a *activeSet) add(atom slide.Atom, score float64) {
	if a.atoms.Has(atom) {
		a.balanced = false
		return
	}
	a.atoms = append(a.atoms, slide.Part{Atom: atom})
	a.scores = append(a.scores, score)
	a.extendGram()
}

// extendGram adds the last atom, and reports whether it is independent of the others.
func (a *activeSet) extendGram() (independent bool) {
	last := len(a.atoms) - 1
	size := a.measure(a.atoms[last].Atom)
	shift := a.lift - kernel.Dot(a.origin, a.image)
	column := a.change[:0]
	for _, part := range a.atoms[:last] {
		column = append(column, part.Atom.Dot(a.image)+shift)
	}
	a.change = append(column, size+a.lift)
	independent = a.gram.Push(a.change, leastPivot) // leaves R's new column in a.change
	if len(a.ones) == last {
		a.ones = append(a.ones, (1-kernel.Dot(a.change[:last], a.ones))/a.gram.Pivot(last))
	}
	return independent
}

// eliminate moves weight from the last atom to those that combine into it, until some
// weight reaches 0 (Carathéodory).
func (a *activeSet) eliminate() {
	last := len(a.atoms) - 1
	clear(a.change)
	a.change[last] = -a.gram.Pivot(last)
	a.gram.SolveUpper(a.change)
	blocking := last
	if slide.Finite(a.change) {
		_, blocking = advance(a.atoms, a.change, math.Inf(1))
	}
	a.remove(blocking)
}

func (a *activeSet) remove(i int) {
	a.atoms = slices.Delete(a.atoms, i, i+1)
	a.gram.Remove(i)
	a.ones = a.ones[:0]
}

// reweigh moves towards the minimum of φ on the atoms' affine hull, and drops each atom whose
// weight reaches 0 on the way.
func (a *activeSet) reweigh(beta float64) {
	for len(a.atoms) > 1 {
		a.aim(beta)
		if !slide.Finite(a.change) {
			a.balanced = false
			return
		}
		step, blocking := advance(a.atoms, a.change, 1)
		normalize(a.atoms)
		if blocking < 0 {
			break
		}
		// The scores come together in proportion to the step.
		kernel.Scale(a.scores, 1-step)
		a.retire(blocking)
	}
	a.balanced = true
}

// aim stores in a.change the change of weights that makes all scores equal. With G = RᵀR that
// is G⁻¹(μ·1 − scores)/β, for the μ that keeps the sum of the weights.
func (a *activeSet) aim(beta float64) {
	last := len(a.atoms) - 1
	if len(a.ones) != len(a.atoms) {
		a.ones = slices.Repeat([]float64{1}, len(a.atoms))
		a.gram.SolveLower(a.ones)
	}
	floats.AddConst(-a.scores[0], a.scores)
	a.change = append(a.change[:0], a.scores...)
	// With few atoms it is cheap to solve for the rounding in the scores too.
	const fewAtoms = 64
	if a.balanced && last > fewAtoms {
		clear(a.change[:last])
		a.change[last] /= a.gram.Pivot(last)
	} else {
		a.gram.SolveLower(a.change)
	}
	multiplier := kernel.Dot(a.ones, a.change) / kernel.Dot(a.ones, a.ones)
	kernel.Combine(a.change, -1/beta, a.change, multiplier/beta, a.ones)
	a.gram.SolveUpper(a.change)
}

// retire drops an atom, and remembers it for a while.
func (a *activeSet) retire(i int) {
	if len(a.retired) == maxRetired {
		a.retired = slices.Delete(a.retired, 0, 1)
	}
	a.retired = append(a.retired, a.atoms[i].Atom)
	a.scores = slices.Delete(a.scores, i, i+1)
	a.remove(i)
}

// revive takes back the best retired atom if it scores below limit, and otherwise returns nil.
func (a *activeSet) revive(gradient []float64, limit float64) slide.Atom {
	best := -1
	for i, atom := range a.retired {
		if own := score(atom, gradient); own < limit {
			best, limit = i, own
		}
	}
	if best < 0 {
		return nil
	}
	atom := a.retired[best]
	a.retired = slices.Delete(a.retired, best, best+1)
	return atom
}
