package risk

import (
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/quadratic"
	"github.com/cgs-go/cgs/linear/internal/design"
)

// How far coordinate descent must shrink the distance to the model's minimizer. Its sweeps
// read only the working set, so they cost less than the gradient of a further step.
const roughDescent, settledDescent = 0.03, 0.01

// suitsDescent reports whether coordinate descent can solve the slides on the subset: if the
// penalty is a sum over coefficients or small groups, with no radius to tie them together.
// Round a kink the curvature lies in a few rows, and its sweeps would crawl.
func (n *newton) suitsDescent(s design.Subset) bool {
	r := &n.region
	separable := r.Sparse && (r.Penalty > 0 || r.Box != nil) && r.LargestGroup <= quadratic.MaxGroup
	// Sweeps run on one thread, and copying sparse columns takes several passes. Only a path repays that.
	repaid := !n.Matrix.Sparse || r.Rough || n.HasCachedColumns()
	return separable && repaid && !n.Kinked() && !n.IsSmall() && n.HasColumnwise(s)
}

// descend solves p by coordinate descent. The radius and the intercept's interval only stand
// for what the penalty implies, so it need not keep to them.
func (n *newton) descend(p *quadratic.Problem, stop func() bool) (x []float64, moved float64) {
	h, columns := &n.hessian, &n.hessian.columnwise
	size := h.coefficients
	reduced := &quadratic.Problem{G: slices.Clone(p.G[:size]), U: p.U[:size], Beta: p.Beta, Set: p.Set}
	hasIntercept := len(p.U) > size && h.diagonal[size] > 0
	if hasIntercept {
		kernel.Axpy(reduced.G, -p.G[size], columns.Coupling)
	}
	extra := make([]float64, size)
	kernel.Residual(extra, h.diagonal[:size], h.ofRows[:size])

	solver := quadratic.Descent{Reduction: roughDescent, MaxSweeps: maxPasses, Shuffled: n.shuffled}
	if n.settled {
		solver.Reduction = settledDescent
	}
	x, moved = solver.Solve(reduced, columns, h.diagonal[:size], extra, stop)
	n.shuffled = solver.Shuffled
	n.Team.RowsRead += solver.Sweeps * n.Matrix.Rows
	n.products = max(leastProducts, n.sweepCost()*float64(solver.Sweeps))

	x = append(x, p.U[size:]...)
	if hasIntercept {
		own := -p.G[size] / (p.Beta * h.diagonal[size])
		x[size] += own - kernel.Dot(columns.Coupling, x[:size]) + kernel.Dot(columns.Coupling, p.U[:size])
		moved += h.diagonal[size] * own * own
	}
	return x, moved
}

// sweepCost is that of a sweep, against productCost. Dense columns suit the vector kernels.
func (n *newton) sweepCost() float64 {
	if n.Matrix.Sparse {
		return 1
	}
	return 0.5
}
