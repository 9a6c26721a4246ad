package fit

import (
	"bufio"
	"context"
	_ "embed"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/sparse"
)

//go:embed glmnet.R
var glmnetScript []byte

// glmnet times R's glmnet on a task of glmnet.R, with the fastest of its settings that reach
// the accuracy.
func (b *bench) glmnet(ctx context.Context, in *instance, task string, numbers ...float64) (harness.Timing, error) {
	if err := harness.Installed("Rscript"); err != nil {
		return harness.Timing{}, err
	}
	data, err := b.writeBinary(in)
	if err != nil {
		return harness.Timing{}, err
	}
	args := []string{data, string(in.loss), task}
	for _, x := range numbers {
		args = append(args, harness.Number(x))
	}
	return harness.RunR(ctx, b.scratch, glmnetScript, []string{"OPENBLAS_NUM_THREADS=1"}, args...)
}

// writeBinary writes the table in the layout that glmnet.R describes, and returns the path.
func (b *bench) writeBinary(in *instance) (string, error) {
	t, path := in.table, filepath.Join(b.scratch, "table.bin")
	file, err := os.Create(path)
	if err != nil {
		return "", err
	}
	w := bufio.NewWriter(file)
	rows, columns := t.Features.Dims()
	var integers []int32
	var values []float64
	if s, ok := t.Features.(*sparse.Matrix); ok {
		for _, start := range s.Start {
			integers = append(integers, int32(start))
		}
		integers, values = append(integers, s.Index...), s.Value
	} else {
		values = t.Features.(*mat.Dense).RawMatrix().Data
	}
	head := []int32{int32(rows), int32(columns), int32(len(integers)), int32(len(values))}
	responses := make([]float64, rows)
	for i, class := range t.Class {
		responses[i] = float64(class)
	}
	if t.Responses != nil {
		mat.Col(responses, 0, t.Responses)
	}
	err = errors.Join(binary.Write(w, binary.LittleEndian, append(head, integers...)), binary.Write(w, binary.LittleEndian, responses))
	for chunk := range slices.Chunk(values, 1<<16) {
		err = errors.Join(err, binary.Write(w, binary.LittleEndian, chunk))
	}
	return path, errors.Join(err, w.Flush(), file.Close())
}
