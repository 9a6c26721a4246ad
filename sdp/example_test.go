package sdp_test

import (
	"context"
	"fmt"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/sdp"
)

func ExampleSolve() {
	// How high can the correlation of A and C be, if B has 0.6 with A and −0.6 with C?
	cell := func(i, j int, value float64) sdp.Matrix {
		return sdp.Matrix{Entries: []sdp.Entry{{Row: i, Column: j, Value: value}}}
	}
	program := &sdp.Program{
		Blocks:    []int{3},
		Objective: cell(0, 2, 0.5), // an entry off the diagonal counts twice
		Constraints: []sdp.Constraint{
			{Matrix: cell(0, 0, 1), Value: 1}, {Matrix: cell(1, 1, 1), Value: 1}, {Matrix: cell(2, 2, 1), Value: 1},
			{Matrix: cell(0, 1, 0.5), Value: 0.6}, {Matrix: cell(1, 2, 0.5), Value: -0.6},
		},
	}
	result, err := sdp.Solve(context.Background(), program, &sdp.Options{Solver: cgs.Settings{Tolerance: 1e-6}})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s: %.4f, and at most %.4f\n", result.Status, result.Objective, result.UpperBound)
	// Output: converged: 0.2800, and at most 0.2800
}

func ExampleGraph_Round() {
	pentagon := &sdp.Graph{Nodes: 5}
	for i := range 5 {
		pentagon.Edges = append(pentagon.Edges, sdp.Edge{From: i, To: (i + 1) % 5, Weight: 1})
	}
	program, err := pentagon.MaxCut()
	if err != nil {
		panic(err)
	}
	result, err := sdp.Solve(context.Background(), program, nil)
	if err != nil {
		panic(err)
	}
	cut, err := pentagon.Round(context.Background(), result.Factor, 0)
	if err != nil {
		panic(err)
	}
	fmt.Printf("a cut of %v, and none is above %.1f\n", cut.Weight, result.UpperBound)
	// Output: a cut of 4, and none is above 4.5
}
