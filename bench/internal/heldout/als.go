package heldout

import (
	"math"
	"math/rand/v2"
	"runtime"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/factor"
	"github.com/cgs-go/cgs/internal/kernel"
)

// alternatingLeastSquares fits planted ratings but for every k-th, and returns its error on
// those. It has the planted rank, and the ridge of the planted model's own prior: the noise's
// variance over that of a factor's entry.
func alternatingLeastSquares(r *completion.Ratings, k int) float64 {
	const sweeps = 15
	ridge := plantedNoise * plantedNoise * math.Sqrt(plantedRank)
	places := [2][]int32{r.Row, r.Column}
	factors := [2]kernel.Dense{kernel.NewDense(len(r.RowIDs), plantedRank), kernel.NewDense(len(r.ColumnIDs), plantedRank)}
	var cells [2][][]int32 // those of each row, and of each column
	for side, place := range places {
		cells[side] = make([][]int32, factors[side].Rows)
		for e, i := range place {
			if e%k != k-1 {
				cells[side][i] = append(cells[side][i], int32(e))
			}
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for e := range factors[1].Data {
		factors[1].Data[e] = 0.1 * rng.NormFloat64()
	}
	for half := range 2 * sweeps {
		side, other := half%2, 1-half%2
		kernel.Threads(runtime.GOMAXPROCS(0)).Split(factors[side].Rows, 16, func(_, lo, hi int) {
			var design kernel.Dense
			var values []float64
			serial, normal := kernel.Threads(1), kernel.NewDense(plantedRank, plantedRank)
			for i := lo; i < hi; i++ {
				design, values = design.Resized(len(cells[side][i]), plantedRank), values[:0]
				for n, e := range cells[side][i] {
					copy(design.Row(n), factors[other].Row(int(places[other][e])))
					values = append(values, r.Value[e])
				}
				serial.Gram(normal, design)
				for d := range plantedRank {
					normal.Row(d)[d] += ridge
				}
				serial.TMulVec(factors[side].Row(i), design, values)
				factor.Cholesky(normal) // the ridge makes it definite
				factor.SolveCholesky(factors[side].Row(i), normal)
			}
		})
	}
	squares := 0.0
	for e := k - 1; e < len(r.Value); e += k {
		residual := r.Value[e] - kernel.Dot(factors[0].Row(int(r.Row[e])), factors[1].Row(int(r.Column[e])))
		squares += residual * residual
	}
	return math.Sqrt(squares / float64(len(r.Value)/k))
}
