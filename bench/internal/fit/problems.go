package fit

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/generate"
	"github.com/cgs-go/cgs/linear"
)

// problem is a file in the data folder, or else a generated table.
type problem struct {
	name, file string
	generated  generate.Table
	loss       linear.Loss
	// penalty is that of the ℓ1 norm, and cost the C of a support vector machine. If both
	// are 0, cross-validation chooses a penalty.
	penalty, cost float64
	// groupSize, if positive, makes it a group lasso on runs of so many columns.
	groupSize int
}

func (p problem) String() string {
	if p.file == "" {
		return p.name + " (generated)"
	}
	return p.name
}

func wideTable(quick bool) generate.Table {
	if quick {
		return generate.Table{Rows: 100, Columns: 2000, Nonzeros: 10}
	}
	return generate.Table{Rows: 1000, Columns: 20_000, Nonzeros: 100}
}

func sparseTable(quick bool) generate.Table {
	if quick {
		return generate.Table{Rows: 200, Columns: 1000, RowEntries: 50}
	}
	return generate.Table{Rows: 20_000, Columns: 100_000, RowEntries: 50}
}

// instance is a problem with its data.
type instance struct {
	problem
	table *linear.Table
	// target is the objective that a peer must reach.
	target float64
}

// ridge returns the one that matches the cost, or 0.
func (in *instance) ridge() float64 {
	if in.cost == 0 {
		return 0
	}
	return 1 / (in.cost * float64(len(in.table.Class)))
}

// load reads or generates the problem's data.
func (b *bench) load(ctx context.Context, p problem) (in *instance, err error) {
	in = &instance{problem: p}
	in.generated.Classes = p.loss.Classifies()
	if p.file == "" {
		in.table, err = in.generated.Build()
		return in, err
	}
	path := filepath.Join(b.Data, p.file)
	if _, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("%w, since the data folder has no %s", harness.ErrSkipped, p.file)
	}
	in.table, _, err = dataset.ReadTable(ctx, []string{path}, dataset.Classes, nil)
	return in, err
}

// writeLIBSVM returns the path of the problem's data as a file that both programs read.
func (b *bench) writeLIBSVM(in *instance) (string, error) {
	path := filepath.Join(b.scratch, in.name+".svm")
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	file, err := os.Create(path)
	if err != nil {
		return "", err
	}
	if in.file == "" {
		err = in.generated.WriteLIBSVM(file)
	} else {
		err = copyWithoutComments(file, filepath.Join(b.Data, in.file))
	}
	return path, errors.Join(err, file.Close())
}
