package delimited

import (
	"bytes"
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

// A negative whole number beyond hashedID may be an id that was made by hashing.
const hashedID = 1e6

// Profile describes the cells of one column in the head of a file.
type Profile struct {
	Numbers, Words, Missing int
	Empty                   int // of the missing cells
	Fractions               int // numbers that are unlike ids: fractions and small negative ones
	Times                   int // of the words: dates and times of day
	Dates                   int // of the numbers: those like 20240131
	Min, Max                float64
	Increasing              bool // each number is above the one before
}

// Numeric reports whether most of the values are numbers.
func (p Profile) Numeric() bool { return p.Numbers > 0 && p.Numbers >= p.Words }

// Text reports whether most of the values are not numbers.
func (p Profile) Text() bool { return p.Words > p.Numbers }

// Magnitude returns the largest absolute value.
func (p Profile) Magnitude() float64 { return max(math.Abs(p.Min), math.Abs(p.Max)) }

func profile(records []Record, width int, missing *Missing) []Profile {
	profiles := make([]Profile, width)
	for _, record := range records {
		if record.filled() == 0 {
			continue
		}
		for c := range profiles {
			profiles[c].add(record.cell(c), missing)
		}
	}
	return profiles
}

func (p *Profile) add(cell []byte, missing *Missing) {
	value, ok := anyNumber(cell)
	switch {
	case len(cell) == 0:
		p.Missing++
		p.Empty++
	case ok && missing.HasNumber(value), !ok && missing.HasWord(cell):
		p.Missing++
	case !ok:
		p.Words++
		if IsTime(cell) {
			p.Times++
		}
	default:
		p.Numbers++
		if isDateNumber(value) {
			p.Dates++
		}
		if p.Numbers == 1 {
			p.Min, p.Max, p.Increasing = value, value, true
		} else {
			p.Increasing = p.Increasing && value > p.Max
			p.Min, p.Max = min(p.Min, value), max(p.Max, value)
		}
		if value != math.Trunc(value) || -hashedID < value && value < 0 {
			p.Fractions++
		}
	}
}

// FirstRow returns the start of the first record of data, for a message.
func (h *Head) FirstRow() string {
	cells := h.sample[0].Cells
	return fault.Quote(bytes.Join(cells[:min(len(cells), fault.Longest)], []byte(h.Separator)))
}

// Distinct counts the different combinations of cells that the sample has in the columns.
func (h *Head) Distinct(columns ...int) int {
	seen := make(map[string]struct{}, len(h.sample))
	var key []byte
	for _, record := range h.sample {
		key = key[:0]
		for _, c := range columns {
			key = append(append(key, record.cell(c)...), 0)
		}
		seen[string(key)] = struct{}{}
	}
	return len(seen)
}

// Grouped reports whether column c repeats its cells, and only on neighbouring lines.
func (h *Head) Grouped(c int) bool {
	runs := 0
	for i, record := range h.sample {
		if i == 0 || !bytes.Equal(record.cell(c), h.sample[i-1].cell(c)) {
			runs++
		}
	}
	return runs < h.Rows && runs == h.Distinct(c)
}

// Placeholder returns a number such as 99 or -999 that the columns hold several times,
// far from all their other values, or 0.
func (h *Head) Placeholder(columns []int, missing *Missing) float64 {
	suspects := [...]float64{99, -99, 999, -999, 9999, -9999}
	var counts [len(suspects)]int
	var others []float64
	for _, record := range h.sample {
		for _, c := range columns {
			if value, ok := anyNumber(record.cell(c)); !ok || missing.HasNumber(value) {
				continue
			} else if k := slices.Index(suspects[:], value); k >= 0 {
				counts[k]++
			} else {
				others = append(others, math.Abs(value))
			}
		}
	}
	k := slices.Index(counts[:], slices.Max(counts[:]))
	if counts[k] < 3 || len(others) == 0 {
		return 0
	}
	if slices.Sort(others); 3*others[len(others)*9/10] > math.Abs(suspects[k]) {
		return 0
	}
	return suspects[k]
}

// Outlier returns the one of the columns that is not on the scale that all the others share,
// or that counts their values in each row. It returns -1 if there is none.
func (h *Head) Outlier(columns []int, missing *Missing) int {
	// Among fewer columns, or with less of a difference, one may stand out by chance.
	const fewestOthers, factor = 5, 3
	if len(columns) <= fewestOthers {
		return -1
	}
	for _, c := range []int{columns[0], columns[len(columns)-1]} {
		if h.countsValues(c, columns, missing) {
			return c
		}
	}
	magnitude := func(c int) float64 { return h.Profiles[c].Magnitude() }
	sorted := slices.SortedFunc(slices.Values(columns), func(a, b int) int { return cmp.Compare(magnitude(b), magnitude(a)) })
	largest, second, median := magnitude(sorted[0]), magnitude(sorted[1]), magnitude(sorted[len(sorted)/2])
	if largest > factor*second && second > 0 && second <= 2*median && h.Profiles[sorted[0]].Missing == 0 {
		return sorted[0]
	}
	return -1
}

// countsValues reports whether column c has, in each row, the number of values in the other columns.
func (h *Head) countsValues(c int, columns []int, missing *Missing) bool {
	for _, record := range h.sample {
		values := -1.0 // the count is not one of them
		for _, other := range columns {
			if value, ok := anyNumber(record.cell(other)); ok && !missing.HasNumber(value) {
				values++
			}
		}
		if count, ok := anyNumber(record.cell(c)); !ok || count != values {
			return false
		}
	}
	return h.Profiles[c].Min < h.Profiles[c].Max
}

// Word returns the first cell of column c that is neither a number nor missing, and its line.
func (h *Head) Word(c int, missing *Missing) (cell []byte, line int) {
	for _, record := range h.sample {
		if _, ok := anyNumber(record.cell(c)); !ok && !missing.HasWord(record.cell(c)) {
			return record.cell(c), h.lineOf(record)
		}
	}
	return nil, 0
}

// looksGrouped reports whether the mark in a number could separate thousands, as in 1,234.
func looksGrouped(cell []byte, mark byte) bool {
	cell = bytes.TrimLeft(cell, "+-")
	i := bytes.IndexByte(cell, mark)
	return 1 <= i && i <= 3 && len(cell) == i+4 && cell[0] != '0'
}

// allRecords yields the sample, and then the rest of the head for as long as more is wanted.
func (h *Head) allRecords(wanted func() bool) iter.Seq[Record] {
	return func(yield func(Record) bool) {
		var record Record
		for _, record = range h.sample {
			if !yield(record) {
				return
			}
		}
		for record.Cells = nil; record.End < len(h.text) && wanted(); {
			if record = h.record(record.Cells[:0], h.text, record.End); !yield(record) {
				return
			}
		}
	}
}

// DecimalMark finds the decimal mark of the columns that are read as numbers.
// It returns 0 if the head has none.
func (h *Head) DecimalMark(columns []Column) (byte, error) {
	marks := [2]byte{'.', ','}
	var plain [2]int
	var doubts [2]*fault.Error
	for record := range h.allRecords(func() bool { return plain == [2]int{} && h.Separator != "," }) {
		for c, cell := range record.Cells[:min(len(record.Cells), len(columns))] {
			for k, mark := range marks {
				if columns[c].Role != Number || bytes.IndexByte(cell, mark) < 0 {
					continue
				}
				if _, ok := number.Parse(cell, mark); ok && !looksGrouped(cell, mark) {
					plain[k]++
				} else if ok && doubts[k] == nil {
					doubts[k] = fault.OnLine(h.lineOf(record), c+1,
						"in %s, %q may be a decimal mark or separate thousands; give --decimal %[2]q, or save the file without thousands separators",
						fault.Quote(cell), mark)
				}
			}
		}
	}
	switch {
	case plain[1] > plain[0]:
		return ',', nil
	case plain[0] > 0:
		return '.', nil
	case doubts[1] != nil:
		return 0, doubts[1]
	case doubts[0] != nil && h.Separator == ";":
		return 0, doubts[0]
	case doubts[0] != nil:
		return '.', nil
	}
	return 0, nil
}
