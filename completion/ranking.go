package completion

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// The lengths of the lists that a Ranking judges.
const (
	gainDepth   = 10
	recallDepth = 20
)

// Ranking says how well a model's recommendations find likes that it was not shown.
// Both measures are means over rows, from 0 for the worst to 1 for the best.
type Ranking struct {
	// NDCG is the normalized discounted cumulative gain of the first 10: a like in
	// place k adds 1/log₂(1 + k), and the sum is divided by the most that it could be.
	NDCG float64
	// Recall is the share of a row's likes that are among the first 20.
	Recall float64
	// Rows counts the rows that have a like to find.
	Rows int
}

// ScoreRanking judges the lists of Recommend by the likes among the test cells. For
// an Implicit model those are the values of at least Likes.MinValue, and for any
// other all the cells. A like in a column that the model does not know counts as
// missed. One in a cell that the model has seen is ignored, as no list holds it.
func (m *Model) ScoreRanking(test *Ratings) (Ranking, error) {
	if err := m.Validate(); err != nil {
		return Ranking{}, err
	}
	if err := test.validate(); err != nil {
		return Ranking{}, err
	}
	cells, _ := newGrid(test, false, 1)
	rows, columns := positions(test.RowIDs, m.RowIDs), positions(test.ColumnIDs, m.ColumnIDs)
	var wanted []rowLikes
	for t, i := range rows {
		likes := rowLikes{row: i}
		index, values := cells.row(t)
		for k, c := range index {
			j := int32(columns[c])
			_, seen := slices.BinarySearch(m.seen(i), j)
			if !seen && (m.Likes == nil || values[k] >= m.Likes.MinValue) {
				likes.columns = append(likes.columns, j)
			}
		}
		if len(likes.columns) > 0 {
			slices.Sort(likes.columns)
			wanted = append(wanted, likes)
		}
	}
	gain, recall := m.rankingSums(wanted, allThreads())
	count := float64(max(1, len(wanted)))
	return Ranking{NDCG: gain / count, Recall: recall / count, Rows: len(wanted)}, nil
}

// rowLikes are the columns, in order, that the list of a row should hold.
type rowLikes struct {
	row     int
	columns []int32
}

// rankingSums returns the sums over the rows of the two measures of a Ranking.
func (m *Model) rankingSums(wanted []rowLikes, threads kernel.Threads) (gain, recall float64) {
	rows := make([]int, len(wanted))
	for k, likes := range wanted {
		rows[k] = likes.row
	}
	gains, recalls := make([]float64, len(rows)), make([]float64, len(rows))
	threads.Split(len(rows), 64, func(_, lo, hi int) {
		m.eachRow(rows[lo:hi], func(k int, scores []float64) {
			likes := wanted[lo+k]
			gains[lo+k], recalls[lo+k] = likes.judge(topColumns(scores, m.seen(likes.row), recallDepth))
		})
	})
	for k := range rows {
		gain += gains[k]
		recall += recalls[k]
	}
	return gain, recall
}

// judge returns the two measures for one list.
func (l rowLikes) judge(list []int) (gain, recall float64) {
	discount := func(place int) float64 { return 1 / math.Log2(float64(place+2)) }
	var hits, ideal float64
	for place, j := range list {
		if _, liked := slices.BinarySearch(l.columns, int32(j)); !liked {
			continue
		}
		hits++
		if place < gainDepth {
			gain += discount(place)
		}
	}
	for place := range min(gainDepth, len(l.columns)) {
		ideal += discount(place)
	}
	return gain / ideal, hits / float64(len(l.columns))
}
