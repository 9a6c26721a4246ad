package sweep

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/lowrank"
)

// snapshot is a matrix with its offsets, as Left·Rightᵀ. The first columns of each are the
// offset lanes. It implements slide.Atom.
type snapshot struct {
	linmap.Product
	owner *Factors
	// norm is ‖Z‖*, and penalty all that is added to the loss.
	norm, penalty float64
}

// snapshot copies the current point, which must be balanced for its penalty to be right.
func (f *Factors) snapshot() *snapshot {
	point := f.pointOf(f.rows.lanes(f.rank()), f.columns.lanes(f.rank()))
	point.norm = floats.Sum(f.singular)
	rows, columns := f.rows.now.offsets, f.columns.now.offsets
	point.penalty = f.penalty*point.norm +
		f.rows.ridge/2*f.Total(kernel.Dot(rows, rows)) + f.columns.ridge/2*kernel.Dot(columns, columns)
	return point
}

func (f *Factors) pointOf(left, right kernel.Dense) *snapshot {
	return &snapshot{Product: linmap.Product{Map: f.cellMap(), Work: f.work(), Left: left, Right: right}, owner: f}
}

// lanes returns every row as it meets the cells.
func (s *side) lanes(rank int) kernel.Dense {
	lanes := kernel.NewDense(s.size(), offsetLanes+rank)
	s.fillLanes(lanes)
	return lanes
}

func (s *side) fillLanes(dst kernel.Dense) {
	s.Threads.Split(s.size(), rowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			s.lanesOf(dst.Row(i), i, dst.Cols-offsetLanes)
		}
	})
}

func (p *snapshot) Penalty() float64 { return p.penalty }

// factors returns those of the matrix alone.
func (p *snapshot) factors() (left, right kernel.Dense) {
	return p.Left.SliceCols(offsetLanes, p.Left.Cols), p.Right.SliceCols(offsetLanes, p.Right.Cols)
}

func (p *snapshot) offsets() (rows, columns []float64) {
	rows, columns = make([]float64, p.Left.Rows), make([]float64, p.Right.Rows)
	for i := range rows {
		rows[i] = p.Left.At(i, p.owner.rows.lane)
	}
	for j := range columns {
		columns[j] = p.Right.At(j, p.owner.columns.lane)
	}
	return rows, columns
}

// matrix returns the singular value decomposition of the matrix alone.
func (p *snapshot) matrix() (*lowrank.Matrix, error) {
	f := p.owner
	left, right := p.factors()
	singular, toLeft, toRight, err := balancing(f.rows.gram(left), f.columns.gram(right))
	if err != nil {
		return nil, err
	}
	rank := len(singular)
	m := &lowrank.Matrix{
		Rows: left.Rows, Columns: right.Rows, S: singular,
		U: kernel.Floats(left.Rows * rank), V: kernel.Floats(right.Rows * rank),
	}
	scaleRows(toLeft, powers(singular, -0.5))
	scaleRows(toRight, powers(singular, -0.5))
	f.Threads.MulT(kernel.Packed(m.Rows, rank, m.U), 1, left, toLeft, 0)
	f.Threads.MulT(kernel.Packed(m.Columns, rank, m.V), 1, right, toRight, 0)
	return m, nil
}
