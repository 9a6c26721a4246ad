package dataset

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
	"github.com/cgs-go/cgs/dataset/internal/intern"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/sparse"
)

// Response says how to read a table's label.
type Response int

// The kinds of response.
const (
	Numbers Response = iota // into Table.Responses
	Classes                 // into Table.Classes and Table.Class

	noResponse Response = -1
)

// ReadTable reads features and a response. The features are a *sparse.Matrix if the
// file is LIBSVM, and otherwise a *mat.Dense, whose columns are named by the header
// or by their positions from 1. A missing value or a column of text is an error.
// Classes that are the same number, such as 1 and +1, are one class.
func ReadTable(ctx context.Context, paths []string, response Response, opts *Options) (*linear.Table, *Summary, error) {
	if response != Numbers && response != Classes {
		return nil, nil, fmt.Errorf("dataset: there is no kind of response %d", response)
	}
	return (&tableReader{response: response}).readAll(ctx, paths, opts)
}

// tableReader collects a table.
type tableReader struct {
	job
	response Response
	// like, unless nil, is what the table must match.
	like *schema

	table     linear.Table
	values    bigarray.Builder[float64]
	responses bigarray.Builder[float64]
	class     bigarray.Builder[int32]
	classes   intern.Table
	dropped   int // values of features that like lacks
}

func (r *tableReader) readAll(ctx context.Context, paths []string, opts *Options) (*linear.Table, *Summary, error) {
	r.shareable = r.response != noResponse
	if err := r.run(ctx, paths, opts, r.read); err != nil {
		return nil, nil, err
	}
	if err := r.reconcile(); err != nil {
		return nil, nil, err
	}
	table := r.table
	return &table, r.summary, nil
}

func (r *tableReader) read() error {
	read := r.readDense
	if r.first.format == LIBSVM {
		read = r.readLIBSVM
	}
	if err := read(); err != nil {
		return err
	}
	t := &r.table
	r.summary.Label = t.ResponseNames
	if r.response == Classes {
		t.Classes, t.Class = r.classes.Strings(), r.class.Take()
	} else if r.responses.Len() > 0 {
		t.Responses = mat.NewDense(r.summary.Rows, len(t.ResponseNames), r.responses.Take())
	}
	return nil
}

var errMissingValue = errors.New("fill it in, remove the line, or leave the column out with --columns")

func (r *tableReader) readDense() error {
	if err := r.spread(r.first, 0); err != nil {
		return err
	}
	choose := r.chooseColumns
	if r.like != nil {
		choose = r.matchColumns
	}
	features, labels, err := choose()
	if err != nil {
		return err
	}
	s := &selection{numbers: slices.Concat(features, labels), clean: r.cleanClass, ifMissing: errMissingValue}
	if r.response == Classes && len(labels) > 1 {
		return fmt.Errorf("classes come from one column, but --label has %d", len(labels))
	} else if r.response == Classes {
		s.keys, s.numbers, labels = labels, features, nil
	}
	if err := r.refuseText(features, "code it as numbers, or leave it out with --columns"+r.first.numericRanges(features)); err != nil {
		return err
	}
	if err := r.refuseText(labels, "for classes use --loss logistic or softmax, or choose another --label"); err != nil {
		return err
	}
	r.summary.Columns = r.first.namesOf(features)
	n := len(features)
	if err := r.scan(s, func(b batch) (func(), error) { return r.addRows(b, n, len(labels)) }); err != nil {
		return err
	}
	rows := r.summary.Rows
	if r.summary.Cells = rows * n; r.summary.Cells > 0 {
		r.table.Features = mat.NewDense(rows, n, r.values.Take())
	} else {
		// A *mat.Dense cannot be empty.
		r.table.Features = &sparse.Matrix{Rows: rows, Columns: n, Start: make([]int, rows+1)}
	}
	return nil
}

// chooseColumns selects from the first file by the options.
func (r *tableReader) chooseColumns() (features, labels []int, err error) {
	found, err := r.tableRoles()
	if err != nil {
		return nil, nil, err
	}
	in := r.first
	if len(found.ids) > 0 {
		r.summary.IDColumn = in.name(found.ids[0])
	}
	r.table.FeatureNames = in.namesOf(found.values)
	if found.labels != nil {
		r.table.ResponseNames = in.namesOf(found.labels)
	}
	return found.values, found.labels, nil
}

func (r *tableReader) addRows(b batch, features, responses int) (store func(), err error) {
	x, y := r.values.Reserve(b.Rows*features, b.progress), r.responses.Reserve(b.Rows*responses, b.progress)
	var class []int32
	if r.response == Classes {
		class, err = r.class.Reserve(b.Rows, b.progress), b.IDs[0].Publish(&r.classes)
	}
	return func() {
		for i := range b.Rows {
			row := b.Numbers[i*(features+responses):]
			copy(x[i*features:], row[:features])
			copy(y[i*responses:], row[features:][:responses])
		}
		if class != nil {
			b.IDs[0].Translate(class, b.Keys[0])
		}
	}, err
}
