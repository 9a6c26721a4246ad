package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
)

// roles says what the columns of the first file are for. They are settled in this file and in
// roles_*.go, for every format alike, and each from the best evidence that there is:
//
//  1. the flags (flaggedRoles);
//  2. the names that the training file had (input.known, and for tables the schema);
//  3. the file's metadata, such as the index of pandas (input.index and input.order);
//  4. the words of the header (input.named, input.namedAsID and input.holdsTimes);
//  5. the positions of the columns, and what their first rows look like.
type roles struct {
	// ids are the row id and the column id of long ratings. Otherwise at most one names the rows.
	ids []int
	// values are those of ratings, or the features of a table. Pairs have none.
	values  []int
	labels  []int
	weights []int
	// Only a table has these. Its categorical columns have another role as well.
	offset, fold, excluded, categorical []int
}

// flaggedRoles returns the roles that the options give. A role is nil if they leave it open.
func (j *job) flaggedRoles() (*roles, error) {
	r := &roles{}
	idColumn := j.IDColumn
	if idColumn == "none" {
		idColumn = ""
	}
	var err error
	if r.values, err = j.choose("columns", j.Columns); err != nil {
		return nil, err
	}
	if r.ids, err = j.chooseOne("id-column", idColumn); err != nil {
		return nil, err
	}
	if r.weights, err = j.chooseOne("weights", j.Weights); err != nil {
		return nil, err
	}
	return r, nil
}

// chooseOne is choose for a flag that names a single column, or none if it is empty.
func (j *job) chooseOne(flag, item string) ([]int, error) {
	if item == "" {
		return nil, nil
	}
	columns, err := j.choose(flag, []string{item})
	if len(columns) > 1 {
		return nil, fmt.Errorf("--%s must name one column, not %d", flag, len(columns))
	}
	return columns, err
}

// cellPart is one of the three things on a line of long ratings.
type cellPart int

const (
	rowPart cellPart = iota
	columnPart
	valuePart
	cellParts
)

// partWords are the usual names of each part, which may be followed by "id".
var partWords = [cellParts][]string{
	rowPart:    {"user", "row", "customer", "respondent", "person", "subject", "member", "student", "participant", "reader", "rater", "reviewer", "u", "i"},
	columnPart: {"item", "movie", "column", "col", "product", "book", "isbn", "asin", "film", "joke", "song", "artist", "game", "anime", "business", "question", "j"},
	valuePart:  {"rating", "value", "score", "stars", "val", "bookrating", "overall", "count", "weight", "plays", "grade"},
}

// recognize finds the columns that have the training file's names for the parts of a cell.
func (in *input) recognize(names []string) {
	find := in.finder()
	in.known = map[int]cellPart{}
	for part, name := range names[:min(len(names), int(cellParts))] {
		if c := find(name); c >= 0 {
			in.known[c] = cellPart(part)
		}
	}
}

// knownAs returns the one of the columns that has the training file's name for a part, or -1.
func (in *input) knownAs(columns []int, part cellPart) int {
	for c, known := range in.known {
		if known == part && slices.Contains(columns, c) {
			return c
		}
	}
	return -1
}

// named returns the one of the columns that has the training file's name for a part, or else
// the only one with a usual name for it, or else -1.
func (in *input) named(columns []int, part cellPart) int {
	found := in.knownAs(columns, part)
	if found >= 0 {
		return found
	}
	for _, c := range columns {
		word := in.word(c)
		usual := slices.Contains(partWords[part], word) || slices.Contains(partWords[part], strings.TrimSuffix(word, "id"))
		if _, taken := in.known[c]; taken || !usual {
			continue
		}
		if found >= 0 {
			return -1
		}
		found = c
	}
	return found
}

// namesPart reports whether column c is named as any of the parts.
func (in *input) namesPart(c int, parts ...cellPart) bool {
	return slices.ContainsFunc(parts, func(part cellPart) bool { return in.named([]int{c}, part) == c })
}

// word returns the letters and digits of a column's name.
func (in *input) word(c int) string { return delimited.Fold(delimited.WithoutType(in.name(c))) }

// indexWords are what pandas calls an index without a name, once it has been saved or made a column.
var indexWords = []string{"indexlevel0", "indexlevel1", "unnamed0", "unnamed01", "level0"}

// unnamed reports whether the header leaves column c without a name, as R and pandas do their index.
func (in *input) unnamed(c int) bool {
	return in.names != nil && (len(in.head.Names[c]) == 0 || slices.Contains(indexWords, in.word(c)))
}

// namedAsID reports whether the metadata or the header say that column c holds ids.
func (in *input) namedAsID(c int) bool {
	return slices.Contains(in.index, c) || in.unnamed(c) || in.names != nil && delimited.IsIDName(in.names[c])
}

func (in *input) mayHoldIDs(c int) bool {
	p := in.head.Profiles[c]
	return p.Text() || p.Fractions == 0 && 10*p.Missing <= in.head.Rows
}

func (in *input) allDifferent(c int) bool { return in.head.Distinct(c) == in.head.Rows }

var (
	// timeStampWords always name a moment.
	timeStampWords = []string{"ts", "datetime", "unixtime", "createdat", "updatedat"}
	// timeEndings end the names of moments, but also those of durations and other values.
	timeEndings = []string{"time", "date"}
)

// statesTimes reports whether column c holds dates or times beyond doubt: by its name, or as text.
func (in *input) statesTimes(c int) bool {
	p, word := in.head.Profiles[c], in.word(c)
	switch {
	case in.namesPart(c, rowPart, columnPart, valuePart):
		return false
	case p.Times > p.Numbers && 2*p.Times > p.Words:
		return true
	case slices.Contains(timeStampWords, word), strings.Contains(word, "timestamp"):
		return true
	}
	endsAsTime := slices.ContainsFunc(timeEndings, func(ending string) bool { return strings.HasSuffix(word, ending) })
	return endsAsTime && (p.MayBeTimes() || p.Text() && slices.Contains(timeEndings, word))
}

// holdsTimes also believes numbers that have the size of time stamps, unless their name says otherwise.
func (in *input) holdsTimes(c int) bool {
	if in.statesTimes(c) {
		return true
	}
	return in.head.Profiles[c].MayBeTimes() && !in.namedAsID(c) && !in.namesPart(c, rowPart, columnPart, valuePart)
}

// filtered returns those of the columns that keep accepts.
func filtered(columns []int, keep func(c int) bool) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return !keep(c) })
}

func without(columns []int, unwanted ...int) []int {
	drop := make(map[int]bool, len(unwanted))
	for _, c := range unwanted {
		drop[c] = true
	}
	return filtered(columns, func(c int) bool { return !drop[c] })
}
