// Package sdpa reads semidefinite programs in SDPA's sparse format.
package sdpa

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/stream"
	"github.com/cgs-go/cgs/dataset/internal/words"
	"github.com/cgs-go/cgs/sdp"
)

// separators are the blanks, and the punctuation that the format treats as blanks.
// The equals sign starts a label, as in "3 = mDIM".
var separators = words.NewSeparators(" \t,(){}=")

// Read reads a whole file, and returns its program and the number of its entries.
// Memory follows what the file holds, whatever its header promises.
func Read(ctx context.Context, r *stream.Reader) (program *sdp.Program, entries int, err error) {
	p := &parser{constraints: -1, blocks: -1}
	if err := words.EachLine(ctx, r, p.parse); err != nil {
		return nil, 0, err
	}
	if missing := p.missing(); missing != "" {
		return nil, 0, errors.New("the file ends before " + missing)
	}
	if err := words.CheckOrder(p.program.Order(), "rows", len(p.entries)); err != nil {
		return nil, 0, err
	}
	if err := p.assemble(); err != nil {
		return nil, 0, err
	}
	return &p.program, len(p.entries), nil
}

type parser struct {
	program sdp.Program
	// constraints and blocks are the counts of the header, or -1 until they are read.
	constraints, blocks int
	entries             []entry
	words               words.Line
}

// entry is a line of the file, with row ≤ column. Matrix 0 is the objective.
type entry struct {
	matrix, block, row, column int32
	line                       int
	value                      float64
}

// missing names the part of the header that comes next, if any.
func (p *parser) missing() string {
	switch {
	case p.constraints < 0:
		return "the number of constraints"
	case p.blocks < 0:
		return "the number of blocks"
	case len(p.program.Blocks) < p.blocks:
		return fmt.Sprintf("the sizes of all %d blocks", p.blocks)
	case len(p.program.Constraints) < p.constraints:
		return fmt.Sprintf("the right-hand sides of all %d constraints", p.constraints)
	}
	return ""
}

func (p *parser) parse(line int, text []byte) (err error) {
	// A comment fills a line, or follows its numbers.
	if start := bytes.IndexAny(text, `"*`); start >= 0 {
		text = text[:start]
	}
	p.words = separators.Split(p.words, text)
	switch {
	case len(p.words) == 0:
		return nil
	case p.constraints < 0:
		p.constraints, err = p.count("a number of constraints", 0)
		return err
	case p.blocks < 0:
		p.blocks, err = p.count("a number of blocks", 1)
		return err
	case len(p.program.Blocks) < p.blocks:
		return p.list("block sizes", p.blocks-len(p.program.Blocks), p.addBlock)
	case len(p.program.Constraints) < p.constraints:
		return p.list("right-hand sides", p.constraints-len(p.program.Constraints), p.addConstraint)
	}
	return p.addEntry(line)
}

// count reads a line that has one number, and perhaps a label.
func (p *parser) count(what string, least int) (int, error) {
	if len(p.words) > 1 && p.words.IsNumber(0) && p.words.IsNumber(1) {
		return 0, p.words.Fault(1, "follows "+what+", which stands alone in an SDPA file; for a graph, give --problem maxcut or --problem theta")
	}
	return p.words.Integer(0, what, least, math.MaxInt32-1)
}

// list reads a line of a list that lacks some items. A label may follow the last.
func (p *parser) list(name string, lacking int, add func(k int) error) error {
	for k := range min(lacking, len(p.words)) {
		if err := add(k); err != nil {
			return err
		}
	}
	if len(p.words) > lacking && p.words.IsNumber(lacking) {
		return p.words.Fault(lacking, "is past the end of the "+name+"; the header's count does not match them")
	}
	return nil
}

func (p *parser) addBlock(k int) error {
	size, err := p.words.Integer(k, "a block size", -math.MaxInt32, math.MaxInt32)
	if err != nil {
		return err
	}
	if size == 0 {
		return p.words.Fault(k, "is not a block size; a block cannot be empty")
	}
	p.program.Blocks = append(p.program.Blocks, size)
	return nil
}

func (p *parser) addConstraint(k int) error {
	value, err := p.words.Number(k)
	p.program.Constraints = append(p.program.Constraints, sdp.Constraint{Value: value})
	return err
}

func (p *parser) addEntry(line int) error {
	const fields = 5
	if len(p.words) != fields {
		return fmt.Errorf("an entry has %d fields (matrix, block, row, column and value), but this line has %d", fields, len(p.words))
	}
	matrix, matrixErr := p.words.Integer(0, "a matrix", 0, p.constraints)
	block, blockErr := p.words.Integer(1, "a block", 1, p.blocks)
	if err := cmp.Or(matrixErr, blockErr); err != nil {
		return err
	}
	size := p.program.Blocks[block-1]
	row, rowErr := p.words.Integer(2, "a row", 1, max(size, -size))
	column, columnErr := p.words.Integer(3, "a column", 1, max(size, -size))
	value, valueErr := p.words.Number(4)
	if err := cmp.Or(rowErr, columnErr, valueErr); err != nil {
		return err
	}
	if size < 0 && row != column {
		return fmt.Errorf("block %d is diagonal, but this entry is in row %d and column %d", block, row, column)
	}
	p.entries = append(p.entries, entry{
		matrix: int32(matrix), block: int32(block - 1), row: int32(min(row, column) - 1), column: int32(max(row, column) - 1),
		line: line, value: value,
	})
	return nil
}

func comparePlaces(a, b entry) int {
	return cmp.Or(cmp.Compare(a.matrix, b.matrix), cmp.Compare(a.block, b.block), cmp.Compare(a.row, b.row), cmp.Compare(a.column, b.column))
}

// assemble gives each matrix its entries. It refuses a place that is given twice,
// since it is unclear whether the two values are to be added.
func (p *parser) assemble() error {
	slices.SortFunc(p.entries, comparePlaces)
	all := make([]sdp.Entry, len(p.entries))
	first := 0 // of the current matrix
	for k, e := range p.entries {
		if k > 0 && comparePlaces(p.entries[k-1], e) == 0 {
			other := p.entries[k-1].line
			return fault.OnLine(max(e.line, other), 0, "this entry or its mirror image is on line %d too; list one triangle of a matrix, once", min(e.line, other))
		}
		if e.matrix != p.entries[first].matrix {
			first = k
		}
		all[k] = sdp.Entry{Block: int(e.block), Row: int(e.row), Column: int(e.column), Value: e.value}
		matrix := &p.program.Objective
		if e.matrix > 0 {
			matrix = &p.program.Constraints[e.matrix-1].Matrix
		}
		matrix.Entries = all[first : k+1 : k+1]
	}
	return nil
}
