package set

import (
	"math"
	"slices"
)

// Paths returns the convex hull of the paths from source to sink in a directed
// acyclic graph: its unit flows. Above 2048 nodes the Diameter is an upper bound.
func Paths(nodes int, edges []Edge, source, sink int) Set {
	const name = "path polytope"
	if err := checkGraph(name, nodes, edges); err != nil {
		return invalid(err)
	}
	if min(source, sink) < 0 || max(source, sink) >= nodes {
		return invalidf("%s: the source is %d and the sink %d, but the nodes are 0 to %d", name, source, sink, nodes-1)
	}
	place, onCycle := topologicalPlaces(nodes, edges)
	if onCycle >= 0 {
		return invalidf("%s: the graph has a cycle through node %d; it must be acyclic", name, onCycle)
	}
	p := paths{dimension(len(edges)), make([][]arc, nodes), place[source], place[sink]}
	for i, e := range edges {
		p.leaving[place[e.From]] = append(p.leaving[place[e.From]], arc{i, place[e.To]})
	}
	if math.IsInf(p.cheapest(make([]float64, len(edges)), make([]float64, len(edges))), 1) {
		return invalidf("%s: no path leads from node %d to node %d", name, source, sink)
	}
	return p
}

// topologicalPlaces numbers the nodes so that every edge leads upwards. It also
// returns a node on a cycle, or -1.
func topologicalPlaces(nodes int, edges []Edge) (place []int, onCycle int) {
	successors, waiting := make([][]int, nodes), make([]int, nodes)
	for _, e := range edges {
		successors[e.From] = append(successors[e.From], e.To)
		waiting[e.To]++
	}
	var order []int
	for node, count := range waiting {
		if count == 0 {
			order = append(order, node)
		}
	}
	place = make([]int, nodes)
	for i := 0; i < len(order); i++ {
		place[order[i]] = i
		for _, next := range successors[order[i]] {
			if waiting[next]--; waiting[next] == 0 {
				order = append(order, next)
			}
		}
	}
	if len(order) == nodes {
		return place, -1
	}
	// Each node that is left has a predecessor that is left. Walking back ends on a cycle.
	previous := make([]int, nodes)
	for _, e := range edges {
		if waiting[e.From] > 0 {
			previous[e.To], onCycle = e.From, e.From
		}
	}
	for range nodes {
		onCycle = previous[onCycle]
	}
	return nil, onCycle
}

// paths numbers its nodes in topological order.
type paths struct {
	dimension
	leaving      [][]arc
	source, sink int
}

type arc struct{ edge, to int }

func (p paths) Oracle(v, g []float64) error {
	if err := checkGradient(v, g, p.Dim()); err != nil {
		return err
	}
	g, _ = moderate(g)
	p.cheapest(v, g)
	return nil
}

// cheapest marks a cheapest path in v and returns its cost, or +Inf if there is none.
func (p paths) cheapest(v, cost []float64) float64 {
	distances, choices := floatPool.get(len(p.leaving)), intPool.get(len(p.leaving))
	defer floatPool.put(distances)
	defer intPool.put(choices)
	toSink, choice := *distances, *choices
	for node, arcs := range slices.Backward(p.leaving) {
		toSink[node] = math.Inf(1)
		if node == p.sink {
			toSink[node] = 0
		}
		for k, a := range arcs {
			if through := cost[a.edge] + toSink[a.to]; through < toSink[node] {
				toSink[node], choice[node] = through, k
			}
		}
	}
	clear(v)
	for node := p.source; node != p.sink && finite(toSink[node]); {
		a := p.leaving[node][choice[node]]
		v[a.edge], node = 1, a.to
	}
	return toSink[p.source]
}

// Diameter sends two walkers to the sink, the one behind always moving first, so
// that they meet at every node they share.
func (p paths) Diameter() float64 {
	n := len(p.leaving)
	if n > 2048 {
		longest := -p.cheapest(make([]float64, p.dimension), slices.Repeat([]float64{-1}, p.Dim()))
		return math.Sqrt(min(2*longest, float64(p.dimension)))
	}
	// apart[a·n+b], for a ≤ b, is the most unshared edges on paths from a and b.
	apart := slices.Repeat([]int32{math.MinInt32}, n*n)
	at := func(a, b int) *int32 { return &apart[min(a, b)*n+max(a, b)] }
	*at(p.sink, p.sink) = 0
	for a := p.sink - 1; a >= p.source; a-- {
		for _, first := range p.leaving[a] {
			for b := a + 1; b <= p.sink; b++ {
				*at(a, b) = max(*at(a, b), *at(first.to, b)+1)
			}
			for _, second := range p.leaving[a] {
				unshared := *at(first.to, second.to)
				if first != second {
					unshared += 2
				}
				*at(a, a) = max(*at(a, a), unshared)
			}
		}
	}
	return math.Sqrt(float64(*at(p.source, p.source)))
}
