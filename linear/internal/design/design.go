package design

import (
	"math"

	"github.com/cgs-go/cgs/internal/team"
)

// Design is the linear map from the solver's coefficients to the margins of the
// rows. Feature j enters it as (value − centre[j])·scale[j].
type Design struct {
	*Data
	// Rows are those that the model is fitted to. All workers have Count of them.
	Rows    Selection
	Count   float64
	Moments []Moments
	Outputs int
	// Constant is the value of the intercept's feature, or 0 if there is none. It
	// is that of a typical feature, which keeps the problem well conditioned.
	Constant float64

	entries       float64 // caches Entries
	standardized  bool
	centre, scale []float64
	// remote means that some column lies so far from zero that a pass must centre each
	// row, and not only the sums, to keep its digits.
	remote     bool
	raw, sum   []float64 // of a pass
	position   []int32
	deviations []float64 // caches Deviations
	samples    map[int]sample

	// onPath is set by FollowPath. The others are scratch for marginsByColumns.
	onPath          bool
	nonzeroFeatures []int
	nonzeroWeights  []float64
}

// remoteRatio is the squared mean, over the variance, from which a column is remote. Sums
// that are centred afterwards then lose half their digits.
const remoteRatio = 1e8

// New returns the design of the selected rows. With an intercept the features are
// centred, which changes only the meaning of the intercept.
func New(data *Data, rows Selection, count float64, outputs int, intercept, standardize bool) *Design {
	m := data.Matrix
	d := &Design{
		Data: data, Rows: rows, Count: count, Moments: data.moments(rows), Outputs: outputs, samples: map[int]sample{},
		standardized: standardize, centre: floats(nil, m.Cols), scale: floats(nil, m.Cols),
	}
	largest := 0.0
	for j, column := range d.Moments {
		switch {
		case column.Variance == 0 && (intercept || standardize):
			d.scale[j] = 0
		case standardize:
			d.scale[j] = 1 / math.Sqrt(column.Variance)
		default:
			d.scale[j] = 1
		}
		if intercept {
			d.centre[j] = column.Mean
		}
		largest = max(largest, column.Variance)
		d.entries += column.Density
		d.remote = d.remote || d.scale[j] != 0 && square(d.centre[j]) > remoteRatio*column.Variance
	}
	const sparsest = 0.25 // Centring a row fills it, so sparser ones are left as they are.
	d.remote = d.remote && d.entries >= sparsest*float64(m.Cols)
	if intercept {
		d.Constant = 1
		if !standardize && largest > 0 {
			d.Constant = math.Sqrt(largest)
		}
	}
	return d
}

// Part returns the design of some of the rows, of which all workers have count. It
// has its own centres and scales, but an intercept means the same in both.
func (d *Design) Part(rows Selection, count float64) *Design {
	part := New(d.Data, rows, count, d.Outputs, d.Constant != 0, d.standardized)
	part.Constant = d.Constant
	return part
}

// Coefficients returns the number of coefficients, without the intercepts.
func (d *Design) Coefficients() int { return d.Matrix.Cols * d.Outputs }

// Dim returns the number of coefficients and intercepts.
func (d *Design) Dim() int {
	if d.Constant == 0 {
		return d.Coefficients()
	}
	return d.Coefficients() + d.Outputs
}

// ToTable returns the coefficients and intercepts of x in the table's units.
func (d *Design) ToTable(x []float64) (coefficients, intercepts []float64) {
	raw := make([]float64, d.Coefficients()+d.Outputs)
	d.expand(raw, x, d.Outputs, false)
	coefficients, intercepts = raw[:d.Coefficients():d.Coefficients()], raw[d.Coefficients():]
	for c, w := range x[:len(coefficients)] {
		// The weight of a constant column has no effect, but may count in the set.
		if j := c / d.Outputs; d.scale[j] == 0 && !d.standardized {
			coefficients[c] = w
			intercepts[c%d.Outputs] -= d.centre[j] * w
		}
		if coefficients[c] == 0 {
			coefficients[c] = 0 // not −0
		}
	}
	return coefficients, intercepts
}

// expand stores in raw the weights of the stored columns and of a column of ones,
// in rows that are stride apart. The columns may have been centred.
func (d *Design) expand(raw, x []float64, stride int, centred bool) {
	uncentred := team.Vote(!centred)
	for k := range d.Outputs {
		offset := 0.0
		if d.Constant != 0 {
			offset = d.Constant * x[d.Coefficients()+k]
		}
		for j, scale := range d.scale {
			w := x[j*d.Outputs+k] * scale
			raw[j*stride+k] = w
			offset -= uncentred * d.centre[j] * w
		}
		raw[len(d.scale)*stride+k] = offset
	}
}

// contract is the transpose of expand.
func (d *Design) contract(g, raw []float64, stride int, centred bool) {
	for k, total := range raw[len(d.scale)*stride:][:d.Outputs] {
		uncentred := team.Vote(!centred) * total
		for j, scale := range d.scale {
			g[j*d.Outputs+k] = scale * (raw[j*stride+k] - d.centre[j]*uncentred)
		}
		if d.Constant != 0 {
			g[d.Coefficients()+k] = d.Constant * total
		}
	}
}

// SquaredNorm returns the squared norm of row i as the design sees it. The base is
// that of a row of zeros, from [Design.BaseNorm].
func (d *Design) SquaredNorm(i int32, base float64) float64 {
	columns, values := d.Matrix.Row(int(i))
	if !d.Matrix.Sparse {
		base = d.Constant * d.Constant
	}
	for j, v := range values {
		if columns != nil {
			j = int(columns[j])
			base -= square(d.centre[j] * d.scale[j])
		}
		base += square((v - d.centre[j]) * d.scale[j])
	}
	return max(base, 0)
}

// BaseNorm returns the squared norm of a row of zeros as the design sees it.
func (d *Design) BaseNorm() float64 {
	sum := square(d.Constant)
	for j, centre := range d.centre {
		sum += square(centre * d.scale[j])
	}
	return sum
}

// MeanSquare returns the mean square of a feature, or of the intercept's, as the
// design sees it.
func (d *Design) MeanSquare(feature int) float64 {
	if feature == d.Matrix.Cols {
		return square(d.Constant)
	}
	m := d.Moments[feature]
	return (m.Variance + square(m.Mean-d.centre[feature])) * square(d.scale[feature])
}

// Deviations returns the root mean square of each feature, as the design sees it.
func (d *Design) Deviations() []float64 {
	if d.deviations == nil {
		d.deviations = make([]float64, d.Matrix.Cols)
		for j := range d.deviations {
			d.deviations[j] = math.Sqrt(d.MeanSquare(j))
		}
	}
	return d.deviations
}

// Magnitude returns the root mean square of the numbers that a pass adds up for a
// feature, which sets the rounding of its sums.
func (d *Design) Magnitude(feature int) float64 {
	if feature == d.Matrix.Cols || d.remote {
		return math.Sqrt(d.MeanSquare(feature))
	}
	m := d.Moments[feature]
	return math.Sqrt(m.Variance+square(m.Mean)) * d.scale[feature]
}

// FromTable converts a coefficient of the feature from the table's units. It returns 0 for
// a constant feature, which has no effect.
func (d *Design) FromTable(feature int, coefficient float64) float64 {
	if d.scale[feature] == 0 {
		return 0
	}
	return coefficient / d.scale[feature]
}

func square(x float64) float64 { return x * x }
