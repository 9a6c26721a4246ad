package delimited

import (
	"math"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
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
	Syntax
	Mark    byte
	Missing Missing
	Columns []Column
	Names   []string // for messages; may be nil
	// Needed is the number of fields that a record must have. The columns after them are Vacant.
	Needed int
	// Numbers is the count of the Number columns.
	Numbers int
	// Clean has a function for each Key column, which is given the field with its quotes.
	Clean []func(field []byte) ([]byte, error)
	// Advise, unless nil, replaces AdviceOnWord for a word in column c.
	Advise func(c int, word []byte) string
	// IfMissing, unless nil, is the error for a missing number.
	IfMissing error
	// KeepEmpty makes a record of bare separators a row of missing numbers, whose keys are −1.
	KeepEmpty bool
}

func (plan *Plan) role(c int) Role {
	if c < len(plan.Columns) {
		return plan.Columns[c].Role
	}
	return Vacant
}

// Parser holds the rows of one chunk at a time.
type Parser struct {
	Rows    int
	Numbers []float64 // row by row; NaN where missing
	Gaps    int       // among the Numbers
	Keys    [][]int32 // for each Key column, numbers in IDs
	IDs     []intern.Local
	// EmptyTail counts the last rows that were kept only because of KeepEmpty.
	EmptyTail int
	// Starts has the offset of each row in the text.
	Starts []int32
	// Swallowed is a quoted field whose lines look like records, as when two stray quotes meet.
	Swallowed string

	plan     *Plan
	firstRow int // the number of a grid's first row; 0 for text
	regular  regular
	lastGap  string // the latest spelling of one
	spelling []byte // of a grid's cell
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
	lines := stream.CountLines(text)
	if p.Rows, p.EmptyTail, p.Gaps = 0, 0, 0; p.parseRegular(text, lines) {
		return nil
	}
	return p.parseRecords(text, lines)
}

func (p *Parser) parseRecords(text []byte, lines int) error {
	plan := p.plan
	// A row takes at least a line, and a byte for each field.
	most := min(lines, len(text)/max(plan.Needed, 1)+1)
	p.Rows = 0
	p.setLength(most)
	for at := 0; at < len(text); {
		if p.Rows < most {
			p.Starts[p.Rows] = int32(at)
		}
		if plan.mayBeEmpty(text[at]) {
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
	p.countGaps()
	return nil
}

// Fault places an error at one of the numbers of a row.
func (p *Parser) Fault(row, slot int, err error) error {
	c := slices.Index(p.plan.Columns, Column{Role: Number, Slot: int32(slot)})
	located := p.plan.locate(err, 0, c, nil)
	if p.firstRow > 0 {
		located.Line = p.firstRow + row
	} else {
		located.Offset = int(p.Starts[row])
	}
	return located
}

// setLength makes room for a number of rows, and keeps those that it had room for.
func (p *Parser) setLength(rows int) {
	p.Numbers, p.Starts = bigarray.Resize(p.Numbers, rows*p.plan.Numbers), bigarray.Resize(p.Starts, rows)
	for k := range p.Keys {
		p.Keys[k] = bigarray.Resize(p.Keys[k], rows)
	}
}

func (p *Parser) countGaps() {
	gaps := 0
	for _, value := range p.Numbers {
		gaps += IsGap(value)
	}
	p.Gaps = gaps
}

// blankMarkers makes gaps of the numbers that stand for them, without a branch that the data would make unpredictable.
func (p *Parser) blankMarkers() {
	const nan = 0x7ff8 << 48
	for _, marker := range p.plan.Missing.numbers {
		// The bits are compared, without the sign if the marker is zero.
		numbers, gaps, wanted, compared := p.Numbers, 0, math.Float64bits(marker), uint64(math.MaxUint64)
		if marker == 0 {
			compared >>= 1
		}
		for k, value := range numbers {
			difference := (math.Float64bits(value) ^ wanted) & compared
			found := ^(difference | -difference) >> 63
			numbers[k] = math.Float64frombits(math.Float64bits(value) | -found&nan)
			gaps += int(found)
		}
		p.Gaps += gaps
	}
}

// IsGap returns 1 for a missing number and 0 for a finite one, without a branch.
func IsGap(value float64) int { return int((math.Float64bits(value)>>52&0x7ff + 1) >> 11) }

func (p *Parser) addEmptyRow() {
	for k := range p.plan.Numbers {
		p.Numbers[p.Rows*p.plan.Numbers+k] = math.NaN()
	}
	for _, keys := range p.Keys {
		keys[p.Rows] = -1
	}
	p.Rows++
	p.EmptyTail++
}

// mayBeEmpty reports whether an empty record could start with c.
func (plan *Plan) mayBeEmpty(c byte) bool { return c <= '"' || c == plan.Separator[0] }

// emptyRecord returns the end of the record at text[start] if all its fields are empty, and otherwise start.
func (plan *Plan) emptyRecord(text []byte, start int) (next, fields int) {
	for next = start; ; {
		field, err := plan.Field(text, next)
		if n := field.End - field.Start; err != nil || n > 0 && (n != 2 || text[field.Start] != '"') {
			return start, 0
		}
		if next, fields = field.Next, fields+1; field.Last {
			return next, fields
		}
	}
}
