package delimited

import (
	"bytes"
	"slices"
)

// findPivot returns the names in the header of a pivot table, if there is one, and the records at which it starts and ends.
func (f *headerFinder) findPivot() (names [][]byte, top, end int) {
	for ; top < min(len(f.records), mostTitles) && !f.hints.NoHeader; top++ {
		if names, lines := pivotHeader(f.records[top:], f.width); lines > 0 {
			return names, top, top + lines
		}
		if !f.mayBeTitle(f.records[top]) {
			break
		}
	}
	return nil, 0, 0
}

// pivotHeader recognizes the header that pandas gives a table whose columns have several levels:
//
//	,rating,rating,rating
//	movie,17,260,1193
//	user,,,
//
// The upper lines repeat words, the next has the ids of the columns, and the last, if the rows' ids
// have a name, only that. It returns the names, and the number of records, which is 0 for any other header.
func pivotHeader(records []Record, width int) (names [][]byte, lines int) {
	const mostLevels, fewestColumns = 4, 3
	levels := 0
	for levels < min(len(records), mostLevels) && len(records[levels].Cells) == width && repeatsWords(records[levels]) {
		levels++
	}
	if width < fewestColumns || levels == 0 || levels+1 >= len(records) || records[levels].filled() < width-1 || len(records[levels].Cells) != width {
		return nil, 0
	}
	upper, ids, below := records[:levels], records[levels], records[levels+1]
	names, lines = slices.Clone(ids.Cells), levels+1
	switch {
	case below.filled() == 1 && len(below.Cells[0]) > 0 && countNumbers(below) == 0:
		names[0] = below.Cells[0]
		lines++
	case len(upper[0].Cells[0]) == 0 && countNumbers(Record{Cells: ids.Cells[:1]}) == 0 && isConstant(upper[0]):
		names[0] = nil
	default:
		return nil, 0
	}
	for _, level := range slices.Backward(upper) {
		level = filledRight(level)
		if isConstant(level) {
			continue
		}
		for c := 1; c < width; c++ {
			names[c] = slices.Concat(level.Cells[c], []byte("."), names[c])
		}
	}
	return names, lines
}

// repeatsWords reports whether a record has words in all columns after the first, and starts with the same one twice.
func repeatsWords(record Record) bool {
	words := Record{Cells: filledRight(record).Cells[1:]}
	return len(words.Cells) > 1 && words.filled() == len(words.Cells) && countNumbers(words) == 0 && bytes.Equal(words.Cells[0], words.Cells[1])
}

// filledRight repeats each name in the empty cells to its right, over which a workbook merges it.
func filledRight(level Record) Record {
	level.Cells = slices.Clone(level.Cells)
	for c := 2; c < len(level.Cells); c++ {
		if len(level.Cells[c]) == 0 {
			level.Cells[c] = level.Cells[c-1]
		}
	}
	return level
}

func isConstant(level Record) bool {
	return !slices.ContainsFunc(level.Cells[1:], func(cell []byte) bool { return !bytes.Equal(cell, level.Cells[1]) })
}
