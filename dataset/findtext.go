package dataset

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
)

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
