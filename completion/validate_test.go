package completion

import "testing"

// The second candidate has four times the rank, and leads by 0.2%.
func TestRankMustEarnItsTimeOnlyOnManyCells(t *testing.T) {
	path := []PathPoint{
		{Kind: Rating, Penalty: 9, Error: 1},
		{Kind: Rating, Penalty: 3, Rank: 20, Error: 0.9},
		{Kind: Rating, Penalty: 2, Rank: 80, Error: 0.9 * 0.998},
	}
	for cells, wantRank := range map[int]int{50_000: 80, 1_000_000: 20, 100_000_000: 20} {
		var f fit
		f.result.Path, f.result.Entries = path, cells
		best := f.bestOfKind(Rating)
		if best.Rank != wantRank {
			t.Errorf("with %d cells the choice has rank %d, want %d", cells, best.Rank, wantRank)
		}
		if best != path[1] && best != path[2] {
			t.Errorf("with %d cells the choice %+v is not as it was measured", cells, best)
		}
	}
}
