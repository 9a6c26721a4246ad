package set_test

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/cgs-go/cgs/set"
)

// specimen is a set with a description that owes nothing to its code.
type specimen struct {
	name string
	set  set.Set
	// vertices, for a polytope, include all of its vertices and only its points.
	// They give least and diameter, and excess if that is nil.
	vertices [][]float64
	least    func(g []float64) float64 // the minimum of ⟨g, v⟩
	excess   func(x []float64) float64 // positive outside the set
	norm     func(x []float64) float64 // of a ball, with its radius
	radius   float64
	diameter float64
	loose    bool // whether Diameter is only an upper bound
}

func catalogue() []specimen {
	all := slices.Concat(simplices(), balls(), combinatorial(), composites(), spectral())
	for i := range all {
		s := &all[i]
		if s.norm != nil {
			s.excess = func(x []float64) float64 { return s.norm(x) - s.radius }
		}
		if s.vertices == nil {
			continue
		}
		s.least = func(g []float64) float64 {
			return lowest(s.vertices, func(v []float64) float64 { return floats.Dot(g, v) })
		}
		if s.excess == nil {
			s.excess = func(x []float64) float64 {
				return lowest(s.vertices, func(v []float64) float64 { return floats.Distance(x, v, 2) })
			}
		}
		s.diameter = diameterOf(s.vertices)
	}
	return all
}

func diameterOf(points [][]float64) (diameter float64) {
	for _, a := range points {
		for _, b := range points {
			diameter = max(diameter, floats.Distance(a, b, 2))
		}
	}
	return diameter
}

func lowest(points [][]float64, f func([]float64) float64) float64 {
	least := math.Inf(1)
	for _, p := range points {
		least = min(least, f(p))
	}
	return least
}

// grid returns the vectors of n entries from levels that are not outside.
func grid(n int, levels []float64, excess func([]float64) float64) (points [][]float64) {
	for _, choice := range combin.Cartesian(slices.Repeat([]int{len(levels)}, n)) {
		x := make([]float64, n)
		for i, c := range choice {
			x[i] = levels[c]
		}
		if excess == nil || excess(x) <= 1e-12 {
			points = append(points, x)
		}
	}
	return points
}

func polytope(name string, s set.Set, excess func([]float64) float64, levels ...float64) specimen {
	return specimen{name: name, set: s, excess: excess, vertices: grid(s.Dim(), levels, excess)}
}

func capped(low, high, limit float64) func([]float64) float64 {
	return func(x []float64) float64 {
		return max(-slices.Min(x), slices.Max(x)-limit, low-floats.Sum(x), floats.Sum(x)-high)
	}
}

func simplices() []specimen {
	return []specimen{
		polytope("simplex", set.Simplex(3), capped(1, 1, 1), 0, 1),
		polytope("simplex of one point", set.Simplex(1), capped(1, 1, 1), 1),
		polytope("simplex of sum 2.5", set.Scaled(set.Simplex(5), 2.5), capped(2.5, 2.5, 2.5), 0, 2.5),
		polytope("simplex of sum 0", set.Scaled(set.Simplex(2), 0), capped(0, 0, 0), 0),
		polytope("sub-simplex", set.SubSimplex(4, 2), capped(0, 2, 2), 0, 2),
		polytope("sub-simplex on a line", set.SubSimplex(1, 2), capped(0, 2, 2), 0, 2),
		polytope("capped simplex", set.CappedSimplex(5, 1, 0.4), capped(1, 1, 0.4), 0, 0.2, 0.4),
		polytope("hypersimplex", set.CappedSimplex(6, 4, 1), capped(4, 4, 1), 0, 1),
		polytope("full capped simplex", set.CappedSimplex(3, 0.9, 0.3), capped(0.9, 0.9, 0.3), 0.3),
		polytope("capped simplex with a loose cap", set.CappedSimplex(3, 1, 2), capped(1, 1, 2), 0, 1),
		polytope("box", set.Box([]float64{-1, 2, 0}, []float64{2, 2, 3}), func(x []float64) float64 {
			return max(-1-x[0], x[0]-2, math.Abs(x[1]-2), -x[2], x[2]-3)
		}, -1, 0, 2, 3),
	}
}

func lp(p float64) func([]float64) float64 {
	return func(x []float64) float64 { return floats.Norm(x, p) }
}

func ordered(weights ...float64) func([]float64) float64 {
	return func(x []float64) float64 {
		return -lowest(permutations(weights), func(w []float64) (sum float64) {
			for i := range w {
				sum -= w[i] * math.Abs(x[i])
			}
			return sum
		})
	}
}

func permutations(values []float64) (all [][]float64) {
	for _, order := range combin.Permutations(len(values), len(values)) {
		x := make([]float64, len(values))
		for i, j := range order {
			x[i] = values[j]
		}
		all = append(all, x)
	}
	return all
}

func polyhedralBall(name string, s set.Set, norm func([]float64) float64, radius float64, sizes ...float64) specimen {
	levels := []float64{0}
	for _, size := range sizes {
		levels = append(levels, size, -size)
	}
	ball := polytope(name, s, func(x []float64) float64 { return norm(x) - radius }, levels...)
	ball.norm, ball.radius = norm, radius
	return ball
}

func roundBall(name string, s set.Set, norm, dual func([]float64) float64, radius, diameter float64) specimen {
	least := func(g []float64) float64 { return -radius * dual(g) }
	return specimen{name: name, set: s, norm: norm, radius: radius, least: least, diameter: diameter}
}

func balls() []specimen {
	groups := func(x []float64) []float64 {
		return []float64{math.Hypot(x[0], x[2]), math.Hypot(x[1], x[4]), math.Abs(x[3])}
	}
	shape := mat.NewSymDense(3, []float64{5, 4, 0, 4, 5, 0, 0, 0, 100}) // eigenvalues 1, 9 and 100
	inverse := mat.NewDense(3, 3, []float64{5. / 9, -4. / 9, 0, -4. / 9, 5. / 9, 0, 0, 0, 0.01})
	form := func(a mat.Matrix) func([]float64) float64 {
		return func(x []float64) float64 {
			return math.Sqrt(mat.Inner(mat.NewVecDense(3, x), a, mat.NewVecDense(3, x)))
		}
	}
	inf := math.Inf(1)
	return []specimen{
		polyhedralBall("ℓ1 ball", set.L1Ball(4, 2), lp(1), 2, 2),
		polyhedralBall("ℓ1 ball of radius 0", set.L1Ball(2, 0), lp(1), 0),
		polyhedralBall("ℓ∞ ball", set.LInfBall(4, 0.5), lp(inf), 0.5, 0.5),
		polyhedralBall("ℓp ball at ∞", set.LpBall(2, inf, 1), lp(inf), 1, 1),
		polyhedralBall("k-sparse polytope", set.KSparse(5, 2, 1.5), func(x []float64) float64 { return max(lp(inf)(x), lp(1)(x)/2) }, 1.5, 1.5),
		polyhedralBall("k-sparse cube", set.KSparse(3, 3, 1), lp(inf), 1, 1),
		polyhedralBall("k-norm ball", set.KNormBall(5, 2, 2), ordered(1, 1, 0, 0, 0), 2, 1, 2),
		polyhedralBall("OWL ball", set.OWLBall([]float64{3, 1, 0.5}, 2), ordered(3, 1, 0.5), 2, 2./3, 0.5, 2/4.5),
		roundBall("ℓ2 ball", set.L2Ball(4, 3), lp(2), lp(2), 3, 6),
		roundBall("ℓ2 ball of radius 0", set.L2Ball(2, 0), lp(2), lp(2), 0, 0),
		roundBall("ℓ1.5 ball", set.LpBall(4, 1.5, 2), lp(1.5), lp(3), 2, 4),
		roundBall("ℓ4 ball", set.LpBall(16, 4, 1), lp(4), lp(4./3), 1, 4),
		roundBall("ellipsoid", set.Ellipsoid(shape, 2), form(shape), form(inverse), 2, 4),
		roundBall("group ball", set.GroupBall([]int{7, -1, 7, 0, -1}, 2),
			func(x []float64) float64 { return floats.Sum(groups(x)) },
			func(x []float64) float64 { return slices.Max(groups(x)) }, 2, 4),
	}
}

// subgraphs returns the indicator vectors of the sets of edges that keep accepts.
func subgraphs(edges []set.Edge, keep func(chosen []set.Edge) bool) [][]float64 {
	return grid(len(edges), []float64{0, 1}, func(x []float64) float64 {
		var chosen []set.Edge
		for i, e := range edges {
			if x[i] == 1 {
				chosen = append(chosen, e)
			}
		}
		if keep(chosen) {
			return 0
		}
		return 1
	})
}

func trees(nodes int, edges []set.Edge) [][]float64 {
	return subgraphs(edges, func(chosen []set.Edge) bool {
		reached := uint(1)
		for _, e := range slices.Repeat(chosen, nodes) {
			if ends := uint(1)<<e.From | 1<<e.To; reached&ends != 0 {
				reached |= ends
			}
		}
		return len(chosen) == nodes-1 && bits.OnesCount(reached) == nodes
	})
}

func flows(nodes int, edges []set.Edge, source, sink int) [][]float64 {
	return subgraphs(edges, func(chosen []set.Edge) bool {
		balance := make([]float64, nodes)
		for _, e := range append(chosen, set.Edge{From: sink, To: source}) {
			balance[e.From]--
			balance[e.To]++
		}
		return floats.Norm(balance, 1) == 0
	})
}

func graph(ends ...int) (edges []set.Edge) {
	for e := range slices.Chunk(ends, 2) {
		edges = append(edges, set.Edge{From: e[0], To: e[1]})
	}
	return edges
}

func permutationMatrices(n int) (all [][]float64) {
	for _, order := range combin.Permutations(n, n) {
		x := make([]float64, n*n)
		for i, j := range order {
			x[i*n+j] = 1
		}
		all = append(all, x)
	}
	return all
}

// majorized is the excess of the permutahedron of the ascending values.
func majorized(values ...float64) func([]float64) float64 {
	return func(x []float64) float64 {
		x = slices.Sorted(slices.Values(x))
		floats.Sub(x, values)
		floats.CumSum(x, x)
		return max(-slices.Min(x), x[len(x)-1])
	}
}

func combinatorial() []specimen {
	complete := graph(0, 1, 0, 2, 0, 3, 1, 2, 1, 3, 2, 3)
	bridged := graph(0, 1, 1, 2, 2, 0, 2, 0, 2, 3, 3, 4, 4, 4)
	dag := graph(5, 3, 3, 1, 3, 1, 5, 1, 1, 2, 2, 0, 2, 4, 4, 0, 3, 6, 7, 5, 0, 6)
	points := [][]float64{{1, 2}, {-3, 0}, {0, 1}, {4, -4}}
	return []specimen{
		{name: "Birkhoff polytope", set: set.Birkhoff(5), vertices: permutationMatrices(5)},
		{name: "Birkhoff polytope of side 2", set: set.Birkhoff(2), vertices: permutationMatrices(2)},
		{name: "Birkhoff polytope of side 1", set: set.Birkhoff(1), vertices: permutationMatrices(1)},
		{name: "permutahedron", set: set.Permutahedron([]float64{2, -1, 5, 2}), vertices: permutations([]float64{2, -1, 5, 2}), excess: majorized(-1, 2, 2, 5)},
		{name: "hull", set: set.Hull(points), vertices: points},
		{name: "hull of one point", set: set.Hull(points[:1]), vertices: points[:1]},
		{name: "trees of a complete graph", set: set.SpanningTrees(4, complete), vertices: trees(4, complete)},
		{name: "trees with bridges", set: set.SpanningTrees(5, bridged), vertices: trees(5, bridged), loose: true},
		{name: "paths", set: set.Paths(8, dag, 5, 0), vertices: flows(8, dag, 5, 0)},
		{name: "paths of no length", set: set.Paths(8, dag, 1, 1), vertices: flows(8, dag, 1, 1)},
	}
}

func composites() []specimen {
	doubled := permutationMatrices(3)
	for _, v := range doubled {
		floats.Scale(2, v)
	}
	return []specimen{
		polytope("product", set.Product(set.Simplex(2), set.L1Ball(2, 2)), func(x []float64) float64 {
			return max(capped(1, 1, 1)(x[:2]), lp(1)(x[2:])-2)
		}, -2, 0, 1, 2),
		polytope("product without a projection", set.Product(set.Birkhoff(1), set.Simplex(2)), func(x []float64) float64 {
			return max(math.Abs(x[0]-1), capped(1, 1, 1)(x[1:]))
		}, 0, 1),
		polytope("shifted ball", set.Shifted(set.L1Ball(2, 1), []float64{1, -1}), func(x []float64) float64 {
			return floats.Distance(x, []float64{1, -1}, 1) - 1
		}, -2, -1, 0, 1, 2),
		{name: "scaled Birkhoff polytope", set: set.Scaled(set.Birkhoff(3), 2), vertices: doubled},
		{name: "scaled permutahedron", set: set.Scaled(set.Permutahedron([]float64{1, 2, 3}), 3), vertices: permutations([]float64{3, 6, 9}), excess: majorized(3, 6, 9)},
	}
}
