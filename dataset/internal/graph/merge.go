package graph

import (
	"cmp"
	"slices"

	"github.com/cgs-go/cgs/sdp"
)

// Merged counts what Merge has left out.
type Merged struct {
	Loops int
	// Mirrored is the number of pairs of nodes that had the same weight in both
	// directions, and Added the number of other pairs with several edges.
	Mirrored, Added int
}

// Merge leaves the graph one edge for each pair of nodes, from the lower to the higher
// and in order. A weight that is the same in both directions counts once, as in an
// adjacency matrix. Any other repeats are added up.
func Merge(g *sdp.Graph) (counts Merged) {
	var merged []sdp.Edge
	for _, edges := range byLowerNode(g) {
		slices.SortStableFunc(edges, func(a, b sdp.Edge) int { return cmp.Compare(higher(a), higher(b)) })
		for len(edges) > 0 {
			repeats := 1
			for repeats < len(edges) && higher(edges[repeats]) == higher(edges[0]) {
				repeats++
			}
			if e := edges[0]; e.From == e.To {
				counts.Loops += repeats
			} else {
				merged = append(merged, sdp.Edge{From: lower(e), To: higher(e), Weight: counts.weigh(edges[:repeats])})
			}
			edges = edges[repeats:]
		}
	}
	g.Edges = merged
	return counts
}

func lower(e sdp.Edge) int  { return min(e.From, e.To) }
func higher(e sdp.Edge) int { return max(e.From, e.To) }

// byLowerNode returns, for each node, the edges of which it is the lower end.
func byLowerNode(g *sdp.Graph) [][]sdp.Edge {
	sizes := make([]int, g.Nodes)
	for _, e := range g.Edges {
		sizes[lower(e)]++
	}
	lists, store := make([][]sdp.Edge, g.Nodes), make([]sdp.Edge, len(g.Edges))
	for i, size := range sizes {
		lists[i], store = store[:0:size], store[size:]
	}
	for _, e := range g.Edges {
		lists[lower(e)] = append(lists[lower(e)], e)
	}
	return lists
}

// weigh returns the weight of the edges between one pair of nodes.
func (m *Merged) weigh(edges []sdp.Edge) float64 {
	if len(edges) == 1 {
		return edges[0].Weight
	}
	var upward, downward float64
	for _, e := range edges {
		if e.From < e.To {
			upward += e.Weight
		} else {
			downward += e.Weight
		}
	}
	if upward == downward {
		m.Mirrored++
		return upward
	}
	m.Added++
	return upward + downward
}
