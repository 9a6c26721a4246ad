// Package grid is the common form of tables that are not stored as text.
package grid

import (
	"math"
	"strconv"

	"github.com/cgs-go/cgs/dataset/internal/number"
)

// MaxColumns is the width of the widest table.
const MaxColumns = 1 << 22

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
	// Read fills cells with the next rows, which exist.
	Read func(cells []Cell) error

	taken int
	block []Cell
}

// Next returns the next few rows, or none at the end. They are valid until the next call.
func (g *Grid) Next() ([]Cell, error) {
	const blockCells = 8 << 10
	rows := min(g.Rows-g.taken, max(blockCells/max(g.Columns, 1), 4))
	if rows*g.Columns == 0 {
		return nil, nil
	}
	if g.block == nil {
		g.block = make([]Cell, rows*g.Columns)
	}
	g.taken += rows
	cells := g.block[:rows*g.Columns]
	return cells, g.Read(cells)
}
