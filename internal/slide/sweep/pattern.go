package sweep

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/kernel"
)

const (
	// patternComponents is the number of principal components of the pattern that are features.
	patternComponents = 32
	// countFeature is the deviation of the feature log(1 + count), beside a mean squared norm
	// of 1 for the components.
	countFeature = 0.3
	// patternSteps is the number of power steps towards the components. Twice as many gain 0.05%.
	patternSteps = 2
	// leastEvidence is the ratio to chance above which features count. Those of MovieLens
	// have 3 to 7, and those of a random pattern are within 0.01 of 1.
	leastEvidence = 1.1
)

// patternFeatures describe a row by which cells it has. For a row with n cells they are
//
//	(Σⱼ loadings[j]/√n, perLogCount·log(1 + n)) − centre.
type patternFeatures struct {
	loadings    kernel.Dense // has a row for each of the other side's
	perLogCount float64
	centre      []float64
	// features are these alone, without what reweighting adds.
	features features
}

// UsePattern adds to K the given multiple of FFᵀ, for features that say who rated what, and
// likewise to K′. Rows with similar cells are then pulled towards similar factors. It leaves
// out a side whose features say no more of the values than chance would, since they could
// only let noise in. The matrix must be 0.
func (f *Factors) UsePattern(weight float64) error {
	for _, pair := range [][2]*side{{f.rows, f.columns}, {f.columns, f.rows}} {
		own, other := pair[0], pair[1]
		pattern, raw, err := f.describePattern(own, other, weight)
		if err != nil {
			return err
		}
		if !f.informative(own, other, raw) {
			continue
		}
		scaleRows(raw, powers(own.scale, -1))
		if err := own.setFeatures(raw); err != nil {
			return err
		}
		pattern.features = own.features
		own.pattern = pattern
	}
	return f.load(f.snapshot().factors())
}

// describePattern returns the features of a side, and their values.
func (f *Factors) describePattern(own, other *side, weight float64) (*patternFeatures, kernel.Dense, error) {
	perRoot := make([]float64, own.size()) // makes each row of the pattern a unit vector
	for i, count := range own.counts {
		perRoot[i] = 1 / math.Sqrt(max(1, count))
	}
	// The start is drawn on the columns, which all workers share.
	block := kernel.NewDense(f.columns.size(), min(patternComponents, int(min(own.filled, other.filled))/2))
	f.randomize(block)
	if own == f.rows {
		block = f.patternProduct(own, block)
		scaleRows(block, perRoot)
	}
	p := new(patternFeatures)
	for range patternSteps {
		scaleRows(block, perRoot)
		image := f.patternProduct(other, block)
		energy, axes, err := principalAxes(other.gram(image), 1e-10)
		if err != nil {
			return nil, kernel.Dense{}, err
		}
		scaleRows(axes, powers(energy, -0.5))
		p.loadings = kernel.NewDense(image.Rows, len(energy))
		f.Threads.MulT(p.loadings, 1, image, axes, 0)
		block = f.patternProduct(own, p.loadings)
		scaleRows(block, perRoot)
	}

	logCounts := make([]float64, own.size())
	for i, count := range own.counts {
		logCounts[i] = math.Log1p(count)
	}
	sums := []float64{kernel.Dot(block.Data, block.Data), floats.Sum(logCounts), floats.Dot(logCounts, logCounts)}
	own.addOverRows(sums)
	floats.Scale(1/max(1, own.filled), sums)
	if sums[0] > 0 {
		kernel.Scale(block.Data, math.Sqrt(weight/sums[0]))
		kernel.Scale(p.loadings.Data, math.Sqrt(weight/sums[0]))
	}
	const leastVariance = 1e-6 // below it the counts are all alike
	if variance := sums[2] - sums[1]*sums[1]; variance > leastVariance {
		p.perLogCount = countFeature * math.Sqrt(weight/variance)
	}
	floats.Scale(p.perLogCount, logCounts)
	raw := beside(block, kernel.Packed(len(logCounts), 1, logCounts))

	// A feature with a mean over the cells would compete with the other side's offsets.
	p.centre = own.cross(kernel.Packed(own.size(), 1, own.counts), raw).Row(0)
	floats.Scale(1/(own.meanCount*max(1, own.filled)), p.centre)
	for i, count := range own.counts {
		if count > 0 {
			kernel.Axpy(raw.Row(i), -1, p.centre)
		}
	}
	return p, raw, nil
}

// patternProduct returns, for each row of a side, the sum of the rows of a that its cells select.
func (f *Factors) patternProduct(own *side, a kernel.Dense) kernel.Dense {
	width := kernel.RoundUp(max(1, a.Cols), kernel.SingleUnit)
	own.cells.setOther(width, func(j int, y []float64) { copy(y, a.Row(j)) })
	sums := kernel.NewDense(own.size(), width)
	own.eachShare(func(part, lo, hi int) {
		for i := lo; i < hi; i++ {
			own.cells.sum(part, i, sums.Row(i))
		}
	})
	own.addOverCells(sums.Data)
	f.passes++
	return sums.SliceCols(0, a.Cols)
}

// informative reports whether the residuals R of the offsets lean on the features F of a
// side: whether ‖FᵀR‖² is well above Σ r²‖Fᵢ‖², which is its mean for residuals of random sign.
func (f *Factors) informative(own, other *side, raw kernel.Dense) bool {
	// The features follow the offset lanes, so the pull on the other side is RᵀF.
	other.cells.setOther(laneCount(raw.Cols), func(i int, y []float64) {
		own.lanesOf(y[:offsetLanes], i, 0)
		copy(y[offsetLanes:], raw.Row(i))
	})
	h := &halfSweep{side: other, probes: raw.Cols}
	pulls := h.pulls().SliceCols(offsetLanes, offsetLanes+raw.Cols)
	var seen, chance float64
	for j := range pulls.Rows {
		seen += kernel.Dot(pulls.Row(j), pulls.Row(j))
	}
	sums := []float64{seen}
	other.addOverRows(sums)

	own.cells.setOther(laneCount(0), func(j int, y []float64) { other.lanesOf(y, j, 0) })
	chances := make([]float64, max(1, f.Threads))
	own.eachShare(func(part, lo, hi int) {
		point, sum := make([]float64, laneCount(0)), 0.0
		for i := lo; i < hi; i++ {
			own.lanesOf(point, i, 0)
			sum += kernel.Dot(raw.Row(i), raw.Row(i)) * own.cells.pullSquares(part, i, point)
		}
		chances[part] = sum
	})
	chance = f.Total(floats.Sum(chances))
	f.passes += 2
	return sums[0] > leastEvidence*chance
}
