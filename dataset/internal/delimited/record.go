package delimited

import (
	"errors"
	"fmt"
	"math"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// AdviceOnWord says what to do about a word among numbers.
const AdviceOnWord = "correct it, give it to --missing, or leave the column out with --columns"

// record reads one record of any kind.
func (p *Parser) record(text []byte, at int) (next int, err error) {
	plan := p.plan
	numbers := p.Numbers[p.Rows*plan.Numbers:][:plan.Numbers]
	for c := 0; ; c++ {
		// A number and a separator, even after padding, need no search for the field's end.
		if s := plan.Separator; plan.role(c) == Number && plan.Mark != s[0] {
			start := s.skipPadding(text, at)
			value, end := number.Prefix(text, start, plan.Mark)
			if end > start && s.startsAt(text, end) && !plan.Missing.HasNumber(value) {
				numbers[plan.Columns[c].Slot], at = value, end+len(s)
				continue
			}
		}
		field, err := p.field(text, at, c, numbers)
		if err != nil {
			return 0, plan.locate(err, at, c, Unquote(text[field.Start:field.End]))
		}
		if at = field.Next; field.Last {
			return at, nil
		}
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
	field, err := plan.Field(text, at)
	if err != nil {
		return field, err
	}
	raw := text[field.Start:field.End]
	if len(raw) > 0 && raw[0] == '"' && p.Swallowed == "" && plan.swallowsRecords(text, field) {
		p.Swallowed = fault.Quote(raw)
	}
	count := c + 1
	if len(raw) == 0 && plan.Separator == Spaces {
		count--
	}
	if field.Last && count < plan.Needed {
		line := text[stream.WholeLines(text[:at]):stream.LineEnd(text, at)]
		return field, plan.locate(fmt.Errorf("the line %s has only %d of the table's %d fields", fault.Quote(line), count, plan.Needed), at, count, line)
	}
	switch plan.role(c) {
	case Number:
		numbers[plan.Columns[c].Slot], err = plan.number(c, Unquote(raw))
	case Key:
		slot := plan.Columns[c].Slot
		p.Keys[slot][p.Rows], err = p.IDs[slot].Index(raw)
	case Vacant:
		if len(Unquote(raw)) > 0 && c < len(plan.Columns) {
			err = fmt.Errorf("%s stands in a column that the first lines leave empty; choose the columns with --columns, such as 1-%d", fault.Quote(raw), len(plan.Columns))
		} else if len(Unquote(raw)) > 0 {
			err = fmt.Errorf("%s is one field more than the table's %d; put text that holds the separator in quotes, or give --separator", fault.Quote(raw), len(plan.Columns))
		}
	}
	return field, err
}

// number reads the content of a field in column c, a Number column.
func (plan *Plan) number(c int, cell []byte) (float64, error) {
	value, ok := plan.Missing.Value(cell, plan.Mark)
	switch {
	case !ok && plan.Advise != nil:
		return 0, NotANumber(cell, plan.Mark, plan.Advise(c, cell))
	case !ok:
		return 0, NotANumber(cell, plan.Mark, AdviceOnWord)
	case math.IsNaN(value) && plan.IfMissing != nil:
		return 0, fmt.Errorf("the value is missing (%s); %w", fault.Quote(cell), plan.IfMissing)
	}
	return value, nil
}
