package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/generate"
	"github.com/cgs-go/cgs/linear"
)

// problem is a file in the data folder, or else a generated table.
type problem struct {
	name, file string
	generated  generate.Table
	penalty    float64
}

func (p problem) String() string {
	if p.file == "" {
		return p.name + " (generated)"
	}
	return p.name
}

// problems have the penalties that match the radii 10 and 200 on the real data. On
// the generated data they keep somewhat more features than were planted.
func problems(quick bool) []problem {
	shrink, noise := 1, 1.0
	if quick {
		shrink, noise = 100, 10
	}
	dense := generate.Table{Rows: 1_000_000 / shrink, Columns: 100, Classes: true}
	sparse := generate.Table{Rows: 200_000 / shrink, Columns: 1_000_000 / shrink, RowEntries: 50, Classes: true}
	return []problem{
		{name: "a9a", file: "tables/a9a", penalty: 0.004333787},
		{name: "reuters", file: "tables/reuters-train.dat", penalty: 0.0008351037},
		{name: "dense", generated: dense, penalty: 3e-4 * noise},
		{name: "sparse", generated: sparse, penalty: 5e-5 * math.Pow(noise, 1.5)},
	}
}

// instance is a problem with its data and its optimum.
type instance struct {
	problem
	table           *linear.Table
	optimum, target float64
	nonzeros        int
	radius          float64 // that matches the penalty
}

func (b *bench) prepare(ctx context.Context, p problem) (in *instance, err error) {
	in = &instance{problem: p}
	if p.file == "" {
		in.table, err = p.generated.Build()
	} else {
		path := filepath.Join(b.Data, p.file)
		if _, err := os.Stat(path); err != nil {
			return nil, fmt.Errorf("%w, since there is no file %s", errSkipped, path)
		}
		in.table, _, err = dataset.ReadTable(ctx, []string{path}, dataset.Classes, nil)
	}
	if err != nil {
		return nil, err
	}
	res, err := b.solve(ctx, in, linear.Options{Penalty: &p.penalty, Solver: cgs.Settings{Tolerance: b.Accuracy / 10}})
	if err != nil {
		return nil, err
	}
	in.optimum, in.target, in.nonzeros = res.Objective, res.Objective*(1+b.Accuracy), res.Model.Nonzeros()
	in.radius = norm(res.Model.Coefficients)
	return in, nil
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
