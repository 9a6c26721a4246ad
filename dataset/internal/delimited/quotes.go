package delimited

import (
	"bytes"

	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// hasStrayQuotes reports whether a text is separated by tabs and was written without quoting, as
// the tab-separated format is defined: every line has as many tabs, but a quote would join lines.
func hasStrayQuotes(text []byte) bool {
	tabsOf := func(p int) int { return bytes.Count(text[p:stream.LineEnd(text, p)], []byte("\t")) }
	tabs := tabsOf(0)
	if tabs == 0 || bytes.IndexByte(text, '"') < 0 {
		return false
	}
	joins := false
	var fields []Field
	for p := 0; p < len(text); p = stream.NextLine(text, p) {
		line := text[p:stream.LineEnd(text, p)]
		if len(line) > 0 && tabsOf(p) != tabs {
			return false
		}
		var err error
		fields, err = Syntax{Separator: "\t"}.Split(fields[:0], line, 0)
		joins = joins || err != nil
	}
	return joins
}

// swallowsRecords reports whether a field spans lines that each have as many separators as a record.
func (plan *Plan) swallowsRecords(text []byte, field Field) bool {
	if stream.LineEnd(text[:field.End], field.Start) == field.End || plan.Separator == Spaces {
		return false
	}
	for p := stream.WholeLines(text[:field.Start]); p < field.End; p = stream.NextLine(text, p) {
		if bytes.Count(text[p:stream.LineEnd(text, p)], []byte(plan.Separator)) != len(plan.Columns)-1 {
			return false
		}
	}
	return true
}
