package dataset

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/linear"
)

// cleanClass turns a field with its quotes into the name of a class.
func (j *job) cleanClass(in *input, field []byte) ([]byte, error) {
	class, err := j.cleanText(delimited.Unquote(field))
	if err != nil {
		return nil, err
	}
	missing := delimited.NewMissing(j.Missing)
	value, numeric := number.Parse(class, in.mark)
	if missing.HasWord(class) || numeric && missing.HasNumber(value) {
		return nil, fmt.Errorf("the class is missing (%s); fill it in or remove the line, or choose another --label", fault.Quote(class))
	}
	if numeric {
		return bytes.Replace(class, []byte(","), []byte("."), 1), nil
	}
	return class, nil
}

// classKey is equal for the spellings of one class.
type classKey struct {
	value float64
	word  string
}

func keyOf(class string) classKey {
	// Larger integers are codes that float64 would run together.
	if value, ok := number.Parse([]byte(class), '.'); ok && math.Abs(value) < 1<<53 {
		return classKey{value: value}
	}
	return classKey{word: class}
}

// setClasses renumbers the classes of t among all, which include them. Each class
// gets its shortest spelling, so that the order of the rows does not matter.
func setClasses(t *linear.Table, all []string) {
	all = slices.SortedFunc(slices.Values(all), func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	index, classes, numeric := map[classKey]int32{}, []string{}, true
	for _, class := range all {
		key := keyOf(class)
		if _, seen := index[key]; !seen {
			index[key], classes, numeric = 0, append(classes, class), numeric && key.word == ""
		}
	}
	if numeric {
		slices.SortFunc(classes, func(a, b string) int { return cmp.Compare(keyOf(a).value, keyOf(b).value) })
	} else {
		slices.Sort(classes)
	}
	for k, class := range classes {
		index[keyOf(class)] = int32(k)
	}
	renumbered := make([]int32, len(t.Classes))
	for k, class := range t.Classes {
		renumbered[k] = index[keyOf(class)]
	}
	for i, k := range t.Class {
		t.Class[i] = renumbered[k]
	}
	t.Classes = classes
}
