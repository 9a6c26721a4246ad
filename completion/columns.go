package completion

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/team"
)

// columnSummary describes the observed cells of a column. All is 0 if there are none.
type columnSummary struct{ count, mean, deviation, low, high float64 }

// summarizeColumns describes n columns over all workers, given the column and the value
// of each cell.
func summarizeColumns(t *team.Team, n int, column []int32, values []float64) []columnSummary {
	low, high := rangesOf(t, n, column, values)
	// Measuring from the least value, in units of the range, keeps the sums from
	// cancelling or underflowing, and makes the mean of equal values exact.
	totals := make([]float64, 3*n)
	counts, sums, squares := totals[:n], totals[n:2*n], totals[2*n:]
	for e, j := range column {
		counts[j]++
		if high[j] > low[j] {
			x := (values[e] - low[j]) / (high[j] - low[j])
			sums[j] += x
			squares[j] += x * x
		}
	}
	t.Add(totals)
	columns := make([]columnSummary, n)
	for j, count := range counts {
		if count == 0 {
			continue
		}
		span, mean := high[j]-low[j], sums[j]/count
		deviation := math.Sqrt(max(0, squares[j]/count-mean*mean))
		columns[j] = columnSummary{count: count, mean: low[j] + span*mean, deviation: span * deviation, low: low[j], high: high[j]}
	}
	return columns
}

// columnMoments is summarizeColumns without the ranges, which for many columns would
// take workers long to settle. A deviation that rounding could explain counts as 0.
func columnMoments(t *team.Team, n int, column []int32, values []float64) []columnSummary {
	const resolution = 1e-6
	totals := make([]float64, 3*n)
	counts, sums, squares := totals[:n], totals[n:2*n], totals[2*n:]
	for e, j := range column {
		counts[j]++
		sums[j] += values[e]
		squares[j] += values[e] * values[e]
	}
	t.Add(totals)
	columns := make([]columnSummary, n)
	for j, count := range counts {
		mean := sums[j] / max(1, count)
		columns[j] = columnSummary{count: count, mean: mean}
		if deviation := math.Sqrt(squares[j]/max(1, count) - mean*mean); deviation > resolution*math.Abs(mean) {
			columns[j].deviation = deviation
		}
	}
	return columns
}

// observedRange returns Model.Low and Model.High for the cells of all workers. A
// grid is not transposed if its range is wanted by column.
func observedRange(t *team.Team, g *grid, byColumn bool) (low, high []float64) {
	if byColumn {
		return rangesOf(t, g.Cols, g.Index, g.values)
	}
	return rangesOf(t, 1, nil, g.values)
}

// rangesOf returns the least and the greatest value of n groups, over all workers. A nil
// group puts every value in the first. An empty group has the range of 0 alone.
func rangesOf(t *team.Team, n int, group []int32, values []float64) (low, high []float64) {
	// The least value is minus the greatest of the negated ones.
	ends := slices.Repeat([]float64{math.Inf(-1)}, 2*n)
	low, high = ends[:n:n], ends[n:]
	for e, value := range values {
		var j int32
		if group != nil {
			j = group[e]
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
// Workers can only add, so they settle it by votes on one digit at a time, from the
// highest. A few values can afford larger digits, which take fewer rounds.
func greatest(t *team.Team, values []float64) {
	if !t.Joint() {
		return
	}
	width := 4 // the bits of a digit
	if len(values) <= 2 {
		width = 8
	}
	digits := 1 << width
	settled, votes := make([]uint64, len(values)), make([]float64, len(values)*digits)
	for shift := 64 - width; shift >= 0; shift -= width {
		clear(votes)
		for k, value := range values {
			if bits := orderedBits(value); bits >= settled[k] {
				votes[k*digits+int((bits-settled[k])>>shift)] = 1
			}
		}
		t.Add(votes)
		for k := range values {
			digit := digits - 1
			for digit > 0 && votes[k*digits+digit] == 0 {
				digit--
			}
			settled[k] |= uint64(digit) << shift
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
