package completion

import (
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/team"
)

// evidence is what the cells look like. Each text is a reason for the user to read,
// or empty if the cells are not of that sort.
type evidence struct {
	// likes: having a cell says more than its value does.
	likes string
	// table: the columns are measurements, and not ratings on one scale.
	table string
	// mixedUnits: the columns' scales differ so widely that the largest would rule a
	// model that treats all cells alike. It implies table, unless they are likes.
	mixedUnits string
	// survey: many rows have each filled in much of a few columns, so that the columns'
	// covariance can be estimated well.
	survey bool
}

const (
	// denseShare is the share of observed cells from which a matrix may be a table
	// with gaps, and is too full to be a log of events.
	denseShare = 0.25
	// mixedRatio is that of two columns' deviations from which their units differ.
	mixedRatio = 10
	// sparseMixedRatio is that for a sparse matrix, where a few stray values can set a
	// column's deviation.
	sparseMixedRatio = 30
	// leastCells is how many a column of a sparse matrix needs to have a known deviation.
	leastCells = 10
	// A survey has at most surveyColumns, and at least surveyRows for each of them.
	surveyColumns, surveyRows = 300, 5
	// mostStars is the top of the widest scale that is recognized by its steps alone.
	mostStars = 10
)

// gatherEvidence looks at the cells of all workers, or at a sample of about most.
func gatherEvidence(t *team.Team, r *Ratings, most float64) evidence {
	sizes := t.Totals(float64(len(r.Value)), float64(len(r.RowIDs)))
	dense := sizes[0] >= denseShare*sizes[1]*float64(len(r.ColumnIDs))
	if sizes[0] > most {
		r = sampleOf(r, most/sizes[0])
	}
	values := tallyValues(t, r.Value)

	columnCount := float64(len(r.ColumnIDs))
	e := evidence{survey: dense && columnCount <= surveyColumns && sizes[1] >= surveyRows*columnCount}
	switch {
	case values.ones == values.cells:
		e.likes = "the values are all 1"
	case !dense && values.areCounts():
		e.likes = "the values look like counts"
	}
	if values.stars == values.cells {
		return e
	}
	summarize := columnMoments
	if dense {
		summarize = summarizeColumns
	}
	columns := summarize(t, len(r.ColumnIDs), r.Column, r.Value)
	if ratio := deviationRatio(columns, dense); ratio > sparseMixedRatio || dense && ratio > mixedRatio {
		e.mixedUnits = fmt.Sprintf("the columns' standard deviations differ by a factor of %.3g", ratio)
		e.table = e.mixedUnits
	} else if dense && !shareOneScale(columns) {
		e.table = "the columns are not on one scale"
	}
	return e
}

// sampleOf returns the columns and values of that share of the cells: one from each of
// equal stretches, at a scrambled place so as not to follow the columns of a wide file.
func sampleOf(r *Ratings, share float64) *Ratings {
	sample, stretch := &Ratings{ColumnIDs: r.ColumnIDs}, int(1/share)
	for first := 0; first < len(r.Value); first += stretch {
		e := first + int(mix(uint64(first))%uint64(min(stretch, len(r.Value)-first)))
		sample.Column, sample.Value = append(sample.Column, r.Column[e]), append(sample.Value, r.Value[e])
	}
	return sample
}

// valueTally counts values by their sort.
type valueTally struct {
	cells, ones float64
	// stars are whole or half numbers within ±mostStars.
	stars float64
	// octaves[k] counts the whole numbers from 2ᵏ to below 2ᵏ⁺¹.
	octaves []float64
}

func tallyValues(t *team.Team, values []float64) valueTally {
	const octaves = 64
	var ones, stars float64
	counts := make([]float64, octaves)
	for _, value := range values {
		if 2*value != math.Trunc(2*value) {
			continue
		}
		if value == 1 {
			ones++
		}
		if math.Abs(value) <= mostStars {
			stars++
		}
		if value >= 1 && value == math.Trunc(value) {
			exponent := int(math.Float64bits(value)>>52) - 1023
			counts[min(exponent, octaves-1)]++
		}
	}
	t.Add(counts)
	totals := t.Totals(float64(len(values)), ones, stars)
	return valueTally{cells: totals[0], ones: totals[1], stars: totals[2], octaves: counts}
}

// areCounts reports whether the values are positive whole numbers with a long tail.
// A scale of ratings ends soon after its commonest value, and a stray 99 lies beyond a
// gap. Counts thin out over several doublings, or are mostly 1.
func (v valueTally) areCounts() bool {
	whole := 0.0
	for _, count := range v.octaves {
		whole += count
	}
	if whole != v.cells {
		return false
	}
	tail := v.octaves[slices.Index(v.octaves, slices.Max(v.octaves)):]
	doublings := 0
	for doublings+1 < len(tail) && 0 < tail[doublings+1] && tail[doublings+1] < tail[doublings] {
		doublings++
	}
	const longTail, mostly = 3, 0.6
	return doublings >= longTail || doublings > 0 && v.ones > mostly*v.cells
}

// deviationRatio returns how many times as widely one column varies as another. In a
// sparse matrix some deviations are extreme by chance, so it compares the deciles.
func deviationRatio(columns []columnSummary, dense bool) float64 {
	var deviations []float64
	for _, c := range columns {
		if c.deviation > 0 && (dense || c.count >= leastCells) {
			deviations = append(deviations, c.deviation)
		}
	}
	if len(deviations) == 0 {
		return 1
	}
	slices.Sort(deviations)
	trimmed := 0
	if !dense {
		trimmed = len(deviations) / 10
	}
	return deviations[len(deviations)-1-trimmed] / deviations[trimmed]
}

// shareOneScale reports whether most columns reach the same top, as ratings do.
func shareOneScale(columns []columnSummary) bool {
	const nearTop = 0.05 // as a share of the whole range
	low, high := math.Inf(1), math.Inf(-1)
	observed := slices.DeleteFunc(slices.Clone(columns), func(c columnSummary) bool { return c.count == 0 })
	for _, c := range observed {
		low, high = min(low, c.low), max(high, c.high)
	}
	reaching := 0
	for _, c := range observed {
		if high-c.high <= nearTop*(high-low) {
			reaching++
		}
	}
	return 2*reaching > len(observed)
}
