package sdp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/shareddata"
	"github.com/cgs-go/cgs/sdp"
)

// randomGraph has weights of both signs, and may have loops, repeats and isolated nodes.
func randomGraph(rng *rand.Rand, nodes, edges int) *sdp.Graph {
	g := &sdp.Graph{Nodes: nodes}
	for range edges {
		g.Edges = append(g.Edges, sdp.Edge{From: rng.IntN(nodes), To: rng.IntN(nodes), Weight: float64(rng.IntN(7) - 2)})
	}
	return g
}

func cycle(n int) *sdp.Graph {
	g := &sdp.Graph{Nodes: n}
	for i := range n {
		g.Edges = append(g.Edges, sdp.Edge{From: i, To: (i + 1) % n, Weight: 1})
	}
	return g
}

// The values for odd cycles are those of Lovász (1979) and of Delorme and Poljak (1993).
func TestClosedForms(t *testing.T) {
	cosine := func(n float64) float64 { return math.Cos(math.Pi / n) }
	for name, c := range map[string]struct {
		graph         *sdp.Graph
		theta, maxCut float64
	}{
		"one node":   {&sdp.Graph{Nodes: 1}, 1, 0},
		"no edges":   {&sdp.Graph{Nodes: 7}, 7, 0},
		"triangle":   {cycle(3), 1, 2.25},
		"pentagon":   {cycle(5), math.Sqrt(5), 2.5 * (1 + cosine(5))},
		"even cycle": {cycle(30), 15, 30},
		"odd cycle":  {cycle(41), 41 * cosine(41) / (1 + cosine(41)), 20.5 * (1 + cosine(41))},
	} {
		t.Run(name, func(t *testing.T) {
			for i, build := range []func() (*sdp.Program, error){c.graph.Theta, c.graph.MaxCut} {
				p, err := build()
				if err != nil {
					t.Fatal(err)
				}
				res := solve(t, p, sdp.Options{Solver: cgs.Settings{Tolerance: 1e-6}})
				checkOptimum(t, res, []float64{c.theta, c.maxCut}[i], 1e-6, 1e-12)
				checkPoint(t, p, res)
				checkProof(t, p, res, 0)
			}
		})
	}
}

func TestToleranceBelowRounding(t *testing.T) {
	g := cycle(5)
	for optimum, build := range map[float64]func() (*sdp.Program, error){math.Sqrt(5): g.Theta, 2.5 * (1 + math.Cos(math.Pi/5)): g.MaxCut} {
		p, err := build()
		if err != nil {
			t.Fatal(err)
		}
		res := solve(t, p, sdp.Options{Solver: cgs.Settings{Tolerance: 1e-17}})
		if res.Status != cgs.Stalled || res.UpperBound < optimum || res.UpperBound > optimum+1e-9 {
			t.Errorf("the optimum is %v, but the result is %+v", optimum, res.Summary)
		}
	}
}

func weigh(g *sdp.Graph, side func(node int) bool) (weight float64) {
	for _, e := range g.Edges {
		if side(e.From) != side(e.To) {
			weight += e.Weight
		}
	}
	return weight
}

func maxCut(t *testing.T, g *sdp.Graph, threads int) (*sdp.Result, *sdp.Cut) {
	t.Helper()
	p, err := g.MaxCut()
	if err != nil {
		t.Fatal(err)
	}
	res := solve(t, p, sdp.Options{Solver: cgs.Settings{Threads: threads}})
	cut, err := g.Round(t.Context(), res.Factor, 0)
	if err != nil {
		t.Fatal(err)
	}
	if weight := weigh(g, func(i int) bool { return cut.Sides[i] }); weight != cut.Weight || cut.Sides[0] || res.Status != cgs.Converged {
		t.Errorf("the sides weigh %v, and %v is reported with %+v", weight, cut.Weight, res.Summary)
	}
	return res, cut
}

func TestSmallCutsAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 2))
		g := randomGraph(rng, 1+rng.IntN(10), rng.IntN(25))
		largest := 0.0
		for mask := range 1 << g.Nodes {
			largest = max(largest, weigh(g, func(i int) bool { return mask>>i&1 == 1 }))
		}
		if res, cut := maxCut(t, g, 1); cut.Weight != largest || res.UpperBound < largest-1e-12 {
			t.Errorf("seed %d: the largest cut is %v, but the cut is %v and the bound %v", seed, largest, cut.Weight, res.UpperBound)
		}
	}
}

func TestCutIsLocallyBestOnAnyNumberOfThreads(t *testing.T) {
	g := randomGraph(rand.New(rand.NewPCG(3, 3)), 2000, 5000)
	res, cut := maxCut(t, g, 1)
	gains := make([]float64, g.Nodes)
	for _, e := range g.Edges {
		gain := e.Weight
		if cut.Sides[e.From] != cut.Sides[e.To] {
			gain = -gain
		}
		if e.From != e.To {
			gains[e.From] += gain
			gains[e.To] += gain
		}
	}
	if gain := slices.Max(gains); gain > 0 {
		t.Errorf("a node gains %v by changing sides", gain)
	}
	if threaded, _ := maxCut(t, g, 3); math.Abs(threaded.Objective-res.Objective) > 1e-9*res.Objective {
		t.Errorf("three threads give %v, and one gives %v", threaded.Objective, res.Objective)
	}
}

// The best known cut of G11 weighs 564, and its relaxation is SDPLIB's maxG11.
func TestG11(t *testing.T) {
	g, _, err := dataset.ReadGraph(t.Context(), shareddata.Path(t, "graphs/G11.txt"), nil)
	if err != nil {
		t.Fatal(err)
	}
	res, cut := maxCut(t, g, 1)
	checkOptimum(t, res, 629.1648, cgs.DefaultTolerance, 1e-4)
	if cut.Weight < 550 {
		t.Errorf("the cut weighs %v", cut.Weight)
	}
}

func TestBadGraphsAreRefused(t *testing.T) {
	for _, g := range []*sdp.Graph{nil, {}, {Nodes: 2, Edges: []sdp.Edge{{To: 2}}}, {Nodes: 2, Edges: []sdp.Edge{{To: 1, Weight: math.Inf(1)}}}} {
		_, cutErr := g.MaxCut()
		_, thetaErr := g.Theta()
		_, roundErr := g.Round(t.Context(), mat.NewDense(2, 1, nil), 0)
		if cutErr == nil || thetaErr == nil || roundErr == nil {
			t.Errorf("%+v gives %v, %v and %v", g, cutErr, thetaErr, roundErr)
		}
	}
	if _, err := cycle(3).Round(t.Context(), mat.NewDense(2, 1, nil), 0); err == nil {
		t.Error("a factor of the wrong shape is rounded")
	}
}
