package completion

import (
	"math"
	"testing"
)

// The search runs here on made-up curves, whose rank and nDCG depend on the penalty per
// unit of (1 + w)^0.73, as those of real likes about do.
func TestImplicitSearch(t *testing.T) {
	const mostRank = 400
	peakAt := func(best float64) func(rank float64) float64 {
		return func(rank float64) float64 { return 0.1 + 0.2*math.Exp(-math.Pow(math.Log((rank+1)/best), 2)/6) }
	}
	steps := func(edges ...float64) func(x float64) float64 {
		return func(x float64) (rank float64) {
			for k := 0; k < len(edges) && x < edges[k]; k += 2 {
				rank = edges[k+1]
			}
			return rank
		}
	}
	powerLaw := func(x float64) float64 { return math.Floor(math.Pow(x/0.3, -3)) + steps(1, 1)(x) }
	for _, c := range []struct {
		name              string
		rank, gain        func(float64) float64
		weight, low, high float64 // the best weight, and the range of good ranks
	}{
		{"a power law", powerLaw, peakAt(100), 3, 60, 170},
		{"a larger weight", powerLaw, peakAt(30), 27, 18, 50},
		{"a smaller weight", powerLaw, peakAt(30), 1, 18, 50},
		{"still rising at the limit", powerLaw, peakAt(5000), 3, 150, 399},
		{"equal clusters, then noise", steps(1, 1, 0.5, 100, 0.2, 5000), peakAt(100), 3, 100, 100},
		{"clusters just above the noise", steps(1, 1, 0.62, 50, 0.5, 5000), peakAt(50), 3, 50, 50},
		{"noise alone", steps(1, 1, 0.2, 5000), func(float64) float64 { return 0.1 }, 3, 0, 0},
	} {
		path := []PathPoint{{Penalty: math.Pow(4, rankKeepingPower), Error: 0.9, Tuning: Tuning{LikeWeight: 3}}}
		for p, ok := nextImplicit(path, mostRank); ok && len(path) < 30; p, ok = nextImplicit(path, mostRank) {
			rank := min(mostRank, c.rank(p.Penalty/math.Pow(1+p.LikeWeight, rankKeepingPower)))
			p.Rank, p.Error = int(rank), 1-c.gain(rank)*(1-0.02*math.Pow(math.Log(p.LikeWeight/c.weight), 2))
			if p.Rank == mostRank {
				p.Error = 1
			}
			path = append(path, p)
		}
		best := path[bestOf(path, 1e-9)]
		if rank := float64(best.Rank); len(path) > 18 || best.LikeWeight != c.weight || rank < c.low || rank > c.high {
			t.Errorf("%s: chose %+v from %+v", c.name, best, path)
		}
	}
}
