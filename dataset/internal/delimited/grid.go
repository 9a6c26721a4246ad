package delimited

import (
	"errors"

	"github.com/cgs-go/cgs/dataset/internal/grid"
)

// Describe examines the first rows of a grid, as Detect does those of a text.
func Describe(g *grid.Grid, cells []grid.Cell, missing *Missing) *Head {
	h := &Head{}
	for _, name := range g.Names {
		h.Names = append(h.Names, []byte(name))
	}
	for ; len(cells) > 0 && h.Rows < sampleSize; h.Rows++ {
		record := Record{Start: h.Rows, Cells: make([][]byte, g.Columns)}
		for c := range record.Cells {
			// An empty cell would make a column of gaps look like the margin of a sheet.
			if record.Cells[c] = cells[c].Append(nil); record.Cells[c] == nil {
				record.Cells[c] = []byte("NaN")
			}
		}
		h.sample, cells = append(h.sample, record), cells[g.Columns:]
	}
	h.Profiles = profile(h.sample, g.Columns, missing)
	return h
}

// Load is Parse for rows of a grid, the first of which has the given number.
func (p *Parser) Load(cells []grid.Cell, firstRow int) error {
	plan, width := p.plan, len(p.plan.Columns)
	p.Rows, p.firstRow = len(cells)/width, firstRow
	p.setLength(p.Rows)
	for row := range p.Rows {
		numbers, record := p.Numbers[row*plan.Numbers:][:plan.Numbers], cells[row*width:][:width]
		for c, column := range plan.Columns {
			if column.Role == Ignored {
				continue
			}
			if value := record[c].Number; column.Role == Number && record[c].Text == "" && IsGap(value) == 0 && !plan.Missing.HasNumber(value) {
				numbers[column.Slot] = value
			} else if err := p.loadCell(record[c], c, row, numbers); err != nil {
				located := plan.locate(err, 0, c, record[c].Append(nil))
				located.Line = firstRow + row
				return located
			}
		}
	}
	p.countGaps()
	return nil
}

// loadCell reads a cell that is not simply a number.
func (p *Parser) loadCell(cell grid.Cell, c, row int, numbers []float64) (err error) {
	column := p.plan.Columns[c]
	switch p.spelling = cell.Append(p.spelling[:0]); {
	case column.Role == Key && cell.Text == grid.List:
		return errors.New("the column holds lists; choose others with --columns")
	case column.Role == Key:
		if cell.Text != "" {
			p.spelling = AppendField(p.spelling[:0], cell.Text)
		}
		p.Keys[column.Slot][row], err = p.IDs[column.Slot].Index(p.spelling)
	case column.Role == Number:
		numbers[column.Slot], err = p.plan.number(c, p.spelling)
	}
	return err
}
