package linear_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/linear"
)

// The chosen model must predict new rows nearly as well as the best on its path.
func TestValidationChoosesWell(t *testing.T) {
	for _, o := range []linear.Options{
		{}, {Set: linear.L2, Standardize: true}, {Set: linear.KSparse, K: 2},
		{Loss: linear.Logistic}, {Loss: linear.Hinge}, {Loss: linear.Quantile, Quantile: 0.8},
	} {
		parts := divide(synthetic(3, 2200, 40, 1, o.Loss), 1.0/11)
		train, fresh := parts[0], parts[1]
		freshLoss := func(res *linear.Result) float64 {
			p, err := res.Model.Predict(fresh)
			if err != nil {
				t.Fatal(err)
			}
			rows, _ := p.Values.Dims()
			sum := 0.0
			for i := range rows {
				sum += rowLoss(fresh, &o, i, p.Values.RawRowView(i))
			}
			return sum / float64(rows)
		}
		tuned := converge(t, train, o)
		var losses []float64
		for _, point := range tuned.Path {
			fixed := o
			if fixed.Radius = &point.Value; tuned.Penalty != nil {
				fixed.Radius, fixed.Penalty = nil, &point.Value
			}
			losses = append(losses, freshLoss(converge(t, train, fixed)))
		}
		if got := freshLoss(tuned); got > 1.1*slices.Min(losses) || got > 0.9*losses[0] {
			t.Errorf("%s: the loss on new rows is %v, and along the path %.3g", describe(o), got, losses)
		}
	}
}

func TestValidationIgnoresOrderAndStorage(t *testing.T) {
	const rows, columns = 150, 8
	table := synthetic(4, rows, columns, 1, linear.Squared)
	x, y := mat.NewDense(rows, columns, nil), mat.NewDense(rows, 1, nil)
	for i := range rows {
		x.SetRow(i, table.Features.(*mat.Dense).RawRowView(rows-1-i))
		y.SetRow(i, table.Responses.RawRowView(rows-1-i))
	}
	want, got := converge(t, table, linear.Options{}), converge(t, compressed(&linear.Table{Features: x, Responses: y}), linear.Options{})
	if !samePath(got.Path, want.Path) {
		t.Errorf("got the path\n%v\nwant\n%v", got.Path, want.Path)
	}
}

func samePath(a, b []linear.PathPoint) bool {
	return slices.EqualFunc(a, b, func(a, b linear.PathPoint) bool { return near(a.Value, b.Value, 1e-9) && near(a.Error, b.Error, 1e-6) })
}
