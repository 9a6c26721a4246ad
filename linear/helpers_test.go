package linear_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/shareddata"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/sparse"
)

// read returns a public data set, with a response that suits the loss.
func read(t testing.TB, name string, loss linear.Loss) *linear.Table {
	t.Helper()
	response := dataset.Numbers
	if loss.Classifies() {
		response = dataset.Classes
	}
	table, _, err := dataset.ReadTable(t.Context(), []string{shareddata.Path(t, "tables/"+name)}, response, nil)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// converge fits, and insists that the fit converges.
func converge(t testing.TB, table *linear.Table, o linear.Options) *linear.Result {
	t.Helper()
	res, err := linear.Fit(t.Context(), table, &o)
	if err != nil {
		t.Fatal(err)
	}
	if res.Status != cgs.Converged {
		t.Fatalf("%s after %d steps: %s", res.Status, res.Iterations, res.Message)
	}
	return res
}

// synthetic returns a generated table that suits the loss. Its features are
// correlated, uncentred, of unequal scales, and half of them are zero.
func synthetic(seed uint64, rows, columns, outputs int, loss linear.Loss) *linear.Table {
	rng := rand.New(rand.NewPCG(seed, 1))
	x, w := mat.NewDense(rows, columns, nil), mat.NewDense(columns, outputs, nil)
	for i := range rows {
		common := rng.NormFloat64()
		for j := range columns {
			x.Set(i, j, float64(rng.IntN(2)*(1+j%3))*(0.5+common+rng.NormFloat64())/2)
		}
	}
	for j := range min(columns, 4) {
		for k := range outputs {
			w.Set(j, k, rng.NormFloat64())
		}
	}
	var y mat.Dense
	y.Mul(x, w)
	y.Apply(func(_, k int, v float64) float64 { return v + 1/float64(k+1) + rng.NormFloat64() }, &y)
	table := &linear.Table{Features: x}
	if loss == linear.Poisson {
		y.Apply(func(_, _ int, v float64) float64 { return math.Floor(math.Exp(v / 3)) }, &y)
	}
	if !loss.Classifies() {
		table.Responses = &y
		return table
	}
	for c := range max(outputs, 2) {
		table.Classes = append(table.Classes, strconv.Itoa(c))
	}
	for i := range rows {
		scores := y.RawRowView(i)
		if outputs == 1 {
			scores = []float64{0, scores[0]}
		}
		table.Class = append(table.Class, int32(floats.MaxIdx(scores)))
	}
	return table
}

// compressed returns the table with its features stored as a sparse matrix.
func compressed(table *linear.Table) *linear.Table {
	rows, columns := table.Features.Dims()
	s := &sparse.Matrix{Rows: rows, Columns: columns, Start: []int{0}}
	for i := range rows {
		for j := range columns {
			if v := table.Features.At(i, j); v != 0 {
				s.Index, s.Value = append(s.Index, int32(j)), append(s.Value, v)
			}
		}
		s.Start = append(s.Start, len(s.Index))
	}
	copied := *table
	copied.Features = s
	return &copied
}

// recompute works out a result's objective from its model alone, by the
// definitions, and checks that the coefficients are in their set.
func recompute(t testing.TB, table *linear.Table, o linear.Options, res *linear.Result) float64 {
	t.Helper()
	p, err := res.Model.Predict(table)
	if err != nil {
		t.Fatal(err)
	}
	rows, outputs := p.Values.Dims()
	value := 0.0
	for i := range rows {
		outputs := p.Values.RawRowView(i)
		for k := 0; k < len(outputs) && o.Loss == linear.Poisson; k++ {
			outputs[k] = math.Log(outputs[k])
		}
		value += rowLoss(table, &o, i, outputs) / float64(rows)
	}
	w := slices.Clone(res.Model.Coefficients)
	if o.Standardize {
		for j := range len(w) / outputs {
			floats.Scale(stat.PopStdDev(mat.Col(nil, j, table.Features), nil), w[j*outputs:][:outputs])
		}
	}
	value += o.Ridge / 2 * floats.Dot(w, w)
	size := norm(o, w, outputs)
	if res.Penalty != nil {
		return value + *res.Penalty*size
	}
	if size > *res.Radius*(1+1e-9) || o.Set == linear.Simplex && (size < *res.Radius*(1-1e-9) || slices.Min(w) < 0) {
		t.Errorf("coefficients of size %v are not in the set of radius %v", size, *res.Radius)
	}
	return value
}

func rowLoss(table *linear.Table, o *linear.Options, i int, z []float64) (sum float64) {
	switch o.Loss {
	case linear.Logistic:
		return floats.LogSumExp([]float64{0, z[0] * float64(1-2*table.Class[i])})
	case linear.Hinge:
		return max(0, 1+z[0]*float64(1-2*table.Class[i]))
	case linear.Softmax:
		return floats.LogSumExp(z) - z[table.Class[i]]
	}
	for k, prediction := range z {
		r, q, delta := table.Responses.At(i, k)-prediction, cmp.Or(o.Quantile, 0.5), cmp.Or(o.HuberDelta, 1)
		switch {
		case o.Loss == linear.Poisson:
			y := table.Responses.At(i, k)
			sum += math.Exp(prediction) - y - y*(prediction-math.Log(max(y, 1e-300)))
		case o.Loss == linear.Absolute:
			sum += math.Abs(r)
		case o.Loss == linear.Quantile:
			sum += max(q*r, (q-1)*r)
		case o.Loss == linear.Huber && math.Abs(r) > delta:
			sum += delta * (math.Abs(r) - delta/2)
		default:
			sum += r * r / 2
		}
	}
	return sum
}

func norm(o linear.Options, w []float64, outputs int) (size float64) {
	switch o.Set {
	case linear.L2:
		return floats.Norm(w, 2)
	case linear.LInf:
		return floats.Norm(w, math.Inf(1))
	case linear.KSparse:
		return max(floats.Norm(w, math.Inf(1)), floats.Norm(w, 1)/float64(o.K))
	case linear.Nuclear:
		var svd mat.SVD
		svd.Factorize(mat.NewDense(len(w)/outputs, outputs, w), mat.SVDNone)
		return floats.Sum(svd.Values(nil))
	case linear.Group:
		squares := map[int]float64{}
		for c, v := range w {
			squares[o.Groups[c/outputs]] += v * v
		}
		for _, square := range squares {
			size += math.Sqrt(square)
		}
		return size
	}
	return floats.Norm(w, 1)
}

func near(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance*max(math.Abs(a), math.Abs(b))
}

// overlap reports whether two results' certificates admit a common optimum.
func overlap(a, b *linear.Result) bool {
	return max(a.LowerBound, b.LowerBound) <= min(a.Objective, b.Objective)*(1+1e-11)
}

func kinked(loss linear.Loss) bool {
	return loss == linear.Hinge || loss == linear.Absolute || loss == linear.Quantile
}
