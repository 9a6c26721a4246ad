package delimited

import (
	"bytes"
	"math"

	"github.com/cgs-go/cgs/dataset/internal/fieldscan"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

// regular is a chunk in which each line is a record with the same number of fields,
// and each separator ends a field. Most chunks are, and they are read by columns.
type regular struct {
	fieldscan.Text
	// Field c of row i is piece i*stride + c*step.
	rows, fields, stride, step int
}

// parseRegular reports whether it could read text. It leaves all errors for parseRecords to explain.
func (p *Parser) parseRegular(text []byte, lines int) bool {
	plan, r := p.plan, &p.regular
	if !r.split(text, lines, plan.Separator) || r.fields < plan.Needed || plan.Mark == plan.Separator[0] ||
		!r.hasPlainQuotes() || plan.Separator == Spaces && r.hasEmptyField() {
		return false
	}
	p.setLength(r.rows)
	for i := range p.Starts {
		start := r.At[i*r.stride] + 1
		if p.Starts[i] = start; plan.mayBeEmpty(text[start]) {
			if next, _ := plan.emptyRecord(text, int(start)); next > int(start) {
				return false
			}
		}
	}
	p.Rows = r.rows
	r.Convert(plan.Mark)
	for c := 0; c < r.fields; c++ {
		ok := true
		switch plan.role(c) {
		case Number:
			n := plan.run(c)
			ok, c = p.readNumbers(c, n), c+n-1
		case Key:
			slot := plan.Columns[c].Slot
			ok = p.IDs[slot].IndexPieces(p.Keys[slot], &r.Text, c*r.step, r.stride) == nil
		case Vacant:
			ok = r.isEmpty(c)
		}
		if !ok {
			return false
		}
	}
	p.blankMarkers()
	return p.Gaps == 0 || plan.IfMissing == nil
}

// split finds the fields, and reports whether every line has as many.
func (r *regular) split(text []byte, lines int, s Separator) bool {
	r.Cut(text, s[0], s[0])
	r.rows, r.step, r.stride = lines, len(s), (len(r.At)-1)/lines
	ending := text[len(text)-1:]
	if bytes.HasSuffix(text, []byte("\r\n")) {
		ending = text[len(text)-2:]
	}
	separators := r.stride - len(ending)
	r.fields = separators/r.step + 1
	if r.stride*lines != len(r.At)-1 || separators%r.step != 0 || s[0] != s[r.step-1] || bytes.Count(text, []byte{s[0]}) != lines*separators {
		return false
	}
	// Once the line ends are where they should be, the count shows that the other cuts are separators.
	for k := r.stride; k < len(r.At); k += r.stride {
		end := r.At[k]
		if text[end] != ending[len(ending)-1] || len(ending) == 2 && (end == 0 || text[end-1] != '\r') {
			return false
		}
		for half := k - r.stride + 1; r.step == 2 && half <= k-len(ending); half += 2 {
			if r.At[half]+1 != r.At[half+1] {
				return false
			}
		}
	}
	return true
}

// hasPlainQuotes reports whether all quotes stand in pairs at the two ends of fields.
func (r *regular) hasPlainQuotes() bool {
	quotes := bytes.Count(r.Bytes, []byte{'"'})
	for k := 0; quotes > 0 && k+1 < len(r.At); k++ {
		if field := r.Piece(k); len(field) > 1 && field[0] == '"' && field[len(field)-1] == '"' {
			quotes -= 2
		}
	}
	return quotes == 0
}

func (r *regular) hasEmptyField() bool {
	for i := range r.rows {
		row := r.At[i*r.stride:][:r.fields+1]
		for c := range r.fields {
			if row[c]+1 == row[c+1] {
				return true
			}
		}
	}
	return false
}

func (r *regular) isEmpty(c int) bool {
	for i := range r.rows {
		if field := r.Piece(i*r.stride + c*r.step); len(field) > 0 && string(field) != `""` {
			return false
		}
	}
	return true
}

// run returns the number of columns from c on that are consecutive pieces, and fill consecutive numbers of a row.
func (plan *Plan) run(c int) (n int) {
	for n = 1; len(plan.Separator) == 1 && plan.role(c+n) == Number && plan.Columns[c+n].Slot == plan.Columns[c].Slot+int32(n); {
		n++
	}
	return n
}

// readNumbers reads a run of n columns.
func (p *Parser) readNumbers(c, n int) bool {
	r := &p.regular
	for i, k, to := 0, c*r.step, int(p.plan.Columns[c].Slot); i < r.rows; i, k, to = i+1, k+r.stride, to+p.plan.Numbers {
		numbers, values := p.Numbers[to:][:n], r.Values[k:][:n]
		for j := copyNumbers(numbers, values, 0); j < n; j = copyNumbers(numbers, values, j+1) {
			var ok bool
			if numbers[j], ok = p.otherField(k + j); !ok {
				return false
			}
		}
	}
	return true
}

// copyNumbers copies from place j up to the next NaN, whose place it returns.
func copyNumbers(dst, values []float64, j int) int {
	for dst = dst[:len(values)]; uint(j) < uint(len(values)) && !math.IsNaN(values[j]); j++ {
		dst[j] = values[j]
	}
	return j
}

// otherField reads a field that is not a short number.
func (p *Parser) otherField(k int) (float64, bool) {
	r, plan := &p.regular, p.plan
	field := r.Piece(k)
	if len(field) == 0 || string(field) == p.lastGap {
		p.Gaps++
		return math.NaN(), true
	}
	if value, end := number.Prefix(r.Bytes, int(r.At[k])+1, plan.Mark); end == int(r.At[k+1]) {
		return value, true
	}
	value, ok := plan.Missing.Value(Unquote(field), plan.Mark)
	if ok && math.IsNaN(value) {
		p.lastGap = string(field)
		p.Gaps++
	}
	return value, ok
}
