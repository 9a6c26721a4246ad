package delimited

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/intern"
	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// AdviceOnWord says what to do about a word among numbers.
const AdviceOnWord = "correct it, give it to --missing, or leave the column out with --columns"

const ones = 0x0101010101010101

// plainLength returns the number of bytes in a little-endian word before the
// first that is a separator, tab or line end. Separators has the separator in each byte.
func plainLength(word, separators uint64) int {
	other := word ^ separators
	return bits.TrailingZeros64(((other-ones)&^other|(word-0x0e*ones)&^word)&(0x80*ones)) >> 3
}

// record reads one record. Plain fields are read here, and all others by field.
func (p *Parser) record(text []byte, at int) (next int, err error) {
	plan := p.plan
	columns, markers := plan.Columns, plan.Missing.numbers
	numbers := p.Numbers[p.Rows*plan.Numbers:][:plan.Numbers]
	step := len(plan.Separator)
	first, second := plan.Separator[0], plan.Separator[step-1]
	for c := 0; ; c++ {
		end := at
		if c < len(columns) {
			switch column := columns[c]; {
			case column.Role == Number && plan.Mark == first:
			case column.Role == Number:
				var value float64
				value, end = number.Prefix(text, at, plan.Mark)
				if len(markers) > 0 && plan.IfMissing != nil && slices.Contains(markers, value) {
					end = at
				}
				numbers[column.Slot] = value
			case column.Role == Vacant || len(text)-at < 8 || text[at] <= '"':
			case column.Role == Key:
				word := binary.LittleEndian.Uint64(text[at:])
				if n := plainLength(word, uint64(first)*ones); n < 8 {
					if key := p.IDs[column.Slot].Find(intern.Fingerprint(word, n)); key >= 0 {
						p.Keys[column.Slot][p.Rows], end = key, at+n
					}
				}
			default:
				for n := 8; n == 8 && len(text)-end > 8; end += n {
					n = plainLength(binary.LittleEndian.Uint64(text[end:]), uint64(first)*ones)
				}
			}
		}
		if end > at {
			stop := text[end]
			if stop == first && text[end+step-1] == second {
				at = end + step
				continue
			}
			if stop == '\n' && c+1 >= plan.Needed {
				at = end + 1
				break
			}
			if stop == '\r' && c+1 >= plan.Needed {
				at = stream.NextLine(text, end)
				break
			}
		}
		field, err := p.field(text, at, c, numbers)
		if err != nil {
			return 0, plan.locate(err, at, c, Unquote(text[field.Start:field.End]))
		}
		if at = field.Next; field.Last {
			break
		}
	}
	for _, marker := range markers {
		blank(numbers, marker)
	}
	return at, nil
}

// blank replaces marker by NaN, without a branch that the data would make unpredictable.
func blank(numbers []float64, marker float64) {
	const nan = 0x7ff8 << 48
	for k, value := range numbers {
		var set uint64
		if value == marker {
			set = nan
		}
		numbers[k] = math.Float64frombits(math.Float64bits(value) | set)
	}
}

func (plan *Plan) locate(err error, at, column int, text []byte) *fault.Error {
	if located, ok := errors.AsType[*fault.Error](err); ok {
		return located
	}
	located := &fault.Error{Offset: at, Column: column + 1, Text: string(text), Err: err}
	if column < len(plan.Names) {
		located.Name = plan.Names[column]
	}
	return located
}

// field reads a field of any kind in column c.
func (p *Parser) field(text []byte, at, c int, numbers []float64) (Field, error) {
	plan := p.plan
	field, err := plan.Separator.Field(text, at)
	if err != nil {
		return field, err
	}
	raw := text[field.Start:field.End]
	count := c + 1
	if len(raw) == 0 && plan.Separator == Spaces {
		count--
	}
	if field.Last && count < plan.Needed {
		line := text[stream.WholeLines(text[:at]):stream.LineEnd(text, at)]
		return field, plan.locate(fmt.Errorf("the line %s has only %d of the table's %d fields", fault.Quote(line), count, plan.Needed), at, count, line)
	}
	column := Column{Role: Vacant}
	if c < len(plan.Columns) {
		column = plan.Columns[c]
	}
	switch column.Role {
	case Number:
		numbers[column.Slot], err = plan.number(Unquote(raw))
	case Key:
		p.Keys[column.Slot][p.Rows], err = p.IDs[column.Slot].Index(raw)
	case Vacant:
		if len(Unquote(raw)) > 0 && c < len(plan.Columns) {
			err = fmt.Errorf("%s stands in a column that the first lines leave empty; choose the columns with --columns, such as 1-%d", fault.Quote(raw), len(plan.Columns))
		} else if len(Unquote(raw)) > 0 {
			err = fmt.Errorf("%s is one field more than the table's %d; put text that holds the separator in quotes, or give --separator", fault.Quote(raw), len(plan.Columns))
		}
	}
	return field, err
}

// number reads the content of a field in a Number column.
func (plan *Plan) number(cell []byte) (float64, error) {
	value, ok := plan.Missing.Value(cell, plan.Mark)
	switch {
	case !ok:
		return 0, NotANumber(cell, plan.Mark, AdviceOnWord)
	case math.IsNaN(value) && plan.IfMissing != nil:
		return 0, fmt.Errorf("the value is missing (%s); %w", fault.Quote(cell), plan.IfMissing)
	}
	return value, nil
}
