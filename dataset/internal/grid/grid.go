// Package grid is the common form of tables that are not stored as text.
package grid

import (
	"math"
	"strconv"

	"github.com/cgs-go/cgs/dataset/internal/number"
)

// MaxColumns is the width of the widest table.
const MaxColumns = 1 << 22

// List is the text of a cell that holds several values.
const List = "(a list)"

// PandasIndex is the name of the column in which pandas stores an index without a name.
const PandasIndex = "__index_level_0__"

// Cell is its Text, or if that is empty its Number, which is NaN if it is missing.
type Cell struct {
	Number float64
	Text   string
}

// Gap returns a missing cell.
func Gap() Cell { return Cell{Number: math.NaN()} }

// Signed keeps an integer as text if it would not survive as a number, since it may be an id.
func Signed(value int64) Cell {
	if value > 1<<53 || value < -1<<53 {
		return Cell{Text: strconv.FormatInt(value, 10)}
	}
	return Cell{Number: float64(value)}
}

// Unsigned is like Signed.
func Unsigned(value uint64) Cell {
	if value > 1<<53 {
		return Cell{Text: strconv.FormatUint(value, 10)}
	}
	return Cell{Number: float64(value)}
}

// Half reads a half-precision number.
func Half(bits uint16) Cell {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return Cell{Number: sign * math.Ldexp(fraction, -24)}
	case exponent < 31:
		return Cell{Number: sign * math.Ldexp(1024+fraction, exponent-25)}
	case fraction == 0:
		return Cell{Number: math.Inf(int(sign))}
	}
	return Gap()
}

// Value returns the number in a cell of an array of numbers, rounding an integer that is kept as text.
func (c Cell) Value() float64 {
	if value, ok := number.Parse([]byte(c.Text), '.'); ok {
		return value
	}
	return c.Number
}

// Append spells the cell as a text file would.
func (c Cell) Append(text []byte) []byte {
	if c.Text != "" || math.IsNaN(c.Number) {
		return append(text, c.Text...)
	}
	return number.Append(text, c.Number)
}

// Grid is a table that is read once, from the top.
type Grid struct {
	Rows, Columns int
	// Names is nil if the columns have none.
	Names []string
	// Index names the columns that hold the ids of the rows, and Order all the columns as they stood
	// before the table was saved. Both are nil unless the file says so.
	Index, Order []string
	// Read fills cells with the next rows, which exist.
	Read func(cells []Cell) error

	// The rows from first to end are wanted, and those before next have been read.
	first, next, end int
	block            []Cell
}

// Find returns the columns that have the names, each once, and passes over the names of none.
func (g *Grid) Find(names []string) (columns []int) {
	left := make(map[string][]int, len(g.Names))
	for c, name := range g.Names {
		left[name] = append(left[name], c)
	}
	for _, name := range names {
		columns = append(columns, left[name]...)
		delete(left, name)
	}
	return columns
}

// AppendColumn adds a last column to a grid that has not been read yet. Rows count from 0.
func (g *Grid) AppendColumn(name string, cell func(row int) Cell) {
	read, width, done := g.Read, g.Columns, 0
	g.Read = func(cells []Cell) error {
		rows := len(cells) / (width + 1)
		if width > 0 {
			if err := read(cells[:rows*width]); err != nil {
				return err
			}
		}
		// The rows move apart from the last one up, so that none is overwritten.
		for i := rows - 1; i >= 0; i-- {
			copy(cells[i*(width+1):], cells[i*width:][:width])
			cells[i*(width+1)+width] = cell(done + i)
		}
		done += rows
		return nil
	}
	if g.Names != nil || width == 0 {
		g.Names = append(g.Names, name)
	}
	g.Columns++
}

// Next returns the next few rows, or none at the end. They are valid until the next call.
func (g *Grid) Next() ([]Cell, error) {
	const blockCells = 8 << 10
	if g.block == nil {
		g.block, g.end = make([]Cell, min(g.Rows, max(blockCells/max(g.Columns, 1), 4))*g.Columns), g.Rows
	}
	g.block = g.block[:max(0, min((g.end-g.next)*g.Columns, cap(g.block)))]
	if len(g.block) == 0 {
		return nil, nil
	}
	g.next += len(g.block) / g.Columns
	return g.block, g.Read(g.block)
}

// Restrict keeps the index-th of count equal ranges of rows, and returns its first
// few in place of those that the one call of Next so far has returned.
func (g *Grid) Restrict(index, count int) ([]Cell, error) {
	g.first, g.end = g.Rows*index/count, g.Rows*(index+1)/count
	for g.next <= g.first && g.next < g.end {
		if _, err := g.Next(); err != nil {
			return nil, err
		}
	}
	if g.first == g.end {
		g.next = g.end
		return nil, nil
	}
	start := g.next - len(g.block)/g.Columns
	return g.block[(g.first-start)*g.Columns : (min(g.next, g.end)-start)*g.Columns], nil
}

// Range returns the first row that is wanted, counted from 0, and the number of such rows.
func (g *Grid) Range() (first, rows int) { return g.first, g.end - g.first }
