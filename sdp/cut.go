package sdp

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/kernel"
)

// Cut divides the nodes of a graph into two sides.
type Cut struct {
	// Sides has the side of each node. That of the first is false.
	Sides []bool
	// Weight is the sum of the weights of the edges between the sides.
	Weight float64
}

const (
	// The search may look at about visitBudget nodes and edges, within these limits on the
	// numbers of hyperplanes and of annealing sweeps. It then costs less than the relaxation.
	visitBudget             = 2e6
	leastPlanes, mostPlanes = 4, 32
	leastSweeps, mostSweeps = 60, 1000
	// firstTemperature is a multiple of a node's typical gain. It is low enough to keep the
	// layout that the rounding found, and high enough to move small clusters of nodes.
	firstTemperature = 0.35
	// hopelessLoss is the multiple of the temperature at which a move is not even tried.
	hopelessLoss = 12
)

// Round turns the factor of a result of [Graph.MaxCut] into a cut. It takes the best of
// several random hyperplanes through the rows (Goemans and Williamson, 1995), and improves
// that by a short simulated annealing. No single node can then change sides with a gain.
// If the context ends, the error comes with the best cut so far.
func (g *Graph) Round(ctx context.Context, factor *mat.Dense, seed uint64) (*Cut, error) {
	if err := g.Validate(); err != nil {
		return nil, err
	}
	if factor == nil || factor.RawMatrix().Rows != g.Nodes {
		return nil, errors.New("the factor must have a row for each node")
	}
	s := newCutSearch(g, seed)
	passes := visitBudget / (g.Nodes + len(g.Edges))
	best := s.bestHyperplane(denseOf(factor), min(max(passes, leastPlanes), mostPlanes))
	s.moveTo(best)
	s.descend(ctx)
	copy(best, s.sides)

	s.anneal(ctx, min(max(passes, leastSweeps), mostSweeps))
	s.descend(ctx)
	if g.weigh(s.sides) > g.weigh(best) {
		best = s.sides
	}
	cut := &Cut{Sides: make([]bool, g.Nodes), Weight: g.weigh(best)}
	for i, side := range best {
		cut.Sides[i] = side != best[0]
	}
	return cut, ctx.Err()
}

// weigh returns the weight of the cut with these sides, which are 1 or −1.
func (g *Graph) weigh(sides []int8) float64 {
	weight := 0.0
	for _, e := range g.Edges {
		if sides[e.From] != sides[e.To] {
			weight += e.Weight
		}
	}
	return weight
}

// cutSearch moves one node at a time.
type cutSearch struct {
	graph *Graph
	rng   *rand.Rand
	// The adjacency matrix.
	neighbors kernel.Pattern
	weights   []float64

	sides []int8
	// fields holds, for each node, the sum of its neighbors' sides times their weights. A
	// node that changes sides adds its side times its field to the cut.
	fields []float64
	// typicalGain is the mean size of a field under random sides, roughly.
	typicalGain float64
}

func newCutSearch(g *Graph, seed uint64) *cutSearch {
	const stream = 15 // keeps these numbers apart from the solver's
	n := g.Nodes
	s := &cutSearch{graph: g, rng: rand.New(rand.NewPCG(seed, stream)), sides: make([]int8, n), fields: make([]float64, n)}
	var weight float64
	eachEntry := func(visit func(row, column int32)) {
		for _, e := range g.Edges {
			if e.From != e.To {
				weight = e.Weight
				visit(int32(e.From), int32(e.To))
				visit(int32(e.To), int32(e.From))
			}
		}
	}
	s.weights = make([]float64, 2*len(g.Edges))
	s.neighbors = kernel.PatternOf(n, n, eachEntry, func(position int) { s.weights[position] = weight })
	for i := range n {
		_, weights := s.row(i)
		s.typicalGain += math.Sqrt(kernel.Dot(weights, weights)) / float64(n)
	}
	return s
}

func (s *cutSearch) row(i int) (neighbors []int32, weights []float64) {
	first, end := s.neighbors.Start[i], s.neighbors.Start[i+1]
	return s.neighbors.Index[first:end], s.weights[first:end]
}

func (s *cutSearch) bestHyperplane(u kernel.Dense, planes int) (best []int8) {
	normal, heights := make([]float64, u.Cols), make([]float64, u.Rows)
	bestWeight := math.Inf(-1)
	for range planes {
		for c := range normal {
			normal[c] = s.rng.NormFloat64()
		}
		serial.MulVec(heights, u, normal)
		for i, height := range heights {
			s.sides[i] = int8(math.Copysign(1, height))
		}
		if weight := s.graph.weigh(s.sides); weight > bestWeight {
			best, bestWeight = slices.Clone(s.sides), weight
		}
	}
	return best
}

func (s *cutSearch) moveTo(sides []int8) {
	copy(s.sides, sides)
	clear(s.fields)
	for i, side := range sides {
		neighbors, weights := s.row(i)
		kernel.SparseAxpy(s.fields, float64(side), neighbors, weights)
	}
}

func (s *cutSearch) gain(i int) float64 { return float64(s.sides[i]) * s.fields[i] }

func (s *cutSearch) flip(i int) {
	s.sides[i] = -s.sides[i]
	neighbors, weights := s.row(i)
	kernel.SparseAxpy(s.fields, 2*float64(s.sides[i]), neighbors, weights)
}

// descend moves nodes until none gains more than rounding.
func (s *cutSearch) descend(ctx context.Context) {
	rounding := 1e-10 * s.typicalGain
	for moved := true; moved && ctx.Err() == nil; {
		moved = false
		for i := range s.sides {
			if s.gain(i) > rounding {
				s.flip(i)
				moved = true
			}
		}
	}
}

// anneal takes Metropolis sweeps at a temperature that falls evenly to 0.
func (s *cutSearch) anneal(ctx context.Context, sweeps int) {
	for left := sweeps; left > 0 && ctx.Err() == nil; left-- {
		temperature := firstTemperature * s.typicalGain * float64(left) / float64(sweeps)
		for i := range s.sides {
			loss := -s.gain(i)
			if loss <= 0 || loss < hopelessLoss*temperature && loss < temperature*s.rng.ExpFloat64() {
				s.flip(i)
			}
		}
	}
}
