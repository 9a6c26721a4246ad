package generate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/completion"
)

// Completion describes a matrix completion experiment of Lan and Zhou (2014). The
// matrix is a product of standard normal factors of rank 10. Its nuclear norm is
// at most 0.99·Radius, so the least squared error over that ball is 0.
type Completion struct {
	Name          string
	Rows, Columns int
	Radius        float64
	Seed          uint64
}

const completionRank = 10

// CompletionInstances returns the paper's four instances.
func CompletionInstances() []Completion {
	return []Completion{
		{Name: "Inst1", Rows: 3000, Columns: 1000, Radius: 30000},
		{Name: "Inst2", Rows: 5000, Columns: 4000, Radius: 50000},
		{Name: "Inst3", Rows: 10000, Columns: 100, Radius: 10000},
		{Name: "Inst4", Rows: 100, Columns: 20000, Radius: 15000},
	}
}

// Build returns min(50(m + n − 10), ⌈0.99mn⌉) cells, drawn uniformly.
func (c Completion) Build() (*completion.Ratings, error) {
	if min(c.Rows, c.Columns) < completionRank {
		return nil, fmt.Errorf("a matrix of %d × %d cannot have rank %d", c.Rows, c.Columns, completionRank)
	}
	rng := rand.New(rand.NewPCG(c.Seed, 0xc0391e7e))
	u, v, err := c.plant(rng)
	if err != nil {
		return nil, err
	}
	cellsLeft := c.Rows * c.Columns
	wanted := min(5*completionRank*(c.Rows+c.Columns-completionRank), (99*cellsLeft+99)/100)
	cells := emptyRatings(c.Rows, c.Columns, wanted)
	for i := range c.Rows {
		for j := range c.Columns {
			if rng.IntN(cellsLeft) < wanted-len(cells.Value) {
				addCell(cells, int32(i), int32(j), floats.Dot(u.RawRowView(i), v.RawRowView(j)))
			}
			cellsLeft--
		}
	}
	return cells, nil
}

// plant draws factors until their product lies well inside the ball.
func (c Completion) plant(rng *rand.Rand) (u, v *mat.Dense, err error) {
	u, v = mat.NewDense(c.Rows, completionRank, nil), mat.NewDense(c.Columns, completionRank, nil)
	for range 1000 {
		fillNormal(u.RawMatrix().Data, rng)
		fillNormal(v.RawMatrix().Data, rng)
		if nuclearNorm(u, v) <= 0.99*c.Radius {
			return u, v, nil
		}
	}
	return nil, nil, errors.New("the radius is too small to hold a planted matrix of this size")
}

// nuclearNorm returns that of U·Vᵀ, whose squared singular values are the
// eigenvalues of UᵀU·VᵀV.
func nuclearNorm(u, v *mat.Dense) (norm float64) {
	var left, right, product mat.Dense
	left.Mul(u.T(), u)
	right.Mul(v.T(), v)
	product.Mul(&left, &right)
	var eigen mat.Eigen
	if !eigen.Factorize(&product, mat.EigenNone) {
		return math.Inf(1)
	}
	for _, value := range eigen.Values(nil) {
		norm += math.Sqrt(max(0, real(value)))
	}
	return norm
}

func emptyRatings(rows, columns, capacity int) *completion.Ratings {
	return &completion.Ratings{
		RowIDs: numbered(rows), ColumnIDs: numbered(columns),
		Row: make([]int32, 0, capacity), Column: make([]int32, 0, capacity), Value: make([]float64, 0, capacity),
	}
}

func addCell(r *completion.Ratings, i, j int32, value float64) {
	r.Row, r.Column, r.Value = append(r.Row, i), append(r.Column, j), append(r.Value, value)
}

func numbered(n int) []string {
	ids := make([]string, n)
	for i := range ids {
		ids[i] = strconv.Itoa(i + 1)
	}
	return ids
}
