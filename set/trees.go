package set

import (
	"fmt"
	"math"
	"slices"
)

// Edge joins two nodes of a graph, which are numbered from 0. A point of a graph's
// polytope has one coordinate for each edge.
type Edge struct{ From, To int }

func checkGraph(name string, nodes int, edges []Edge) error {
	if len(edges) == 0 {
		return fmt.Errorf("set: %s: the graph has no edges", name)
	}
	for i, e := range edges {
		if min(e.From, e.To) < 0 || max(e.From, e.To) >= nodes {
			return fmt.Errorf("set: %s: edge %d joins %d to %d, but the nodes are 0 to %d", name, i, e.From, e.To, nodes-1)
		}
	}
	return nil
}

// SpanningTrees returns the convex hull of the spanning trees of a connected
// undirected graph. Its Diameter is an upper bound, which is exact for a complete
// graph.
func SpanningTrees(nodes int, edges []Edge) Set {
	const name = "spanning-tree polytope"
	if err := checkGraph(name, nodes, edges); err != nil {
		return invalid(err)
	}
	t := spanningTrees{dimension(len(edges)), nodes, slices.Clone(edges)}
	if nodes-1 > len(edges) || t.kruskal(make([]float64, len(edges)), make([]float64, len(edges))) > 1 {
		return invalidf("%s: the graph is not connected", name)
	}
	return t
}

type spanningTrees struct {
	dimension
	nodes int
	edges []Edge
}

// Diameter counts the edges that one tree can have and another lack.
func (t spanningTrees) Diameter() float64 {
	inTree := t.nodes - 1
	return math.Sqrt(2 * float64(min(inTree, len(t.edges)-inTree)))
}

func (t spanningTrees) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, t.Dim()); err != nil {
		return err
	}
	t.kruskal(v, g)
	return nil
}

// kruskal marks a cheapest spanning forest in v and returns its number of trees.
func (t spanningTrees) kruskal(v, cost []float64) (trees int) {
	pooled, order := intPool.get(t.nodes), descending(cost)
	defer intPool.put(pooled)
	defer entryPool.put(order)
	parent := *pooled
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	clear(v)
	trees = t.nodes
	for k := len(cost) - 1; k >= 0 && trees > 1; k-- {
		i := (*order)[k].index
		if a, b := root(t.edges[i].From), root(t.edges[i].To); a != b {
			parent[a], v[i] = b, 1
			trees--
		}
	}
	return trees
}
