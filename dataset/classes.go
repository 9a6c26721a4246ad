package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

// cleanClass turns a field with its quotes into the name of a class, which must not be missing.
func (j *job) cleanClass(in *input, field []byte) ([]byte, error) {
	class, missing, err := j.spellLevel(in, field)
	if missing {
		return nil, fmt.Errorf("the class is missing (%s); fill it in or remove the line, or choose another --label", fault.Quote(class))
	}
	return class, err
}

// levelKey is equal for the spellings of one level or class.
type levelKey struct {
	value float64
	word  string
}

// sortLevels returns the distinct levels among the spellings, by value if all are numbers and
// otherwise as text, and a function that finds a spelling among them. With byValue, those of
// one number are one level, which gets the shortest, so that the order of the rows does not matter.
func sortLevels(spellings []string, byValue bool) (levels []string, indexOf func(spelling string) int32) {
	keyOf := func(spelling string) levelKey {
		// Larger integers are codes that float64 would run together.
		if value, ok := number.Parse([]byte(spelling), '.'); byValue && ok && math.Abs(value) < 1<<53 {
			return levelKey{value: value}
		}
		return levelKey{word: spelling}
	}
	shortestFirst := slices.SortedFunc(slices.Values(spellings), func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	index, numeric := map[levelKey]int32{}, true
	levels = []string{}
	for _, spelling := range shortestFirst {
		key := keyOf(spelling)
		if _, seen := index[key]; !seen {
			index[key] = 0
			levels = append(levels, spelling)
			numeric = numeric && key.word == ""
		}
	}
	if numeric {
		slices.SortFunc(levels, func(a, b string) int { return cmp.Compare(keyOf(a).value, keyOf(b).value) })
	} else {
		slices.Sort(levels)
	}
	for k, level := range levels {
		index[keyOf(level)] = int32(k)
	}
	return levels, func(spelling string) int32 { return index[keyOf(spelling)] }
}

// renumber turns indices of own spellings into indices of the sorted levels of all, which
// include them, and returns those levels. The empty spelling is a gap, and becomes −1.
func renumber(indices []int32, own, all []string) []string {
	levels, indexOf := sortLevels(slices.DeleteFunc(all, func(spelling string) bool { return spelling == "" }), true)
	renumbered := make([]int32, len(own))
	for k, spelling := range own {
		renumbered[k] = -1
		if spelling != "" {
			renumbered[k] = indexOf(spelling)
		}
	}
	for i, k := range indices {
		indices[i] = renumbered[k]
	}
	return levels
}
