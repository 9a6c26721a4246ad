package linear

import (
	"hash/crc32"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/internal/team"
	"github.com/cgs-go/cgs/linear/internal/design"
)

// describeColumns finds the levels that the kept rows use, and the fills of the columns
// that have text or gaps. [preparation.fillByMeans] supplies the others.
func (p *preparation) describeColumns() {
	p.columns = make([]Column, p.cells.Cols)
	var gapped []int
	for j := range p.columns {
		p.columns[j].Name = p.raw.columnName(j)
		if p.raw.levelsOf(j) == nil && p.gaps != nil && p.gaps[j] > 0 {
			gapped = append(gapped, j)
		}
	}
	if p.raw.hasText() {
		p.describeText()
	}
	if gapped != nil {
		p.findMeans(gapped)
	}
}

// describeText gives each column of text its levels, and the commonest as its fill.
func (p *preparation) describeText() {
	// The weights of all the columns' levels lie side by side, for one sum over the workers.
	start := make([]int, len(p.columns)+1)
	for j, levels := range p.raw.Levels {
		start[j+1] = start[j] + len(levels)
	}
	weights := make([]float64, start[len(p.columns)])
	for _, i := range p.kept {
		_, values := p.cells.Row(int(i))
		for j, levels := range p.raw.Levels {
			if levels != nil && !math.IsNaN(values[j]) {
				// A level needs a feature even if its rows weigh nothing.
				weights[start[j]+int(values[j])] += max(p.raw.weightOf(int(i)), math.SmallestNonzeroFloat64)
			}
		}
	}
	p.team.Add(weights)

	p.featureOf = make([][]int32, len(p.columns))
	for j, levels := range p.raw.Levels {
		column, own := &p.columns[j], weights[start[j]:start[j+1]]
		column.Levels, p.featureOf[j] = keepUsed(levels, own)
		if column.Levels != nil {
			column.Fill = float64(p.featureOf[j][floats.MaxIdx(own)])
		}
	}
}

// findMeans makes the fill of each of the columns its weighted mean, or 0 if it has no values.
func (p *preparation) findMeans(columns []int) {
	// Column columns[k] has the sums 2k, of weight·value, and 2k+1, of weight.
	sums := orderlessSums(p.team, 2*len(columns), func(add func(sum int, term float64)) {
		for _, i := range p.kept {
			weight := p.raw.weightOf(int(i))
			for k, j := range columns {
				if value := p.raw.Features.At(int(i), j); !math.IsNaN(value) {
					add(2*k, weight*value)
					add(2*k+1, weight)
				}
			}
		}
	})
	for k, j := range columns {
		if weight := sums[2*k+1]; weight > 0 {
			p.columns[j].Fill = sums[2*k] / weight
		}
	}
}

// orderlessSums returns n sums of the terms that all workers list, with the same bits
// whatever the order of the terms and whichever worker has them. A row's fold comes from
// a hash of its values, so a fill that differed in its last bit would change the folds.
//
// It splits each term into two parts, on grids so coarse that the parts add up without
// rounding (pre-rounding, after Demmel and Nguyen).
func orderlessSums(workers *team.Team, n int, terms func(add func(sum int, term float64))) []float64 {
	magnitudes := make([]float64, n)
	terms(func(k int, term float64) { magnitudes[k] += math.Abs(term) })
	workers.Add(magnitudes)

	// The sum of the magnitudes is below 2⁵⁰ coarse steps. The remainders are each below
	// 2²¹ fine steps, so 2³² of them still add up within float64's 53 bits.
	const coarseBits, fineBits = 50, 22
	coarse := make([]float64, n)
	for k, magnitude := range magnitudes {
		_, exponent := math.Frexp(magnitude)
		coarse[k] = math.Ldexp(1, max(exponent, -900)-coarseBits)
	}
	parts := make([]float64, 2*n)
	terms(func(k int, term float64) {
		steps := term / coarse[k]
		whole := math.RoundToEven(steps)
		parts[2*k] += whole
		parts[2*k+1] += math.RoundToEven((steps - whole) * (1 << fineBits))
	})
	workers.Add(parts)

	sums := make([]float64, n)
	for k := range sums {
		sums[k] = (parts[2*k] + parts[2*k+1]/(1<<fineBits)) * coarse[k]
	}
	return sums
}

// fillByMeans gives the columns of numbers that had no gaps their fills, for new rows
// that do have some. The design has their means already.
func (p *preparation) fillByMeans(d *design.Design) {
	if p.columns == nil {
		return
	}
	_, features := p.table.dims()
	means := make([]float64, features)
	for j, moments := range d.Moments {
		means[d.Column(j)] = moments.Mean
	}
	feature := 0
	for j := range p.columns {
		column := &p.columns[j]
		if column.Levels == nil && (p.gaps == nil || p.gaps[j] == 0) {
			column.Fill = means[feature]
		}
		feature += column.width()
	}
}

// levelHash returns a hash of the levels, which is 0 if there are none.
func (t *Table) levelHash() (hash uint32) {
	if !t.hasText() {
		return 0
	}
	for _, levels := range t.Levels {
		for _, level := range levels {
			hash = crc32.Update(hash, crc32.IEEETable, append([]byte(level), 0))
		}
		hash = crc32.Update(hash, crc32.IEEETable, []byte{1})
	}
	return hash
}
