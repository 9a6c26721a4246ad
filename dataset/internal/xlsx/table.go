package xlsx

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
)

// entry is a cell that has a value.
type entry struct {
	row, column int32 // from 1
	start, end  int   // of its field in table.fields
	isNumber    bool
}

func byPlace(a, b entry) int {
	return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.column, b.column))
}

// area is a range of merged cells.
type area struct{ top, left, bottom, right int }

// table holds the cells of a sheet, which may come in any order.
type table struct {
	entries []entry
	fields  []byte
	merged  []area
	room    int64 // the bytes that its text may still take
}

func (t *table) add(row, column int, content string, isNumber bool) error {
	start := len(t.fields)
	t.fields = delimited.AppendField(t.fields, content)
	return t.place(entry{int32(row), int32(column), start, len(t.fields), isNumber})
}

func (t *table) place(e entry) error {
	// The shortest cell of a sheet's XML, so that merged cells cost what others do.
	const leastBytes = len("<c><v>1</v></c>")
	t.room -= int64(max(e.end-e.start, leastBytes))
	if t.room < 0 {
		return errTooLarge
	}
	t.entries = append(t.entries, e)
	return nil
}

func (t *table) merge(reference string) {
	from, to, _ := strings.Cut(reference, ":")
	var a area
	a.top, a.left = parseReference(from)
	a.bottom, a.right = parseReference(to)
	t.merged = append(t.merged, a)
}

// repeatMerged gives the value of a merged range to its other cells, as far as the table reaches. Text is
// repeated only downwards: across columns it is a title or the name of a group, and not a row of data.
func (t *table) repeatMerged(height, width int) error {
	given := t.entries
	for _, a := range t.merged {
		k, found := slices.BinarySearchFunc(given, entry{row: int32(min(a.top, maxRows+1)), column: int32(a.left)}, byPlace)
		if !found {
			continue
		}
		e, right := given[k], a.left
		if e.isNumber {
			right = max(right, min(a.right, width))
		}
		for row := a.top; row <= min(a.bottom, height); row++ {
			for column := a.left; column <= right; column++ {
				e.row, e.column = int32(row), int32(column)
				if err := t.place(e); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// sort puts the entries in order. Of two in one place, the first stays.
func (t *table) sort() {
	if !slices.IsSortedFunc(t.entries, byPlace) {
		slices.SortStableFunc(t.entries, byPlace)
	}
	t.entries = slices.CompactFunc(t.entries, func(a, b entry) bool { return byPlace(a, b) == 0 })
}

// asText gives all lines the same number of fields, as Excel does in a CSV file.
func (t *table) asText() ([]byte, error) {
	if len(t.entries) == 0 {
		return nil, nil
	}
	t.sort()
	top, height := t.entries[0].row, t.entries[len(t.entries)-1].row
	width := slices.MaxFunc(t.entries, func(a, b entry) int { return cmp.Compare(a.column, b.column) }).column
	if int64(width)*int64(height) > t.room {
		return nil, errTooLarge
	}
	if err := t.repeatMerged(int(height), int(width)); err != nil {
		return nil, err
	}
	t.sort()
	text, entries := bytes.Repeat([]byte("\n"), int(top-1)), t.entries
	for row := top; row <= height; row++ {
		for column := int32(1); column <= width; column++ {
			if len(entries) > 0 && entries[0].row == row && entries[0].column == column {
				text, entries = append(text, t.fields[entries[0].start:entries[0].end]...), entries[1:]
			}
			text = append(text, ',')
		}
		text[len(text)-1] = '\n'
	}
	return text, nil
}
