package completion

const (
	// pathRatio is that of one penalty of the path to the one before.
	pathRatio = 0.8
	// pathDepth is the smallest penalty tried, as a share of the first.
	pathDepth = 1e-4
	// clearFall is the share of the first error below which it has begun to fall. Until
	// then a flat path says nothing, as one wild row may have set the first penalty.
	clearFall = 0.99
	// chanceRise is the rise over the best error that ends a path before that.
	chanceRise = 1.01
	// noiseRank ends a flat path too: a few wild rows would not need so many directions.
	noiseRank = 40
	// Over two points, an error that falls by less than flatGain has levelled off, and
	// one that falls by more than steepGain is far from its least.
	flatGain, steepGain = 1e-4, 0.15
)

// nextPenalty returns the penalty to try after the path, or 0 if it is done. The path
// leads from the penalty that gives rank 0 towards smaller ones, until the held-out
// error turns up.
func nextPenalty(path []PathPoint) float64 {
	n := len(path)
	last, least := path[n-1], path[bestOf(path, 0)].Error
	gain := 0.0
	if n > 2 {
		gain = 1 - last.Error/path[n-3].Error
	}
	fallen := least < clearFall*path[0].Error
	flat := n > 3 && gain < flatGain
	switch {
	case last.Error == 0, last.Penalty <= pathDepth*path[0].Penalty:
		return 0
	case last.Error > chanceRise*least:
		return 0
	case (fallen || last.Rank >= noiseRank) && (last.Error > least || flat):
		return 0
	case gain > steepGain, flat:
		return last.Penalty * pathRatio * pathRatio
	}
	return last.Penalty * pathRatio
}

// bestOf returns the index of the best point. A point displaces an earlier one only if
// it lowers the error by more than the share margin.
func bestOf(path []PathPoint, margin float64) int {
	best := 0
	for k, point := range path {
		if point.Error < (1-margin)*path[best].Error {
			best = k
		}
	}
	return best
}

// pointsOf returns the part of a path that is of one kind.
func pointsOf(path []PathPoint, kind Kind) []PathPoint {
	var points []PathPoint
	for _, point := range path {
		if point.Kind == kind {
			points = append(points, point)
		}
	}
	return points
}
