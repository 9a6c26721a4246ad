package delimited

import (
	"bytes"
	"math"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

// Profile describes the cells of one column in the head of a file.
type Profile struct {
	Numbers, Words, Missing int
	Empty                   int // of the missing cells
	Fractions               int // numbers spelt with more than digits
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
	default:
		if p.Numbers++; p.Numbers == 1 {
			p.Min, p.Max, p.Increasing = value, value, true
		} else {
			p.Increasing = p.Increasing && value > p.Max
			p.Min, p.Max = min(p.Min, value), max(p.Max, value)
		}
		if value != math.Trunc(value) || value < 0 {
			p.Fractions++
		}
	}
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

// Example returns a cell of column c that is neither a number nor missing.
func (h *Head) Example(c int, missing *Missing) []byte {
	for _, record := range h.sample {
		if _, ok := anyNumber(record.cell(c)); !ok && !missing.HasWord(record.cell(c)) {
			return record.cell(c)
		}
	}
	return nil
}

// looksGrouped reports whether the mark in a number could separate thousands, as in 1,234.
func looksGrouped(cell []byte, mark byte) bool {
	cell = bytes.TrimLeft(cell, "+-")
	i := bytes.IndexByte(cell, mark)
	return 1 <= i && i <= 3 && len(cell) == i+4 && cell[0] != '0'
}

// DecimalMark finds the decimal mark of the columns that are read as numbers.
// It returns 0 if the sample has none.
func (h *Head) DecimalMark(columns []Column) (byte, error) {
	marks := [2]byte{'.', ','}
	var plain [2]int
	var doubts [2]*fault.Error
	for _, record := range h.sample {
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
