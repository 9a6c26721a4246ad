package quadratic

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/prox"
)

// Columnwise is a Hessian that follows a displacement d as it changes in one coordinate
// at a time.
type Columnwise interface {
	// Restart sets d to 0.
	Restart()
	// Move adds change to coordinate j of d.
	Move(j int, change float64)
	// Product returns coordinate j of H·d.
	Product(j int) float64
}

// MaxGroup is the size of the largest group that [Descent] takes. Forming a larger one's
// square of the Hessian would cost more than the sweeps that it saves.
const MaxGroup = 32

// The rate is the ratio of two sweeps' squared lengths. Above slowRate a fixed order is given
// up, and beyond slowestRate the ratio is too noisy to tell how many sweeps remain.
const slowRate, slowestRate = 0.85, 0.95

// Descent solves a Problem by minimizing over one coordinate or group at a time, as glmnet
// does (Friedman, Hastie and Tibshirani, 2010). A sweep costs as much as a product with the
// Hessian, and gains several times as much as an accelerated step. The order is fixed at
// first, which is usually fastest. If that converges slowly, as it does on columns that share a
// factor, each further sweep has a random order.
//
// The Set is [Separable], or an [Absolute] or [Grouped] one whose radius it ignores. There
// are no intercepts.
type Descent struct {
	// Reduction is the factor by which the distance to the minimizer must shrink, as far as
	// the sweeps' rate of convergence tells.
	Reduction float64
	MaxSweeps int
	// Sweeps is the number that the last Solve took.
	Sweeps int
	// Shuffled means that the order is random. A Solve may set it.
	Shuffled bool

	*Problem
	hessian Columnwise
	// The Hessian is that of the columns, plus extra on the diagonal, where the two sum to diagonal.
	diagonal, extra []float64
	x               []float64
	moved           float64 // ⟨x − u, H(x − u)⟩
}

// Solve returns a point x with a low objective, and ⟨x − u, H(x − u)⟩, where H is h plus the
// diagonal matrix extra, and has the given diagonal. It returns early once stop reports true.
func (d *Descent) Solve(p *Problem, h Columnwise, diagonal, extra []float64, stop func() bool) (x []float64, moved float64) {
	d.Problem, d.hessian, d.diagonal, d.extra = p, h, diagonal, extra
	d.x, d.moved = slices.Clone(p.U), 0
	blocks, update := d.blockUpdate()
	h.Restart()
	order, rng := make([]int, blocks), rand.New(rand.NewPCG(0, 0))
	for b := range order {
		order[b] = b
	}
	lastLength := math.Inf(1)
	for d.Sweeps = 0; d.Sweeps < d.MaxSweeps && !stop(); {
		if d.Shuffled {
			rng.Shuffle(blocks, func(i, j int) { order[i], order[j] = order[j], order[i] })
		}
		length := 0.0 // the sum of the squared lengths of the sweep's steps
		for _, b := range order {
			length += update(b)
		}
		d.Sweeps++
		// The sweeps to come are a geometric series, unless rounding has taken over.
		rate := min(length/lastLength, slowestRate)
		if remaining := length * max(1, rate/(1-rate)); !(remaining > d.Reduction*d.Reduction*d.moved) {
			break
		}
		lastLength = length
		d.Shuffled = d.Shuffled || rate > slowRate
	}
	return d.x, max(d.moved, 0)
}

// blockUpdate returns the number of blocks, and a function that minimizes over one and
// returns the squared length of its step.
func (d *Descent) blockUpdate() (blocks int, update func(block int) float64) {
	switch set := d.Set.(type) {
	case Separable:
		return len(d.x), func(j int) float64 { return d.updateOne(j, set.Penalties[j], set.Lower[j], set.Upper[j]) }
	case Absolute:
		return len(d.x), func(j int) float64 { return d.updateOne(j, set.Penalty, math.Inf(-1), math.Inf(1)) }
	case Grouped:
		groups := make([]groupModel, len(set.Groups))
		for b, members := range set.Groups {
			groups[b] = d.newGroupModel(members)
		}
		return len(groups), func(b int) float64 { return d.updateGroup(&groups[b], set.Penalty) }
	}
	panic("quadratic: coordinate descent on a set that is not separable")
}

// product returns coordinate j of H(x − u).
func (d *Descent) product(j int) float64 { return d.hessian.Product(j) + d.extra[j]*(d.x[j]-d.U[j]) }

func (d *Descent) updateOne(j int, penalty, lower, upper float64) float64 {
	curvature := d.diagonal[j]
	if !(curvature > 0) {
		if penalty > 0 { // The loss does not depend on it.
			d.x[j] = 0
		}
		return 0
	}
	product, step := d.product(j), 1/(d.Beta*curvature)
	target := d.x[j] - step*(d.G[j]+d.Beta*product)
	value := math.Copysign(prox.PositivePart(math.Abs(target)-step*penalty), target)
	value = min(max(value, lower), upper)
	change := value - d.x[j]
	if change == 0 {
		return 0
	}
	d.x[j] = value
	d.hessian.Move(j, change)
	d.moved += change * (2*product + curvature*change)
	return curvature * change * change
}

// groupModel is a group's own square of the Hessian.
type groupModel struct {
	members []int
	hessian kernel.Dense
	// steps is the inverse of a diagonal matrix that lies above β times the Hessian.
	steps []float64
}

// newGroupModel moves along each member in turn, and back.
func (d *Descent) newGroupModel(members []int) groupModel {
	n := len(members)
	g := groupModel{members: members, hessian: kernel.NewDense(n, n), steps: make([]float64, n)}
	for a, j := range members {
		g.hessian.Set(a, a, d.diagonal[j])
		if a == 0 || !(d.diagonal[j] > 0) {
			continue
		}
		unit := 1 / math.Sqrt(d.diagonal[j]) // so that no column's rounding swamps the next
		d.hessian.Move(j, unit)
		for b, i := range members[:a] {
			g.hessian.Set(a, b, d.hessian.Product(i)/unit)
		}
		d.hessian.Move(j, -unit)
	}
	g.hessian.MirrorLower()
	diagonal := positive(Diagonal(g.hessian))
	for a, own := range diagonal {
		bound := own // by Gershgorin's theorem, for the Hessian scaled to a unit diagonal
		for b, entry := range g.hessian.Row(a) {
			if b != a {
				bound += math.Abs(entry) * math.Sqrt(own/diagonal[b])
			}
		}
		g.steps[a] = 1 / (d.Beta * bound)
	}
	return g
}

// groupSteps is the number of proximal steps within a group. They read no data, and bring it
// near its own minimizer.
const groupSteps = 6

func (d *Descent) updateGroup(g *groupModel, penalty float64) float64 {
	var storage [6][MaxGroup]float64
	n := len(g.members)
	first, value, product := storage[0][:n], storage[1][:n], storage[2][:n]
	target, change, curved := storage[3][:n], storage[4][:n], storage[5][:n]
	for a, j := range g.members {
		first[a], value[a], product[a] = d.x[j], d.x[j], d.product(j)
	}
	length := 0.0
	for range groupSteps {
		for a, j := range g.members {
			target[a] = value[a] - g.steps[a]*(d.G[j]+d.Beta*(product[a]+curved[a]))
		}
		prox.Groups(value, target, g.steps, [][]int{leadingIndices[:n]}, penalty, math.Inf(1))
		if kernel.Residual(change, value, first) == 0 {
			return 0
		}
		kernel.Threads(1).MulVec(curved, g.hessian, change)
		length = kernel.Dot(change, curved)
	}
	for a, j := range g.members {
		d.x[j] = value[a]
		d.hessian.Move(j, change[a])
	}
	d.moved += 2*kernel.Dot(change, product) + length
	return length
}

// leadingIndices counts from 0.
var leadingIndices = func() (indices [MaxGroup]int) {
	for a := range indices {
		indices[a] = a
	}
	return indices
}()
