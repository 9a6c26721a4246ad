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

// Role is what a parser does with a column.
type Role uint8

// The roles of a column.
const (
	Ignored Role = iota
	Number
	Key    // text, such as an id or a class
	Vacant // taken to be empty; a value there is an error
)

// Column gives a column's role, and its place among the numbers or keys of a row.
type Column struct {
	Role Role
	Slot int32
}

// Plan says how to read the records of a file.
type Plan struct {
	Separator Separator
	Mark      byte
	Missing   Missing
	Columns   []Column
	Names     []string // for messages; may be nil
	// Needed is the number of fields that a record must have. The columns after them are Vacant.
	Needed int
	// Numbers is the count of the Number columns.
	Numbers int
	// Clean has a function for each Key column, which is given the field with its quotes.
	Clean []func(field []byte) ([]byte, error)
	// IfMissing, unless nil, is the error for a missing number.
	IfMissing error
	// KeepEmpty makes a record of bare separators a row of missing numbers.
	KeepEmpty bool
}

// Parser holds the rows of one chunk at a time.
type Parser struct {
	Rows    int
	Numbers []float64 // row by row; NaN where missing
	Keys    [][]int32 // for each Key column, numbers in IDs
	IDs     []intern.Local
	// EmptyTail counts the last rows that were kept only because of KeepEmpty.
	EmptyTail int

	plan *Plan
}

// NewParser returns a parser for one thread.
func (plan *Plan) NewParser() *Parser {
	p := &Parser{plan: plan, Keys: make([][]int32, len(plan.Clean)), IDs: make([]intern.Local, len(plan.Clean))}
	for k, clean := range plan.Clean {
		p.IDs[k].Clean = clean
	}
	return p
}

// Parse reads whole records, the last of which has a line end.
func (p *Parser) Parse(text []byte) error {
	plan := p.plan
	// A row takes at least a line, and a byte for each field.
	most := min(stream.CountLines(text), len(text)/max(plan.Needed, 1)+1)
	p.Rows, p.EmptyTail = 0, 0
	p.Numbers = resize(p.Numbers, most*plan.Numbers)
	for k := range p.Keys {
		p.Keys[k] = resize(p.Keys[k], most)
	}
	for at := 0; at < len(text); {
		if c := text[at]; c <= '"' || c == plan.Separator[0] {
			if next, fields := plan.emptyRecord(text, at); next > at {
				if at = next; plan.KeepEmpty && fields >= max(plan.Needed, 2) {
					p.addEmptyRow()
				}
				continue
			}
		}
		var err error
		if at, err = p.record(text, at); err != nil {
			return err
		}
		p.Rows++
		p.EmptyTail = 0
	}
	p.Numbers = p.Numbers[:p.Rows*plan.Numbers]
	for k := range p.Keys {
		p.Keys[k] = p.Keys[k][:p.Rows]
	}
	return nil
}

func resize[T any](buffer []T, n int) []T {
	if n > cap(buffer) {
		return make([]T, n, n+n/8)
	}
	return buffer[:n]
}

func (p *Parser) addEmptyRow() {
	for k := range p.plan.Numbers {
		p.Numbers[p.Rows*p.plan.Numbers+k] = math.NaN()
	}
	p.Rows++
	p.EmptyTail++
}

// emptyRecord returns the end of the record at text[start] if all its fields are empty, and otherwise start.
func (plan *Plan) emptyRecord(text []byte, start int) (next, fields int) {
	for next = start; ; {
		field, err := plan.Separator.Field(text, next)
		if n := field.End - field.Start; err != nil || n > 0 && (n != 2 || text[field.Start] != '"') {
			return start, 0
		}
		if next, fields = field.Next, fields+1; field.Last {
			return next, fields
		}
	}
}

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
			return 0, plan.locate(err, at, c)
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

func (plan *Plan) locate(err error, at, column int) error {
	if located, ok := errors.AsType[*fault.Error](err); ok {
		return located
	}
	located := &fault.Error{Offset: at, Column: column + 1, Err: err}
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
		return field, plan.locate(fmt.Errorf("the line %s has only %d of the table's %d fields", fault.Quote(line), count, plan.Needed), at, count)
	}
	column := Column{Role: Vacant}
	if c < len(plan.Columns) {
		column = plan.Columns[c]
	}
	switch column.Role {
	case Number:
		cell := Unquote(raw)
		value, ok := plan.Missing.Value(cell, plan.Mark)
		if !ok {
			return field, NotANumber(cell, plan.Mark)
		}
		if math.IsNaN(value) && plan.IfMissing != nil {
			return field, fmt.Errorf("the value is missing (%s); %w", fault.Quote(cell), plan.IfMissing)
		}
		numbers[column.Slot] = value
	case Key:
		p.Keys[column.Slot][p.Rows], err = p.IDs[column.Slot].Index(raw)
	case Vacant:
		if len(Unquote(raw)) > 0 && c < len(plan.Columns) {
			err = fmt.Errorf("%s stands in a column that the first lines leave empty; choose the columns with --columns", fault.Quote(raw))
		} else if len(Unquote(raw)) > 0 {
			err = fmt.Errorf("%s is one field more than the table's %d; put text that holds the separator in quotes, or give --separator", fault.Quote(raw), len(plan.Columns))
		}
	}
	return field, err
}
