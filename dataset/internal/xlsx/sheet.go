package xlsx

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// The size of a sheet in Excel.
const maxRows, maxColumns = 1 << 20, 1 << 14

type cell struct {
	kind    string
	style   int
	formula bool
	value   []byte
}

// line is a row that has values.
type line struct{ row, fields, end int }

// converter collects a sheet's lines, each without its last empty fields.
type converter struct {
	*workbook
	mark byte

	text        []byte
	lines       []line
	row, column int // from 1
	cell        cell
	inValue     bool
	inGuide     bool
}

func (b *workbook) convert(ctx context.Context, s sheet, mark byte) ([]byte, error) {
	c := &converter{workbook: b, mark: mark}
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
	return c.padded()
}

func (c *converter) take(token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		return c.start(token)
	case xml.CharData:
		if c.inValue && !c.inGuide {
			c.cell.value = append(c.cell.value, token...)
		}
	case xml.EndElement:
		c.inValue = false
		switch token.Name.Local {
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
	switch element.Name.Local {
	case "row":
		row, err := strconv.Atoi(attribute(element, "r"))
		if err != nil {
			row = c.row + 1
		}
		if row <= c.row || row > maxRows {
			return damaged(errors.New("a row is out of place"))
		}
		c.row, c.column = row, 0
	case "c":
		column := 0
		for _, letter := range strings.TrimRight(attribute(element, "r"), "0123456789") {
			column = min(26*column+int(letter&31), maxColumns+1)
		}
		if column == 0 {
			column = c.column + 1
		}
		if column <= c.column || column > maxColumns || c.row == 0 {
			return damaged(errors.New("a cell is out of place"))
		}
		style, _ := strconv.Atoi(attribute(element, "s"))
		c.column, c.cell = column, cell{kind: attribute(element, "t"), style: style, value: c.cell.value[:0]}
	case "v", "t":
		c.inValue = true
	case "f":
		c.cell.formula = true
	case "rPh":
		c.inGuide = true
	}
	return nil
}

// content returns the text of the cell that has just ended.
func (c *converter) content() (string, error) {
	switch cell := c.cell; {
	case len(cell.value) == 0 && cell.formula && cell.kind != "str":
		return "", errors.New("the formula has no saved value; open the workbook in a spreadsheet and save it again")
	case len(cell.value) == 0:
		return "", nil
	case cell.kind == "s":
		k, err := strconv.Atoi(string(cell.value))
		if err != nil || k < 0 || k >= len(c.strings) {
			return "", damaged(errors.New("a cell's text is not there"))
		}
		return c.strings[k], nil
	case cell.kind == "b" && string(cell.value) == "1":
		return "TRUE", nil
	case cell.kind == "b":
		return "FALSE", nil
	case cell.kind == "" || cell.kind == "n":
		value, ok := number.Parse(cell.value, '.')
		if ok && uint(cell.style) < uint(len(c.isDate)) && c.isDate[cell.style] {
			return c.date(value), nil
		}
		if ok {
			return strings.Replace(string(number.Append(nil, value)), ".", string(c.mark), 1), nil
		}
	}
	return string(c.cell.value), nil
}

func (c *converter) endCell() error {
	content, err := c.content()
	if content == "" || c.column == 0 {
		return err
	}
	if len(c.lines) == 0 || c.lines[len(c.lines)-1].row != c.row {
		c.lines = append(c.lines, line{row: c.row, fields: 1})
	}
	last := &c.lines[len(c.lines)-1]
	for ; last.fields < c.column; last.fields++ {
		c.text = append(c.text, ',')
	}
	c.text = delimited.AppendField(c.text, content)
	if last.end = len(c.text); int64(last.end) > c.limit {
		return stream.ErrUnpackedSize
	}
	return nil
}

// padded gives all lines the same number of fields, as Excel does in a CSV file.
func (c *converter) padded() ([]byte, error) {
	if len(c.lines) == 0 {
		return nil, nil
	}
	width := 0
	for _, l := range c.lines {
		width = max(width, l.fields)
	}
	if int64(width)*int64(c.lines[len(c.lines)-1].row) > c.limit {
		return nil, stream.ErrUnpackedSize
	}
	empty := append(bytes.Repeat([]byte(","), width-1), '\n')
	previous := line{row: c.lines[0].row - 1}
	text := bytes.Repeat([]byte("\n"), previous.row)
	for _, l := range c.lines {
		for range l.row - previous.row - 1 {
			text = append(text, empty...)
		}
		text = append(append(text, c.text[previous.end:l.end]...), empty[l.fields-1:]...)
		previous = l
	}
	return text, nil
}
