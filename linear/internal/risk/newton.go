package risk

import (
	"context"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/linear/internal/design"
)

// newton is the slide in the Hessian's metric, on a working set of coordinates. It makes
// the default method a proximal Newton method. To save passes it keeps a Hessian for as
// long as that serves, and estimates it from a sample of a tall table's rows.
type newton struct {
	*Risk
	env      *slide.Env
	geometry slide.Geometry
	region   Region

	hessian hessian
	rows    expansion // at the start of the slide
	// staleness estimates the relative change of the curvature since hessian was built.
	staleness float64
	// settled means that the last step changed neither the curvature much nor the working set.
	settled bool
	// The Hessian is that of one row in thinning. maxThinning falls if the steps shrink slowly.
	thinning, maxThinning int
	// damping, up to 1, gives curvature to the rows that have little: see loss.Batch.Damping
	// and leastCurvature. It falls while whole steps succeed.
	damping float64

	active      *quadratic.ActiveSet
	ball        quadratic.Ball
	krylov      *quadratic.Krylov
	accelerated quadratic.Accelerated
	shuffled    bool    // whether coordinate descent has needed a random order
	products    float64 // that a slide needs if the Hessian is not stored; 0 until one is seen

	// The squared lengths of the last two steps, and the β of the last.
	moved, movedBefore, beta float64
	firstPull                float64 // pull at the start of the last step
	stepped                  bool    // in this run
}

const (
	// maxStaleness is the change of the curvature up to which a Hessian is kept. A step with it
	// still leaves only that share of the distance to the optimum.
	maxStaleness = 0.05
	// slowShrinkage is the ratio of two steps' squared lengths above which the Hessian is
	// taken to be too rough or too old.
	slowShrinkage = 1.0 / 3
	// A step with a β above shortenedStep multiplies the damping by dampingFactor, and any
	// other divides it, down to leastDamping.
	shortenedStep, dampingFactor, leastDamping = 1.5, 4, 1e-4
)

// reset forgets all that earlier steps have taught, and keeps the memory.
func (n *newton) reset(r *Risk) {
	*n = newton{
		Risk: r, rows: n.rows, active: n.active, krylov: n.krylov,
		damping: 1, maxThinning: math.MaxInt, staleness: math.Inf(1),
	}
}

// begin prepares for a run over the region.
func (n *newton) begin(region Region) {
	n.region, n.stepped = region, false
	n.moved, n.movedBefore = 0, 0
}

// Decrement returns the squared length, in the Hessian's metric, that the last step would
// have had if nothing had shortened it. That is about twice what it gained. Before the
// first step of a run it is +Inf.
func (r *Risk) Decrement() float64 {
	if !r.newton.stepped {
		return math.Inf(1)
	}
	return r.newton.moved * r.newton.beta * r.newton.beta
}

// Remaining estimates the Decrement of the next step. That of the last is scaled by how much
// the gradient's pull has fallen since, which it can tell under an ℓ1 or group penalty.
func (r *Risk) Remaining() float64 {
	n := &r.newton
	if !n.stepped || !(n.firstPull > 0) || n.beta > shortenedStep {
		return math.Inf(1)
	}
	g := r.last.grad
	if r.Ridge.Uniform > 0 {
		g = slices.Clone(g)
		r.Ridge.add(g, r.last.x[:r.Coefficients()])
	}
	return r.Decrement() * n.pull(r.last.x, g) / n.firstPull
}

// pull returns the squared norm of the least subgradient of the objective in the coefficients,
// each over its feature's deviation. It returns 0 if the region has no such simple measure.
func (n *newton) pull(x, g []float64) float64 {
	if !n.region.Rough || !n.region.Sparse || n.region.Penalty == 0 || n.region.Box != nil {
		return 0
	}
	return n.region.squaredExcess(x[:n.Coefficients()], g, n.Deviations(), n.Outputs)
}

// Stagnant reports whether the last step was hardly shorter than the one before it.
func (r *Risk) Stagnant() bool {
	return r.newton.movedBefore > 0 && r.newton.moved > slowShrinkage*r.newton.movedBefore
}

// prepare is slide.ObjectiveHooks.Newton. The curvature is that of the last gradient.
func (n *newton) prepare(_ context.Context, geometry slide.Geometry, x, g []float64, _ float64) (slide.Slider, error) {
	n.geometry = geometry
	if n.summary != nil {
		n.hessian, n.firstPull = n.summary.hessian, n.pull(x, g)
		return n, n.Failure()
	}
	n.review()
	if last := &n.last; !last.taken { // The next passes must not change it under the slide.
		n.rows, last.rows = last.rows, n.rows
		last.taken = true
	}
	w, g := x[:n.Coefficients()], g[:n.Coefficients()]
	curvature := design.Curvature{Values: n.rows.curvature, Coupled: n.coupled()}
	wanted, needed := n.region.working(w, g, n.newcomers())
	n.settled = n.staleness <= maxStaleness && subset(needed, n.hessian.Coordinates)
	n.firstPull = n.pull(x, g)
	if !n.settled || !n.keepHessian(curvature) {
		s := n.Subset(wanted)
		form := n.formFor(s)
		n.hessian.build(n.Design, s, n.thinned(s, form), curvature, n.leastCurvature(), form)
		n.staleness = 0
	}
	return n, n.Failure()
}

// newcomers returns the number of blocks that may always join a working set, since so few
// cost little. On a path, whose steps each take one slide if none is left out, it is more.
func (n *newton) newcomers() int {
	const fewest, most, rowsForEach = 100, 400, 5
	if !n.region.Rough || n.region.Groups != nil {
		return fewest
	}
	return min(max(int(n.Count/rowsForEach), fewest), most)
}

// formFor returns the form of Hessian that makes a slide on the subset cheapest.
func (n *newton) formFor(s design.Subset) form {
	descends := n.suitsDescent(s)
	products := n.products
	if products == 0 {
		products = typicalProducts
		if descends {
			products = leastProducts
		}
		// The Hessian's condition worsens as its coordinates come to outnumber the margins.
		const crowdingCost = 8
		products *= 1 + crowdingCost*min(1, math.Pow(float64(len(s.Coordinates))/(n.Count*float64(n.Outputs)), 2))
	}
	switch {
	case descends && n.OnPath() && s.Density < skippedRowShare*n.Entries():
		return byColumns
	case n.worthStoring(s, products):
		return stored
	case descends:
		return byColumns
	}
	return byRows
}

// keepHessian reports whether the Hessian can serve another step in its present form. An
// operator takes the new curvature at no cost. Columns are shared, and may have been reset.
func (n *newton) keepHessian(curvature design.Curvature) bool {
	h := &n.hessian
	return h.form == stored || h.form == byRows && n.formFor(h.Subset) == byRows && h.operator.Reweigh(curvature)
}

// leastCurvature keeps the metric positive where a model is so sure of itself, rightly or
// wrongly, that its curvature has vanished. It is far below any that matters.
func (n *newton) leastCurvature() float64 {
	const share = 1e-7
	if !n.levelsOff() {
		return 0
	}
	return share * n.damping * n.damping * min(1, n.last.Loss)
}

// review learns from the step that the loop has accepted.
func (n *newton) review() {
	if n.beta > shortenedStep {
		n.damping = min(1, n.damping*dampingFactor)
	} else {
		n.damping = max(leastDamping, n.damping/dampingFactor)
	}
	// Under a smoothing that keeps changing, the steps need not shrink.
	if n.Stagnant() && n.last.tau == 0 {
		n.maxThinning = max(1, n.thinning/2)
		if n.thinning > 1 || !n.quadratic() {
			n.staleness = math.Inf(1)
		}
	}
	n.movedBefore = n.moved
}

// thinned returns the rows to estimate the Hessian from: many for each coordinate, but no
// fewer than cost a good part of a gradient.
func (n *newton) thinned(s design.Subset, form form) design.Selection {
	const cheapShare = 0.25 // of a gradient's cost, below which a Gram matrix needs no thinning
	most := n.Count / design.EnoughRows(len(s.Coordinates))
	if form == stored {
		most = min(most, n.GramCost(s, n.coupled())/(cheapShare*productCost(n.Entries(), n.Outputs)))
	}
	if n.last.tau > 0 || form == byColumns {
		most = 1 // Round a kink, the curvature lies in a few rows. A column holds them all.
	}
	n.thinning = 1
	for float64(2*n.thinning) <= most && 2*n.thinning <= n.maxThinning {
		n.thinning *= 2
	}
	return n.Thin(s, n.thinning)
}

// Name implements slide.Slider.
func (*newton) Name() string { return "newton" }

// Slide implements slide.Slider. However it is solved, it counts as one projection.
func (n *newton) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
	n.env.OracleCalls++
	n.hessian.setRidge(n.Ridge)
	coordinates := n.hessian.Coordinates
	p := &quadratic.Problem{
		G: gather(q.G, coordinates), U: gather(q.U.X, coordinates), Beta: q.Beta,
		Set: n.region.Restrict(coordinates[:n.hessian.coefficients]), Lower: n.region.Lower, Upper: n.region.Upper,
	}
	x, moved, err := n.solve(p, func() bool { return ctx.Err() != nil || n.Failure() != nil })
	if err != nil {
		return slide.Move{}, err
	}
	copy(dst.X, q.U.X)
	for a, j := range coordinates {
		dst.X[j] = x[a]
	}
	n.record(moved, q.Beta)
	dst.Mix = nil
	if err := n.geometry.Settle(dst, true); err != nil {
		return slide.Move{}, err
	}
	return slide.Move{Squared: moved}, ctx.Err()
}

// record takes note of a step.
func (n *newton) record(moved, beta float64) {
	n.moved, n.beta, n.stepped = moved, beta, true
	switch {
	case n.quadratic():
	case n.last.Curvature > 0 && beta < 2:
		// These losses' curvature changes, relatively, by as much as the margins do.
		n.staleness += math.Sqrt(moved / n.last.Curvature)
	default:
		n.staleness = math.Inf(1)
	}
}

func gather(x []float64, coordinates []int) []float64 {
	part := make([]float64, len(coordinates))
	for a, j := range coordinates {
		part[a] = x[j]
	}
	return part
}

// subset reports whether the sorted list whole holds every element of part.
func subset(part, whole []int) bool {
	return !slices.ContainsFunc(part, func(j int) bool {
		_, found := slices.BinarySearch(whole, j)
		return !found
	})
}
