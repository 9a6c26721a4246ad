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
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/sparse"
)

//go:embed glmnet.R
var glmnetScript []byte

// glmnet times R's glmnet with the fastest of its settings that reach the target.
func (b *bench) glmnet(ctx context.Context, in *instance) (harness.Timing, error) {
	return b.runR(ctx, in, "fit", in.penalty, in.target)
}

// glmnetTuned times R's cv.glmnet on the given penalties.
func (b *bench) glmnetTuned(ctx context.Context, in *instance, penalties []float64) (harness.Timing, error) {
	return b.runR(ctx, in, "tune", penalties...)
}

func (b *bench) runR(ctx context.Context, in *instance, task string, numbers ...float64) (harness.Timing, error) {
	if err := harness.Installed("Rscript"); err != nil {
		return harness.Timing{}, err
	}
	data := filepath.Join(b.scratch, "glmnet.bin")
	if err := writeBinary(data, in.table); err != nil {
		return harness.Timing{}, err
	}
	args := []string{data, string(in.loss), task}
	for _, x := range numbers {
		args = append(args, harness.Number(x))
	}
	return harness.RunR(ctx, b.scratch, glmnetScript, nil, args...)
}

// writeBinary writes the table in the layout that glmnet.R describes.
func writeBinary(path string, t *linear.Table) error {
	file, err := os.Create(path)
	if err != nil {
		return err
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
	return errors.Join(err, w.Flush(), file.Close())
}
