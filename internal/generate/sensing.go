package generate

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/sparse"
)

// Family is the distribution of the nonzeros of a measurement.
type Family string

// The families.
const (
	Normal  Family = "normal"
	Uniform Family = "uniform" // on [0, 1], which gives AᵀA one dominant eigenvalue
)

// Sensing describes exact linear measurements of a planted Size × Size matrix of
// the spectrahedron, after the experiments of Lan and Zhou (2014). Each measurement
// is a symmetric matrix, whose entries have four decimals and are nonzero with
// probability Density. The planted matrix is MMᵀ scaled to trace 1, where M is
// Size × Size/5, of the same density, and uniform on [0, 1].
type Sensing struct {
	Name               string
	Size, Measurements int
	Density            float64
	Family             Family
	Seed               uint64
}

// SensingProblem is the task of minimizing ‖Ax − B‖² over the spectrahedron, where
// x is flattened row by row. The minimum is 0, at Planted.
type SensingProblem struct {
	A       *sparse.Matrix
	B       []float64
	Planted *mat.Dense
}

// SensingInstances returns the paper's six instances.
func SensingInstances(family Family) []Sensing {
	return []Sensing{
		{Name: "SPE11", Size: 100, Measurements: 500, Density: 0.6, Family: family},
		{Name: "SPE12", Size: 100, Measurements: 1000, Density: 0.6, Family: family},
		{Name: "SPE21", Size: 200, Measurements: 500, Density: 0.4, Family: family},
		{Name: "SPE22", Size: 200, Measurements: 1000, Density: 0.4, Family: family},
		{Name: "SPE31", Size: 400, Measurements: 500, Density: 0.2, Family: family},
		{Name: "SPE32", Size: 400, Measurements: 1000, Density: 0.2, Family: family},
	}
}

const (
	maxSensingSize     = 5000
	maxSensingNonzeros = 1e9
)

// Validate reports the first field that is out of range.
func (s Sensing) Validate() error {
	switch {
	case s.Size < 1 || s.Size > maxSensingSize:
		return fmt.Errorf("the size is %d; it must be from 1 to %d", s.Size, maxSensingSize)
	case s.Measurements < 1 || s.Measurements > maxSensingNonzeros:
		return fmt.Errorf("the number of measurements is %d; it must be from 1 to %.0g", s.Measurements, maxSensingNonzeros)
	case !(s.Density > 0 && s.Density <= 1):
		return fmt.Errorf("the density is %v; it must be above 0 and at most 1", s.Density)
	case s.Family != Normal && s.Family != Uniform:
		return fmt.Errorf("unknown family %q; use %s or %s", s.Family, Normal, Uniform)
	case s.nonzeros() > maxSensingNonzeros:
		return fmt.Errorf("the measurements would have %.3g nonzeros; the limit is %.0g", s.nonzeros(), maxSensingNonzeros)
	}
	return nil
}

func (s Sensing) nonzeros() float64 {
	return s.Density * float64(s.Size*s.Size) * float64(s.Measurements)
}

// Build returns the problem in memory.
func (s Sensing) Build() (*SensingProblem, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	n, rng := s.Size, rand.New(rand.NewPCG(s.Seed, 0x5e2512))
	capacity := int(s.nonzeros() + 10*math.Sqrt(s.nonzeros()))
	a := &sparse.Matrix{
		Rows: s.Measurements, Columns: n * n,
		Start: []int{0}, Index: make([]int32, 0, capacity), Value: make([]float64, 0, capacity),
	}
	p := &SensingProblem{A: a, B: make([]float64, s.Measurements), Planted: s.plant(rng)}
	planted, measurement := p.Planted.RawMatrix().Data, make([]float64, n*n)
	for row := range s.Measurements {
		s.drawMeasurement(measurement, rng)
		for j, value := range measurement {
			if value != 0 {
				a.Index, a.Value = append(a.Index, int32(j)), append(a.Value, value)
				p.B[row] += float64(value * planted[j]) // the conversion forbids a fused multiply-add
			}
		}
		a.Start = append(a.Start, len(a.Index))
	}
	return p, nil
}

func (s Sensing) drawMeasurement(dst []float64, rng *rand.Rand) {
	n, draw := s.Size, rng.NormFloat64
	if s.Family == Uniform {
		draw = rng.Float64
	}
	clear(dst)
	for i := range n {
		for j := i; j < n; j++ {
			if rng.Float64() < s.Density {
				value := fourDecimals(draw())
				dst[i*n+j], dst[j*n+i] = value, value
			}
		}
	}
}

func (s Sensing) plant(rng *rand.Rand) *mat.Dense {
	m := mat.NewDense(s.Size, max(1, s.Size/5), nil)
	entries := m.RawMatrix().Data
	for i := range entries {
		if rng.Float64() < s.Density {
			entries[i] = rng.Float64()
		}
	}
	if mat.Max(m) == 0 {
		entries[0] = 1
	}
	var planted mat.Dense
	planted.Mul(m, m.T())
	planted.Scale(1/planted.Trace(), &planted)
	return &planted
}
