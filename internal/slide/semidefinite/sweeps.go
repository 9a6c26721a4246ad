package semidefinite

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// batchRows is the most rows that are moved together. Their products should stay in
	// the first-level cache.
	batchRows = 64
	// The k-th sweep over-relaxes by 2k/(k + relaxationLag), but at least 1. That is the
	// best factor for the slowest modes that k sweeps can resolve.
	relaxationLag = 3
	relaxationCap = 1.98
)

// sweeps is the descent for a problem that fixes X's diagonal and nothing else, as
// max-cut does. The best value of one row of U, given the others, is then known in closed
// form (Wang, Chang and Kolter, 2017). Each row in turn goes past that value, as in
// successive over-relaxation. A sweep costs one sparse product, gains about as much as an
// L-BFGS step, and needs no memory beside U.
type sweeps struct {
	*Solver
	// colors divides the rows so that no two of one color share a cell. So they can be
	// moved at the same time, and the result does not depend on the threads.
	colors [][]batch
	pulls  []kernel.Dense // scratch for each thread
	taken  int            // sweeps since the restart
	stale  bool           // whether the point has moved since it was differentiated
}

// batch is some rows of one color, with their entries off the objective's diagonal.
type batch struct {
	rows    []int32
	pattern kernel.Pattern
	values  []float64
	// The last sweep changed the objective by change, and met gradients whose squared
	// lengths add up to squares.
	change, squares float64
}

func newSweeps(s *Solver) *sweeps {
	w := &sweeps{Solver: s, pulls: make([]kernel.Dense, max(1, s.env.Threads))}
	full := s.linear.full
	// All the batches share one pattern, in which the rows are sorted by color.
	start := make([]int, 1, full.Rows+1)
	index := make([]int32, 0, len(full.Index)-full.Rows)
	values := make([]float64, 0, cap(index))
	colors := colorRows(full)
	for color := range colors.Rows {
		var batches []batch
		for first := colors.Start[color]; first < colors.Start[color+1]; first += batchRows {
			rows := colors.Index[first:min(first+batchRows, colors.Start[color+1])]
			for _, i := range rows {
				for entry := full.Start[i]; entry < full.Start[i+1]; entry++ {
					if j := full.Index[entry]; j != i {
						index = append(index, j)
						values = append(values, s.linear.objective[s.linear.cellOf[entry]])
					}
				}
				start = append(start, len(index))
			}
			pattern := kernel.Pattern{Rows: len(rows), Cols: full.Cols, Start: start[first:], Index: index}
			batches = append(batches, batch{rows: rows, pattern: pattern, values: values})
		}
		w.colors = append(w.colors, batches)
	}
	return w
}

// colorRows gives each row the first color that none of its neighbors has, and returns the
// rows of each color.
func colorRows(full kernel.Pattern) kernel.Pattern {
	color := make([]int32, full.Rows)
	var takenFor []int // the last row that found each color on a neighbor
	for i := range full.Rows {
		for _, j := range full.Index[full.Start[i]:full.Start[i+1]] {
			if int(j) < i {
				takenFor[color[j]] = i
			}
		}
		for int(color[i]) < len(takenFor) && takenFor[color[i]] == i {
			color[i]++
		}
		if int(color[i]) == len(takenFor) {
			takenFor = append(takenFor, -1)
		}
	}
	return kernel.PatternOf(len(takenFor), full.Rows, func(visit func(color, row int32)) {
		for i, c := range color {
			visit(c, int32(i))
		}
	}, nil)
}

func (w *sweeps) restart() {
	w.taken /= 2
	w.stale = true
	w.settle()
	for i := range w.pulls {
		w.pulls[i] = w.pulls[i].Resized(batchRows, w.at.u.Cols)
	}
}

func (w *sweeps) update() {}

// Over-relaxation keeps the gradient long in directions that cost a bound nothing.
func (*sweeps) overstatement() float64 { return 100 }

func (*sweeps) name() string { return "rows" }

func (w *sweeps) settle() {
	if !w.stale {
		return
	}
	w.stale = false
	w.differentiate(w.at)
	// The shifts add up to the objective. This clears the rounding of the running sum.
	w.at.objective = kernel.Dot(w.at.shifts, w.spheres.traces)
	w.at.value = w.at.objective
}

func (w *sweeps) step(float64) (solved bool) {
	// A thread should have at least this many batches.
	const grain = 4
	w.taken++
	w.gradients++
	k := float64(w.taken)
	relaxation := min(relaxationCap, max(1, 2*k/(k+relaxationLag)))
	squares := 0.0
	for _, batches := range w.colors {
		w.env.Threads.Split(len(batches), grain, func(part, lo, hi int) {
			for b := lo; b < hi; b++ {
				w.move(&batches[b], w.pulls[part], relaxation)
			}
		})
		for b := range batches {
			w.at.objective += batches[b].change
			squares += batches[b].squares
		}
	}
	w.at.value, w.at.slope, w.stale = w.at.objective, math.Sqrt(squares), true
	return false
}

// move improves the rows of a batch. Row u meets the objective only in 2⟨g, u⟩, where g is
// its row of the sparse product. The best u on its sphere is b, a negative multiple of g.
// The row becomes u + ω(b − u), put back on the sphere, which is nearer to b for any ω
// from 1 to 2.
func (w *sweeps) move(b *batch, pulls kernel.Dense, relaxation float64) {
	pulls = pulls.SliceRows(0, len(b.rows))
	kernel.Threads(1).SparseMul(pulls, 1, b.pattern, b.values, w.at.u, 0)
	var change, squares float64
	for k, i := range b.rows {
		u, g := w.at.u.Row(int(i)), pulls.Row(k)
		gg, gu := kernel.Dot(g, g), kernel.Dot(g, u)
		if gg == 0 {
			continue
		}
		trace := w.spheres.traces[w.spheres.group[i]]
		ofU, ofG := 1-relaxation, -relaxation*math.Sqrt(trace/gg)
		back := math.Sqrt(trace / (ofU*ofU*trace + 2*ofU*ofG*gu + ofG*ofG*gg))
		kernel.Combine(u, back*ofU, u, back*ofG, g)
		change += 2 * (back*(ofU*gu+ofG*gg) - gu)
		squares += max(0, gg-gu*gu/trace)
	}
	b.change, b.squares = change, squares
}
