package completion

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/lowrank"
)

// checkpointDue reports whether any worker is due to take a checkpoint.
func (f *fit) checkpointDue() bool {
	return f.options.Checkpoint != nil && f.Any(f.ledger.CheckpointDue(f.options.CheckpointEvery))
}

// saveIfDue takes a checkpoint of a run, when all workers do.
func (f *fit) saveIfDue(p cgs.Progress) error {
	if !f.checkpointDue() {
		return nil
	}
	if f.cut {
		return nil // validation has saved its own state
	}
	if !f.tuned {
		// A candidate is resumed from its start, so that the same penalty is chosen.
		return f.save(f.factors)
	}
	factors, err := p.Best().Factors()
	if err != nil {
		return err
	}
	return f.save(factors)
}

func (f *fit) save(factors *lowrank.Matrix) error {
	if f.options.Checkpoint == nil {
		return nil
	}
	err := f.options.Checkpoint(f.checkpoint(factors))
	f.ledger.CheckpointTaken()
	return err
}

func (f *fit) checkpoint(factors *lowrank.Matrix) *Checkpoint {
	return &Checkpoint{
		Path: slices.Clone(f.result.Path), Tuned: f.tuned, Kind: f.kind,
		RowIDs: f.rowIDs, ColumnIDs: f.columnIDs, Factors: f.oriented(factors),
	}
}

// resume takes over the state of Options.Resume.
func (f *fit) resume() error {
	c := f.options.Resume
	if c == nil {
		return nil
	}
	if err := validateFactors(&c.Factors, len(c.RowIDs), len(c.ColumnIDs)); err != nil {
		return fmt.Errorf("the checkpoint's %w", err)
	}
	rank := c.Factors.Rank()
	u, okRows := pickRows(c.Factors.U, rank, positions(f.rowIDs, c.RowIDs))
	v, okColumns := pickRows(c.Factors.V, rank, positions(f.columnIDs, c.ColumnIDs))
	okRows = okRows && (len(c.RowIDs) == f.result.Rows || len(c.RowIDs) == len(f.rowIDs))
	if f.Any(!okRows || !okColumns || len(c.ColumnIDs) != f.result.Columns) {
		return cmp.Or(f.Failure(), errors.New("the checkpoint is of other ratings: its ids differ"))
	}
	factors := f.oriented(&lowrank.Matrix{Rows: len(f.rowIDs), Columns: len(f.columnIDs), S: c.Factors.S, U: u, V: v})
	f.factors = &factors
	f.kind = cmp.Or(c.Kind, Plain)
	f.tuned = c.Tuned
	f.result.Path = slices.Clone(c.Path)
	for k := range f.result.Path {
		f.result.Path[k].Kind = cmp.Or(c.Path[k].Kind, Plain)
	}
	if !slices.Contains(f.kinds, f.kind) {
		return fmt.Errorf("the checkpoint is of the model %s, not %s", f.kind, f.kinds[0])
	}
	if spec, _ := specOf(f.kind); !f.tuned && f.result.Entries < spec.replayCells {
		f.factors = nil
		f.result.Path = slices.DeleteFunc(f.result.Path, func(p PathPoint) bool { return p.Kind == f.kind })
	}
	return nil
}

// pickRows returns those rows of a matrix, and whether all exist.
func pickRows(matrix []float64, width int, rows []int) ([]float64, bool) {
	picked := make([]float64, 0, len(rows)*width)
	for _, i := range rows {
		if i < 0 {
			return nil, false
		}
		picked = append(picked, matrix[i*width:][:width]...)
	}
	return picked, true
}
