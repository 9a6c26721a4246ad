package completion

import (
	"math"

	"github.com/cgs-go/cgs/internal/team"
)

// observedRange returns Model.Low and Model.High for the cells of all workers. A
// grid is not transposed if its range is wanted by column. Where there are no cells,
// the range is that of 0 alone.
func observedRange(t *team.Team, g *grid, byColumn bool) (low, high []float64) {
	n := 1
	if byColumn {
		n = g.Cols
	}
	// The least value is minus the greatest of the negated ones.
	ends := make([]float64, 2*n)
	for k := range ends {
		ends[k] = math.Inf(-1)
	}
	low, high = ends[:n:n], ends[n:]
	for e, value := range g.values {
		var j int32
		if byColumn {
			j = g.Index[e]
		}
		if -value > low[j] {
			low[j] = -value
		}
		if value > high[j] {
			high[j] = value
		}
	}
	greatest(t, ends)
	for j := range low {
		low[j] = -low[j]
		if low[j] > high[j] {
			low[j], high[j] = 0, 0
		}
	}
	return low, high
}

// greatest replaces each value by the greatest that any worker has in its place.
// Workers can only add, so they settle it one bit at a time, from the highest.
func greatest(t *team.Team, values []float64) {
	if !t.Joint() {
		return
	}
	settled, votes := make([]uint64, len(values)), make([]float64, len(values))
	for bit := uint64(1) << 63; bit > 0; bit >>= 1 {
		clear(votes)
		for k, value := range values {
			if orderedBits(value) >= settled[k]|bit {
				votes[k] = 1
			}
		}
		for k, count := range t.Totals(votes...) {
			if count > 0 {
				settled[k] |= bit
			}
		}
	}
	for k, bits := range settled {
		values[k] = fromOrderedBits(bits)
	}
}

const signBit = 1 << 63

// orderedBits maps numbers to integers of the same order.
func orderedBits(x float64) uint64 {
	if math.Signbit(x) {
		return ^math.Float64bits(x)
	}
	return math.Float64bits(x) | signBit
}

func fromOrderedBits(bits uint64) float64 {
	if bits&signBit == 0 {
		return math.Float64frombits(^bits)
	}
	return math.Float64frombits(bits &^ signBit)
}
