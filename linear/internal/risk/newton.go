package risk

import (
	"context"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/loss"
)

// newton is the slide in the Hessian's metric, on a working set of coordinates.
type newton struct {
	*Risk
	region   Region
	geometry slide.Geometry
	hessian  hessian
	rows     expansion // at the start of the slide

	active      quadratic.ActiveSet
	ball        quadratic.Ball
	accelerated quadratic.Accelerated
	projections int
	products    float64 // that a slide needs if the Hessian is not stored

	// drift estimates the relative change of the curvature since hessian was built.
	drift float64
	// settled means that the last step changed neither the curvature much nor the working set.
	settled bool
	// caution is loss.Batch.Caution, and scales leastCurvature. It falls while whole steps succeed.
	caution float64
	// maxStride limits the thinning of the rows. It falls if the steps shrink slowly.
	maxStride, stride int
	// The squared lengths of the last two steps, and the β of the last.
	moved, movedBefore, beta float64
}

// Projections returns the number of projections and exact solves in all slides so far.
func (r *Risk) Projections() int { return r.newton.projections }

// Decrement returns the squared length, in the Hessian's metric, that the last step would
// have had if nothing had shortened it. That is about twice what it gained.
func (r *Risk) Decrement() float64 { return r.newton.moved * r.newton.beta * r.newton.beta }

// newtonSlide is slide.ObjectiveHooks.Newton. The curvature is that of the last gradient.
func (r *Risk) newtonSlide(_ context.Context, geometry slide.Geometry, x, g []float64, _ float64) (slide.Slider, error) {
	n := &r.newton
	n.geometry = geometry
	if r.summary != nil {
		n.hessian = r.summary.hessian
		return n, r.Failure()
	}
	n.review()
	if last := &r.last; !last.taken { // The next passes must not change it under the slide.
		n.rows, last.rows, last.taken = last.rows, n.rows, true
	}
	w, g := x[:r.Coefficients()], g[:r.Coefficients()]
	const maxDrift = 0.05
	curvature := design.Curvature{Values: n.rows.curvature, Coupled: r.coupled}
	n.settled = n.drift <= maxDrift && subset(n.region.working(w, g, 0), n.hessian.Coordinates)
	if h := &n.hessian; !n.settled || !h.explicit && (r.worthStoring(h.Subset, n.products) || !h.operator.Reweigh(curvature)) {
		const slack = 0.3
		s := r.Subset(n.region.working(w, g, slack))
		explicit := r.worthStoring(s, n.products)
		n.hessian.build(r.Design, s, n.thinned(s, explicit), curvature, r.ridge, r.leastCurvature(), explicit)
		n.drift = 0
	}
	return n, r.Failure()
}

// leastCurvature keeps the metric positive where a classifier is so sure of itself,
// rightly or wrongly, that its curvature has vanished.
func (r *Risk) leastCurvature() float64 {
	if _, ok := r.loss.(loss.Logistic); ok || r.coupled {
		return 1e-7 * r.newton.caution * r.newton.caution * min(1, r.last.Loss)
	}
	return 0
}

// begin prepares for a run over the region.
func (n *newton) begin(region Region) {
	n.region, n.moved, n.movedBefore = region, 0, 0
}

// review learns from the step that the loop has accepted.
func (n *newton) review() {
	if n.beta > 1.5 {
		n.caution = min(1, 4*n.caution)
	} else {
		n.caution = max(1e-4, n.caution/4)
	}
	if n.movedBefore > 0 && n.moved > n.movedBefore/3 && n.last.tau == 0 {
		// The steps shrink slowly, so the Hessian is too rough or too old.
		if n.maxStride = max(1, n.stride/2); n.stride > 1 || !n.quadratic() {
			n.drift = math.Inf(1)
		}
	}
	n.movedBefore = n.moved
}

// thinned returns the rows to estimate the Hessian from: few enough to cost about as
// much as a gradient, but many for each coordinate.
func (n *newton) thinned(s design.Subset, explicit bool) design.Selection {
	const rowsPerCoordinate, fewest = 150, 4000
	size := float64(len(s.Coordinates))
	share := n.Count / max(fewest, rowsPerCoordinate*size)
	if explicit {
		share = min(share, 4*n.GramCost(s, n.coupled)/productCost(n.Entries(), n.Outputs))
	}
	// Round a kink, the curvature lies in a few rows.
	if n.stride = 1; n.last.tau == 0 {
		for float64(2*n.stride) <= share && 2*n.stride <= n.maxStride {
			n.stride *= 2
		}
	}
	return n.Thin(s, n.stride)
}

// Name implements slide.Slider.
func (*newton) Name() string { return "newton" }

// Slide implements slide.Slider.
func (n *newton) Slide(ctx context.Context, dst *slide.Point, q slide.Request) (slide.Move, error) {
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
	n.moved, n.beta = moved, q.Beta
	switch {
	case n.quadratic():
	case n.last.Curvature > 0 && q.Beta < 2: // It changes about as much as the margins do.
		n.drift += math.Sqrt(moved / n.last.Curvature)
	default:
		n.drift = math.Inf(1)
	}
	dst.Mix = nil
	if err := n.geometry.Settle(dst, true); err != nil {
		return slide.Move{}, err
	}
	return slide.Move{Squared: moved}, ctx.Err()
}

func (n *newton) solve(p *quadratic.Problem, stop func() bool) (x []float64, moved float64, err error) {
	h, a := &n.hessian, &n.accelerated
	a.Reduction, a.MaxProducts = 0.1, 300
	if n.settled { // The model is now good enough to be worth solving well.
		a.Reduction = 0.01
	}
	if h.explicit {
		if x, moved = n.active.Solve(p, h.matrix, stop); x == nil {
			x, moved = n.ball.Solve(p, h.matrix)
		}
		if x != nil {
			n.projections++
			return x, moved, nil
		}
		a.Reduction, a.MaxProducts = 1e-3, 20000
	}
	x, moved, err = a.Solve(p, quadratic.Hessian{Apply: h.apply, Diagonal: h.diagonal, Ridge: n.ridge}, stop)
	n.projections += a.Products
	if !h.explicit {
		n.products = max(typicalProducts/2, float64(a.Products))
	}
	return x, moved, err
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
