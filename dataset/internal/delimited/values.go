package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

var usualMissing = [...]string{"na", "n/a", "nan", "null", "?", "#n/a", "<na>", "-nan", `\n`, "."}

// Missing holds a user's own spellings of a missing value.
type Missing struct {
	words   []string
	numbers []float64
}

// NewMissing treats each spelling that is a number as every spelling of that number.
func NewMissing(spellings []string) Missing {
	var m Missing
	for _, spelling := range spellings {
		spelling = strings.TrimSpace(spelling)
		m.words = append(m.words, spelling)
		if value, ok := number.Parse([]byte(strings.Replace(spelling, ",", ".", 1)), '.'); ok {
			m.numbers = append(m.numbers, value)
		}
	}
	return m
}

// HasWord reports whether a cell is empty, or spells a missing value in any letter case.
func (m *Missing) HasWord(cell []byte) bool {
	matches := func(word string) bool { return len(word) == len(cell) && strings.EqualFold(word, string(cell)) }
	return len(cell) == 0 || slices.ContainsFunc(usualMissing[:], matches) || slices.ContainsFunc(m.words, matches)
}

// HasNumber reports whether value stands for a missing one.
func (m *Missing) HasNumber(value float64) bool { return slices.Contains(m.numbers, value) }

// Value reads the content of a field as a number, which is NaN if it is missing.
func (m *Missing) Value(cell []byte, mark byte) (value float64, ok bool) {
	if value, ok = number.Parse(cell, mark); !ok {
		if cell = bytes.TrimSpace(cell); m.HasWord(cell) {
			return math.NaN(), true
		}
		value, ok = unusualNumber(cell, mark)
	}
	if ok && m.HasNumber(value) {
		value = math.NaN()
	}
	return value, ok
}

func unusualNumber(cell []byte, mark byte) (value float64, ok bool) {
	switch {
	case bytes.EqualFold(cell, []byte("true")):
		return 1, true
	case bytes.EqualFold(cell, []byte("false")):
		return 0, true
	}
	if rest, found := bytes.CutPrefix(cell, []byte("\u2212")); found {
		cell = append([]byte{'-'}, rest...)
	}
	return number.Parse(cell, mark)
}

// NotANumber explains why Value refused a cell. The advice is for one that is nothing like a number.
func NotANumber(cell []byte, mark byte, advice string) error {
	quoted, other := fault.Quote(cell), ','+'.'-mark
	if _, ok := number.Parse(cell, other); ok {
		return fmt.Errorf("%s is not a number with the decimal mark %q; give --decimal %q, or remove the thousands separators", quoted, mark, other)
	}
	if value, err := strconv.ParseFloat(string(cell), 64); math.IsInf(value, 0) || errors.Is(err, strconv.ErrRange) {
		return fmt.Errorf("%s is not a finite number; if it marks a missing value, give it to --missing", quoted)
	}
	if _, ok := number.Parse(bytes.Map(dropGrouping, cell), mark); ok && !IsTime(cell) {
		return fmt.Errorf("%s is not a plain number; save the file without thousands separators", quoted)
	}
	if LooksNumeric(cell) {
		return fmt.Errorf("%s is not a plain number; save the file with plain digits and minus signs, and no units", quoted)
	}
	return fmt.Errorf("%s is not a number; %s", quoted, advice)
}

// LooksNumeric reports whether a cell is a number as a spreadsheet may show it: 50%, $5, (3.5) or 1,234.5.
func LooksNumeric(cell []byte) bool {
	core := bytes.TrimFunc(cell, func(r rune) bool { return strings.ContainsRune("%()+- ", r) || unicode.Is(unicode.Sc, r) })
	core = bytes.Map(dropGrouping, core)
	return len(core) > 0 && len(bytes.TrimFunc(core, unicode.IsDigit)) == 0 && !IsTime(cell)
}

func dropGrouping(r rune) rune {
	if strings.ContainsRune(".,' \u00a0\u202f", r) {
		return -1
	}
	return r
}
