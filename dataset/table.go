package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
	"github.com/cgs-go/cgs/dataset/internal/intern"
	"github.com/cgs-go/cgs/linear"
)

// Response says how to read a table's label.
type Response int

// The kinds of response.
const (
	Numbers          Response = iota // into Table.Responses
	Classes                          // into Table.Classes and Table.Class
	NumbersOrClasses                 // as Classes if the label is words or is listed in Options.Categorical

	noResponse Response = -1
)

// ReadTable reads features and a response. The features are a *sparse.Matrix if the
// file is LIBSVM, or a SciPy matrix whose last columns are the label and any weights.
// Otherwise they are a *mat.Dense, whose columns are named by the header or by their
// positions from 1. Classes that are the same number, such as 1 and +1,
// are one class.
//
// A column of text is an error unless [Options.Text] is set, and a missing value unless
// [Options.KeepGaps] is.
func ReadTable(ctx context.Context, paths []string, response Response, opts *Options) (*linear.Table, *Summary, error) {
	if response < Numbers || response > NumbersOrClasses {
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

	table linear.Table
	// These collect the table's arrays. The first stored rows are in them.
	values, responses, weights, offsets bigarray.Builder[float64]
	class, fold                         bigarray.Builder[int32]
	stored                              int
	// These have the spellings that class, fold and the features of text refer to.
	classes, folds intern.Table
	text           []*textColumn

	dropped int // values of features that like lacks
}

func (r *tableReader) readAll(ctx context.Context, paths []string, opts *Options) (*linear.Table, *Summary, error) {
	r.shareable = r.response != noResponse
	r.expectGaps = opts != nil && opts.KeepGaps || r.like != nil && r.like.hasFills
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
	} else if found := r.findSparseRoles(); found != nil {
		read = func() error { return r.readSparse(found) }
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

func (r *tableReader) readDense() error {
	if err := r.spread(r.first, 0); err != nil {
		return err
	}
	choose := r.chooseColumns
	if r.like != nil {
		choose = r.matchColumns
	}
	found, err := choose()
	if err != nil {
		return err
	}
	if err := r.settleResponse(found); err != nil {
		return err
	}
	r.findText(found)
	s, layout := r.selectColumns(found)
	if err := r.refuseWords(found, layout); err != nil {
		return err
	}
	r.summary.Columns = r.first.namesOf(found.values)
	if err := r.scan(s, func(b batch) (func(), error) { return r.addRows(b, layout) }); err != nil {
		return err
	}
	t := &r.table
	r.summary.Cells = r.summary.Rows * layout.features
	t.Features = denseOrEmpty(r.summary.Rows, layout.features, r.values.Take())
	if found.weights != nil {
		t.Weights, t.WeightName = r.weights.Take(), r.first.name(found.weights[0])
	}
	if found.offset != nil {
		t.Offsets, t.OffsetName = r.offsets.Take(), r.first.name(found.offset[0])
	}
	if found.fold != nil {
		t.Folds = r.fold.Take()
	}
	return nil
}

// chooseColumns selects from the first file by the options.
func (r *tableReader) chooseColumns() (*roles, error) {
	found, err := r.tableRoles()
	if err != nil {
		return nil, err
	}
	in := r.first
	if len(found.ids) > 0 {
		r.summary.IDColumn = in.name(found.ids[0])
	}
	r.table.FeatureNames = in.namesOf(found.values)
	if found.labels != nil {
		r.table.ResponseNames = in.namesOf(found.labels)
	}
	return found, nil
}

// settleResponse decides whether the labels are numbers or classes.
func (r *tableReader) settleResponse(found *roles) error {
	in := r.first
	flagged := slices.ContainsFunc(found.labels, func(c int) bool { return slices.Contains(found.categorical, c) })
	switch {
	case r.response == Numbers && flagged:
		return errors.New("--categorical makes the label classes, so use --loss logistic or softmax")
	case r.response == NumbersOrClasses && flagged:
		r.response = Classes
	case r.response == NumbersOrClasses:
		r.response = Numbers
		if len(found.labels) != 1 {
			break
		}
		// Below this many rows, classes that seldom repeat are no sign of names.
		const fewestRows = 20
		c := found.labels[0]
		sample := r.sampledContents(c)
		if !sample.isText() {
			break
		}
		if sample.words >= fewestRows && 2*sample.distinctWords > sample.words {
			return fmt.Errorf("the label, column %s, seems to hold names or ids; choose another --label, or if they are classes give --loss softmax", printable(in.name(c)))
		}
		r.response = Classes
	}
	if r.response == Classes && len(found.labels) > 1 {
		return fmt.Errorf("classes come from one column, but --label has %d", len(found.labels))
	}
	return nil
}

// refuseWords reports a column that must hold numbers, and whose first rows are text.
// The parser finds stray words by itself.
func (r *tableReader) refuseWords(found *roles, layout *rowLayout) error {
	var features, labels error
	if numeric := elements(found.values, layout.numeric); r.like != nil {
		features = r.refuseText(numeric, "the training data had numbers there")
	} else if !r.Text {
		features = r.refuseText(numeric, "code it as numbers, or leave it out with --columns"+r.first.numericRanges(numeric))
	}
	if r.response == Numbers {
		labels = r.refuseText(found.labels, "for classes use --loss logistic or softmax, or choose another --label")
	}
	return cmp.Or(features, labels,
		r.refuseText(found.weights, "give --weights a column of numbers"),
		r.refuseText(found.offset, "give --offset a column of numbers"))
}
