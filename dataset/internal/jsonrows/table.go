package jsonrows

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

// A table may have freeCells plus cellsPerValue times the values that the file gives, so
// that a small file with many different keys cannot ask for much time or memory.
const freeCells, cellsPerValue = 1 << 24, 200

// The entries of table.cells start with a varint of 4·column + one of these.
const (
	rowEnd     = iota
	numberCell // eight bytes follow
	textCell   // a length and the text follow
)

// table holds the values that the rows give, in less memory than their text.
type table struct {
	rows, values int
	cells        []byte

	// Columns are numbered from 1 as their keys appear.
	columnOf map[string]int
	names    []string
	// next links the columns in the order of the table, from next[0] to 0. A new key goes after the
	// one before it in its row, since Spark leaves out the keys of missing values.
	next []int
}

func newTable() *table {
	return &table{columnOf: map[string]int{}, names: []string{""}, next: []int{0}}
}

func (t *table) add(object []byte) error {
	previous := 0
	for key, value := range members(object) {
		column := t.column(key, previous)
		if column > grid.MaxColumns {
			return fmt.Errorf("there are more than the limit of %d different keys", grid.MaxColumns)
		}
		t.addCell(column, cellOf(value))
		previous = column
	}
	t.cells = append(t.cells, rowEnd)
	t.rows++
	return nil
}

func (t *table) column(key []byte, previous int) int {
	// Most rows have their keys in the order of the table.
	if expected := t.next[previous]; expected > 0 && t.names[expected] == string(key[1:len(key)-1]) && bytes.IndexByte(key, '\\') < 0 {
		return expected
	}
	name := unquote(key)
	column, known := t.columnOf[name]
	if !known {
		column = len(t.names)
		t.columnOf[name], t.names = column, append(t.names, name)
		t.next = append(t.next, t.next[previous])
		t.next[previous] = column
	}
	return column
}

func cellOf(value []byte) grid.Cell {
	const exactDigits = 15
	switch value[0] {
	case '"':
		return grid.Cell{Text: unquote(value), Number: math.NaN()}
	case '{', '[':
		return grid.Cell{Text: grid.List}
	case 'n':
		return grid.Gap()
	}
	// A long whole number may be an id, which must keep all its digits.
	x, ok := number.Parse(value, '.')
	if !ok || len(value) > exactDigits && !bytes.ContainsAny(value, ".eE") {
		return grid.Cell{Text: string(value)}
	}
	return grid.Cell{Number: x}
}

func (t *table) addCell(column int, cell grid.Cell) {
	t.values++
	if cell.Text == "" {
		t.cells = binary.AppendUvarint(t.cells, uint64(4*column+numberCell))
		t.cells = binary.LittleEndian.AppendUint64(t.cells, math.Float64bits(cell.Number))
		return
	}
	t.cells = binary.AppendUvarint(t.cells, uint64(4*column+textCell))
	t.cells = append(binary.AppendUvarint(t.cells, uint64(len(cell.Text))), cell.Text...)
}

func (t *table) grid() (*grid.Grid, error) {
	g := &grid.Grid{Rows: t.rows, Columns: len(t.columnOf)}
	if g.Rows*g.Columns > freeCells+cellsPerValue*t.values {
		return nil, fmt.Errorf("the %d rows have %d different keys, and nearly all cells are empty; give each value an object of its own, with the ids of its row and column", g.Rows, g.Columns)
	}
	place := make([]int, len(t.names))
	for column := t.next[0]; column > 0; column = t.next[column] {
		place[column] = len(g.Names)
		g.Names = append(g.Names, t.names[column])
	}
	g.Read = func(cells []grid.Cell) error {
		for ; len(cells) > 0; cells = cells[len(t.columnOf):] {
			t.takeRow(cells[:len(t.columnOf)], place)
		}
		return nil
	}
	return g, nil
}

// takeRow moves the first row that is left to row, each column to its place.
func (t *table) takeRow(row []grid.Cell, place []int) {
	for c := range row {
		row[c] = grid.Gap()
	}
	for {
		tag := t.takeVarint()
		switch tag % 4 {
		case rowEnd:
			return
		case numberCell:
			row[place[tag/4]] = grid.Cell{Number: math.Float64frombits(binary.LittleEndian.Uint64(t.cells))}
			t.cells = t.cells[8:]
		case textCell:
			length := t.takeVarint()
			row[place[tag/4]] = grid.Cell{Text: string(t.cells[:length])}
			t.cells = t.cells[length:]
		}
	}
}

func (t *table) takeVarint() uint64 {
	value, n := binary.Uvarint(t.cells)
	t.cells = t.cells[n:]
	return value
}
