package delimited

import (
	"math"

	"github.com/cgs-go/cgs/dataset/internal/intern"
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
	// Starts has the offset of each row in the text.
	Starts []int32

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
	p.setLength(most)
	for at := 0; at < len(text); {
		if p.Rows < most {
			p.Starts[p.Rows] = int32(at)
		}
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
	p.setLength(p.Rows)
	return nil
}

// setLength makes room for a number of rows, and keeps those that it had room for.
func (p *Parser) setLength(rows int) {
	p.Numbers, p.Starts = resize(p.Numbers, rows*p.plan.Numbers), resize(p.Starts, rows)
	for k := range p.Keys {
		p.Keys[k] = resize(p.Keys[k], rows)
	}
}

// Gaps counts the missing numbers.
func (p *Parser) Gaps() (gaps int) {
	if p.plan.IfMissing != nil {
		return 0
	}
	for _, value := range p.Numbers {
		gaps += IsGap(value)
	}
	return gaps
}

// IsGap returns 1 for a missing number and 0 for a finite one, without a branch.
func IsGap(value float64) int { return int((math.Float64bits(value)>>52&0x7ff + 1) >> 11) }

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
