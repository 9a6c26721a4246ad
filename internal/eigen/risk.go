package eigen

import "cmp"

// defaultRisk is the probability that any bound of one run is too low.
const defaultRisk = 1e-6

// Risk divides a probability of failure among the randomized bounds of one run.
// A run reports its best bound, which is wrong if any one of them is. The zero
// Risk has 10⁻⁶ to give.
type Risk struct {
	// Total is the probability that the run may spend, or 0 for the default.
	Total float64
	draws float64
}

// draw returns the probability with which the next bound may fail. The k-th gets
// Total/(k(k+1)), and those add up to Total however many there are. The cost of a
// bound grows only with the logarithm of its share.
func (r *Risk) draw() float64 {
	r.draws++
	return cmp.Or(r.Total, defaultRisk) / (r.draws * (r.draws + 1))
}
