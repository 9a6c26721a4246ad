package linear_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/linear"
)

// The lasso, with its penalty chosen by cross-validation, on generated data in
// which y is 1 + 3·x₀ − 2·x₄ plus noise.
func Example() {
	rng := rand.New(rand.NewPCG(1, 2))
	x, y := mat.NewDense(500, 6, nil), mat.NewDense(500, 1, nil)
	x.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, x)
	y.Apply(func(i, _ int, _ float64) float64 { return 1 + 3*x.At(i, 0) - 2*x.At(i, 4) + rng.NormFloat64()/10 }, y)

	res, err := linear.Fit(context.Background(), &linear.Table{Features: x, Responses: y}, nil)
	if err != nil {
		log.Fatal(err)
	}
	w := res.Model.Coefficients
	fmt.Printf("%s: y = %.1f %+.1f·x₀ %+.1f·x₄\n", res.Status, res.Model.Intercepts[0], w[0], w[4])
	// Output: converged: y = 1.0 +3.0·x₀ -2.0·x₄
}

// A median regression is not misled by the outlier in the last row.
func ExampleFit() {
	table := &linear.Table{
		Features:  mat.NewDense(7, 1, []float64{1, 2, 3, 5, 6, 7, 4}),
		Responses: mat.NewDense(7, 1, []float64{12, 14, 16, 20, 22, 24, 500}),
	}
	options := &linear.Options{Loss: linear.Absolute, Radius: new(10.0)}
	options.Solver.Tolerance = 1e-6
	res, err := linear.Fit(context.Background(), table, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("y = %.1f + %.1f·x\n", res.Model.Intercepts[0], res.Model.Coefficients[0])
	fmt.Printf("the least mean error lies in [%.3f, %.3f]\n", res.LowerBound, res.Objective)
	// Output:
	// y = 10.0 + 2.0·x
	// the least mean error lies in [68.857, 68.857]
}

// Columns are matched by name, and those that the model leaves out are not needed.
func ExampleModel_Predict() {
	students := &linear.Table{
		FeatureNames: []string{"shoe size", "hours"},
		Features:     mat.NewDense(8, 2, []float64{40, 1, 42, 2, 41, 3, 41, 5, 41, 4, 41, 6, 42, 7, 40, 8}),
		Classes:      []string{"fail", "pass"},
		Class:        []int32{0, 0, 0, 0, 1, 1, 1, 1},
	}
	res, err := linear.Fit(context.Background(), students, &linear.Options{Loss: linear.Logistic, Radius: new(1.0)})
	if err != nil {
		log.Fatal(err)
	}
	p, err := res.Model.Predict(&linear.Table{FeatureNames: []string{"hours"}, Features: mat.NewDense(2, 1, []float64{2.5, 5.5})})
	if err != nil {
		log.Fatal(err)
	}
	for i, class := range p.Class {
		fmt.Printf("%s, with probability %.2f\n", res.Model.Classes[class], p.Probabilities.At(i, int(class)))
	}
	// Output:
	// fail, with probability 0.88
	// pass, with probability 0.73
}

// A column of text becomes a feature for each level, and the model keeps what it needs to
// treat new rows alike.
func ExampleTable_AddText() {
	flats := &linear.Table{
		FeatureNames: []string{"area"},
		Features:     mat.NewDense(6, 1, []float64{20, 40, 60, 80, math.NaN(), 50}),
		Responses:    mat.NewDense(6, 1, []float64{350, 500, 700, 950, 600, 600}),
	}
	if err := flats.AddText("place", []string{"town", "village", "village", "town", "village", ""}); err != nil {
		log.Fatal(err)
	}
	res, err := linear.Fit(context.Background(), flats, &linear.Options{Gaps: linear.FillGaps, Standardize: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Model.FeatureNames)
	fmt.Println(res.Warnings[0])
	// Output:
	// [area place=town place=village]
	// filled 2 gaps with the column's mean or commonest level: 1 in "area", 1 in "place"
}
