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
	// text has the names of the features that are levels.
	text map[string]bool
	// A file must have the column of offsets, if one is named, but may lack that of weights.
	offset, weights string
	// hasFills means that a gap is no error.
	hasFills bool
	// optional, unless nil, reports whether a file may lack a feature.
	optional func(feature int) bool
}

// ReadTableLike reads a test set with the features and response of train, in its
// order. Columns are matched by name, or by position if there is no header, and of the
// options that name columns only Label and IDColumn are used. LIBSVM features that train
// lacks are dropped.
//
// A column of text has the levels that the test set itself holds. If train has offsets the
// file must have their column; that of the weights it may lack.
func ReadTableLike(ctx context.Context, paths []string, train *linear.Table, opts *Options) (*linear.Table, *Summary, error) {
	if train == nil || train.Features == nil {
		return nil, nil, errors.New("dataset: there is no training table")
	}
	like := &schema{
		names: train.FeatureNames, firstIndex: train.FirstIndex, responses: train.ResponseNames,
		offset: train.OffsetName, weights: train.WeightName, text: map[string]bool{},
	}
	_, like.features = train.Features.Dims()
	if like.names != nil && len(like.names) != like.features {
		return nil, nil, fmt.Errorf("dataset: the training table has %d features and %d names", like.features, len(like.names))
	}
	if train.Levels != nil && len(train.Levels) != len(like.names) {
		return nil, nil, fmt.Errorf("dataset: the training table has %d names and %d lists of levels", len(like.names), len(train.Levels))
	}
	for j, levels := range train.Levels {
		like.text[like.names[j]] = levels != nil
	}
	if train.Classes != nil {
		return like.read(ctx, paths, Classes, opts)
	}
	return like.read(ctx, paths, Numbers, opts)
}

// ReadTableFor reads the columns that model needs, matched as by ReadTableLike,
// with a row for each line. The label may be absent or incomplete, and is not read.
// Gaps are kept if the model has fills for them.
func ReadTableFor(ctx context.Context, paths []string, model *linear.Model, opts *Options) (*linear.Table, *Summary, error) {
	if model == nil {
		return nil, nil, errors.New("dataset: there is no model")
	}
	if err := model.Validate(); err != nil {
		return nil, nil, err
	}
	return schemaOf(model).read(ctx, paths, noResponse, opts)
}

// schemaOf returns the columns that a model was fitted to. Those whose coefficients are all 0 are optional.
func schemaOf(model *linear.Model) *schema {
	features, outputs := model.Dims()
	like := &schema{
		names: model.FeatureNames, firstIndex: model.FirstIndex, features: features, responses: model.ResponseNames,
		offset: model.OffsetName, hasFills: model.Columns != nil,
	}
	unused := func(first, end int) bool {
		return !slices.ContainsFunc(model.Coefficients[first*outputs:end*outputs], func(w float64) bool { return w != 0 })
	}
	like.optional = func(j int) bool { return unused(j, j+1) }
	if model.Columns == nil || model.FeatureNames == nil {
		return like
	}
	// Column j has the features from start[j] to start[j+1].
	start := []int{0}
	like.names, like.features, like.text = nil, len(model.Columns), map[string]bool{}
	for j, column := range model.Columns {
		like.names = append(like.names, column.Name)
		like.text[column.Name] = column.Levels != nil
		start = append(start, start[j]+max(1, len(column.Levels)))
	}
	like.optional = func(j int) bool { return unused(start[j], start[j+1]) }
	return like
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
func (r *tableReader) matchColumns() (*roles, error) {
	in, like := r.first, r.like
	given, err := r.choose("label", r.Label)
	if err != nil {
		return nil, err
	}
	find := in.finder()
	// A header that counts from 0 does not agree with positions.
	numbered := like.positions() != nil && (find("0") >= 0 || slices.ContainsFunc(like.names, func(name string) bool { return find(name) < 0 }))
	byName := in.names != nil && like.names != nil && !numbered

	found := &roles{offset: r.matchOne(like.offset, byName), weights: r.matchOne(like.weights, byName)}
	if like.offset != "" && found.offset == nil {
		return nil, fmt.Errorf("there is no column %s, which had the offsets of the training data", fault.Quote(like.offset))
	}
	r.table.FeatureNames, r.table.FirstIndex = like.names, like.firstIndex
	if byName {
		found.values, found.labels, err = r.matchNames(find, given)
	} else {
		found.values, found.labels, err = r.matchOrder(given, slices.Concat(found.offset, found.weights))
	}
	if err != nil {
		return nil, err
	}
	if r.response == noResponse {
		found.labels = nil
		return found, nil
	}
	if len(found.labels) != len(like.responses) || len(without(found.values, found.labels...)) < len(found.values) {
		return nil, fmt.Errorf("the response needs %s besides the features (%s); add it, or choose it with --label",
			counted(len(like.responses), "column"), listed(like.responses))
	}
	r.table.ResponseNames = like.responses
	return found, nil
}

// matchOne returns the column that has a name of the training data's, or nil. Without a header
// there, the name is a position.
func (r *tableReader) matchOne(name string, byName bool) []int {
	c := -1
	if byName && name != "" {
		c = r.first.finder()(name)
	} else if n, err := strconv.Atoi(name); err == nil && n <= r.first.width() {
		c = n - 1
	}
	if c < 0 {
		return nil
	}
	return []int{c}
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

func (r *tableReader) matchOrder(given, aside []int) (features, labels []int, err error) {
	in, like := r.first, r.like
	id := in.index
	if r.IDColumn == "none" {
		id = nil
	} else if r.IDColumn != "" {
		if id, err = r.chooseOne("id-column", r.IDColumn); err != nil {
			return nil, nil, err
		}
	}
	columns, n, positions := in.occupied(slices.Concat(id, given, aside)...), like.features, like.positions()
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
