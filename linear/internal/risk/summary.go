package risk

import (
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/loss"
)

// summary is a quadratic mean loss, held as its expansion about one point.
type summary struct {
	hessian hessian
	x, grad []float64
	value   float64
}

// Summarize lets a quadratic risk on a tall table find its gradients without reading
// the rows again, where that pays over a path of runs. Values far below the first lose
// digits that way, so it is not for a run that must prove its answer.
func (r *Risk) Summarize() {
	const tall = 4 // rows to a coordinate
	if r.summary != nil || !r.quadratic() || r.Count < tall*float64(r.Dim()) {
		return
	}
	s := r.Subset(everyNth(r.Dim(), 1))
	if !r.worthStoring(s, typicalProducts) {
		return
	}
	q := &summary{x: r.Null(), grad: make([]float64, r.Dim())}
	q.value = r.meanLoss(q.grad, q.x, r.Rows, 0, false).Loss
	q.hessian.build(r.Design, s, r.Rows, design.Curvature{}, 0, stored)
	r.summary = q
}

func (q *summary) gradient(grad, x []float64) loss.Sums {
	step := make([]float64, len(x))
	kernel.Residual(step, x, q.x)
	q.hessian.setRidge(Ridge{}) // The slide shares the matrix.
	q.hessian.apply(grad, step)
	value := q.value + kernel.Dot(step, q.grad) + kernel.Dot(step, grad)/2
	kernel.Axpy(grad, 1, q.grad)
	return loss.Sums{Loss: max(value, 0)}
}

// everyNth returns the multiples of n below limit.
func everyNth(limit, n int) []int {
	multiples := make([]int, limit/n)
	for k := range multiples {
		multiples[k] = k * n
	}
	return multiples
}
