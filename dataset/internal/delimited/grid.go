package delimited

import (
	"math"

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
	p.Rows = len(cells) / width
	p.setLength(p.Rows)
	for row := range p.Rows {
		numbers := p.Numbers[row*plan.Numbers:][:plan.Numbers]
		for c, cell := range cells[row*width:][:width] {
			var err error
			switch column := plan.Columns[c]; {
			case column.Role == Key:
				p.Keys[column.Slot][row], err = p.IDs[column.Slot].Index(AppendField(nil, string(cell.Append(nil))))
			case column.Role != Number:
			case cell.Text == "" && IsGap(cell.Number) == 0 && !plan.Missing.HasNumber(cell.Number):
				numbers[column.Slot] = cell.Number
			case cell.Text == "" && math.IsNaN(cell.Number) && plan.IfMissing == nil:
				numbers[column.Slot] = cell.Number
			default:
				numbers[column.Slot], err = plan.number(cell.Append(nil))
			}
			if err != nil {
				located := plan.locate(err, 0, c, cell.Append(nil))
				located.Line = firstRow + row
				return located
			}
		}
	}
	p.countGaps()
	return nil
}
