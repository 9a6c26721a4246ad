package completion

import (
	"math"
	"slices"
)

const (
	// One penalty is the one before times a whole power of notch, up to mostNotches. Whole
	// powers keep the path the same when rounding changes a rank by one.
	notch, mostNotches = 0.92, 5
	// Below popularRank a model only restates popularity, and its error tells nothing.
	popularRank = 3
	// Up to cheapRank, the search goes on after two candidates that are no better.
	cheapRank = 64
	// From costlyRank, it stops once a doubling of the rank has raised nDCG by less
	// than fadingGain. The next doubling then gained under 1% on MovieLens and Last.fm.
	costlyRank, fadingGain = 160, 0.03

	// weightRatio is that of one weight to the next, within these limits.
	weightRatio, leastLikeWeight, mostLikeWeight = 3, 0.3, 300
	// At a costly rank, a weight that beats the next larger by less than flatWeightGain
	// is taken to be at the peak, and the next smaller is not tried.
	flatWeightGain = 0.015
	// A penalty that grows as this power of 1 + w keeps the rank about the same.
	rankKeepingPower = 0.73
)

// affordableRank returns the highest rank that validation aims at. It keeps the factors
// within about 1 GB, and a step's eigenvalue problem within a second.
func affordableRank(rows, columns int) int {
	const floats, most = 1 << 27, 800
	return min(most, max(cheapRank, floats/(rows+columns)))
}

// nextImplicit chooses the candidates of the Implicit model. It first lowers the penalty
// at one weight, so that the rank about doubles each time. Then it varies the weight at
// about the best rank. Both matter little near their best, and a candidate costs as the
// square of its rank, so the steps are coarse.
func nextImplicit(path []PathPoint, mostRank int) (PathPoint, bool) {
	if path[len(path)-1].LikeWeight == path[0].LikeWeight {
		if c, ok := nextLikePenalty(path, mostRank); ok {
			return c, true
		}
	}
	return nextLikeWeight(path)
}

func nextLikePenalty(path []PathPoint, mostRank int) (PathPoint, bool) {
	n := len(path)
	last := path[n-1]
	c := PathPoint{Penalty: math.Pow(notch, mostNotches) * last.Penalty, Tuning: last.Tuning}
	if last.Penalty < pathDepth*path[0].Penalty {
		return PathPoint{}, false
	}
	if last.Rank < popularRank {
		return c, true
	}
	before := path[n-2]
	doublings := math.Log2(float64(last.Rank+1) / float64(before.Rank+1))
	telling := path[slices.IndexFunc(path, func(p PathPoint) bool { return p.Rank >= popularRank }):]
	sinceBest := len(telling) - 1 - bestOf(telling, 0)
	switch {
	case 3*last.Rank > 2*mostRank,
		sinceBest > 2, sinceBest > 0 && last.Rank > cheapRank,
		last.Rank >= costlyRank && gainOf(last, before) < fadingGain*doublings:
		return PathPoint{}, false
	}
	if doublings > 0 {
		notches := math.Round(math.Log(last.Penalty/before.Penalty) / math.Log(notch) / doublings)
		c.Penalty = math.Pow(notch, min(mostNotches, max(1, notches))) * last.Penalty
	}
	return c, true
}

// nextLikeWeight tries a larger weight than the best, and then a smaller one.
func nextLikeWeight(path []PathPoint) (PathPoint, bool) {
	best := path[1+bestOf(path[1:], 0)]
	if best.Rank == 0 {
		return PathPoint{}, false
	}
	for _, w := range []float64{best.LikeWeight * weightRatio, best.LikeWeight / weightRatio} {
		tried := slices.IndexFunc(path, func(p PathPoint) bool { return math.Abs(p.LikeWeight-w) < 1e-9*w })
		switch {
		case tried >= 0 && best.Rank >= costlyRank && gainOf(best, path[tried]) < flatWeightGain:
			return PathPoint{}, false
		case tried < 0 && leastLikeWeight <= w && w <= mostLikeWeight:
			penalty := best.Penalty * math.Pow((1+w)/(1+best.LikeWeight), rankKeepingPower)
			return PathPoint{Penalty: penalty, Tuning: Tuning{LikeWeight: w}}, true
		}
	}
	return PathPoint{}, false
}

// gainOf returns the share of p's nDCG by which that exceeds the other's.
func gainOf(p, other PathPoint) float64 { return (other.Error - p.Error) / (1 - p.Error) }
