package design

import "github.com/cgs-go/cgs/internal/kernel"

// Columnwise is the Hessian of the mean loss in some features, kept by columns so that one
// coefficient can move at a time. It implements quadratic.Columnwise.
//
// An intercept is eliminated: it follows each coefficient so as to stay optimal. That centres
// each column x by its mean m under the rows' weights h, which are their curvatures times
// their shares of the mean. The column's entry of H·d is then scale·(⟨x, r⟩ − m·Σr), for
// r = Σ dⱼ·scaleⱼ·h∘xⱼ.
type Columnwise struct {
	columns      []column
	means, scale []float64
	sparse       bool
	// The folds share these: h, r and Σr.
	*rowState

	// Diagonal is that of the Hessian.
	Diagonal []float64
	// InterceptCurvature is the second derivative in the intercept, or 0 if there is none.
	// Coupling has, for each feature, the mixed second derivative over that.
	InterceptCurvature float64
	Coupling           []float64
}

type rowState struct {
	weights, weighted []float64
	totalWeight, sum  float64
}

// HasColumnwise reports whether [Columnwise.Reset] can take the subset. Workers cannot, since
// each move would need a sum over them.
func (d *Design) HasColumnwise(s Subset) bool {
	return d.Outputs == 1 && !d.Team.Joint() && !d.remote && d.columnBytes(s.Features) <= d.cacheBudget()
}

// Reset makes c the Hessian in the subset's features. It serves until the next Reset of any
// Columnwise on the same table.
func (c *Columnwise) Reset(d *Design, s Subset, curvature Curvature) {
	c.columns, c.sparse, c.rowState = d.loadColumns(c.columns[:0], s.Features), d.Matrix.Sparse, &d.rowState
	c.weights, c.weighted = floats(c.weights, d.Matrix.Rows), floats(c.weighted, d.Matrix.Rows)
	clear(c.weights)
	c.totalWeight = 0
	for _, b := range d.Rows {
		for _, i := range b.Rows {
			c.weights[i] = d.Weight(b, i) * curvature.at(i, 0, 1)
			c.totalWeight += c.weights[i]
		}
	}
	n := len(s.Features)
	c.means, c.scale = floats(c.means, n), floats(c.scale, n)
	c.Diagonal, c.Coupling = floats(c.Diagonal, n), floats(c.Coupling, n)
	c.InterceptCurvature = square(d.Constant) * c.totalWeight
	for a, j := range s.Features {
		c.scale[a], c.means[a], c.Coupling[a] = d.scale[j], d.centre[j], 0
		if curvature.Values == nil {
			c.Diagonal[a] = d.MeanSquare(j)
			continue
		}
		first, second := c.powerSums(c.columns[a])
		if c.InterceptCurvature > 0 {
			c.means[a] = first / c.totalWeight
			c.Coupling[a] = d.scale[j] * (c.means[a] - d.centre[j]) / d.Constant
		}
		const rounding = 1e-14 // of the difference below
		c.Diagonal[a] = square(d.scale[j]) * max(second-c.means[a]*first, rounding*second)
	}
	if curvature.Values != nil {
		d.Team.RowsRead += d.Rows.count()
	}
}

// powerSums returns Σ h·x and Σ h·x².
func (c *Columnwise) powerSums(x column) (first, second float64) {
	if !c.sparse {
		clear(c.weighted)
		kernel.AddProduct(c.weighted, 1, x.values, c.weights)
		return kernel.Dot(x.values, c.weights), kernel.Dot(x.values, c.weighted)
	}
	for e, i := range x.rows {
		weighted := c.weights[i] * x.values[e]
		first += weighted
		second += weighted * x.values[e]
	}
	return first, second
}

// Restart implements quadratic.Columnwise.
func (c *Columnwise) Restart() {
	clear(c.weighted)
	c.sum = 0
}

// Move implements quadratic.Columnwise.
func (c *Columnwise) Move(a int, change float64) {
	x, alpha := c.columns[a], change*c.scale[a]
	c.sum += alpha * c.means[a] * c.totalWeight
	if len(x.values) == len(c.weights) {
		kernel.AddProduct(c.weighted, alpha, x.values, c.weights)
		return
	}
	weighted := c.weighted
	values, weights := x.values[:len(x.rows)], c.weights[:len(weighted)]
	for e, i := range x.rows {
		weighted[i] += alpha * values[e] * weights[i]
	}
}

// Product implements quadratic.Columnwise.
func (c *Columnwise) Product(a int) float64 {
	x := c.columns[a]
	return c.scale[a] * (sparseDot(x.rows, x.values, c.weighted) - c.means[a]*c.sum)
}
