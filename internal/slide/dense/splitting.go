package dense

import (
	"context"
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// The constants of the splitting. They change the number of projections, and never
// whether the answer is in the set.
const (
	// relaxation lengthens each step. Up to 2 the steps cannot grow.
	relaxation = 1.8
	// A round has at most longestRound steps, all of which Anderson's method combines.
	// Their storage is at most roundFloats.
	longestRound, roundFloats = 20, 1 << 22
	// goodRound is the share of its squared length that a round must leave of the step,
	// at most, for ρ to stay as it is.
	goodRound = 1e-2
	// ρ changes by at least leastRebalance, which repays a factorization, and by at most
	// mostRebalance.
	leastRebalance, mostRebalance = 2, 30
	// roundingStep is the squared length, over the point's, of a step that is only rounding.
	roundingStep = 1e-30
)

// splitting minimizes φ in a metric B that can be solved with, by the method of Douglas
// and Rachford (Lions and Mercier, 1979). With the diagonal matrix S = ρ·diag(weights),
// each step is
//
//	z = the projection of w in the metric S
//	e = g/β + B(z − u) + S(w − z), a subgradient of φ/β at z
//	w ← w − relaxation·(B + S)⁻¹e
//
// The solve takes care of B's conditioning and the projection of the set, so the number
// of steps depends on neither as a gradient method's does.
type splitting struct {
	*Geometry
	rho      float64 // carries over from slide to slide
	anderson *anderson

	matrix                 slide.Solvable
	weights, shift, scaled []float64 // scaled is scratch
	steps                  []float64 // of the weighted projection: 1/(βS)
	weighted               bool

	w, z, product, step []float64 // product is B(z − u)
	penalty             float64   // h(z)
	plain               []float64 // where the last step led without extrapolation
	roundW, roundZ      []float64 // at the start of the round
	progress            progress
}

// progress is the state of one solve.
type progress struct {
	extrapolated bool // whether w came from Anderson's method
	// length is the last squared step that was accepted, and roundLength the round's first.
	length, roundLength float64
	roundEnd            int
}

func newSplitting(d *Geometry) *splitting {
	dim := len(d.h)
	s := &splitting{Geometry: d, rho: 1}
	s.anderson = newAnderson(max(2, min(longestRound, dim+2, roundFloats/dim)), dim)
	vectors := []*[]float64{&s.weights, &s.shift, &s.scaled, &s.steps, &s.w, &s.z, &s.product, &s.step, &s.plain, &s.roundW, &s.roundZ}
	storage := kernel.NewDense(len(vectors), dim)
	for i, v := range vectors {
		*v = storage.Row(i)
	}
	return s
}

// A splitResult describes the point that a splitting leaves in dst.
type splitResult struct {
	phi, moved float64 // φ/β less its value at u, and ⟨z − u, B(z − u)⟩
	solved     bool
}

// solve takes steps until the subgradient has shrunk by the given factor, or for the
// given number of rounds.
func (s *splitting) solve(ctx context.Context, dst *slide.Point, q slide.Request, b slide.Solvable, reduction float64, rounds int) (splitResult, error) {
	best := splitResult{phi: math.Inf(1)}
	s.matrix = b
	s.chooseWeights()
	if !s.factor(q) {
		return best, nil
	}
	// If u is optimal, then this is the fixed point.
	kernel.Divide(s.w, q.G, s.shift, 0)
	kernel.Combine(s.w, 1, q.U.X, -1/q.Beta, s.w)

	s.progress = progress{}
	target := 0.0
	for step := range rounds * s.stepsPerRound() {
		if err := ctx.Err(); err != nil {
			return best, err
		}
		if !(kernel.Dot(s.w, s.w) <= math.MaxFloat64) {
			break
		}
		now, subgradient, err := s.evaluate(q)
		if err != nil {
			return best, err
		}
		if step == 0 { // S(z − u) is then the projected gradient
			target = reduction * reduction * s.rho * s.rho * s.squaredDistance(s.z, q.U.X)
		}
		length, pointLength := s.findStep()
		now.solved = (subgradient <= target || length <= roundingStep*pointLength) && !math.IsNaN(now.phi)
		if now.solved || now.phi < best.phi {
			best = now
			copy(dst.X, s.z)
			dst.Mix, dst.Penalty = nil, s.penalty
		}
		if now.solved {
			break
		}
		s.advance(q, step, length)
	}
	return best, nil
}

func (s *splitting) stepsPerRound() int { return s.anderson.stepChanges.Rows }

// advance chooses the next w, given the squared length of the step from this one.
func (s *splitting) advance(q slide.Request, step int, length float64) {
	p := &s.progress
	if p.extrapolated && !(length <= p.length) {
		copy(s.w, s.plain) // a plain step never lengthens the next
		s.anderson.reset()
		p.extrapolated = false
		return
	}
	p.length, p.extrapolated = length, false
	if step >= p.roundEnd {
		slow := step > 0 && length > goodRound*p.roundLength
		rebalanced := slow && s.rebalance(q)
		p.roundEnd, p.roundLength = step+s.stepsPerRound(), length
		copy(s.roundW, s.w)
		copy(s.roundZ, s.z)
		if rebalanced {
			return
		}
	}
	kernel.Axpy(s.w, -relaxation, s.step)
	copy(s.plain, s.w)
	p.extrapolated = s.anderson.extrapolate(s.w, s.scaled)
}

// chooseWeights takes B's own scales if the set can be projected on in them, and
// otherwise their geometric mean.
func (s *splitting) chooseWeights() {
	s.matrix.Scales(s.weights)
	least, most := math.Inf(1), 0.0
	for _, weight := range s.weights {
		if weight > 0 {
			least, most = min(least, weight), max(most, weight)
		}
	}
	if most == 0 {
		least, most = 1, 1
	}
	s.weighted = s.body.WeightedProx != nil && (most > least || s.body.Prox == nil)
	for i, weight := range s.weights {
		s.weights[i] = max(weight, least)
		if !s.weighted {
			s.weights[i] = math.Sqrt(least) * math.Sqrt(most)
		}
	}
}

// factor prepares the solves for the current ρ, which it raises if rounding has left
// B + S indefinite. It reports whether it succeeded.
func (s *splitting) factor(q slide.Request) bool {
	const attempts = 8
	s.anderson.reset()
	for range attempts {
		for i, weight := range s.weights {
			s.shift[i] = s.rho * weight
			s.steps[i] = 1 / (q.Beta * s.shift[i])
		}
		if s.matrix.Factor(s.shift) {
			return true
		}
		s.rho *= mostRebalance
	}
	s.rho = 1
	return false
}

// evaluate sets z, and leaves the subgradient in step. It also returns the subgradient's
// squared length.
func (s *splitting) evaluate(q slide.Request) (at splitResult, subgradient float64, err error) {
	s.env.OracleCalls++
	if s.weighted {
		err = s.body.WeightedProx(s.z, s.w, s.steps)
		s.penalty = s.body.penalty(s.z)
	} else {
		s.penalty, err = s.body.Prox(s.z, s.w, s.steps[0])
	}
	if err != nil {
		return at, 0, err
	}
	kernel.Residual(s.scaled, s.z, q.U.X)
	s.matrix.Apply(s.product, s.scaled)
	at.moved = max(0, kernel.Dot(s.scaled, s.product))
	at.phi = (kernel.Dot(q.G, s.scaled)+(s.penalty-q.U.Penalty))/q.Beta + at.moved/2
	kernel.Combine(s.step, 1/q.Beta, q.G, 1, s.product)
	for i, shift := range s.shift {
		e := s.step[i] + shift*(s.w[i]-s.z[i])
		s.step[i] = e
		subgradient += e / s.weights[i] * e
	}
	return at, subgradient, nil
}

// findStep turns the subgradient into the step, which it also leaves in scaled, in
// coordinates where the weights are 1. It returns the squared lengths of the step and of w.
func (s *splitting) findStep() (length, pointLength float64) {
	s.matrix.Solve(s.step)
	for i, weight := range s.weights {
		s.scaled[i] = math.Sqrt(weight) * s.step[i]
		pointLength += weight * s.w[i] * s.w[i]
	}
	return kernel.Dot(s.scaled, s.scaled), pointLength
}

func (s *splitting) squaredDistance(x, y []float64) (sum float64) {
	for i, weight := range s.weights {
		sum += weight * (x[i] - y[i]) * (x[i] - y[i])
	}
	return sum
}

// rebalance moves ρ halfway, in its logarithm, to where z and the multiplier S(w − z)
// would have changed equally over the last round (Applegate and others, 2021). It keeps
// both, and reports whether it changed ρ.
func (s *splitting) rebalance(q slide.Request) bool {
	primal := s.squaredDistance(s.z, s.roundZ)
	kernel.Residual(s.roundW, s.roundW, s.roundZ)
	kernel.Residual(s.roundZ, s.w, s.z)
	dual := s.squaredDistance(s.roundW, s.roundZ)
	change := min(max(math.Pow(dual/primal, 0.25), 1.0/mostRebalance), mostRebalance)
	if !(change > leastRebalance || change < 1.0/leastRebalance) {
		return false
	}
	old := s.rho
	s.rho *= change
	if !s.factor(q) {
		s.rho = old
		s.factor(q)
	}
	kernel.Combine(s.w, 1, s.z, old/s.rho, s.roundZ)
	return true
}
