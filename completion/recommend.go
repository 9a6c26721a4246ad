package completion

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Recommendation is a column with its predicted value.
type Recommendation struct {
	ColumnID string
	Value    float64
}

// Recommend returns the top columns that row i was not observed in, highest value
// first. A negative i stands for an unknown row, as in At. The model must be
// valid, as one from Fit is. Recommend may be called concurrently.
//
// An Implicit model gives a row of which it knows no like the most popular columns,
// with their popularity as the value.
func (m *Model) Recommend(i, top int) ([]Recommendation, error) {
	lists, err := m.RecommendEach([]int{i}, top)
	if err != nil {
		return nil, err
	}
	return lists[0], nil
}

// RecommendEach returns the list of Recommend for each of the rows. For dozens of
// rows or more, it is several times faster.
func (m *Model) RecommendEach(rows []int, top int) ([][]Recommendation, error) {
	if k := slices.IndexFunc(rows, func(i int) bool { return i >= len(m.RowIDs) }); k >= 0 {
		return nil, fmt.Errorf("there is no row %d in a model of %d rows", rows[k], len(m.RowIDs))
	}
	if top < 1 {
		return nil, fmt.Errorf("the number of recommendations is %d; it must be at least 1", top)
	}
	lists := make([][]Recommendation, len(rows))
	m.eachRow(rows, func(k int, scores []float64) {
		i := rows[k]
		best := topColumns(scores, m.seen(i), top)
		if !m.ranksByPopularity(i) {
			for _, j := range best {
				scores[j] = m.sum(i, j) // the bits that Predict gives
			}
			sortByScore(best, scores)
		}
		lists[k] = make([]Recommendation, len(best))
		for place, j := range best {
			lists[k][place] = Recommendation{m.ColumnIDs[j], m.entry(scores[j], j)}
		}
	})
	return lists, nil
}

// ranksByPopularity reports whether the model is Implicit and has no factors for row i.
func (m *Model) ranksByPopularity(i int) bool {
	rank := m.Factors.Rank()
	return m.Likes != nil && (i < 0 || !slices.ContainsFunc(m.Factors.U[i*rank:][:rank], func(u float64) bool { return u != 0 }))
}

// eachRow calls visit with each place k in rows, and the scores by which that row
// ranks the columns. They are its entries, less a constant. Visit may change them,
// but not keep them.
func (m *Model) eachRow(rows []int, visit func(k int, scores []float64)) {
	// A block of rows shares one pass over V. Its scores take at most 64 MB.
	const mostRows, mostScores = 96, 1 << 23
	f, rank := &m.Factors, m.Factors.Rank()
	height := max(1, min(len(rows), mostRows, mostScores/max(1, f.Columns)))
	coefficients, scores := kernel.NewDense(height, rank), kernel.NewDense(height, f.Columns)
	for first := 0; first < len(rows); first += height {
		block := rows[first:min(first+height, len(rows))]
		coefficients.Zero()
		for b, i := range block {
			for k := 0; k < rank && i >= 0; k++ {
				coefficients.Set(b, k, f.S[k]*f.U[i*rank+k])
			}
		}
		switch v := kernel.Packed(f.Columns, rank, f.V); {
		case rank == 0:
			scores.Zero()
		case height == 1:
			kernel.Threads(1).MulVec(scores.Row(0), v, coefficients.Row(0))
		default:
			scoreBlock(scores, coefficients, v)
		}
		for b, i := range block {
			if m.ranksByPopularity(i) {
				copy(scores.Row(b), m.Likes.Popularity)
			} else {
				kernel.Axpy(scores.Row(b), 1, m.ColumnOffsets)
			}
			visit(first+b, scores.Row(b))
		}
	}
}

// scoreBlock sets scores = coefficients·vᵀ. It forms the transpose, a piece at a time,
// since a product copies its second factor and v is far the larger.
func scoreBlock(scores, coefficients, v kernel.Dense) {
	const pieceRows = 480
	room := kernel.NewDense(min(pieceRows, v.Rows), coefficients.Rows)
	transposed := coefficients.Transposed()
	for lo := 0; lo < v.Rows; lo += pieceRows {
		hi := min(lo+pieceRows, v.Rows)
		piece := room.SliceRows(0, hi-lo)
		kernel.Threads(1).Mul(piece, 1, v.SliceRows(lo, hi), transposed, 0)
		scores.SliceCols(lo, hi).TransposeFrom(piece)
	}
}

// topColumns returns the columns of the highest scores, best first, without the
// excluded ones. It overwrites their scores.
func topColumns(scores []float64, excluded []int32, top int) []int {
	for _, j := range excluded {
		scores[j] = math.Inf(-1)
	}
	// Candidates are kept up to twice the number wanted, and then cut back.
	var best []int
	cutoff := math.Inf(-1)
	for j, score := range scores {
		if score <= cutoff {
			continue
		}
		best = append(best, j)
		if len(best)/2 >= top {
			sortByScore(best, scores)
			best = best[:top]
			cutoff = scores[best[top-1]]
		}
	}
	sortByScore(best, scores)
	return best[:min(top, len(best))]
}

// sortByScore puts the highest score first, and of equal ones the earlier column.
func sortByScore(columns []int, scores []float64) {
	slices.SortFunc(columns, func(a, b int) int { return cmp.Or(cmp.Compare(scores[b], scores[a]), a-b) })
}
