package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/cmd/cgs/internal/checkpoint"
	"github.com/cgs-go/cgs/set"
)

// variable is the kind of point that a set holds.
type variable int

const (
	vector variable = iota
	anyMatrix
	squareMatrix
)

// setKind is a value of --set.
type setKind struct {
	name, formula string
	variable      variable
	needs, takes  []string // the required flags, and the optional ones
	build         func(*setBuilder) set.Set
}

func (k setKind) key() string     { return k.name }
func (k setKind) flags() []string { return slices.Concat(k.needs, k.takes) }

var (
	sized = []string{"radius"}
	ball  = []string{"radius", "penalty"}
)

var setKinds = []setKind{
	{"l1", "Σ|x| ≤ R", vector, nil, ball,
		func(b *setBuilder) set.Set { return set.L1Ball(b.n, b.r) }},
	{"l2", "‖x‖₂ ≤ R", vector, nil, ball,
		func(b *setBuilder) set.Set { return set.L2Ball(b.n, b.r) }},
	{"linf", "max|x| ≤ R", vector, nil, ball,
		func(b *setBuilder) set.Set { return set.LInfBall(b.n, b.r) }},
	{"lp", "‖x‖ₚ ≤ R, with --p", vector, []string{"p"}, ball,
		func(b *setBuilder) set.Set { return set.LpBall(b.n, b.p, b.r) }},
	{"simplex", "x ≥ 0, Σx = R", vector, nil, sized,
		func(b *setBuilder) set.Set { return b.scaled(set.Simplex(b.n)) }},
	{"subsimplex", "x ≥ 0, Σx ≤ R", vector, nil, sized,
		func(b *setBuilder) set.Set { return set.SubSimplex(b.n, b.r) }},
	{"capped-simplex", "0 ≤ x ≤ --cap, Σx = R", vector, []string{"cap"}, sized,
		func(b *setBuilder) set.Set { return set.CappedSimplex(b.n, b.r, b.cap) }},
	{"box", "--lower ≤ x ≤ --upper", vector, []string{"lower", "upper"}, nil,
		func(b *setBuilder) set.Set { return set.Box(b.vector("lower"), b.vector("upper")) }},
	{"group", "the Euclidean norms of the --groups sum to at most R", vector, []string{"groups"}, ball,
		func(b *setBuilder) set.Set { return set.GroupBall(b.groups(), b.r) }},
	{"ksparse", "the convex hull of the points with --k entries of ±R", vector, []string{"k"}, ball,
		func(b *setBuilder) set.Set { return set.KSparse(b.n, b.k, b.r) }},
	{"knorm", "the --k largest magnitudes sum to at most R", vector, []string{"k"}, ball,
		func(b *setBuilder) set.Set { return set.KNormBall(b.n, b.k, b.r) }},
	{"owl", "the sorted magnitudes, times --weights, sum to at most R", vector, []string{"weights"}, ball,
		func(b *setBuilder) set.Set { return set.OWLBall(b.vector("weights"), b.r) }},
	{"ellipsoid", "xᵀEx ≤ R², where E is --ellipsoid", vector, []string{"ellipsoid"}, ball,
		func(b *setBuilder) set.Set { return set.Ellipsoid(b.symmetric("ellipsoid"), b.r) }},
	{"permutahedron", "the convex hull of the permutations of --values, times R", vector, nil, []string{"radius", "values"},
		func(b *setBuilder) set.Set { return b.scaled(set.Permutahedron(b.permuted())) }},
	{"hull", "the convex hull of --points, times R", vector, []string{"points"}, sized,
		func(b *setBuilder) set.Set { return b.scaled(set.Hull(b.points())) }},
	{"paths", "flows of R from --source to --sink along acyclic --edges", vector, []string{"edges", "source", "sink"}, sized,
		func(b *setBuilder) set.Set { return b.scaled(b.paths()) }},
	{"spanning-trees", "the convex hull of the spanning trees of --edges, times R", vector, []string{"edges"}, sized,
		func(b *setBuilder) set.Set { return b.scaled(b.spanningTrees()) }},
	{"nuclear", "matrices whose singular values sum to at most R", anyMatrix, nil, ball,
		func(b *setBuilder) set.Set { return set.NuclearBall(b.rows, b.columns, b.r) }},
	{"spectrahedron", "X ⪰ 0, tr X = R", squareMatrix, nil, sized,
		func(b *setBuilder) set.Set { return set.Spectrahedron(b.rows, b.r) }},
	{"subspectrahedron", "X ⪰ 0, tr X ≤ R", squareMatrix, nil, sized,
		func(b *setBuilder) set.Set { return set.SubSpectrahedron(b.rows, b.r) }},
	{"fantope", "0 ⪯ X ⪯ I, tr X = --k, times R", squareMatrix, []string{"k"}, sized,
		func(b *setBuilder) set.Set { return b.scaled(set.Fantope(b.rows, b.k)) }},
	{"birkhoff", "X ≥ 0, with each row and column summing to R", squareMatrix, nil, sized,
		func(b *setBuilder) set.Set { return b.scaled(set.Birkhoff(b.rows)) }},
}

// setBuilder reads what a set needs. It keeps its first error, and then returns
// values that are only good enough not to crash a constructor.
type setBuilder struct {
	*setFlags
	ctx context.Context
	n   int
	r   float64
	err error
}

func (b *setBuilder) fail(err error) { b.err = cmp.Or(b.err, err) }

func (b *setBuilder) scaled(s set.Set) set.Set {
	if b.r == 1 {
		return s
	}
	return set.Scaled(s, b.r)
}

func (b *setBuilder) vector(flag string) []float64 {
	values, err := b.input.vector(b.ctx, flag, *b.lists[flag], b.n)
	if b.fail(err); err == nil {
		b.data += checkpoint.OfMatrix(flag, mat.NewDense(1, b.n, values))
	}
	return values
}

func (b *setBuilder) groups() []int {
	groups, err := b.input.groups(b.ctx, *b.lists["groups"])
	if b.fail(err); len(groups) != b.n {
		b.fail(fmt.Errorf("--groups has %s, but the problem has %s", counted(len(groups), "label"), counted(b.n, "variable")))
	}
	b.data += checkpoint.OfText(fmt.Sprint(groups))
	return groups
}

func (b *setBuilder) permuted() []float64 {
	if *b.lists["values"] != "" {
		return b.vector("values")
	}
	values := make([]float64, b.n)
	for i := range values {
		values[i] = float64(i + 1)
	}
	return values
}

// matrix returns the rows of a flag's file, of which there may be any number if rows is 0.
func (b *setBuilder) matrix(flag string, rows, columns int) [][]float64 {
	m, err := b.input.dense(b.ctx, flag, *b.lists[flag])
	if err != nil {
		b.fail(err)
		return nil
	}
	r, c := m.Dims()
	if rows = cmp.Or(rows, r); r != rows || c != columns {
		b.fail(fmt.Errorf("mismatched shapes: --%s is %d × %d, but %s need it to be %d × %d", flag, r, c, counted(b.n, "variable"), rows, columns))
		return nil
	}
	b.data += checkpoint.OfMatrix(flag, m)
	return slices.Collect(slices.Chunk(m.RawMatrix().Data, c))
}

func (b *setBuilder) points() [][]float64 { return b.matrix("points", 0, b.n) }

// symmetric returns the symmetric part, which alone matters to a quadratic form.
func (b *setBuilder) symmetric(flag string) mat.Symmetric {
	rows := b.matrix(flag, b.n, b.n)
	s := mat.NewSymDense(max(1, len(rows)), nil)
	for i, row := range rows {
		for j := range i + 1 {
			s.SetSym(i, j, (row[j]+rows[j][i])/2)
		}
	}
	return s
}

// graph returns the nodes' labels in order, and the edges between their indices.
func (b *setBuilder) graph() (labels []float64, edges []set.Edge) {
	rows := b.matrix("edges", b.n, 2)
	labels = slices.Concat(rows...)
	slices.Sort(labels)
	labels = slices.Compact(labels)
	for _, ends := range rows {
		from, _ := slices.BinarySearch(labels, ends[0])
		to, _ := slices.BinarySearch(labels, ends[1])
		edges = append(edges, set.Edge{From: from, To: to})
	}
	return labels, edges
}

func (b *setBuilder) spanningTrees() set.Set {
	labels, edges := b.graph()
	return set.SpanningTrees(len(labels), edges)
}

func (b *setBuilder) paths() set.Set {
	labels, edges := b.graph()
	node := func(flag string, label float64) int {
		i, found := slices.BinarySearch(labels, label)
		if !found {
			b.fail(fmt.Errorf("--%s %v is not a node of --edges", flag, label))
		}
		return i
	}
	return set.Paths(len(labels), edges, node("source", *b.source), node("sink", *b.sink))
}
