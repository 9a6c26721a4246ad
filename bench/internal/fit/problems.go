package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/cgs-go/cgs"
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
	// penalty is 0 for a problem whose penalty cross-validation must choose.
	penalty float64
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
	dense := generate.Table{Rows: 1_000_000 / shrink, Columns: 100}
	sparse := generate.Table{Rows: 200_000 / shrink, Columns: 1_000_000 / shrink, RowEntries: 50}
	correlated := generate.Table{Rows: 50_000 / shrink, Columns: 300, Shared: 0.7}
	wide := generate.Table{Rows: 1000 / int(noise), Columns: 20_000 / int(noise), Nonzeros: 100 / int(noise)}
	tall := generate.Table{Rows: 100_000 / shrink, Columns: 100}
	return []problem{
		{name: "a9a", file: "tables/a9a", loss: linear.Logistic, penalty: 0.004333787},
		{name: "reuters", file: "tables/reuters-train.dat", loss: linear.Logistic, penalty: 0.0008351037},
		{name: "dense", generated: dense, loss: linear.Logistic, penalty: 3e-4 * noise},
		{name: "sparse", generated: sparse, loss: linear.Logistic, penalty: 5e-5 * math.Pow(noise, 1.5)},
		{name: "correlated", generated: correlated, loss: linear.Logistic, penalty: 1e-3 * noise},
		{name: "wide", generated: wide, loss: linear.Logistic, penalty: 2e-2 * math.Sqrt(noise)},
		{name: "dense-squared", generated: dense, loss: linear.Squared, penalty: 1e-3 * noise},
		{name: "sparse-squared", generated: sparse, loss: linear.Squared, penalty: 2e-4 * math.Pow(noise, 1.5)},
		{name: "correlated-squared", generated: correlated, loss: linear.Squared, penalty: 3e-3 * noise},
		{name: "wide-squared", generated: wide, loss: linear.Squared, penalty: 5e-2 * math.Sqrt(noise)},
		{name: "a9a-tuned", file: "tables/a9a", loss: linear.Logistic},
		{name: "reuters-tuned", file: "tables/reuters-train.dat", loss: linear.Logistic},
		{name: "dna-tuned", file: "tables/dna.scale", loss: linear.Softmax},
		{name: "tall-tuned", generated: tall, loss: linear.Squared},
		{name: "wide-tuned", generated: wide, loss: linear.Squared},
	}
}

// load reads or generates the problem's data.
func (b *bench) load(ctx context.Context, p *problem) (*linear.Table, error) {
	if p.generated.Classes = p.loss.Classifies(); p.file == "" {
		return p.generated.Build()
	}
	path := filepath.Join(b.Data, p.file)
	if _, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("%w, since there is no file %s", harness.ErrSkipped, path)
	}
	table, _, err := dataset.ReadTable(ctx, []string{path}, dataset.Classes, nil)
	return table, err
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
	if in.table, err = b.load(ctx, &in.problem); err != nil || p.penalty == 0 {
		return in, err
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
