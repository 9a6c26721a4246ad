package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/fault"
)

// decode returns text as UTF-8. Each name or id is decided by itself, so that all threads and shares agree.
func (j *job) decode(text []byte) ([]byte, error) {
	if utf8.Valid(text) {
		return text, nil
	}
	if j.Encoding != "" {
		return nil, fmt.Errorf("%s is not UTF-8; give another --encoding, such as windows-1252", fault.Quote(text))
	}
	j.guessedText.Store(true)
	return charmap.Windows1252.NewDecoder().Bytes(text)
}

// cleanText turns the content of a field into a name or an id.
func (j *job) cleanText(text []byte) ([]byte, error) {
	// Files that have been joined may have byte-order marks inside.
	if text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\ufeff"))); len(text) > 0 && text[0] == '\'' && !j.RawIDs && isFormula(string(text)) {
		text = text[1:]
	}
	return j.decode(text)
}

// cleanID is cleanText for a field with its quotes, which must not be empty.
func (j *job) cleanID(_ *input, field []byte) ([]byte, error) {
	id, err := j.cleanText(delimited.Unquote(field))
	if err == nil && len(id) == 0 {
		return nil, errors.New("the id is missing; fill it in or remove the line, or check --layout and --id-column")
	}
	return id, err
}

// nameColumns gives each column of a header a name of its own.
func (j *job) nameColumns(in *input) error {
	if in.head.Names == nil {
		return nil
	}
	in.names = make([]string, len(in.head.Names))
	taken := make(map[string]bool, len(in.names))
	for c, raw := range in.head.Names {
		name, err := j.cleanText(raw)
		if err != nil {
			return &fault.Error{Line: in.Line() - 1, Column: c + 1, Text: string(raw), Err: err}
		}
		in.names[c] = string(name)
		taken[in.names[c]] = false
	}
	var renamed []string
	for c, name := range in.names {
		if name == "" || taken[name] {
			unique := position(c)
			if name != "" {
				unique = name + "." + unique
				renamed = append(renamed, unique)
			}
			for _, exists := taken[unique]; exists; _, exists = taken[unique] {
				unique += "."
			}
			in.names[c] = unique
		}
		taken[in.names[c]] = true
	}
	if renamed != nil {
		j.summary.warn("columns that repeat a name have their position added to it: %s", listed(renamed))
	}
	return nil
}

// position names the column or row with index i.
func position(i int) string { return strconv.Itoa(i + 1) }

// positions names n rows from the one with index first, in one allocation.
func positions(first, n int) []string {
	var text []byte
	for i := range n {
		text = append(strconv.AppendInt(text, int64(first+i+1), 10), ' ')
	}
	return strings.Fields(string(text))
}

func (in *input) name(c int) string {
	if in.names == nil {
		return position(c)
	}
	return in.names[c]
}

func (in *input) namesOf(columns []int) []string {
	names := make([]string, len(columns))
	for k, c := range columns {
		names[k] = in.name(c)
	}
	return names
}

// headerNames returns what the header calls the columns, or nil without a header. A column without a name has "".
func (in *input) headerNames(columns []int) []string {
	if in.names == nil {
		return nil
	}
	names := in.namesOf(columns)
	for k, c := range columns {
		if in.unnamed(c) {
			names[k] = ""
		}
	}
	return names
}

// finder returns a function that finds a column by its name, or failing that by the
// name's letters and digits in any case. The column is -1 if there is not exactly one.
func (in *input) finder() func(name string) int {
	exact, folded := make(map[string]int, len(in.names)), map[string]int{}
	for c, name := range in.names {
		exact[name] = c
	}
	return func(name string) int {
		if c, ok := exact[name]; ok {
			return c
		}
		if len(folded) == 0 {
			for c, name := range slices.Backward(in.names) {
				key := delimited.Fold(name)
				if _, twice := folded[key]; twice {
					c = -1
				}
				folded[key] = c
			}
		}
		// Folding would turn the range 1-2 or the number 1.2 into the name 12.
		if c, ok := folded[delimited.Fold(name)]; ok && hasLetter(name) {
			return c
		}
		return -1
	}
}

func hasLetter(name string) bool { return strings.ContainsFunc(name, unicode.IsLetter) }
