package generate

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
)

// Graph describes a random graph, in which every set of that many edges between distinct
// nodes is equally likely.
type Graph struct {
	Nodes, Edges int
	// Signed gives each edge the weight 1 or −1 at random. Otherwise all weigh 1.
	Signed bool
	Seed   uint64
}

// Validate reports the first size that is out of range.
func (g Graph) Validate() error {
	const mostEdges = 1 << 30
	if g.Nodes < 1 || g.Nodes >= math.MaxInt32 {
		return fmt.Errorf("a graph needs from 1 to %d nodes, not %d", math.MaxInt32-1, g.Nodes)
	}
	if most := min(g.pairs(), mostEdges); g.Edges < 0 || g.Edges > most {
		return fmt.Errorf("a graph of %d nodes can have from 0 to %d edges, not %d", g.Nodes, most, g.Edges)
	}
	return nil
}

func (g Graph) pairs() int { return g.Nodes * (g.Nodes - 1) / 2 }

// Write writes the graph as Gset does: the two counts, and then a line for each edge with
// its nodes, from 1, and its weight.
func (g Graph) Write(out io.Writer) error {
	const stream = 15 // keeps these numbers apart from those of the other generators
	rng := rand.New(rand.NewPCG(g.Seed, stream))
	w := bufio.NewWriter(out)
	fmt.Fprintln(w, g.Nodes, g.Edges)
	// The pairs are numbered by their lower node. Those of node from begin at first.
	from, first := 1, 0
	for _, pair := range distinct(rng, g.Edges, g.pairs()) {
		for pair >= first+g.Nodes-from {
			first += g.Nodes - from
			from++
		}
		weight := 1
		if g.Signed && rng.IntN(2) == 0 {
			weight = -1
		}
		if _, err := fmt.Fprintln(w, from, from+1+pair-first, weight); err != nil {
			return err
		}
	}
	return w.Flush()
}

// distinct returns count different numbers below limit, in order.
func distinct(rng *rand.Rand, count, limit int) []int {
	if count > limit/4 {
		numbers := rng.Perm(limit)[:count]
		slices.Sort(numbers)
		return numbers
	}
	numbers := make([]int, 0, count)
	for len(numbers) < count {
		for len(numbers) < count {
			numbers = append(numbers, rng.IntN(limit))
		}
		slices.Sort(numbers)
		numbers = slices.Compact(numbers)
	}
	return numbers
}
