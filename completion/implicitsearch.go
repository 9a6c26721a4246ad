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

// affordableRank returns the rank at which validation gives a candidate up. A step costs
// some twenty times (rows + columns)·rank² operations, so this keeps it to seconds.
func affordableRank(rows, columns int) int {
	const work, least, most = 1.6e10, 2 * cheapRank, 800
	return min(most, max(least, int(math.Sqrt(work/float64(rows+columns)))))
}

// isHeldBack reports whether the limit on the rank, and not the error, ended the search.
func isHeldBack(path []PathPoint, mostRank int) bool {
	return len(path) > 0 && nearLimit(path[bestOf(path, 0)], mostRank)
}

// nearLimit reports whether a doubling of the candidate's rank would pass the limit.
func nearLimit(p PathPoint, mostRank int) bool { return 2*p.Rank >= mostRank }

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
	if isHeldBack(path, mostRank) {
		return PathPoint{}, false // each further candidate would cost as much as the final fit
	}
	return nextLikeWeight(path)
}

func nextLikePenalty(path []PathPoint, mostRank int) (PathPoint, bool) {
	solved := slices.DeleteFunc(slices.Clone(path), func(p PathPoint) bool { return p.Rank >= mostRank })
	last, notches := solved[len(solved)-1], notchesAfter(solved, mostRank)
	// Below a penalty that was given up, the rank is only higher. Half the way there is
	// worth a try while the error still falls fast.
	for _, p := range path {
		if room := notchesBetween(last, p); p.Rank >= mostRank && room <= notches {
			notches = math.Floor(room / 2)
			if last.Rank >= popularRank && gainOf(last, solved[len(solved)-2]) < fadingGain {
				notches = 0
			}
		}
	}
	return PathPoint{Penalty: math.Pow(notch, notches) * last.Penalty, Tuning: last.Tuning}, notches > 0
}

func notchesBetween(from, to PathPoint) float64 {
	return math.Round(math.Log(to.Penalty/from.Penalty) / math.Log(notch))
}

// notchesAfter returns how far to lower the last penalty of the path, or 0 to stop.
func notchesAfter(path []PathPoint, mostRank int) float64 {
	last := path[len(path)-1]
	if last.Penalty < pathDepth*path[0].Penalty {
		return 0
	}
	if last.Rank < popularRank {
		return mostNotches
	}
	before := path[len(path)-2]
	doublings := math.Log2(float64(last.Rank+1) / float64(before.Rank+1))
	telling := path[slices.IndexFunc(path, func(p PathPoint) bool { return p.Rank >= popularRank }):]
	sinceBest := len(telling) - 1 - bestOf(telling, 0)
	switch {
	case nearLimit(last, mostRank), sinceBest > 2, sinceBest > 0 && last.Rank > cheapRank,
		last.Rank >= costlyRank && gainOf(last, before) < fadingGain*doublings:
		return 0
	case doublings <= 0:
		return mostNotches
	}
	return min(mostNotches, max(1, math.Round(notchesBetween(before, last)/doublings)))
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
