// Package libsvm reads the sparse text format of LIBSVM and SVMlight.
package libsvm

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/fieldscan"
	"github.com/cgs-go/cgs/dataset/internal/intern"
	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// MaxIndex is the largest feature index.
const MaxIndex = 1 << 27

// Parser holds the rows of one chunk at a time.
type Parser struct {
	// NumericLabels fills Responses, and a Classes.Clean that is not nil fills
	// Class. With neither, labels are passed over and may be absent.
	NumericLabels bool
	Classes       intern.Local
	// Indices below Lowest are refused. Entries outside First to Last are dropped.
	Lowest, First, Last int32

	Ends      []int // of each row in Index and Value
	Index     []int32
	Value     []float64
	Responses []float64
	Class     []int32
	// Smallest and Largest are the extreme indices, those of explicit zeros included.
	Smallest, Largest int32
	// Dropped counts the nonzero entries outside First to Last.
	Dropped int

	pieces fieldscan.Text
	untidy bool // the row may have zeros, or be out of order
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' }

func wordEnd(text []byte, p int) int {
	for !isSpace(text[p]) && !stream.IsLineEnd(text[p]) && text[p] != '#' {
		p++
	}
	return p
}

// Parse reads whole lines, the last of which has a line end.
func (p *Parser) Parse(text []byte) error {
	p.pieces.Cut(text, ' ', ':')
	p.pieces.Convert('.')
	most := bytes.Count(text, []byte(":"))
	p.Index, p.Value = bigarray.Grow(p.Index[:0], most), bigarray.Grow(p.Value[:0], most)
	p.Ends, p.Responses, p.Class = p.Ends[:0], p.Responses[:0], p.Class[:0]
	p.Smallest, p.Largest, p.Dropped = math.MaxInt32, -1, 0
	for k, at := 0, p.pieces.At; k+1 < len(at); k++ {
		var err error
		if k, err = p.line(text, k); err != nil {
			return err
		}
		for !stream.IsLineEnd(text[at[k+1]]) {
			k++
		}
	}
	return nil
}

// line reads the line that starts with piece k, and returns a later piece of it.
func (p *Parser) line(text []byte, k int) (int, error) {
	at := int(p.pieces.At[k]) + 1
	for isSpace(text[at]) {
		at++
	}
	end := wordEnd(text, at)
	if end == at {
		return k, nil
	}
	label := text[at:end]
	if slices.Contains(label, ':') {
		label, end = nil, at
	}
	if err := p.label(label); err != nil {
		return k, &fault.Error{Offset: at, Column: 1, Text: string(label), Err: err}
	}
	start := len(p.Index)
	if p.untidy = false; end == int(p.pieces.At[k+1]) && text[end] == ' ' {
		k = p.plainEntries(k+1) - 1
		end = int(p.pieces.At[k+1])
	}
	err := p.finishRow(text, end, start)
	p.Ends = append(p.Ends, len(p.Index))
	return k, err
}

// plainEntries reads from piece k for as long as the pairs are one space apart, and
// have rising indices. It returns the next piece.
func (p *Parser) plainEntries(k int) int {
	text, at, values := p.pieces.Bytes, p.pieces.At, p.pieces.Values
	indices, entries, n := p.Index[:cap(p.Index)], p.Value[:cap(p.Value)], len(p.Index)
	for previous := -1.0; k+2 < len(at); {
		index, value, colon, end := values[k], values[k+1], at[k+1], at[k+2]
		if text[colon] != ':' || !fieldscan.IsCount(index, colon-at[k]-1) || index <= previous {
			break
		}
		if math.IsNaN(value) {
			var next int
			if value, next = number.Prefix(text, int(colon)+1, '.'); next != int(end) || end == colon+1 {
				break
			}
		}
		after := text[end]
		if after != ' ' && !stream.IsLineEnd(after) {
			break
		}
		if indices[n], entries[n] = int32(index), value; value == 0 {
			p.untidy = true
		}
		if n, k, previous = n+1, k+2, index; after != ' ' {
			break
		}
	}
	p.Index, p.Value = indices[:n], entries[:n]
	return k
}

func (p *Parser) label(label []byte) error {
	switch {
	case slices.Contains(label, ','):
		return fmt.Errorf("%s is a list of labels; multilabel data cannot be read", fault.Quote(label))
	case !p.NumericLabels && p.Classes.Clean == nil:
		return nil
	case len(label) == 0:
		return errors.New("the line has no label")
	case p.NumericLabels:
		value, ok := number.Parse(label, '.')
		if !ok {
			return fmt.Errorf("the label %s is not a number; for classes, use --loss logistic or softmax", fault.Quote(label))
		}
		p.Responses = append(p.Responses, value)
		return nil
	}
	class, err := p.Classes.Index(label)
	p.Class = append(p.Class, class)
	return err
}

// finishRow reads any pairs from text[at] to the end of the line or a comment. The row's entries begin at start.
func (p *Parser) finishRow(text []byte, at, start int) error {
	for {
		for isSpace(text[at]) {
			at++
		}
		word := text[at:wordEnd(text, at)]
		if len(word) == 0 {
			break
		}
		if !bytes.HasPrefix(word, []byte("qid:")) {
			index, value, err := entry(word)
			if err != nil {
				return &fault.Error{Offset: at, Column: len(p.Index) - start + 2, Text: string(word), Err: err}
			}
			p.Index, p.Value, p.untidy = append(p.Index, index), append(p.Value, value), true
		}
		at += len(word)
	}
	if len(p.Index) == start {
		return nil
	}
	first, last := p.Index[start], p.Index[len(p.Index)-1]
	if !p.untidy && first >= max(p.First, p.Lowest) && last <= p.Last {
		p.Smallest, p.Largest = min(p.Smallest, first), max(p.Largest, last)
	} else if err := p.tidy(start); err != nil {
		return &fault.Error{Offset: at, Err: err}
	}
	return nil
}

func entry(word []byte) (index int32, value float64, err error) {
	digits, rest, found := bytes.Cut(word, []byte(":"))
	if !found || len(digits) == 0 || len(bytes.Trim(digits, "0123456789")) > 0 {
		return 0, 0, fmt.Errorf("%s is not index:value; if this is not a LIBSVM file, give --format", fault.Quote(word))
	}
	for _, digit := range digits {
		if index = index*10 + int32(digit-'0'); index > MaxIndex {
			return 0, 0, fmt.Errorf("the index in %s is above the limit of %d; renumber the features", fault.Quote(word), MaxIndex)
		}
	}
	value, ok := number.Parse(rest, '.')
	if !ok {
		return 0, 0, fmt.Errorf("the value in %s is not a finite number", fault.Quote(word))
	}
	return index, value, nil
}

// tidy sorts the last row, and drops its zeros and the entries that are not wanted.
func (p *Parser) tidy(start int) error {
	indices, values := p.Index[start:], p.Value[start:]
	if !slices.IsSorted(indices) {
		type pair struct {
			index int32
			value float64
		}
		pairs := make([]pair, len(indices))
		for k := range pairs {
			pairs[k] = pair{indices[k], values[k]}
		}
		slices.SortFunc(pairs, func(a, b pair) int { return cmp.Compare(a.index, b.index) })
		for k, pair := range pairs {
			indices[k], values[k] = pair.index, pair.value
		}
	}
	if indices[0] < p.Lowest {
		return fmt.Errorf("index %d is below --index-base %d", indices[0], p.Lowest)
	}
	p.Smallest, p.Largest = min(p.Smallest, indices[0]), max(p.Largest, indices[len(indices)-1])
	p.Index, p.Value = p.Index[:start], p.Value[:start]
	previous := int32(-1)
	for k, index := range indices {
		switch {
		case index == previous:
			return fmt.Errorf("index %d is given twice", index)
		case values[k] == 0:
		case index < p.First || index > p.Last:
			p.Dropped++
		default:
			p.Index, p.Value = append(p.Index, index), append(p.Value, values[k])
		}
		previous = index
	}
	return nil
}
