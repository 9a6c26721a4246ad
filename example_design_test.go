package cgs_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// Where should a cubic be measured between −1 and 1? The D-optimal design gives each setting
// aᵢ the share wᵢ of the measurements that maximizes det Σ wᵢaᵢaᵢᵀ. It is known to put a
// quarter on each of ±1 and ±1/√5 = ±0.447.
func Example_experimentDesign() {
	const parameters = 4
	settings := floats.Span(make([]float64, 41), -1, 1)
	features := make([]*mat.VecDense, len(settings))
	for i, t := range settings {
		features[i] = mat.NewVecDense(parameters, []float64{1, t, t * t, t * t * t})
	}

	minusLogDet := objective.Func(func(grad, weights []float64) float64 {
		information := mat.NewSymDense(parameters, nil)
		for i, a := range features {
			information.SymRankOne(information, weights[i], a)
		}
		var factor mat.Cholesky
		var inverse mat.SymDense
		if !factor.Factorize(information) || factor.InverseTo(&inverse) != nil {
			return math.Inf(1) // too few settings to fit a cubic
		}
		for i, a := range features {
			grad[i] = -mat.Inner(a, &inverse, a)
		}
		return -factor.LogDet()
	})

	problem := cgs.Problem{Objective: minusLogDet, Set: set.Simplex(len(settings))}
	res, err := cgs.Minimize(context.Background(), problem, &cgs.Settings{Tolerance: 1e-7})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Status)
	for i, weight := range res.X {
		if weight > 0.005 {
			fmt.Printf("%.2f of the measurements at %5.2f\n", weight, settings[i])
		}
	}
	// Output:
	// converged
	// 0.25 of the measurements at -1.00
	// 0.25 of the measurements at -0.45
	// 0.25 of the measurements at  0.45
	// 0.25 of the measurements at  1.00
}
