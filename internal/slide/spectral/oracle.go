package spectral

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/dense"
)

// apply is the loaded matrix if that is symmetric, and otherwise aᵀa.
func (w *workspace) apply(dst, x []float64) error {
	if w.Symmetric {
		w.threads.MulVec(dst, w.a, x)
		return nil
	}
	w.threads.MulVec(w.image, w.a, x)
	w.threads.TMulVec(dst, w.a, w.image)
	return nil
}

// findTop stores in guess the leading vector of the loaded matrix. An exact oracle also
// leaves in vectors as many as a vertex needs.
func (w *workspace) findTop(ctx context.Context) error {
	if !w.exact() {
		_, err := w.lanczos.Top(ctx, w.apply, w.guess, w.tolerance)
		return err
	}
	if err := w.decompose(func([]float64) int { return max(1, w.Spread) }); err != nil {
		return err
	}
	copy(w.guess, w.vectors.Row(0))
	return nil
}

// vertex is the oracle. Its answer is Radius·uvᵀ for the leading vectors of −g, or 0
// if that does no better. On a Fantope it is the projection on the leading space.
func (w *workspace) vertex(ctx context.Context, v, g []float64) (slide.Atom, error) {
	if err := w.load(g, -1); err != nil {
		return nil, err
	}
	if err := w.findTop(ctx); err != nil {
		return nil, err
	}
	if w.Spread > 1 {
		whole := kernel.Packed(w.Rows, w.Cols, v)
		w.threads.Gram(whole, w.vectors)
		kernel.Scale(v, w.Radius/float64(w.Spread))
		return dense.NewVertex(v, 0), nil
	}

	w.threads.MulVec(w.image, w.a, w.guess)
	atom := &outer{left: slices.Clone(w.guess), right: slices.Clone(w.guess)}
	rate, length := 0.0, 1.0
	if w.Symmetric {
		rate = kernel.Dot(w.image, w.guess)
	} else {
		rate = floats.Norm(w.image, 2)
		atom.left = slices.Clone(w.image)
		length = max(rate, tiny)
	}
	weight := w.Weight(w.unit * rate)
	kernel.Scale(atom.left, weight/length)
	atom.penalty = w.Penalty * weight
	if w.Cols > w.Rows {
		atom.left, atom.right = atom.right, atom.left
	}
	clear(v)
	atom.AddTo(v, 1)
	return atom, nil
}

// support is slide.Geometry.Support, from a proven upper bound on the leading value of −g.
func (w *workspace) support(ctx context.Context, g []float64, slack float64) (slide.Support, error) {
	if err := w.load(g, -1); err != nil || w.Radius == 0 {
		return slide.Support{}, err
	}
	rate, err := w.lanczos.Bound(ctx, w.apply, w.a.Cols, func(theta float64) float64 {
		if w.Symmetric {
			return slack / w.Radius / w.unit
		}
		return w.squaredSlack(theta, slack, w.unit)
	})
	if !w.Symmetric {
		rate = math.Sqrt(max(rate, 0))
	}
	return w.SupportAt(w.unit * rate), err
}

// outer is the atom left·rightᵀ.
type outer struct {
	left, right []float64
	penalty     float64
}

func (o *outer) Penalty() float64 { return o.penalty }

func (o *outer) Dot(g []float64) (sum float64) {
	n := len(o.right)
	for i, value := range o.left {
		sum += value * kernel.Dot(g[i*n:][:n], o.right)
	}
	return sum
}

func (o *outer) AddTo(x []float64, weight float64) {
	n := len(o.right)
	for i, value := range o.left {
		kernel.Axpy(x[i*n:][:n], weight*value, o.right)
	}
}
