package linmap

import "github.com/cgs-go/cgs/internal/kernel"

// Product is the matrix Left·Rightᵀ, seen through a map. With a penalty it is a slide.Atom.
type Product struct {
	Map         Map
	Work        Work
	Left, Right kernel.Dense
}

// Coordinates stores the image of the matrix in dst.
func (p *Product) Coordinates(dst []float64) {
	if p.Left.Cols == 0 {
		clear(dst)
		return
	}
	p.Map.Apply(p.Work, dst, p.Left, p.Right)
}

// Dot returns ⟨g, 𝒜(Left·Rightᵀ)⟩, as ⟨𝒜*(g)·Right, Left⟩. Calls may be concurrent.
func (p *Product) Dot(g []float64) float64 {
	if p.Left.Cols == 0 {
		return 0
	}
	image := kernel.NewDense(p.Left.Rows, p.Left.Cols)
	p.Map.Adjoint(Work{Threads: 1}, g).Mul(image, 1, p.Right, 0)
	sum := 0.0
	for i := range image.Rows {
		sum += kernel.Dot(image.Row(i), p.Left.Row(i))
	}
	return sum
}

// AddTo adds weight times the image of the matrix to x.
func (p *Product) AddTo(x []float64, weight float64) {
	image := make([]float64, len(x))
	p.Coordinates(image)
	p.Work.Threads.Axpy(x, weight, image)
}
