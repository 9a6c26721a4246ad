package semidefinite

import (
	"context"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/eigen"
	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// hopelessShare gives up a proof once the eigenvalue has used this share of the room.
	// What is left would take too many Lanczos steps.
	hopelessShare = 0.85
	// roughShare is the slack of a bound that is only for the report, as a share of the
	// eigenvalue.
	roughShare = 0.5
	// failedSlack is the slack of a proof that has failed, as a multiple of the eigenvalue.
	// The steps that it takes to reach sharpen the direction that was missed.
	failedSlack = 10
	// safeShare of the room that is left goes to a proof. The rest is for rounding.
	safeShare = 0.99
	// firstForecastShare leaves a proof most of the room, which makes it short.
	firstForecastShare = 0.5
	// cautionFactor lowers that share after each proof that fails.
	cautionFactor = 0.3
	// U lacks a direction if narrowShare of the room is lost beyond expectedMargin times
	// what the steps have left undone. Columns that are added too soon cost time and memory.
	narrowShare, expectedMargin = 0.65, 1.5
	// Forecasts are at least forecastSteps apart, and between leastWait and mostWait times
	// the steps so far.
	forecastSteps       = 5
	leastWait, mostWait = 0.06, 0.25
	// Rough bounds, for the progress and for a run that is interrupted, come at step
	// firstReport, and then whenever the steps have doubled.
	firstReport = 500
	// weightFloor is the least weight of a group, as a share of the mean.
	weightFloor = 0.1
)

// certificate is the best bound so far, and says when to seek another.
type certificate struct {
	lanczos eigen.Lanczos
	bound   float64
	// dual proves the bound, and ray the last Support.
	dual, ray *Dual
	// The next forecast is not before step forecastAt, and leads to a proof if it needs at
	// most forecastShare of the room. The next rough bound is at step reportAt.
	forecastAt, reportAt int
	forecastShare        float64
	// feasible means that the point is so near the constraints that only a bound is lacking.
	feasible bool
	// missed is what a proof has found, if one has failed since the width was last reviewed.
	missed []float64

	scales, scaled []float64 // of the last proof: W^(−½), and the entries of its operator
}

// Dual returns the proof of the best bound, or that of the last Support if ray is set. It
// is nil if there is none.
func (s *Solver) Dual(ray bool) *Dual {
	if ray {
		return s.ray
	}
	return s.dual
}

func (s *Solver) newDual(weights, shifts []float64) *Dual {
	d := &Dual{Multipliers: make([]float64, len(weights)), Shifts: shifts}
	kernel.Divide(d.Multipliers, weights, s.linear.norms, 0)
	return d
}

// Bound implements slide.Subproblem. A proof can cost as much as a hundred steps, so it is
// tried only after two cheaper tests: of the descent's own estimate, and of a forecast.
func (s *Solver) Bound(ctx context.Context, needed float64) (float64, error) {
	s.feasible = !math.IsInf(needed, 1)
	if math.IsInf(needed, -1) || s.steps == s.reportAt {
		s.reportAt *= 2
		s.descent.settle()
		_, err := s.prove(ctx, func(loss float64) float64 { return roughShare * math.Abs(loss) })
		return s.bound, err
	}
	if !s.feasible || s.steps < s.forecastAt {
		return s.bound, nil
	}
	// room is what the eigenvalue may take from the Lagrangian.
	at := s.at
	room := at.objective + kernel.Dot(at.next, at.values) - s.augmentation.Support(at.next) - s.rounding(at.shifts) - needed
	if !(room > 0) || s.descent.leastLoss() > s.forecastShare*room {
		return s.bound, nil
	}
	s.descent.settle()
	forecast, err := s.forecastLoss()
	// The loss falls about as 1/steps², so this waits for half of the steps that seem to be left.
	wait := (math.Sqrt(max(1, forecast/(s.forecastShare*room))) - 1) / 2
	s.forecastAt = s.steps + max(forecastSteps, int(float64(s.steps)*min(max(wait, leastWait), mostWait)))
	if err != nil || forecast > s.forecastShare*room {
		return s.bound, err
	}
	err = s.proveWithin(ctx, room, max(forecast, s.descent.leastLoss()))
	return s.bound, err
}

// proveWithin seeks a bound that loses at most the room, and is expected to lose less. If it
// fails, it decides whether the cure is more steps or more columns.
func (s *Solver) proveWithin(ctx context.Context, room, expected float64) error {
	var found float64 // the loss that Lanczos has seen
	loss, err := s.prove(ctx, func(loss float64) float64 {
		found = loss
		if loss > hopelessShare*room {
			return failedSlack * loss
		}
		return safeShare * (room - loss)
	})
	if err != nil || loss <= room {
		return err
	}
	s.forecastShare *= cautionFactor
	if found-expectedMargin*expected > narrowShare*room {
		s.missed = s.leader()
	}
	return nil
}

// prove seeks a bound at a settled point, and returns by how much that is below the Lagrangian.
func (s *Solver) prove(ctx context.Context, slack func(loss float64) float64) (loss float64, err error) {
	at := s.at
	shifts := slices.Clone(at.shifts)
	if err := s.lowerShifts(ctx, &s.matrix, shifts, slack); err != nil {
		return 0, err
	}
	least := kernel.Dot(shifts, s.spheres.traces)
	if bound := least - s.augmentation.Support(at.next) - s.rounding(shifts); bound > s.bound {
		s.bound, s.dual = bound, s.newDual(at.next, shifts)
	}
	return kernel.Dot(at.shifts, s.spheres.traces) - least, nil
}

// rounding returns what a bound with these shifts gives up for the rounding of its terms,
// which can be far larger than it is, and for the error of the last group's trace.
func (s *Solver) rounding(shifts []float64) float64 {
	const unit = 0x1p-50
	trace := s.spheres.trace
	terms := math.Sqrt(kernel.Dot(s.at.next, s.at.next)) * trace
	for group, shift := range shifts {
		terms += math.Abs(shift) * s.spheres.traces[group]
	}
	return unit*terms + s.problem.TraceError*math.Abs(shifts[len(shifts)-1])*trace
}

// leader returns the direction in which the last proof found the dual slack lowest.
func (s *Solver) leader() []float64 {
	leader := s.lanczos.Leaders().Row(0)
	for i := range leader {
		leader[i] *= s.scales[i]
	}
	return leader
}

// forecastLoss returns the trace times the size of the least eigenvalue that the dual slack
// has within the span of U. The slowest columns of U follow the lowest eigenvectors, so this
// is near the truth unless U is too narrow.
func (s *Solver) forecastLoss() (float64, error) {
	// The ridge keeps a column that is only rounding from counting as a direction.
	const ridge = 1e-13
	t, u, k := s.threads, s.at.u, s.at.u.Cols
	gram, inverse, slack, half := kernel.NewDense(k, k), kernel.NewDense(k, k), kernel.NewDense(k, k), kernel.NewDense(k, k)
	t.Gram(gram, u)
	for c := range k {
		gram.Set(c, c, gram.At(c, c)+ridge*s.spheres.trace)
	}
	if !factor.Cholesky(gram) {
		return 0, nil
	}
	// With UᵀU = LLᵀ, these are the eigenvalues of −L⁻¹(UᵀSU)L⁻ᵀ.
	factor.InvertLower(inverse, gram)
	t.Mul(half, -1, inverse, s.descent.slackOnSpan(), 0)
	t.MulT(slack, 1, half, inverse, 0)
	value, err := s.eigen.Largest(slack)
	return value * s.spheres.trace, err
}

// Support implements slide.Subproblem.
func (s *Solver) Support(ctx context.Context, weights []float64, slack float64) (float64, error) {
	var matrix symmetric
	s.linear.adjoint(&matrix, 0, weights)
	u := s.at.u
	product := packed(kernel.Dense{}, u.Rows, u.Cols)
	s.linear.multiply(product, &matrix, u)
	shifts := make([]float64, len(s.spheres.traces))
	s.spheres.project(product, u, shifts)
	err := s.lowerShifts(ctx, &matrix, shifts, func(loss float64) float64 { return max(slack, roughShare*loss) })
	s.ray = s.newDual(weights, shifts)
	return kernel.Dot(shifts, s.spheres.traces), err
}

// lowerShifts changes the shifts so that the matrix, less them on its diagonal, is proven
// positive semidefinite. ⟨shifts, traces⟩ is then a lower bound on ⟨matrix, X⟩ over the
// set. Slack says how much may be given away, given how much is known to be lost.
//
// With S for the matrix less the shifts and W for the groups' weights, Lanczos finds a β
// above the eigenvalues of −W^(−½)·S·W^(−½), and so S + βW is positive semidefinite.
func (s *Solver) lowerShifts(ctx context.Context, matrix *symmetric, shifts []float64, slack func(loss float64) float64) error {
	s.env.OracleCalls++
	weights := s.groupWeights(matrix, shifts)
	lossPerUnit := kernel.Dot(weights, s.spheres.traces)
	beta, err := s.lanczos.Bound(ctx, s.scaledSlack(matrix, shifts, weights), s.problem.order(), func(theta float64) float64 {
		return slack(theta*lossPerUnit) / lossPerUnit
	})
	kernel.Axpy(shifts, -beta, weights)
	return err
}

// groupWeights returns a positive weight for each group: about the mean size of the dual
// slack's diagonal there. Scaling by them keeps a few heavy rows from spreading the spectrum.
func (s *Solver) groupWeights(matrix *symmetric, shifts []float64) []float64 {
	weights := make([]float64, len(shifts))
	total := 0.0
	for i, group := range s.spheres.group {
		size := math.Abs(matrix.values[s.linear.diagonal[i]] - shifts[group])
		weights[group] += size / float64(s.spheres.sizes[group])
		total += size
	}
	floor := weightFloor * total / float64(s.problem.order())
	if floor == 0 {
		floor = 1
	}
	for group := range weights {
		weights[group] += floor
	}
	return weights
}

// scaledSlack returns the operator −W^(−½)·S·W^(−½).
func (s *Solver) scaledSlack(matrix *symmetric, shifts, weights []float64) eigen.Operator {
	full, ones := s.linear.full.Pattern, slices.Clone(s.problem.Ones)
	scales := make([]float64, full.Rows)
	s.scales = scales
	for i, group := range s.spheres.group {
		scales[i] = 1 / math.Sqrt(weights[group])
	}
	values := append(s.scaled[:0], matrix.values...)
	s.scaled = values
	for i, group := range s.spheres.group {
		values[s.linear.diagonal[i]] -= shifts[group]
		for entry := full.Start[i]; entry < full.Start[i+1]; entry++ {
			values[entry] *= -scales[i] * scales[full.Index[entry]]
		}
	}
	for i := range ones {
		ones[i] *= scales[i]
	}
	return func(dst, x []float64) error {
		s.env.Passes++
		s.threads.SparseMulVec(dst, full, values, x)
		if matrix.ones != 0 {
			kernel.Axpy(dst, -matrix.ones*kernel.Dot(ones, x), ones)
		}
		return nil
	}
}
