package delimited

import (
	"bytes"
	"math"

	"github.com/cgs-go/cgs/dataset/internal/marks"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

// regular is a chunk in which each line is a record with the same number of fields,
// and each separator ends a field. Most chunks are, and they are read by columns.
type regular struct {
	text []byte
	// Field c of row i lies between marks[k] and marks[k+1], where k = i*stride + c*step.
	marks                      []int32
	rows, fields, stride, step int
}

func (r *regular) field(k int) []byte { return r.text[r.marks[k]+1 : r.marks[k+1]] }

// parseRegular reports whether it could read text. It leaves all errors for parseRecords to explain.
func (p *Parser) parseRegular(text []byte, lines int) bool {
	plan, r := p.plan, &p.regular
	if !r.split(text, lines, plan.Separator) || r.fields < plan.Needed || plan.Mark == plan.Separator[0] ||
		!r.hasPlainQuotes() || plan.Separator == Spaces && r.hasEmptyField() {
		return false
	}
	p.setLength(r.rows)
	for i := range p.Starts {
		start := r.marks[i*r.stride] + 1
		if p.Starts[i] = start; plan.mayBeEmpty(text[start]) {
			if next, _ := plan.emptyRecord(text, int(start)); next > int(start) {
				return false
			}
		}
	}
	p.Rows = r.rows
	for c, n, ok := 0, 1, true; c < r.fields; c += n {
		switch n = 1; plan.role(c) {
		case Number:
			n = plan.run(c)
			ok = p.readNumbers(c, n)
		case Key:
			slot := plan.Columns[c].Slot
			ok = p.IDs[slot].IndexFields(p.Keys[slot], text, r.marks[c*r.step:], r.stride) == nil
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
	r.text, r.rows, r.step, r.marks = text, lines, len(s), marks.Find(r.marks, text, s[0])
	r.stride = (len(r.marks) - 1) / lines
	ending := text[len(text)-1:]
	if bytes.HasSuffix(text, []byte("\r\n")) {
		ending = text[len(text)-2:]
	}
	separators := r.stride - len(ending)
	r.fields = separators/r.step + 1
	if r.stride*lines != len(r.marks)-1 || separators%r.step != 0 || s[0] != s[r.step-1] || bytes.Count(text, []byte{s[0]}) != lines*separators {
		return false
	}
	// Once the line ends are where they should be, the count shows that the other marks are separators.
	for k := r.stride; k < len(r.marks); k += r.stride {
		end := r.marks[k]
		if text[end] != ending[len(ending)-1] || len(ending) == 2 && (end == 0 || text[end-1] != '\r') {
			return false
		}
		for half := k - r.stride + 1; r.step == 2 && half <= k-len(ending); half += 2 {
			if r.marks[half]+1 != r.marks[half+1] {
				return false
			}
		}
	}
	return true
}

// hasPlainQuotes reports whether all quotes stand in pairs at the two ends of fields.
func (r *regular) hasPlainQuotes() bool {
	quotes := bytes.Count(r.text, []byte{'"'})
	for k := 0; quotes > 0 && k+1 < len(r.marks); k++ {
		if field := r.field(k); len(field) > 1 && field[0] == '"' && field[len(field)-1] == '"' {
			quotes -= 2
		}
	}
	return quotes == 0
}

func (r *regular) hasEmptyField() bool {
	for i := range r.rows {
		row := r.marks[i*r.stride:][:r.fields+1]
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
		if field := r.field(i*r.stride + c*r.step); len(field) > 0 && string(field) != `""` {
			return false
		}
	}
	return true
}

// run returns the number of columns from c on that fill consecutive numbers of a row.
func (plan *Plan) run(c int) (n int) {
	for n = 1; plan.role(c+n) == Number && plan.Columns[c+n].Slot == plan.Columns[c].Slot+int32(n); {
		n++
	}
	return n
}

// readNumbers reads a run of n columns: along the rows if they are long, and otherwise down the columns.
func (p *Parser) readNumbers(c, n int) bool {
	const longRow = 8
	r, width, slot := &p.regular, p.plan.Numbers, int(p.plan.Columns[c].Slot)
	ok := true
	if n < longRow {
		for k := 0; k < n && ok; k++ {
			ok = p.readFields(r.rows, p.Numbers[slot+k:], width, (c+k)*r.step, r.stride)
		}
		return ok
	}
	for i := 0; i < r.rows && ok; i++ {
		ok = p.readFields(n, p.Numbers[i*width+slot:], 1, i*r.stride+c*r.step, r.step)
	}
	return ok
}

// readFields reads n numbers into every spacing-th element of dst, from every stride-th field from k on.
func (p *Parser) readFields(n int, dst []float64, spacing, k, stride int) bool {
	r := &p.regular
	for i, left := 0, n; ; i, k, left = i+spacing, k+stride, left-1 {
		done := number.ShortFields(dst[i:], spacing, r.text, r.marks[k:], stride, left, p.plan.Mark)
		if done == left {
			return true
		}
		i, k, left = i+done*spacing, k+done*stride, left-done
		var ok bool
		if dst[i], ok = p.otherField(k); !ok || left == 1 {
			return ok
		}
	}
}

// otherField reads a field that is not a short number.
func (p *Parser) otherField(k int) (float64, bool) {
	r, plan := &p.regular, p.plan
	field := r.field(k)
	if len(field) == 0 || string(field) == p.lastGap {
		p.Gaps++
		return math.NaN(), true
	}
	if value, end := number.Prefix(r.text, int(r.marks[k])+1, plan.Mark); end == int(r.marks[k+1]) {
		return value, true
	}
	value, ok := plan.Missing.Value(Unquote(field), plan.Mark)
	if ok && math.IsNaN(value) {
		p.lastGap = string(field)
		p.Gaps++
	}
	return value, ok
}
