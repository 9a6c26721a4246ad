package dense

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
)

// vertex is an atom given by its coordinates.
type vertex struct {
	index   []int32 // nil if every coordinate is stored
	value   []float64
	penalty float64
}

// NewVertex returns the atom with a copy of the coordinates x.
func NewVertex(x []float64, penalty float64) slide.Atom { return newVertex(x, penalty) }

func newVertex(x []float64, penalty float64) *vertex {
	nonzeros := 0
	for _, value := range x {
		if value != 0 {
			nonzeros++
		}
	}
	const indexedCost = 8 // of an entry reached by its index, over one in a vector instruction
	if indexedCost*nonzeros > len(x) {
		return &vertex{value: slices.Clone(x), penalty: penalty}
	}
	v := &vertex{index: make([]int32, 0, nonzeros), value: make([]float64, 0, nonzeros), penalty: penalty}
	for i, value := range x {
		if value != 0 {
			v.index, v.value = append(v.index, int32(i)), append(v.value, value)
		}
	}
	return v
}

// axis returns the vertex's nonzero, and whether it has exactly one.
func (v *vertex) axis() (index int, value float64, axial bool) {
	nonzeros := 0
	for k, entry := range v.value {
		if entry != 0 {
			index, value = k, entry
			nonzeros++
		}
	}
	if nonzeros == 1 && v.index != nil {
		index = int(v.index[index])
	}
	return index, value, nonzeros == 1
}

// score returns ⟨g, a⟩ + h(a).
func score(a slide.Atom, g []float64) float64 { return a.Dot(g) + a.Penalty() }

func (v *vertex) Penalty() float64 { return v.penalty }

func (v *vertex) Dot(g []float64) float64 {
	if v.index == nil {
		return kernel.Dot(v.value, g)
	}
	var sum float64
	for k, i := range v.index {
		sum += v.value[k] * g[i]
	}
	return sum
}

func (v *vertex) AddTo(x []float64, weight float64) {
	if v.index == nil {
		kernel.Axpy(x, weight, v.value)
		return
	}
	for k, i := range v.index {
		x[i] += weight * v.value[k]
	}
}

// vertexBudget is about the most floats that a run spends on remembering atoms
// that it could do without.
const vertexBudget = 1 << 23

// vertexTable gives equal vertices the same Atom, which keeps mixtures short.
type vertexTable struct {
	byHash map[uint64]*vertex
	floats int
}

// intern returns the vertex that the table has for v's coordinates, which may be v. A full
// table starts afresh.
func (t *vertexTable) intern(v *vertex) *vertex {
	const multiplier = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio (Fibonacci hashing)
	var hash uint64
	for k, value := range v.value {
		hash = (hash ^ hash>>29 ^ math.Float64bits(value)) * multiplier
		if v.index != nil {
			hash += uint64(v.index[k])
		}
	}
	if old := t.byHash[hash]; old != nil && slices.Equal(old.index, v.index) && slices.Equal(old.value, v.value) {
		return old
	}
	if t.byHash == nil || t.floats > vertexBudget {
		t.byHash, t.floats = map[uint64]*vertex{}, 0
	}
	const overhead = 16 // the floats that a vertex and its entry in the map come to
	t.byHash[hash] = v
	t.floats += len(v.value) + overhead
	return v
}
