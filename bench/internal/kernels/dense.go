package kernels

import (
	"errors"
	"fmt"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// shapes are those of the tall factors in completion: rows or columns of the data, by a block of vectors.
var shapes = [][2]int{{610, 90}, {9724, 90}, {24983, 100}, {70000, 24}, {70000, 70}}

func (b *bench) dense() error {
	b.table = harness.NewTable(b.w, "Dense products on one core.", "Dense product", "A", "GFLOP/s", "of peak", "of NumPy", b.threadsHeading())
	for _, shape := range shapes {
		n, k := b.size(shape[0]), shape[1]
		a, other, small, result := matrix(n, k), matrix(n, k), matrix(k, k), matrix(k, k)
		for _, p := range []struct {
			name, request string
			flops         int
			call          func(kernel.Threads)
		}{
			{"A × small", "product", 2 * n * k * k, func(t kernel.Threads) { t.Mul(other, 1, a, small, 0) }},
			{"AᵀB", "cross", 2 * n * k * k, func(t kernel.Threads) { t.TMul(result, 1, a, other, 0) }},
			{"AᵀA", "gram", n * k * (k + 1), func(t kernel.Threads) { t.Gram(result, a) }},
		} {
			seconds, relative, err := b.duel(p.request, n, k, func() { p.call(1) })
			if err != nil {
				return err
			}
			rate := float64(p.flops) / seconds
			err = b.row(p.name, fmt.Sprint(n, " × ", k), fmt.Sprintf("%.0f", rate/1e9), percent(rate/b.peak), relative, b.speedup(p.call))
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *bench) factorizations() error {
	b.table = harness.NewTable(b.w, "Small factorizations on one core.", "Factorization", "order", "ms", "speed of NumPy")
	orders := []int{100, 400}
	if b.Quick {
		orders = orders[:1]
	}
	for _, n := range orders {
		a, result, values := matrix(n, n), matrix(n, n), vector(n)
		kernel.Threads(1).Gram(a, matrix(2*n, n))
		var eigen factor.Eigen
		var failure error
		for _, f := range []struct {
			name, request string
			call          func()
		}{
			{"eigenvalues and vectors", "eigen", func() { failure = eigen.Symmetric(values, result, a) }},
			{"Cholesky", "cholesky", func() {
				result.CopyFrom(a)
				if !factor.Cholesky(result) {
					failure = errors.New("a definite matrix has no Cholesky factor")
				}
			}},
		} {
			seconds, relative, err := b.duel(f.request, 2*n, n, f.call)
			if err := errors.Join(err, failure, b.row(f.name, fmt.Sprint(n), fmt.Sprintf("%.3f", 1e3*seconds), relative)); err != nil {
				return err
			}
		}
	}
	return nil
}

// duel times our call and the peer's in turns, and returns our seconds and our speed as a share of its.
func (b *bench) duel(request string, rows, cols int, call func()) (seconds float64, relative string, err error) {
	seconds = b.fastest(call)
	if b.peer == nil {
		return seconds, harness.Absent, nil
	}
	first, err := b.peer.time(request, rows, cols, b.patience())
	if err != nil {
		return 0, "", errors.Join(b.ctx.Err(), err)
	}
	seconds = min(seconds, b.fastest(call))
	second, err := b.peer.time(request, rows, cols, b.patience())
	theirs := min(first, second)
	return seconds, harness.MarkLoss(percent(theirs/seconds), theirs < seconds), errors.Join(b.ctx.Err(), err)
}
