package checkpoint

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/internal/npz"
	"github.com/cgs-go/cgs/sdp"
)

// OfProgram returns the fingerprint of a semidefinite program. The order of the
// constraints matters, and that of a matrix's entries does not.
func OfProgram(p *sdp.Program) Fingerprint {
	h := hashSymmetric(p.Objective)
	for _, size := range p.Blocks {
		h = mix(h) + uint64(size)
	}
	for _, c := range p.Constraints {
		h = mix(mix(h)+hashSymmetric(c.Matrix)) + math.Float64bits(c.Value)
	}
	return Fingerprint(mix(h))
}

func hashSymmetric(m sdp.Matrix) uint64 {
	sum := math.Float64bits(m.Ones)
	for _, e := range m.Entries {
		place := mix(mix(mix(uint64(e.Block))+uint64(e.Row)) + uint64(e.Column))
		sum += mix(place ^ math.Float64bits(e.Value))
	}
	return sum
}

func putSDP(w *npz.Writer, c *sdp.Checkpoint) {
	factor := c.Factor.RawMatrix() // the solver's own, which has no gaps between its rows
	w.Matrix("factor", factor.Data, factor.Rows, factor.Cols)
	npz.Put(w, "multipliers", c.Multipliers)
	npz.PutScalar(w, "augmentation", c.Penalty)
}

func takeSDP(r *npz.Reader) (*sdp.Checkpoint, error) {
	factor, rows, columns := r.Matrix("factor")
	if len(factor) == 0 {
		return nil, errors.New("damaged: its factor is empty")
	}
	return &sdp.Checkpoint{
		Factor:      mat.NewDense(rows, columns, factor),
		Multipliers: npz.Get[float64](r, "multipliers"),
		Penalty:     npz.GetScalar[float64](r, "augmentation"),
	}, nil
}
