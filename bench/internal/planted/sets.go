package planted

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/set"
)

// A place is where in its set an optimum lies.
type place string

const (
	atVertex place = "vertex"
	onFace   place = "face"
	inside   place = "inside"
)

var places = []place{atVertex, onFace, inside}

// A kktPoint is a set with a point x of it and a gradient g for which x minimizes
// ⟨g, v⟩ + h(v). Then x is optimal for every convex f that has the subgradient g there.
type kktPoint struct {
	set  cgs.Set
	x, g []float64
}

// A generator draws sets and objectives.
type generator struct{ *rand.Rand }

// A shape is a kind of set, drawn with about n coordinates.
type shape struct {
	name string
	ball bool // whether it can carry a penalty
	draw func(r generator, n int) set.Set
}

var shapes = []shape{
	{"simplex", false, func(_ generator, n int) set.Set { return set.Simplex(n) }},
	{"sub-simplex", false, func(r generator, n int) set.Set { return set.SubSimplex(n, r.size()) }},
	{"capped simplex", false, func(r generator, n int) set.Set { return set.CappedSimplex(n, r.between(0.3, 0.8)*float64(n), 1) }},
	{"box", false, func(r generator, n int) set.Set {
		return set.Box(r.vector(n, func() float64 { return -r.size() }), r.vector(n, r.size))
	}},
	{"ℓ1 ball", true, func(r generator, n int) set.Set { return set.L1Ball(n, r.size()) }},
	{"ℓ2 ball", true, func(r generator, n int) set.Set { return set.L2Ball(n, r.size()) }},
	{"ℓ∞ ball", true, func(r generator, n int) set.Set { return set.LInfBall(n, r.size()) }},
	{"ℓp ball", true, func(r generator, n int) set.Set { return set.LpBall(n, r.between(1.2, 5), r.size()) }},
	{"ellipsoid", true, func(r generator, n int) set.Set {
		var a mat.SymDense
		a.SymOuterK(1, r.conditioned(n, n, 100).T())
		return set.Ellipsoid(&a, r.size())
	}},
	{"k-sparse", true, func(r generator, n int) set.Set { return set.KSparse(n, 1+r.IntN(n), r.size()) }},
	{"k-norm ball", true, func(r generator, n int) set.Set { return set.KNormBall(n, 1+r.IntN(n), r.size()) }},
	{"group ball", true, func(r generator, n int) set.Set {
		groups := make([]int, n)
		for i := range groups {
			groups[i] = r.IntN(1 + n/2)
		}
		return set.GroupBall(groups, r.size())
	}},
	{"OWL ball", true, func(r generator, n int) set.Set {
		weights := slices.Sorted(slices.Values(r.vector(n, r.size)))
		slices.Reverse(weights)
		return set.OWLBall(weights, r.size())
	}},
	{"permutahedron", false, func(r generator, n int) set.Set { return set.Permutahedron(r.vector(n, r.NormFloat64)) }},
	{"Birkhoff", false, func(_ generator, n int) set.Set { return set.Birkhoff(side(n)) }},
	{"hull", false, func(r generator, n int) set.Set {
		points := make([][]float64, 2*n)
		for i := range points {
			points[i] = r.vector(n, r.ternary)
		}
		return set.Hull(points)
	}},
	{"paths", false, func(r generator, n int) set.Set {
		nodes, edges := r.graph(n)
		return set.Paths(nodes, edges, 0, nodes-1)
	}},
	{"spanning trees", false, func(r generator, n int) set.Set { return set.SpanningTrees(r.graph(n)) }},
	{"nuclear ball", true, func(r generator, n int) set.Set { return set.NuclearBall(side(n), max(1, n/side(n)), r.size()) }},
	{"spectrahedron", false, func(r generator, n int) set.Set { return set.Spectrahedron(side(n), r.size()) }},
	{"sub-spectrahedron", false, func(r generator, n int) set.Set { return set.SubSpectrahedron(side(n), r.size()) }},
	{"Fantope", false, func(r generator, n int) set.Set { return set.Fantope(side(n), 1+r.IntN(side(n)-1)) }},
}

// A combiner makes the set of a problem from a shape.
type combiner struct {
	name  string
	plant func(r generator, s shape, n int, where place) kktPoint
}

var combiners = []combiner{
	{"plain", generator.plain},
	{"oracle only", generator.oracleOnly},
	{"scaled", generator.scaled},
	{"shifted", generator.shifted},
	{"product", generator.product},
	{"penalized", generator.penalized},
}

func (r generator) plain(s shape, n int, where place) kktPoint { return r.plant(s.draw(r, n), where) }

func (r generator) oracleOnly(s shape, n int, where place) kktPoint {
	p := r.plain(s, n, where)
	p.set = struct{ cgs.Set }{p.set}
	return p
}

func (r generator) scaled(s shape, n int, where place) kktPoint {
	p, factor := r.plain(s, n, where), math.Pow(10, r.between(-1, 1))
	floats.Scale(factor, p.x)
	p.set = set.Scaled(p.set, factor)
	return p
}

func (r generator) shifted(s shape, n int, where place) kktPoint {
	p := r.plain(s, n, where)
	offset := r.vector(len(p.x), r.NormFloat64)
	floats.Add(p.x, offset)
	p.set = set.Shifted(p.set, offset)
	return p
}

func (r generator) product(s shape, n int, where place) kktPoint {
	first := r.plain(s, 1+n/2, where)
	second := r.penalized(shapes[r.IntN(len(shapes))], 1+n/2, where)
	return kktPoint{set.Product(first.set, second.set), slices.Concat(first.x, second.x), slices.Concat(first.g, second.g)}
}

// penalized starts from a point x of the ball's surface, at which −g is normal. The
// penalty λ‖x‖ with λ·radius = −⟨g, x⟩ then makes every multiple of x optimal. A
// smaller penalty leaves x so, and a larger one the origin.
func (r generator) penalized(s shape, n int, where place) kktPoint {
	if !s.ball {
		return r.plain(s, n, where)
	}
	ball := s.draw(r, n)
	p := r.plant(ball, places[r.IntN(2)])
	radius := set.Penalized(ball, 1).(cgs.Penalized).Penalty(p.x)
	if radius == 0 {
		return p
	}
	lambda := max(0, -floats.Dot(p.g, p.x)/radius)
	switch where {
	case atVertex:
		lambda *= 1 + r.Float64()
		clear(p.x)
	case onFace:
		lambda *= r.Float64()
	default:
		floats.Scale(r.Float64(), p.x)
	}
	p.set = set.Penalized(ball, lambda)
	return p
}

// plant chooses a point of a set without a penalty.
func (r generator) plant(s set.Set, where place) kktPoint {
	n := s.Dim()
	p := kktPoint{s, make([]float64, n), r.vector(n, r.NormFloat64)}
	projector, projects := s.(cgs.Projector)
	switch {
	case where == atVertex:
		must(s.Oracle(p.x, p.g))
	case where == inside:
		clear(p.g)
		p.x = r.meanOfVertices(s, p.g, 1, 2*n)
	case projects:
		// What a projection takes away is normal to the set.
		outside := floats.AddScaledTo(p.g, r.meanOfVertices(s, make([]float64, n), 1, 2), s.Diameter()/2, p.g)
		must(projector.Project(p.x, outside))
		floats.SubTo(p.g, p.x, outside)
	default:
		// Whole costs tie on a face of an integral polytope, and noise picks its vertices.
		p.g = r.vector(n, r.ternary)
		p.x = r.meanOfVertices(s, p.g, 1e-13, n)
	}
	return p
}

// meanOfVertices averages the oracle's answers to g plus noise of the given size.
func (r generator) meanOfVertices(s cgs.Set, g []float64, noise float64, count int) []float64 {
	mean, v := make([]float64, len(g)), make([]float64, len(g))
	for range count {
		costs := r.vector(len(g), r.NormFloat64)
		must(s.Oracle(v, floats.AddScaledTo(costs, g, noise, costs)))
		floats.AddScaled(mean, 1/float64(count), v)
	}
	return mean
}

// graph returns a chain of nodes with forward edges added, n edges in all.
func (r generator) graph(n int) (nodes int, edges []set.Edge) {
	nodes = 1 + max(1, n/2)
	for node := range nodes - 1 {
		edges = append(edges, set.Edge{From: node, To: node + 1})
	}
	for len(edges) < n {
		from := r.IntN(nodes - 1)
		edges = append(edges, set.Edge{From: from, To: from + 1 + r.IntN(nodes-1-from)})
	}
	return nodes, edges
}

// side returns the order of a square matrix with about n entries.
func side(n int) int { return max(2, int(math.Round(math.Sqrt(float64(n))))) }

func (r generator) between(low, high float64) float64 { return low + (high-low)*r.Float64() }
func (r generator) size() float64                     { return r.between(0.5, 2) }
func (r generator) ternary() float64                  { return float64(r.IntN(3) - 1) }

func (generator) vector(n int, entry func() float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = entry()
	}
	return x
}

// must panics on an error that only a fault of the generator could cause.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
