package semidefinite

import (
	"math"

	"github.com/cgs-go/cgs/internal/kernel"
)

// batchRows is the most rows that are moved together. Their products should stay in the
// first-level cache.
const batchRows = 64

const (
	// The k-th sweep over-relaxes by 2k/(k + relaxationLag), from 1 up to relaxationCap. That
	// suits the slowest modes that k sweeps can resolve. A lag of 16 takes twice the sweeps.
	relaxationLag = 2.5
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
	colors   [][]batch
	pulls    []kernel.Dense // scratch for each thread
	taken    int            // sweeps since the restart
	decrease float64        // of the objective in the last sweep
	stale    bool           // whether the point has moved since it was settled
	onSpan   kernel.Dense   // UᵀSU when it was
}

// batch is some rows of one color, with their entries off the objective's diagonal.
type batch struct {
	rows     []int32
	pattern  kernel.Pattern
	values   []float64
	decrease float64 // of the objective in the last sweep
}

func newSweeps(s *Solver) *sweeps {
	w := &sweeps{Solver: s, pulls: make([]kernel.Dense, max(1, s.threads))}
	full := s.linear.full.Pattern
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
	w.taken /= 2 // new columns bring fast modes back
	w.stale = true
	w.settle()
	for i := range w.pulls {
		w.pulls[i] = w.pulls[i].Resized(batchRows, w.at.u.Cols)
	}
}

func (w *sweeps) update() {}

// gap goes by the last decrease, since over-relaxation keeps the gradient long in directions
// that cost a bound nothing. Errors fall about as 1/k², so k times the k-th decrease is of
// their size.
func (w *sweeps) gap() float64 { return float64(w.taken) * max(0, w.decrease) }

func (w *sweeps) leastLoss() float64 { return w.gap() }

// The sweeps act on a small column as a power iteration, and a faster one than the oracle's.
func (*sweeps) needsOracle() bool { return false }

func (*sweeps) name() string { return "rows" }

// Each growth costs dozens of sweeps, and the loss of a bound on a large random graph falls
// only as the width to the power 1.5.
func (*sweeps) moreColumns(width int) int { return roundUpWidth(width) }

func (w *sweeps) slackOnSpan() kernel.Dense { return w.onSpan }

// settle forms SU a few thousand rows at a time, and so needs no second factor.
func (w *sweeps) settle() {
	const rowsAtOnce = 1 << 12
	if !w.stale {
		return
	}
	w.stale = false
	w.gradients++
	if w.matrix.values == nil {
		w.linear.adjoint(&w.matrix, 1, nil)
	}
	t, u := w.threads, w.at.u
	w.onSpan = kernel.NewDense(u.Cols, u.Cols)
	var product kernel.Dense
	for first := 0; first < u.Rows; first += rowsAtOnce {
		end := min(first+rowsAtOnce, u.Rows)
		rows := u.SliceRows(first, end)
		product = product.Resized(rows.Rows, u.Cols)
		t.SparseMul(product, 1, w.linear.full.SliceRows(first, end), w.matrix.values, u, 0)
		for k, group := range w.spheres.group[first:end] {
			shift := kernel.Dot(product.Row(k), rows.Row(k)) / w.spheres.traces[group]
			kernel.Axpy(product.Row(k), -shift, rows.Row(k))
			w.at.shifts[group] = shift
		}
		t.TMul(w.onSpan, 1, rows, product, 1)
	}
	// The shifts add up to the objective. This clears the rounding of the running sum.
	w.at.objective = kernel.Dot(w.at.shifts, w.spheres.traces)
}

func (w *sweeps) step(float64) (solved bool) {
	// A thread should have at least this many batches.
	const grain = 4
	w.taken++
	w.gradients++
	k := float64(w.taken)
	relaxation := min(relaxationCap, max(1, 2*k/(k+relaxationLag)))
	w.decrease = 0
	for _, batches := range w.colors {
		w.threads.Split(len(batches), grain, func(part, lo, hi int) {
			for b := lo; b < hi; b++ {
				w.move(&batches[b], w.pulls[part], relaxation)
			}
		})
		for b := range batches {
			w.decrease += batches[b].decrease
		}
	}
	w.at.objective -= w.decrease
	w.stale = true
	return false
}

// move improves the rows of a batch. Row u meets the objective only in 2⟨g, u⟩, where g is
// its row of the sparse product. The best u on its sphere is b, a negative multiple of g.
// The row becomes u + ω(b − u), put back on the sphere, which is nearer to b for any ω
// from 1 to 2.
func (w *sweeps) move(b *batch, pulls kernel.Dense, relaxation float64) {
	pulls = pulls.SliceRows(0, len(b.rows))
	kernel.Threads(1).SparseMul(pulls, 1, b.pattern, b.values, w.at.u, 0)
	// Short loops let the processor work on several rows at once.
	var gg, gu, ofU, ofG [batchRows]float64
	for k, i := range b.rows {
		g := pulls.Row(k)
		gg[k], gu[k] = kernel.Dot(g, g), kernel.Dot(g, w.at.u.Row(int(i)))
	}
	decrease := 0.0
	for k, i := range b.rows {
		if gg[k] == 0 {
			ofU[k] = 1
			continue
		}
		trace := w.spheres.traces[w.spheres.group[i]]
		cosine := gu[k] / math.Sqrt(trace*gg[k])
		past := relaxation - 1
		back := -1 / math.Sqrt(past*past+2*past*relaxation*cosine+relaxation*relaxation)
		ofU[k], ofG[k] = back*past, back*relaxation*math.Sqrt(trace/gg[k])
		decrease += 2 * (gu[k] - ofU[k]*gu[k] - ofG[k]*gg[k])
	}
	for k, i := range b.rows {
		u := w.at.u.Row(int(i))
		kernel.Combine(u, ofU[k], u, ofG[k], pulls.Row(k))
	}
	b.decrease = decrease
}
