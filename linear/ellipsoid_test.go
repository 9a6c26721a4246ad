package linear_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cgs-go/cgs/linear"
)

// definition is a small fit written out from the definitions. A point has a row for
// each feature, then the intercepts.
type definition struct {
	linear.Options
	table    *linear.Table
	features *mat.Dense
	outputs  int
}

// ellipsoid returns the least objective that the ellipsoid method finds. It shares no
// code with the solver, and takes its slopes by differences.
func ellipsoid(table *linear.Table, o linear.Options, outputs int) float64 {
	d := definition{o, table, mat.DenseCopyOf(table.Features), outputs}
	_, columns := d.features.Dims()
	for j := 0; j < columns && o.Standardize; j++ {
		column := mat.Col(nil, j, d.features)
		mean, deviation := stat.PopMeanStdDev(column, nil)
		if !o.NoIntercept {
			floats.AddConst(-mean, column)
		}
		floats.Scale(1/deviation, column)
		d.features.SetCol(j, column)
	}
	size := (columns + 1) * outputs
	x, g, best := make([]float64, size), make([]float64, size), math.Inf(1)
	// The ellipsoid is x plus the unit ball times axes. It starts in the right subspace.
	axes, n := mat.NewDense(size, size, nil), float64(size)
	for j := range size {
		if axes.Set(j, j, 100); j >= columns*outputs && o.NoIntercept {
			axes.Set(j, j, 0)
		}
	}
	if o.Set == linear.Simplex {
		x[0] = *o.Radius
		for j := range columns * outputs {
			axes.Set(0, j, axes.At(0, j)-100)
		}
	}
	cut, step := mat.NewVecDense(size, nil), mat.NewVecDense(size, nil)
	for range 24 * size * size {
		best = min(best, d.cut(g, x))
		cut.MulVec(axes.T(), mat.NewVecDense(size, g))
		width := mat.Norm(cut, 2)
		if width < 1e-12 {
			break
		}
		cut.ScaleVec(1/width, cut)
		step.MulVec(axes, cut)
		floats.AddScaled(x, -1/(n+1), step.RawVector().Data)
		axes.RankOne(axes, math.Sqrt((n-1)/(n+1))-1, step, cut)
		axes.Scale(n/math.Sqrt(n*n-1), axes)
	}
	return best
}

// cut stores in g a direction in which no better point lies, and returns the objective,
// which is infinite outside the set.
func (d definition) cut(g, x []float64) (value float64) {
	clear(g)
	w := x[:len(x)-d.outputs]
	size := func(w []float64) float64 { return norm(d.Options, w, d.outputs) }
	switch {
	case d.Set == linear.Simplex && slices.Min(w) < 0:
		g[floats.MinIdx(w)] = -1
		return math.Inf(1)
	case d.Penalty != nil:
		value = addSlopes(g, *d.Penalty, size, w)
	case d.Set != linear.Simplex && size(w) > *d.Radius:
		addSlopes(g, 1, size, w)
		return math.Inf(1)
	}
	value += d.Ridge / 2 * floats.Dot(w, w)
	floats.AddScaled(g[:len(w)], d.Ridge, w)
	rows, _ := d.features.Dims()
	z, slopes := make([]float64, d.outputs), make([]float64, d.outputs)
	for i := range rows {
		row := d.features.RawRowView(i)
		copy(z, x[len(w):])
		for c, weight := range w {
			z[c%d.outputs] += weight * row[c/d.outputs]
		}
		clear(slopes)
		value += addSlopes(slopes, 1/float64(rows), func(z []float64) float64 { return rowLoss(d.table, &d.Options, i, z) }, z)
		for c := range w {
			g[c] += slopes[c%d.outputs] * row[c/d.outputs]
		}
		floats.Add(g[len(w):], slopes)
	}
	return value
}

// addSlopes adds the weighted slopes of f at x to g, and returns the weighted value.
func addSlopes(g []float64, weight float64, f func([]float64) float64, x []float64) float64 {
	const h = 1e-9
	value := f(x)
	for j, original := range x {
		x[j] += h
		g[j] += weight * (f(x) - value) / h
		x[j] = original
	}
	return weight * value
}
