package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/intern"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

// textColumn is a feature that is read as text. Until [tableReader.settleLevels], its
// cells in the table are the numbers of their spellings, and a gap is spelt "".
type textColumn struct {
	feature, column int // its place among the features, and in the first file
	// flagged means that the user or the training data make it text, whatever it holds.
	flagged   bool
	spellings intern.Table
}

// cleanLevel turns a field with its quotes into a level or a class, or into "" if it is a gap.
func (r *tableReader) cleanLevel(in *input, field []byte) ([]byte, error) {
	level, missing, err := r.spellLevel(in, field)
	switch {
	case err != nil || !missing:
		return level, err
	case !r.keepsGaps():
		return nil, fmt.Errorf("the value is missing (%s); %w", fault.Quote(level), r.adviceOnGap())
	}
	return nil, nil
}

// spellLevel returns the content of a field, with a point for a number's decimal mark.
func (j *job) spellLevel(in *input, field []byte) (level []byte, isMissing bool, err error) {
	level, err = j.cleanText(delimited.Unquote(field))
	if err != nil {
		return nil, false, err
	}
	missing := delimited.NewMissing(j.Missing)
	value, numeric := number.Parse(level, in.mark)
	if missing.HasWord(level) || numeric && missing.HasNumber(value) {
		return level, true, nil
	}
	if numeric {
		level = bytes.Replace(level, []byte(","), []byte("."), 1)
	}
	return level, false, nil
}

// levelCounts is the spellings of a column, with the number of rows that have each.
type levelCounts struct {
	Spellings []string
	Rows      []int
}

// settleLevels gives each column of text the sorted levels of all the processes, and leaves
// out those of names or ids.
func (r *tableReader) settleLevels() error {
	if r.text == nil {
		return nil
	}
	t := &r.table
	features, _ := t.Features.(*mat.Dense) // nil if this process has no rows
	t.Levels = make([][]string, len(t.FeatureNames))
	var ids []int
	for _, column := range r.text {
		own := column.count(features)
		parts, err := gather(r.Share, own)
		if err != nil {
			return err
		}
		all := mergeCounts(parts)
		if gap := slices.Index(all.Spellings, ""); gap >= 0 {
			r.summary.Missing += all.Rows[gap]
			all.Spellings, all.Rows = slices.Delete(all.Spellings, gap, gap+1), slices.Delete(all.Rows, gap, gap+1)
		}
		valueOf, err := r.interpret(column, all)
		if err != nil {
			return err
		}
		if valueOf == nil {
			ids = append(ids, column.feature)
			continue
		}
		column.recode(features, own.Spellings, valueOf)
	}
	return r.leaveOut(ids)
}

// interpret decides what a column is from all its values. It returns the function that gives
// a spelling's value in the table, or nil for a column of ids.
func (r *tableReader) interpret(column *textColumn, all levelCounts) (func(spelling string) float64, error) {
	missing, name := delimited.NewMissing(r.Missing), r.table.FeatureNames[column.feature]
	var held contents
	unique := 0
	for k, spelling := range all.Spellings {
		held.add(spelling, all.Rows[k], &missing)
		if all.Rows[k] == 1 {
			unique++
		}
	}
	switch {
	case column.flagged:
	case held.words == 0:
		return func(spelling string) float64 {
			value, _ := missing.Value([]byte(spelling), '.')
			return value
		}, nil
	case !held.isText():
		word := []byte(held.firstWord)
		cause := delimited.NotANumber(word, '.', r.adviceOnWord(r.first, column.column, word))
		return nil, inFile(r.first.path, &fault.Error{Column: column.column + 1, Name: name, Text: held.firstWord, Err: cause})
	case 2*unique > held.numbers+held.words:
		// The share of values that occur once is about the chance that a new row has an
		// unseen level (Good and Turing), so most rows would gain nothing from this column.
		r.summary.warn("column %s is taken for names or ids and left out, since most of its values occur only once; to use it, give --categorical %s",
			printable(name), r.first.flagValue(column.column))
		return nil, nil
	}
	// Among words, a code such as 1E3 is not the number 1000.
	levels, indexOf := sortLevels(all.Spellings, held.words == 0)
	r.table.Levels[column.feature] = levels
	if r.like == nil {
		r.warnOfLevelSpelling(name, levels)
	}
	return func(spelling string) float64 { return float64(indexOf(spelling)) }, nil
}

func (r *tableReader) warnOfLevelSpelling(name string, levels []string) {
	var distinct intern.Table
	distinct.AddAll(levels)
	r.warnOfSpelling("levels of "+printable(name), &distinct)
}

func (c *textColumn) count(features *mat.Dense) levelCounts {
	counts := levelCounts{c.spellings.Strings(), make([]int, c.spellings.Len())}
	for i := range rowsIn(features) {
		if value := features.At(i, c.feature); !math.IsNaN(value) {
			counts.Rows[int(value)]++
		}
	}
	return counts
}

// recode replaces the numbers of the column's spellings by their values.
func (c *textColumn) recode(features *mat.Dense, spellings []string, valueOf func(string) float64) {
	values := make([]float64, len(spellings))
	for k, spelling := range spellings {
		values[k] = math.NaN()
		if spelling != "" {
			values[k] = valueOf(spelling)
		}
	}
	for i := range rowsIn(features) {
		if cell := &features.RawRowView(i)[c.feature]; !math.IsNaN(*cell) {
			*cell = values[int(*cell)]
		}
	}
}

func rowsIn(m *mat.Dense) int {
	if m == nil {
		return 0
	}
	return m.RawMatrix().Rows
}

func mergeCounts(parts []levelCounts) levelCounts {
	if len(parts) == 1 {
		return levelCounts{slices.Clone(parts[0].Spellings), parts[0].Rows}
	}
	var spellings intern.Table
	var rows []int
	for _, part := range parts {
		indices := spellings.AddAll(part.Spellings)
		rows = append(rows, make([]int, spellings.Len()-len(rows))...)
		for k, index := range indices {
			rows[index] += part.Rows[k]
		}
	}
	return levelCounts{spellings.Strings(), rows}
}

// leaveOut removes some features from the table, in place.
func (r *tableReader) leaveOut(unwanted []int) error {
	if unwanted == nil {
		return nil
	}
	t := &r.table
	kept := without(span(0, len(t.FeatureNames)-1), unwanted...)
	if len(kept) == 0 {
		return inFile(r.first.path, errors.New("every column of features holds names or ids; give --categorical those that are levels"))
	}
	var values []float64
	rows, _ := t.Features.Dims()
	if features, ok := t.Features.(*mat.Dense); ok {
		values = features.RawMatrix().Data[:0]
		for i := range rows {
			for _, j := range kept {
				values = append(values, features.At(i, j))
			}
		}
	}
	t.Features = denseOrEmpty(rows, len(kept), values)
	r.summary.skip("%s of names or ids (%s)", counted(len(unwanted), "column"), listed(elements(t.FeatureNames, unwanted)))
	t.FeatureNames, t.Levels = elements(t.FeatureNames, kept), elements(t.Levels, kept)
	r.summary.Columns, r.summary.Cells = t.FeatureNames, r.summary.Rows*len(kept)
	return nil
}

func elements[T any](all []T, indices []int) []T {
	some := make([]T, len(indices))
	for k, i := range indices {
		some[k] = all[i]
	}
	return some
}
