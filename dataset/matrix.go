package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/dataset/internal/mtx"
	"github.com/cgs-go/cgs/dataset/internal/npy"
	"github.com/cgs-go/cgs/internal/atomicfile"
)

// ReadMatrix reads a matrix of finite numbers. It is a *sparse.Matrix if the file is
// in Matrix Market's coordinate form or LIBSVM, and otherwise a *mat.Dense.
func ReadMatrix(ctx context.Context, path string, opts *Options) (mat.Matrix, *Summary, error) {
	r := &tableReader{response: noResponse}
	err := r.run(ctx, []string{path}, opts, func() error {
		if r.first.matrix != nil {
			return r.readEntries()
		}
		if r.first.format == LIBSVM {
			r.summary.skip("the labels")
		}
		return r.read()
	})
	if err != nil {
		return nil, nil, err
	}
	return r.table.Features, r.summary, nil
}

// readEntries takes a Matrix Market file in coordinate form.
func (r *tableReader) readEntries() error {
	if len(r.summary.Files) > 1 {
		return errors.New("a sparse matrix must be one file, but the pattern matches several")
	}
	if err := cmp.Or(r.refuse("columns", len(r.Columns) > 0), r.refuse("missing", len(r.Missing) > 0)); err != nil {
		return err
	}
	m, repeats, err := r.first.matrix.Sparse()
	if err != nil {
		return err
	}
	if repeats > 0 {
		r.summary.warn("%s: entries of the same cell are added up, which happens %s", displayName(r.first.path), counted(repeats, "time"))
	}
	r.table.Features, r.summary.Rows, r.summary.Cells = m, m.Rows, len(m.Value)
	return nil
}

// ReadVector reads a matrix of one row or one column.
func ReadVector(ctx context.Context, path string, opts *Options) ([]float64, *Summary, error) {
	m, summary, err := ReadMatrix(ctx, path, opts)
	if err != nil {
		return nil, nil, err
	}
	switch rows, columns := m.Dims(); {
	case columns == 1:
		return mat.Col(nil, 0, m), summary, nil
	case rows == 1:
		return mat.Row(nil, 0, m), summary, nil
	case columns == 2 && summary.Separator == ",":
		err = fmt.Errorf(`it is %d × 2, and a vector has one row or one column; choose one with --columns, or give --decimal ","`, rows)
	default:
		err = fmt.Errorf("it is %d × %d, and a vector has one row or one column", rows, columns)
	}
	return nil, nil, inFile(path, err)
}

// WriteMatrix writes m whole or not at all: as .npy or Matrix Market if the path ends
// in .npy or .mtx, and otherwise as CSV without a header. A mat.Vector becomes a
// one-dimensional .npy array, and a *sparse.Matrix stays sparse in Matrix Market.
func WriteMatrix(path string, m mat.Matrix) error {
	write, err := matrixWriter(path)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return write(w, m) })
}

// CheckMatrixPath reports why WriteMatrix would refuse the path, such as an ending
// that promises a format it does not write.
func CheckMatrixPath(path string) error {
	if _, err := matrixWriter(path); err != nil {
		return err
	}
	return atomicfile.Check(path)
}

func matrixWriter(path string) (func(io.Writer, mat.Matrix) error, error) {
	switch extension := strings.ToLower(filepath.Ext(path)); extension {
	case ".npy":
		return npy.Write, nil
	case ".mtx":
		return mtx.Write, nil
	case ".xlsx", ".xls", ".parquet", ".npz", ".json", ".tsv", ".mat", ".gz", ".bz2", ".zst", ".zip":
		return nil, fmt.Errorf("cannot write %s: a matrix is written as .csv, .npy or .mtx, not %s", path, extension)
	}
	return writeCSV, nil
}

func writeCSV(w io.Writer, m mat.Matrix) error {
	out := NewWriter(w)
	rows, columns := m.Dims()
	for i := range rows {
		for j := range columns {
			out.Number(m.At(i, j))
		}
		if err := out.EndRow(); err != nil {
			return err
		}
	}
	return out.Flush()
}
