package delimited

import (
	"bytes"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// Where two separators fit equally well, the earlier is taken: it is the less likely to be part of a value.
var candidates = [...]Separator{"\t", "::", ";", "|", ",", Spaces}

// Record is a line of the head of a file, or several lines if a quote spans them.
type Record struct {
	Start, End int
	Cells      [][]byte
}

// filled counts the cells that are not empty.
func (r Record) filled() (count int) {
	for _, cell := range r.Cells {
		if len(cell) > 0 {
			count++
		}
	}
	return count
}

func (r Record) cell(c int) []byte {
	if c < len(r.Cells) {
		return r.Cells[c]
	}
	return nil
}

func (r Record) isComment() bool {
	return bytes.HasPrefix(r.Cells[0], []byte("#")) && !bytes.EqualFold(r.Cells[0], []byte("#N/A"))
}

// record appends the cells of the record at head[start] to cells. A quote that is never closed ends with its line.
func (x Syntax) record(cells [][]byte, head []byte, start int) Record {
	field := Field{Next: start}
	for !field.Last && len(cells) <= grid.MaxColumns {
		p := field.Next
		var err error
		if field, err = x.Field(head, p); err != nil {
			field = Field{p, stream.LineEnd(head, p), stream.NextLine(head, p), true}
		}
		cells = append(cells, bytes.TrimSpace(Unquote(head[field.Start:field.End])))
	}
	return Record{start, field.Next, cells}
}

// records splits up to limit records off head, and leaves out blank lines and
// all but the last few of the comments at its start.
func (x Syntax) records(head []byte, limit int) (records []Record) {
	const enoughCells, fewestRecords = 4000, 24
	cells, width, comments := 0, 0, true
	for p := 0; p < len(head) && len(records) < limit && (cells < enoughCells || len(records) < fewestRecords); {
		record := x.record(make([][]byte, 0, width), head, p)
		p, width = record.End, len(record.Cells)
		if len(record.Cells) > grid.MaxColumns {
			return []Record{record}
		}
		comments = comments && (record.filled() == 0 || record.isComment() && countNumbers(record) == 0 || bytes.HasPrefix(head[record.Start:], []byte("# ")))
		if comments && record.filled() > 0 {
			records, cells = records[:0], 0
		}
		if len(record.Cells) > 1 || record.filled() > 0 {
			records = append(records, record)
			cells += len(record.Cells)
		}
	}
	return records
}

// usualWidth returns the commonest number of cells, and how many records have it.
func usualWidth(records []Record) (width, count int) {
	counts := map[int]int{}
	for _, record := range records {
		n := len(record.Cells)
		if record.filled() == 0 || len(records) > 1 && record.isComment() && countNumbers(record) == 0 {
			continue
		}
		if counts[n]++; counts[n] > count || counts[n] == count && n > width {
			width, count = n, counts[n]
		}
	}
	return width, count
}

// anyNumber reads a number with either decimal mark.
func anyNumber(cell []byte) (value float64, ok bool) {
	if value, ok = number.Parse(cell, '.'); ok {
		return value, true
	}
	return unusualNumber(cell, ',')
}

func countNumbers(record Record) (count int) {
	for _, cell := range record.Cells {
		if _, ok := anyNumber(cell); ok {
			count++
		}
	}
	return count
}

// detectSeparator returns, of the separators that cut the lines into equal
// numbers of fields, the one that lays bare the most numbers.
func detectSeparator(head []byte, mark byte, noQuotes bool) Separator {
	const limit = 60
	var fits, numbers [len(candidates)]int
	bestFit := 0
	for i, s := range candidates {
		if !bytes.Contains(head, []byte(s)) || s[0] == mark && !bytes.Contains(head, []byte{'"'}) {
			continue
		}
		records := slices.DeleteFunc(Syntax{s, noQuotes}.records(head, limit), func(r Record) bool { return r.filled() == 0 })
		width, count := usualWidth(records)
		if width < 2 {
			continue
		}
		for _, record := range records {
			if len(record.Cells) == width {
				numbers[i] += countNumbers(record)
			}
		}
		// Both are per record, since wide records make the sample shorter.
		fits[i], numbers[i] = 1000*count/len(records), 1000*numbers[i]/len(records)
		bestFit = max(bestFit, fits[i])
	}
	best := -1
	for i, s := range candidates {
		if fits[i] == 0 || 10*fits[i] < 6*bestFit {
			continue
		}
		// Text often holds spaces and numbers, so spaces must do much better. They would also run tabs together.
		if best < 0 || s != Spaces && numbers[i] > numbers[best] || numbers[i] >= numbers[best]+fits[i]*3/4 && fits[i] >= fits[best] ||
			numbers[i] >= numbers[best] && fits[i] > fits[best] && (s != Spaces || candidates[best] != "\t") {
			best = i
		}
	}
	switch {
	case best >= 0:
		return candidates[best]
	case mark == ',':
		return ";"
	}
	return ","
}

// separatorHint reads the line "sep=;" that Excel understands, and returns its length.
func separatorHint(head []byte) (Separator, int) {
	line := strings.Trim(string(head[:stream.LineEnd(head[:min(len(head), 16)], 0)]), `"`)
	if len(line) == 5 && strings.EqualFold(line[:4], "sep=") {
		return Separator(line[4:]), stream.NextLine(head, 0)
	}
	return "", 0
}
