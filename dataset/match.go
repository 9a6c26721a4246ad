package dataset

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/linear"
)

// schema is the columns of training data.
type schema struct {
	names                []string // of the features; nil for LIBSVM
	firstIndex, features int
	responses            []string
	// optional, unless nil, reports whether a file may lack a feature.
	optional func(feature int) bool
}

// ReadTableLike reads a test set with the features and response of train, in its
// order. Columns are matched by name, or by position if there is no header, and
// opts.Columns is not used. LIBSVM features that train lacks are dropped.
func ReadTableLike(ctx context.Context, paths []string, train *linear.Table, opts *Options) (*linear.Table, *Summary, error) {
	if train == nil || train.Features == nil {
		return nil, nil, errors.New("dataset: there is no training table")
	}
	like := &schema{names: train.FeatureNames, firstIndex: train.FirstIndex, responses: train.ResponseNames}
	_, like.features = train.Features.Dims()
	if like.names != nil && len(like.names) != like.features {
		return nil, nil, fmt.Errorf("dataset: the training table has %d features and %d names", like.features, len(like.names))
	}
	if train.Classes != nil {
		return like.read(ctx, paths, Classes, opts)
	}
	return like.read(ctx, paths, Numbers, opts)
}

// ReadTableFor reads the features that model needs, matched as by ReadTableLike,
// with a row for each line. The label may be absent or incomplete, and is not read.
func ReadTableFor(ctx context.Context, paths []string, model *linear.Model, opts *Options) (*linear.Table, *Summary, error) {
	if model == nil {
		return nil, nil, errors.New("dataset: there is no model")
	}
	if err := model.Validate(); err != nil {
		return nil, nil, err
	}
	features, outputs := model.Dims()
	like := &schema{names: model.FeatureNames, firstIndex: model.FirstIndex, features: features, responses: model.ResponseNames}
	like.optional = func(j int) bool {
		return !slices.ContainsFunc(model.Coefficients[j*outputs:][:outputs], func(w float64) bool { return w != 0 })
	}
	return like.read(ctx, paths, noResponse, opts)
}

func (s *schema) read(ctx context.Context, paths []string, response Response, opts *Options) (*linear.Table, *Summary, error) {
	if len(s.responses) == 0 {
		s.responses = []string{"label"}
	}
	r := &tableReader{response: response, like: s}
	r.expectedNames, r.expectSparse = s.names, s.names == nil && s.features > 1
	return r.readAll(ctx, paths, opts)
}

// positions returns the columns that training data without a header had its features and responses in, or nil.
func (s *schema) positions() (columns []int) {
	for _, name := range slices.Concat(s.names, s.responses) {
		n, err := strconv.Atoi(name)
		if err != nil || n < 1 || s.names == nil {
			return nil
		}
		columns = append(columns, n-1)
	}
	return columns
}

// matchColumns selects from the first file by the schema.
func (r *tableReader) matchColumns() (features, labels []int, err error) {
	in, like := r.first, r.like
	if labels, err = r.choose("label", r.Label); err != nil {
		return nil, nil, err
	}
	find := in.finder()
	// A header that counts from 0 does not agree with positions.
	numbered := like.positions() != nil && (find("0") >= 0 || slices.ContainsFunc(like.names, func(name string) bool { return find(name) < 0 }))
	r.table.FeatureNames, r.table.FirstIndex = like.names, like.firstIndex
	if in.names != nil && like.names != nil && !numbered {
		features, labels, err = r.matchNames(find, labels)
	} else {
		features, labels, err = r.matchOrder(labels)
	}
	if err != nil || r.response == noResponse {
		return features, nil, err
	}
	if len(labels) != len(like.responses) || len(without(features, labels...)) < len(features) {
		return nil, nil, fmt.Errorf("the response needs %s besides the features (%s); add it, or choose it with --label",
			counted(len(like.responses), "column"), listed(like.responses))
	}
	r.table.ResponseNames = like.responses
	return features, labels, nil
}

func (r *tableReader) matchNames(find func(string) int, given []int) (features, labels []int, err error) {
	in, like := r.first, r.like
	r.table.FeatureNames = []string{}
	taken := make([]bool, in.width())
	for j, name := range like.names {
		if like.optional != nil && like.optional(j) {
			continue
		}
		c := find(name)
		if c < 0 || taken[c] {
			return nil, nil, fmt.Errorf("there is no column %s, which the training data had; the columns are %s", fault.Quote(name), listedUpTo(in.names, 20))
		}
		features, r.table.FeatureNames, taken[c] = append(features, c), append(r.table.FeatureNames, name), true
	}
	if given != nil {
		return features, given, nil
	}
	for _, name := range like.responses {
		if c := find(name); c >= 0 && !slices.Contains(labels, c) {
			labels = append(labels, c)
		}
	}
	return features, labels, nil
}

func (r *tableReader) matchOrder(given []int) (features, labels []int, err error) {
	in, like := r.first, r.like
	id := in.index
	if r.IDColumn == "none" {
		id = nil
	} else if r.IDColumn != "" {
		if id, err = r.chooseOne("id-column", r.IDColumn); err != nil {
			return nil, nil, err
		}
	}
	columns, n, positions := in.occupied(slices.Concat(id, given)...), like.features, like.positions()
	switch {
	case len(columns) == n:
		features, labels = columns, given
	case positions != nil && n > 0 && slices.Max(positions[:n]) < in.width():
		features, labels = positions[:n], positions[n:]
		if given != nil || slices.Max(labels) >= in.width() {
			labels = given
		}
		if len(columns) > len(positions) && slices.Max(columns) > slices.Max(positions) {
			r.summary.warn("%s has more columns than the training data used; they are matched by position", displayName(in.path))
		}
	case given == nil && len(columns) == n+len(like.responses):
		features, labels = columns[:n], columns[n:]
	default:
		return nil, nil, fmt.Errorf("there are %s, but the training data had %s, and no names to match them by; check --header, --label and --id-column",
			counted(len(columns), "column"), counted(n, "feature"))
	}
	if positions == nil {
		r.summary.warn("%s: with no names to match, columns %s are taken for the features in order; --label and --id-column set others aside",
			displayName(in.path), listed(in.namesOf(features)))
	}
	return features, labels, nil
}
