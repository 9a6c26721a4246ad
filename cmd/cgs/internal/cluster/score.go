package cluster

import (
	"math"

	"github.com/cgs-go/cgs/completion"
)

// ScoreCells is Model.Score, where each rank holds the same rows of the model and
// of the test. It also counts the cells.
func (c *Cluster) ScoreCells(m *completion.Model, test *completion.Ratings) (rmse float64, cells, unseen int, err error) {
	if cells = len(test.Value); cells > 0 {
		rmse, unseen, err = m.Score(test)
	}
	if err = c.Agree(err); err != nil || c == nil {
		return rmse, cells, unseen, err
	}
	meanSquare, cells := c.mean(rmse*rmse, cells)
	return math.Sqrt(meanSquare), cells, Total(c, c.unseen(m, test)), nil
}

// ScoreRanking is Model.ScoreRanking, with the rows divided as for ScoreCells.
func (c *Cluster) ScoreRanking(m *completion.Model, test *completion.Ratings) (completion.Ranking, error) {
	own, err := m.ScoreRanking(test)
	if err = c.Agree(err); err != nil || c == nil {
		return own, err
	}
	var whole completion.Ranking
	whole.NDCG, whole.Rows = c.mean(own.NDCG, own.Rows)
	whole.Recall, _ = c.mean(own.Recall, own.Rows)
	return whole, nil
}

// unseen counts as Score does, but knows the columns that only other ranks observed.
func (c *Cluster) unseen(m *completion.Model, test *completion.Ratings) (count int) {
	inColumn := make([]float64, len(m.ColumnIDs))
	for _, j := range m.Seen {
		inColumn[j]++
	}
	c.world.Sum(inColumn)
	rows := observed(test.RowIDs, m.RowIDs, func(i int) bool { return m.SeenStart[i] < m.SeenStart[i+1] })
	columns := observed(test.ColumnIDs, m.ColumnIDs, func(j int) bool { return inColumn[j] > 0 })
	for e, i := range test.Row {
		if !rows[i] || !columns[test.Column[e]] {
			count++
		}
	}
	return count
}

// observed reports, for each id, whether it is known and has cells.
func observed(ids, known []string, hasCells func(int) bool) []bool {
	index, flags := indexOf(known), make([]bool, len(ids))
	for k, id := range ids {
		i, ok := index[id]
		flags[k] = ok && hasCells(i)
	}
	return flags
}

// mean joins the ranks' means, each of count things.
func (c *Cluster) mean(own float64, count int) (mean float64, total int) {
	total = Total(c, count)
	return Total(c, own*float64(count)) / float64(total), total
}
