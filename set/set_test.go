package set_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/set"
)

// interval is a user's set with nothing but an oracle: [0, 1] in each coordinate.
type interval struct{}

func (interval) Oracle(v, g []float64) error {
	for i, slope := range g {
		v[i] = max(0, -math.Copysign(1, slope))
	}
	return nil
}

func TestBadArguments(t *testing.T) {
	for want, s := range map[string]set.Set{
		"ℓ1 ball: the radius is -1":      set.L1Ball(3, -1),
		"ℓ2 ball: the radius is NaN":     set.L2Ball(3, math.NaN()),
		"ℓ∞ ball: the radius is +Inf":    set.LInfBall(3, math.Inf(1)),
		"group ball: the radius is -2":   set.GroupBall([]int{1}, -2),
		"the dimension is 0":             set.Simplex(0),
		"the dimension is -3":            set.KNormBall(-3, 1, 1),
		"p is 0.5":                       set.LpBall(3, 0.5, 1),
		"k is 4":                         set.KSparse(3, 4, 1),
		"k is 0":                         set.KNormBall(3, 0, 1),
		"never increase":                 set.OWLBall([]float64{1, 2}, 1),
		"cannot sum to 2":                set.CappedSimplex(3, 2, 0.5),
		"above the upper bound":          set.Box([]float64{1}, []float64{0}),
		"1 lower bounds and 2 upper":     set.Box([]float64{1}, []float64{2, 2}),
		"positive definite":              set.Ellipsoid(mat.NewSymDense(2, []float64{1, 2, 2, 1}), 1),
		"point 1 has 1 coordinates":      set.Hull([][]float64{{1, 2}, {3}}),
		"entry 1 of the values is NaN":   set.Permutahedron([]float64{1, math.NaN()}),
		"cycle through node 2":           set.Paths(5, graph(0, 2, 2, 2, 2, 3, 3, 4), 0, 4),
		"it must be acyclic":             set.Paths(3, graph(0, 1, 1, 2, 2, 0), 0, 2),
		"no path leads from node 1":      set.Paths(2, graph(0, 1), 1, 0),
		"the source is 7":                set.Paths(2, graph(0, 1), 7, 0),
		"edge 0 joins 0 to 5":            set.SpanningTrees(2, graph(0, 5)),
		"not connected":                  set.SpanningTrees(4, graph(0, 1, 0, 1, 2, 3)),
		"not a norm ball":                set.Penalized(set.Simplex(2), 1),
		"the penalty is -1":              set.Penalized(set.L1Ball(2, 1), -1),
		"scale it first":                 set.Scaled(set.Penalized(set.L1Ball(2, 1), 1), 2),
		"the offset has 1 coordinates":   set.Shifted(set.Simplex(2), []float64{1}),
		"part 1 of a product":            set.Product(set.Simplex(2), set.Birkhoff(0)),
		"part 0 needs a Dim method":      set.Product(interval{}),
		"scaled set: the factor (its ra": set.Scaled(set.Simplex(2), -1),
	} {
		for _, err := range []error{s.Validate(), s.Oracle(nil, nil)} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got the error %q, want one with %q", err, want)
			}
		}
	}
}

func TestCompositesKeepWhatTheirPartsOffer(t *testing.T) {
	own := set.Shifted(set.Scaled(interval{}, 2), []float64{1, 1})
	if v := oracle(t, own, []float64{1, -1}); !slices.Equal(v, []float64{1, 3}) || !math.IsInf(own.Diameter(), 1) {
		t.Errorf("the answer is %v and the diameter %v", v, own.Diameter())
	}
	if _, ok := own.(cgs.Projector); ok {
		t.Error("a set made from a bare oracle claims a projection")
	}

	lasso := set.Product(set.Shifted(set.Penalized(set.L1Ball(2, 10), 2), []float64{1, 1}), set.LInfBall(1, 1))
	x := []float64{4, 1.5, -3}
	if got := lasso.(cgs.Penalized).Penalty(x); got != 7 {
		t.Errorf("the penalty is %v, want 7", got)
	}
	if err := lasso.(cgs.Proximal).Prox(x, x, 0.5); err != nil || !slices.Equal(x, []float64{3, 1, -1}) {
		t.Errorf("Prox gave %v, %v", x, err)
	}
}

// Selection, pooling and the threshold searches take other paths on long vectors.
func TestLargeSetsAgreeWithTheirProjections(t *testing.T) {
	const n = 500
	rng := rand.New(rand.NewPCG(4, 4))
	falling := floats.Span(make([]float64, n), 2, 0)
	for i, s := range []set.Set{
		set.Simplex(n), set.L1Ball(n, 20), set.KSparse(n, 37, 0.5), set.CappedSimplex(n, 10.3, 0.25),
		set.KNormBall(n, 40, 30), set.OWLBall(falling, 100), set.Permutahedron(falling),
	} {
		if err := cgs.CheckOracle(s, n); err != nil {
			t.Errorf("set %d: %v", i, err)
		}
		for range 20 {
			x, p := normals(rng, n), unset(n)
			if err := s.(cgs.Projector).Project(p, x); err != nil {
				t.Fatal(err)
			}
			h := floats.SubTo(x, p, x)
			if gap := floats.Dot(h, p) - floats.Dot(h, oracle(t, s, h)); !(math.Abs(gap) <= accuracy) {
				t.Fatalf("set %d: the projection has a gap of %g", i, gap)
			}
		}
	}
}

// An assignment is cheapest exactly if no cycle of exchanges lowers its cost.
func TestLargeAssignmentsAreCheapest(t *testing.T) {
	const n = 30
	for _, g := range gradients(n * n) {
		v := oracle(t, set.Birkhoff(n), g)
		exchange, taken := mat.NewDense(n, n, nil), map[int]bool{}
		for i := range n {
			own := floats.MaxIdx(v[i*n:][:n])
			taken[own] = true
			for j := range n {
				exchange.Set(own, j, g[i*n+j]-g[i*n+own]+accuracy)
			}
		}
		for k := range n {
			for i := range n {
				for j := range n {
					exchange.Set(i, j, min(exchange.At(i, j), exchange.At(i, k)+exchange.At(k, j)))
				}
			}
			if exchange.At(k, k) < 0 || len(taken) != n || floats.Sum(v) != n {
				t.Fatalf("the answer to %v is not a cheapest permutation", g)
			}
		}
	}
}

func TestPathDiameterOnRandomGraphs(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for range 100 {
		edges := graph(0, 2, 2, 5)
		for range 7 {
			from := rng.IntN(5)
			edges = append(edges, set.Edge{From: from, To: from + 1 + rng.IntN(5-from)})
		}
		want := diameterOf(flows(6, edges, 0, 5))
		if got := set.Paths(6, edges, 0, 5).Diameter(); math.Abs(got-want) > accuracy {
			t.Fatalf("the diameter of %v is %g, want %g", edges, got, want)
		}
	}
}
