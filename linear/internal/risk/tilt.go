package risk

import (
	"errors"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/loss"
)

// A tangent proves nothing if it has the least slope along a coordinate that nothing
// bounds. But each row's loss lies above a line of any slope that it takes somewhere. So
// the rows' slopes θ are tilted to θ − H·X·d, where d is the Newton step in those
// coordinates and H the rows' curvature. The sum of the tilted lines is flat along them,
// and near the optimum it is hardly lower than the tangent. In other words, the tilted
// slopes are a feasible point of the dual problem.

// MaxTilted is the most coordinates along which [Risk.Tilt] works. Their Hessian takes 128 MB.
const MaxTilted = 4096

// ErrNoOptimum reports a loss that falls for ever along the coordinates of a [Risk.Tilt].
var ErrNoOptimum = errors.New("no finite coefficients are optimal")

// Minorant is the affine function Value + ⟨Slopes, v − x⟩ of v, which nowhere exceeds the risk.
type Minorant struct {
	Value  float64
	Slopes []float64
	// Smoothed is about the Value that the same slopes have below the smoothed risk.
	Smoothed float64
}

// tangents holds the loss of every row and output to second order.
type tangents struct {
	margins, slopes []float64
	curvature       design.Curvature
	sums            loss.Sums
	gradient        []float64
	// rms is the root mean square of the slopes.
	rms float64
}

// Tilt returns a minorant at the point of [Risk.Latest] that has the wanted slopes along the
// given coordinates, which rise. It takes three passes, and returns nil if the point is too
// far from the optimum.
//
// A slope within the rounding of its own sum counts as exact. So columns that are
// dependent to twelve digits or more are taken to be exactly so.
func (r *Risk) Tilt(coordinates []int, wanted []float64) (*Minorant, error) {
	x := r.last.x
	t := r.tangentsAt(x, r.last.tau)
	target, ridge := make([]float64, len(x)), make([]float64, len(x))
	sums := r.complete(t.sums, ridge, x)
	excess := make([]float64, len(coordinates))
	for a, j := range coordinates {
		target[j] = wanted[a]
		excess[a] = t.gradient[j] + ridge[j] - wanted[a]
	}
	solved := solveSemidefinite(r.Gram(r.Subset(coordinates), r.Rows, t.curvature), slices.Clone(excess))
	decrement := kernel.Dot(solved, excess)
	step := make([]float64, len(x))
	for a, j := range coordinates {
		step[j] = -solved[a]
	}

	slopes := make([]float64, len(x))
	slack := r.tiltSlopes(slopes, t, step)
	if math.IsInf(slack, 1) {
		// A Newton step that gains nothing, and yet moves a margin far, heads for infinity.
		const nothing = 1e-5 // of one row's loss
		// Each such step divides the gain by e. So a little gain counts too once it has been
		// seen so often, and only rounding can have kept the steps from taking it.
		const little, often = 1e-3, 10
		gain := decrement * r.Count
		r.farTilts++
		if gain > little*t.sums.Loss {
			r.farTilts = 0
		}
		if r.levelsOff() && (gain <= nothing*t.sums.Loss || r.farTilts >= often) {
			return nil, ErrNoOptimum
		}
		return nil, nil
	}
	r.farTilts = 0
	const rounding = 1e-13 // of a mean, against the size of its terms
	kernel.Axpy(slopes, 1, ridge)
	for j, slope := range slopes {
		if math.Abs(slope-target[j]) <= rounding*t.rms*r.Magnitude(j/r.Outputs) {
			slopes[j] = target[j]
		}
	}
	if slices.ContainsFunc(coordinates, func(j int) bool { return slopes[j] != target[j] }) {
		return nil, r.Failure()
	}
	return &Minorant{Value: sums.Loss - slack, Slopes: slopes, Smoothed: sums.Smoothed - decrement}, r.Failure()
}

func (r *Risk) tangentsAt(x []float64, tau float64) *tangents {
	size := r.Matrix.Rows * r.Outputs
	t := &tangents{
		margins: make([]float64, size), slopes: make([]float64, size), gradient: make([]float64, len(x)),
		curvature: design.Curvature{Values: make([]float64, size), Coupled: r.coupled()},
	}
	const squares = len(sumList{}) // the place of the squared slopes in the totals
	totals := make([]float64, squares+1)
	r.Pass(t.gradient, totals, x, r.Rows, func(z, totals []float64, b design.Batch, scratch *design.Scratch) {
		b.Scatter(t.margins, z)
		batch := loss.Batch{Margins: z, Tau: tau, Exact: true}
		batch.Targets, batch.Curvature, batch.Base = r.Buffers(b, len(z), scratch)
		r.evaluate((*sumList)(totals), batch, b)
		b.Scatter(t.slopes, z)
		b.Scatter(t.curvature.Values, batch.Curvature)
		for e, slope := range z {
			totals[squares] += r.Weight(b, b.Rows[e/r.Outputs]) * slope * slope
		}
	})
	t.sums, t.rms = (*sumList)(totals).sums(), math.Sqrt(totals[squares])
	return t
}

// tiltSlopes changes each row's slopes as the step would, to first order. It stores the
// gradient that they add up to, and returns the mean of their loss.Loss.Slack.
func (r *Risk) tiltSlopes(gradient []float64, t *tangents, step []float64) float64 {
	slack := []float64{0}
	r.PassAlong(gradient, slack, step, r.Rows, func(z, slack []float64, b design.Batch, _ *design.Scratch) {
		t.curvature.Apply(z, b.Rows)
		for e, change := range z {
			i, k := b.Rows[e/r.Outputs], e%r.Outputs
			at := int(i)*r.Outputs + k
			if weight := r.Weight(b, i); weight > 0 {
				slack[0] += weight * r.loss.Slack(loss.Tilt{
					Margin: t.margins[at], Target: r.Target(i)[k%r.Width],
					Slope: t.slopes[at], Curvature: t.curvature.Values[at], Change: change,
				})
			}
			z[e] += t.slopes[at]
		}
	})
	return slack[0]
}

// solveSemidefinite returns a solution of h·x = b, in which the columns of h that depend
// on earlier ones have no part. It overwrites b.
func solveSemidefinite(h kernel.Dense, b []float64) []float64 {
	const dependent = 1e-14 // the share of a diagonal entry that rounding leaves of its squared pivot
	var cholesky quadratic.Cholesky
	var kept []int
	for j, entry := range quadratic.Diagonal(h) {
		kept = append(kept, j)
		cholesky.Push(gather(h.Row(j), kept), 0)
		if last := len(kept) - 1; !(cholesky.Pivot(last)*cholesky.Pivot(last) > dependent*entry) || entry <= 0 {
			cholesky.Remove(last)
			kept = kept[:last]
		}
	}
	part := gather(b, kept)
	cholesky.Solve(part)
	clear(b)
	for a, j := range kept {
		b[j] = part[a]
	}
	return b
}
