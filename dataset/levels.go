package dataset

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"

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

// contents counts what a column holds, apart from gaps.
type contents struct {
	numbers, fractions int
	// words includes formatted, the numbers that have units or thousands separators.
	words, formatted, distinctWords int
	firstWord                       string
}

// add takes in a spelling that is new to c, and occurs that many times.
func (c *contents) add(spelling string, times int, missing *delimited.Missing) {
	value, ok := missing.Value([]byte(spelling), '.')
	if !ok {
		value, ok = missing.Value([]byte(spelling), ',')
	}
	switch {
	case ok && math.IsNaN(value):
	case ok:
		c.numbers += times
		if value != math.Trunc(value) {
			c.fractions += times
		}
	default:
		c.words += times
		c.distinctWords++
		c.firstWord = cmp.Or(c.firstWord, spelling)
		if delimited.LooksNumeric([]byte(spelling)) {
			c.formatted += times
		}
	}
}

// isText tells levels from numbers with stray words among them, which must be an error:
// coded as levels, such a column would quietly lose its meaning.
func (c *contents) isText() bool {
	// Codes such as tickets' mix whole numbers with more words than slips would explain.
	const fewestCodes, leastCodeShare = 5, 0.15
	// Beyond this share of fractions the column is measurements, with words such as "below limit".
	const mostFractions = 0.2

	values := float64(c.numbers + c.words)
	switch {
	case 2*c.formatted > c.words, float64(c.fractions) > mostFractions*values:
		return false
	case c.words > c.numbers:
		return true
	}
	return c.fractions == 0 && c.distinctWords >= fewestCodes && float64(c.words) >= leastCodeShare*values
}

// sampledContents describes column c of the first file by its first rows.
func (r *tableReader) sampledContents(c int) (all contents) {
	missing, times := delimited.NewMissing(r.Missing), map[string]int{}
	var spellings []string
	for cell := range r.first.head.Sampled(c) {
		if times[string(cell)] == 0 {
			spellings = append(spellings, string(cell))
		}
		times[string(cell)]++
	}
	for _, spelling := range spellings {
		all.add(spelling, times[spelling], &missing)
	}
	return all
}

// findText chooses the features that are read as text. A column whose first rows are all
// gaps is among them, until the rest show what it holds.
func (r *tableReader) findText(found *roles) {
	in := r.first
	for feature, c := range found.values {
		var flagged, guessed bool
		if p := in.head.Profiles[c]; r.like != nil {
			flagged = len(r.like.text) > 0 && r.like.text[r.table.FeatureNames[feature]]
		} else if r.Text || r.Categorical != nil {
			flagged = slices.Contains(found.categorical, c)
			guessed = r.Text && (p.Numbers+p.Words == 0 || p.Words > 0 && r.sampleIsText(c))
			// This follows the advice on a first column that was taken for ids.
			flagged = flagged || guessed && p.Words > 0 && r.IDColumn == "none" && c == in.occupied()[0]
		}
		if flagged || guessed {
			r.text = append(r.text, &textColumn{feature: feature, column: c, flagged: flagged})
		}
	}
}

func (r *tableReader) sampleIsText(c int) bool {
	sample := r.sampledContents(c)
	return sample.isText()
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

// plainWord matches what can stand in a flag's value with no quotes, for the shell or for the list.
var plainWord = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\pL_][\pL\pN_.+-]*$`) })

// flagValue spells column c so that a flag takes it as it stands.
func (in *input) flagValue(c int) string {
	if name := in.name(c); plainWord().MatchString(name) {
		return name
	}
	return position(c)
}

// adviceOnWord says what to do about a word in column c, which is read as numbers.
func (r *tableReader) adviceOnWord(in *input, c int, word []byte) string {
	asGap := "give it to --missing"
	if plainWord().Match(word) {
		asGap = "give --missing " + string(word)
	}
	name, column := in.name(c), in.flagValue(c)
	switch {
	case !r.Text && r.like == nil:
		return delimited.AdviceOnWord
	case r.like != nil || !slices.Contains(r.table.FeatureNames, name):
		if r.keepsGaps() {
			return "the column must hold numbers, so correct it, or " + asGap + " for a gap"
		}
		return "the column must hold numbers, so correct it"
	}
	ways := []string{"--categorical " + column + " for levels", "--exclude " + column + " to leave the column out"}
	if r.keepsGaps() {
		return fmt.Sprintf("correct it, or %s for a gap, %s", asGap, strings.Join(ways, ", or "))
	}
	return "correct it, or give " + strings.Join(ways, ", or ")
}
