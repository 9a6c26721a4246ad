package dataset

import (
	"context"
	"errors"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/linear"
)

// ReadRatings reads the observed cells of a matrix, long or wide. Ids are text,
// kept as typed and numbered in order of first appearance. Rows and columns without
// ids are named by their positions in the file, from 1. A cell that is given twice
// is returned twice.
func ReadRatings(ctx context.Context, paths []string, opts *Options) (*completion.Ratings, *Summary, error) {
	return nil, nil, errors.ErrUnsupported
}

// Pairs are cells of a matrix. Pair i lies in the row named RowIDs[Row[i]] and the
// column named ColumnIDs[Column[i]].
type Pairs struct {
	RowIDs, ColumnIDs []string
	Row, Column       []int32
}

// ReadPairs reads a row id and a column id from each line, in order. Other columns
// are ignored. With the Wide layout it returns every cell, row by row.
func ReadPairs(ctx context.Context, paths []string, opts *Options) (*Pairs, *Summary, error) {
	return nil, nil, errors.ErrUnsupported
}

// Fill copies the ratings that ReadRatings would read to w, with each missing value
// replaced by predict's for the ids of its row and column. Everything else in a text
// file stays as it came, but for compression; other formats become CSV. It returns
// the number of gaps filled: in long ratings, those are the lines without a value.
//
// Standard input cannot be read twice: keep it, and give it again as opts.Stdin.
func Fill(ctx context.Context, w io.Writer, paths []string, opts *Options, predict func(row, column string) float64) (filled int, err error) {
	return 0, errors.ErrUnsupported
}

// Response says how to read a table's label.
type Response int

// The kinds of response.
const (
	Numbers Response = iota // into Table.Responses
	Classes                 // into Table.Classes and Table.Class
)

// ReadTable reads features and a response. The features are a *sparse.Matrix if the
// file is LIBSVM, and otherwise a *mat.Dense, whose columns are named by the header
// or by their positions from 1. A missing value or a column of text is an error.
// Classes that are the same number, such as 1 and +1, are one class.
func ReadTable(ctx context.Context, paths []string, response Response, opts *Options) (*linear.Table, *Summary, error) {
	return nil, nil, errors.ErrUnsupported
}

// ReadTableLike reads a test set with the features and response of train, in its
// order. Columns are matched by name, or by position if there is no header, and
// opts.Columns is not used. LIBSVM features that train lacks are dropped.
func ReadTableLike(ctx context.Context, paths []string, train *linear.Table, opts *Options) (*linear.Table, *Summary, error) {
	return nil, nil, errors.ErrUnsupported
}

// ReadTableFor reads the features that model needs, matched as by ReadTableLike,
// with a row for each line. The label may be absent or incomplete, and is not read.
func ReadTableFor(ctx context.Context, paths []string, model *linear.Model, opts *Options) (*linear.Table, *Summary, error) {
	return nil, nil, errors.ErrUnsupported
}

// Extent is what may differ between the shares of a table.
type Extent struct {
	FirstIndex, Columns int
	Classes             []string
}

// ExtentOf returns the extent of a share, to be sent to the other processes.
func ExtentOf(t *linear.Table) Extent { return Extent{} }

// Reconcile gives a share that was read here the index base, width and classes that
// the whole table has. Extents holds those of all the shares.
func Reconcile(t *linear.Table, extents []Extent) {}

// ReadMatrix reads a matrix of finite numbers. It is a *sparse.Matrix if the file is
// in Matrix Market's coordinate form or LIBSVM, and otherwise a *mat.Dense.
func ReadMatrix(ctx context.Context, path string, opts *Options) (mat.Matrix, *Summary, error) {
	return nil, nil, errors.ErrUnsupported
}

// ReadVector reads a matrix of one row or one column.
func ReadVector(ctx context.Context, path string, opts *Options) ([]float64, *Summary, error) {
	return nil, nil, errors.ErrUnsupported
}

// WriteMatrix writes m whole or not at all: as .npy or Matrix Market if the path ends
// in .npy or .mtx, and otherwise as CSV without a header. A mat.Vector becomes a
// one-dimensional .npy array, and a *sparse.Matrix stays sparse in Matrix Market.
func WriteMatrix(path string, m mat.Matrix) error { return errors.ErrUnsupported }

// CheckMatrixPath reports why WriteMatrix would refuse the path, such as an ending
// that promises a format it does not write.
func CheckMatrixPath(path string) error { return errors.ErrUnsupported }
