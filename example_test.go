package cgs_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
)

// The long-only portfolio of least variance.
func Example_portfolio() {
	covariance := mat.NewSymDense(3, []float64{
		0.04, 0.00, 0.05,
		0.00, 0.01, 0.00,
		0.05, 0.00, 0.09,
	})
	problem := cgs.Problem{Objective: objective.Quadratic(covariance, nil), Set: set.Simplex(3)}
	res, err := cgs.Minimize(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: weights %.2f, variance %.4f\n", res.Status, res.X, 2*res.Objective)
	// Output: converged: weights [0.20 0.80 0.00], variance 0.0080
}

// The long-only portfolio of least variance that holds at most 60% in any asset.
func Example_cappedPortfolio() {
	covariance := mat.NewSymDense(3, []float64{
		0.04, 0.00, 0.05,
		0.00, 0.01, 0.00,
		0.05, 0.00, 0.09,
	})
	problem := cgs.Problem{
		Objective: objective.Quadratic(covariance, nil),
		Set:       set.CappedSimplex(3, 1, 0.6),
	}
	res, err := cgs.Minimize(context.Background(), problem, &cgs.Settings{Tolerance: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: weights %.2f\n", res.Status, res.X)
	fmt.Printf("the least objective lies between %.5f and %.5f\n", res.LowerBound, res.Objective)
	// Output:
	// converged: weights [0.40 0.60 0.00]
	// the least objective lies between 0.00500 and 0.00500
}

// A cost plus 2·Σ x log x is least on the simplex where x is proportional to exp(−cost/2).
func Example_sum() {
	f := objective.Sum(
		objective.Term{Weight: 1, Objective: objective.Linear([]float64{1, 2, 3, 4, 5, 6})},
		objective.Term{Weight: 2, Objective: objective.Entropy()},
	)
	res, err := cgs.Minimize(context.Background(), cgs.Problem{Objective: f, Set: set.Simplex(6)}, &cgs.Settings{Tolerance: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", res.X)
	// Output: [0.41 0.25 0.15 0.09 0.06 0.03]
}

// A zero-sum game, in which the column player pays the row player.
func Example_game() {
	payoff := mat.NewDense(2, 2, []float64{
		3, -1,
		-2, 4,
	})
	problem := cgs.Problem{Objective: objective.Max(payoff, nil), Set: set.Simplex(2)}
	res, err := cgs.Minimize(context.Background(), problem, &cgs.Settings{Tolerance: 1e-4, TimeLimit: time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("value %.2f, columns %.2f, rows %.2f\n", res.Objective, res.X, res.Dual)
	// Output: value 1.00, columns [0.50 0.50], rows [0.60 0.40]
}

// The bets on three horses that make a stake grow fastest. The objective is +Inf
// where a horse has no bet, so the run starts inside its domain.
func Example_ownObjective() {
	chances := []float64{0.5, 0.3, 0.2}
	f := objective.Func(func(grad, x []float64) (value float64) {
		for i, p := range chances {
			value -= p * math.Log(x[i])
			grad[i] = -p / x[i]
		}
		return value
	})
	start := []float64{0.2, 0.4, 0.4}
	if err := cgs.CheckGradient(f, start); err != nil {
		log.Fatal(err)
	}
	res, err := cgs.Minimize(context.Background(), cgs.Problem{Objective: f, Set: set.Simplex(3), Start: start}, &cgs.Settings{Tolerance: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", res.X)
	// Output: [0.500 0.300 0.200]
}

// rising is the set 0 ≤ x₁ ≤ … ≤ xₙ ≤ 1. Its vertices are zeros followed by ones.
type rising struct{}

func (rising) Oracle(v, g []float64) error {
	first, least, sum := len(g), 0.0, 0.0
	for i, slope := range slices.Backward(g) {
		sum += slope
		if sum < least {
			first, least = i, sum
		}
	}
	clear(v)
	for i := first; i < len(v); i++ {
		v[i] = 1
	}
	return nil
}

// Isotonic regression, over a set that has nothing but an oracle.
func Example_ownOracle() {
	if err := cgs.CheckOracle(rising{}, 4); err != nil {
		log.Fatal(err)
	}
	identity := mat.NewDiagDense(4, []float64{1, 1, 1, 1})
	f := objective.LeastSquares(identity, []float64{0.1, 0.7, 0.3, 1.4})
	res, err := cgs.Minimize(context.Background(), cgs.Problem{Objective: f, Set: rising{}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	atoms, weights := res.Atoms()
	fmt.Printf("%.2f from %d atoms, the heaviest of weight %.2f\n", res.X, len(atoms), slices.Max(weights))
	// Output: [0.10 0.50 0.50 1.00] from 3 atoms, the heaviest of weight 0.50
}

// scatter is the mean of ½‖x − ξ‖², where ξ is its centre plus standard normal noise.
type scatter []float64

func (centre scatter) Sample(grad, x []float64, batch int, rng *rand.Rand) (value float64) {
	clear(grad)
	for range batch {
		for i := range x {
			d := x[i] - centre[i] - rng.NormFloat64()
			grad[i] += d / float64(batch)
			value += d * d / 2 / float64(batch)
		}
	}
	return value
}

// An objective known only by samples has no certificate, but has a guarantee.
func Example_stochastic() {
	problem := cgs.Problem{Sampler: scatter{3, 4}, Set: set.L2Ball(2, 1)}
	res, err := cgs.Minimize(context.Background(), problem, &cgs.Settings{
		Method:        cgs.SCGS,
		Constants:     cgs.Constants{Lipschitz: 1, Variance: 2},
		MaxIterations: 50,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f, with an expected error of at most %.3f\n", res.X, res.Guarantee)
	// Output: [0.6 0.8], with an expected error of at most 0.016
}

// A path of lasso problems, each of which starts from the last.
func Example_warmStart() {
	a := mat.NewDense(3, 2, []float64{1, 0, 0, 1, 0, 0})
	f := objective.LeastSquares(a, []float64{3, 2, 1})
	var last *cgs.Result
	for _, radius := range []float64{0.5, 2, 4} {
		res, err := cgs.Minimize(context.Background(), cgs.Problem{Objective: f, Set: set.L1Ball(2, radius)}, &cgs.Settings{Warm: last})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.1f\n", res.X)
		last = res
	}
	// Output:
	// [0.5 0.0]
	// [1.5 0.5]
	// [2.5 1.5]
}

// Sets combine. Here two coordinates pay a lasso penalty, and the third lies in [4, 6].
func Example_combinedSets() {
	s := set.Product(
		set.Penalized(set.L1Ball(2, 100), 1),
		set.Shifted(set.LInfBall(1, 1), []float64{5}),
	)
	f := objective.LeastSquares(mat.NewDiagDense(3, []float64{1, 1, 1}), []float64{3, 0.5, 0})
	res, err := cgs.Minimize(context.Background(), cgs.Problem{Objective: f, Set: s}, &cgs.Settings{Tolerance: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", res.X)
	// Output: [2.0 0.0 4.0]
}

// A textbook method takes L and D from the objective and the set, and states its bound.
func Example_textbook() {
	f := objective.LeastSquares(mat.NewDiagDense(3, []float64{1, 2, 3}), []float64{1, 1, 1})
	problem := cgs.Problem{Objective: f, Set: set.Simplex(3)}
	res, err := cgs.Minimize(context.Background(), problem, &cgs.Settings{Method: cgs.CGS, MaxIterations: 10})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, with an error of at most %.2f\n", res.Status, res.Guarantee)
	// Output: iteration_limit, with an error of at most 1.02
}
