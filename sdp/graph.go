package sdp

import (
	"errors"
	"fmt"
)

// Graph is an undirected graph with weighted edges.
type Graph struct {
	Nodes int
	// Edges may repeat, and their weights then add up. A loop has no effect.
	Edges []Edge
	// Names holds a name for each node, or is nil. The solver does not use it.
	Names []string
}

// Edge joins two nodes, counted from 0.
type Edge struct {
	From, To int
	Weight   float64
}

// Validate reports the first way in which the fields break the format.
func (g *Graph) Validate() error {
	if g == nil || g.Nodes < 1 {
		return errors.New("the graph has no nodes")
	}
	if g.Nodes > maxOrder {
		return fmt.Errorf("the graph has %d nodes, and the limit is %d", g.Nodes, maxOrder)
	}
	for k, e := range g.Edges {
		if min(e.From, e.To) < 0 || max(e.From, e.To) >= g.Nodes {
			return fmt.Errorf("edge %d joins %d and %d, but the nodes go from 0 to %d", k, e.From, e.To, g.Nodes-1)
		}
		if !moderate(e.Weight) {
			return fmt.Errorf("edge %d: %w", k, immoderate(e.Weight))
		}
	}
	return nil
}

// MaxCut returns the relaxation of Goemans and Williamson (1995), whose optimum is
// at least the weight of every cut: maximize ⟨L, X⟩/4 with ones on X's diagonal,
// where L is the graph's Laplacian. [Graph.Round] turns its answer into a cut.
func (g *Graph) MaxCut() (*Program, error) {
	if err := g.Validate(); err != nil {
		return nil, err
	}
	p := &Program{Blocks: []int{g.Nodes}, Constraints: make([]Constraint, g.Nodes)}
	laplacian := make([]Entry, g.Nodes, g.Nodes+len(g.Edges))
	units := make([]Entry, g.Nodes)
	for i := range g.Nodes {
		laplacian[i] = Entry{Row: i, Column: i}
		units[i] = Entry{Row: i, Column: i, Value: 1}
		p.Constraints[i] = Constraint{Matrix: Matrix{Entries: units[i : i+1 : i+1]}, Value: 1}
	}
	for _, e := range g.Edges {
		if e.From != e.To {
			laplacian[e.From].Value += e.Weight / 4
			laplacian[e.To].Value += e.Weight / 4
			laplacian = append(laplacian, Entry{Row: e.From, Column: e.To, Value: -e.Weight / 4})
		}
	}
	p.Objective.Entries = laplacian
	return p, nil
}

// Theta returns the program whose optimum is the Lovász number, which is at least
// the size of every independent set: maximize the sum of X's entries, with trace 1
// and a zero for each edge. The first constraint is the trace, and the others follow
// the edges that are not loops. Weights are not used.
func (g *Graph) Theta() (*Program, error) {
	if err := g.Validate(); err != nil {
		return nil, err
	}
	identity := make([]Entry, g.Nodes)
	for i := range identity {
		identity[i] = Entry{Row: i, Column: i, Value: 1}
	}
	constraints := make([]Constraint, 1, 1+len(g.Edges))
	constraints[0] = Constraint{Matrix: Matrix{Entries: identity}, Value: 1}
	entries := make([]Entry, len(g.Edges))
	for k, e := range g.Edges {
		if e.From != e.To {
			entries[k] = Entry{Row: e.From, Column: e.To, Value: 0.5}
			constraints = append(constraints, Constraint{Matrix: Matrix{Entries: entries[k : k+1 : k+1]}})
		}
	}
	return &Program{Blocks: []int{g.Nodes}, Objective: Matrix{Ones: 1}, Constraints: constraints}, nil
}
