package xlsx

import (
	"bytes"
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

// The size of a sheet in Excel.
const maxRows, maxColumns = 1 << 20, 1 << 14

type cell struct {
	kind    string
	style   int
	formula bool
	// Some writers give a cell both a value and an inline string, and the kind says which counts.
	value, inline []byte
}

// converter collects the cells of a sheet.
type converter struct {
	*workbook
	table
	mark byte

	row, column int // from 1
	cell        cell
	target      *[]byte // where text is to go: into the cell's value or its inline string, or nowhere
	inGuide     bool
	inData      bool
}

func (b *workbook) convert(ctx context.Context, s sheet, mark byte) ([]byte, error) {
	if s.part == "" {
		return nil, nil // a module of macros, which is listed among the sheets
	}
	c := &converter{workbook: b, table: table{room: b.limit}, mark: mark}
	err := b.read(s.part, func(d *xml.Decoder) error {
		for ctx.Err() == nil {
			token, err := d.Token()
			if errors.Is(err, io.EOF) {
				return nil
			}
			if err != nil {
				return damaged(err)
			}
			if err := c.take(token); err != nil {
				return &fault.Error{Line: c.row, Column: c.column, Err: fmt.Errorf("sheet %q: %w", s.Name, err)}
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return c.asText()
}

func (c *converter) take(token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		return c.start(token)
	case xml.CharData:
		if c.target != nil && !c.inGuide {
			*c.target = append(*c.target, token...)
		}
	case xml.EndElement:
		c.target = nil
		switch token.Name.Local {
		case "sheetData":
			c.inData = false
		case "rPh":
			c.inGuide = false
		case "c":
			return c.endCell()
		}
	}
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (c *converter) start(element xml.StartElement) error {
	switch name := element.Name.Local; {
	case name == "sheetData":
		c.inData = true
	case name == "mergeCell":
		c.merge(attribute(element, "ref"))
	case c.inData:
		// Elsewhere, as in the anchor of a drawing, the same names mean other things.
		return c.startInData(element)
	}
	return nil
}

func (c *converter) startInData(element xml.StartElement) error {
	switch element.Name.Local {
	case "row":
		row, err := strconv.Atoi(attribute(element, "r"))
		if err != nil {
			row = c.row + 1
		}
		if row < 1 || row > maxRows {
			return damaged(errors.New("a row is out of place"))
		}
		c.row, c.column = row, 0
	case "c":
		row, column := parseReference(attribute(element, "r"))
		row, column = cmp.Or(row, c.row), cmp.Or(column, c.column+1)
		if row < 1 || row > maxRows || column > maxColumns {
			return damaged(errors.New("a cell is out of place"))
		}
		style, _ := strconv.Atoi(attribute(element, "s"))
		c.row, c.column = row, column
		c.cell = cell{kind: attribute(element, "t"), style: style, value: c.cell.value[:0], inline: c.cell.inline[:0]}
	case "v":
		c.target = &c.cell.value
	case "t":
		c.target = &c.cell.inline
	case "f":
		c.cell.formula = true
	case "rPh":
		c.inGuide = true
	}
	return nil
}

// parseReference reads the like of B7. A part that is absent is 0.
func parseReference(reference string) (row, column int) {
	reference = strings.ReplaceAll(reference, "$", "")
	letters := strings.TrimRight(reference, "0123456789")
	for _, letter := range letters {
		column = min(26*column+int(letter&31), maxColumns+1)
	}
	row, _ = strconv.Atoi(reference[len(letters):])
	return row, column
}

// content returns the text of the cell that has just ended, and whether it is a number.
func (c *converter) content() (text string, isNumber bool, err error) {
	cell := c.cell
	value := string(bytes.TrimSpace(cell.value))
	switch {
	case len(cell.inline) > 0 && (cell.kind == "inlineStr" || value == ""):
		return unescape(string(cell.inline)), false, nil
	case cell.kind == "str" || cell.kind == "inlineStr":
		return unescape(string(cell.value)), false, nil
	case value == "" && cell.formula:
		return "", false, errors.New("the formula has no saved value; open the workbook in a spreadsheet and save it again")
	case value == "":
		return "", false, nil
	case cell.kind == "s":
		k, err := strconv.Atoi(value)
		if err != nil || k < 0 || k >= len(c.strings) {
			return "", false, damaged(errors.New("a cell's text is not there"))
		}
		return c.strings[k], false, nil
	case cell.kind == "b":
		if truth, err := strconv.ParseBool(value); err == nil {
			return strings.ToUpper(strconv.FormatBool(truth)), true, nil
		}
	case cell.kind == "d":
		return isoDate(value), false, nil
	case cell.kind == "" || cell.kind == "n":
		if x, ok := number.Parse([]byte(value), '.'); ok {
			text, isNumber = c.shown(x)
			return text, isNumber, nil
		}
	}
	return value, false, nil
}

// shown spells a number as the kind of value that the cell's style makes of it.
func (c *converter) shown(x float64) (text string, isNumber bool) {
	if style := c.cell.style; uint(style) < uint(len(c.displays)) {
		switch c.displays[style] {
		case asDate:
			return c.date(x), false
		case asDuration:
			return duration(x), false
		}
	}
	return strings.Replace(string(number.Append(nil, x)), ".", string(c.mark), 1), true
}

func (c *converter) endCell() error {
	if !c.inData || c.column == 0 {
		return nil
	}
	content, isNumber, err := c.content()
	if content == "" {
		return err
	}
	return c.add(c.row, c.column, content, isNumber)
}
