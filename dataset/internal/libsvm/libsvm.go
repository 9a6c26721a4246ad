// Package libsvm reads the sparse text format of LIBSVM and SVMlight.
package libsvm

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/fault"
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
	if most := bytes.Count(text, []byte(":")); most > cap(p.Index) {
		p.Index, p.Value = make([]int32, most+most/8), make([]float64, most+most/8)
	}
	p.Ends, p.Index, p.Value, p.Responses, p.Class = p.Ends[:0], p.Index[:0], p.Value[:0], p.Responses[:0], p.Class[:0]
	p.Smallest, p.Largest, p.Dropped = math.MaxInt32, -1, 0
	for at := 0; at < len(text); at = stream.NextLine(text, at) {
		for isSpace(text[at]) {
			at++
		}
		end := wordEnd(text, at)
		if end == at {
			continue
		}
		label := text[at:end]
		if slices.Contains(label, ':') {
			label, end = nil, at
		}
		if err := p.label(label); err != nil {
			return &fault.Error{Offset: at, Column: 1, Text: string(label), Err: err}
		}
		var err error
		if at, err = p.entries(text, end); err != nil {
			return err
		}
		p.Ends = append(p.Ends, len(p.Index))
	}
	return nil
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

// entries reads the pairs from text[at] to the end of the line or a comment.
func (p *Parser) entries(text []byte, at int) (end int, err error) {
	start := len(p.Index)
	indices, values, n := p.Index[:cap(p.Index)], p.Value[:cap(p.Index)], start
	previous, plain := int32(-1), true
	for {
		// The usual entry: one space, a short index, a colon and a value.
		if len(text)-at > 12 && text[at] == ' ' {
			index, digits := number.Digits(binary.LittleEndian.Uint64(text[at+1:]))
			if colon := at + 1 + digits; digits > 0 && text[colon] == ':' {
				value, next := 1.0, colon+2
				if text[colon+1] != '1' || text[next] != ' ' {
					value, next = number.Prefix(text, colon+1, '.')
					plain = plain && value != 0
				}
				if next > colon+1 && (text[next] == ' ' || text[next] == '\n') {
					plain = plain && int32(index) > previous
					previous = int32(index)
					indices[n], values[n] = previous, value
					n++
					at = next
					continue
				}
			}
		}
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
				return 0, &fault.Error{Offset: at, Column: n - start + 2, Text: string(word), Err: err}
			}
			plain = plain && index > previous && value != 0
			indices[n], values[n], previous = index, value, index
			n++
		}
		at += len(word)
	}
	p.Index, p.Value = indices[:n], values[:n]
	if n == start {
		return at, nil
	}
	if !plain || indices[start] < max(p.First, p.Lowest) || previous > p.Last {
		if err := p.tidy(start); err != nil {
			return 0, &fault.Error{Offset: at, Err: err}
		}
		return at, nil
	}
	p.Smallest, p.Largest = min(p.Smallest, indices[start]), max(p.Largest, previous)
	return at, nil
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
