package delimited

import (
	"bytes"
	"slices"
)

// AppendColumns describes more columns, each of which has one value in all rows.
func (h *Head) AppendColumns(names, values []string, missing *Missing) {
	width := len(h.Profiles)
	for k, name := range names {
		if h.Names != nil {
			h.Names = append(h.Names, []byte(name))
		}
		for i := range h.sample {
			cells := make([][]byte, width+k+1)
			copy(cells, h.sample[i].Cells)
			cells[width+k] = []byte(values[k])
			h.sample[i].Cells = cells
		}
	}
	h.Profiles = profile(h.sample, width+len(names), missing)
}

// fieldsText spells fields that are to follow others.
func (h *Head) fieldsText(fields []string) (text []byte) {
	for _, field := range fields {
		text = append(text, h.Separator...)
		if field == "" || bytes.ContainsAny([]byte(field), string(h.Separator)) {
			text = append(text, quoted(field)...)
		} else {
			text = AppendField(text, field)
		}
	}
	return text
}

// ExtendHeader adds names to the last line of a text.
func (h *Head) ExtendHeader(text []byte, names []string) []byte {
	end := len(bytes.TrimRight(text, "\r\n"))
	return slices.Concat(text[:end], h.fieldsText(names), text[end:])
}

// Extender returns a function that appends whole records to extended, with the values after
// each one's last column. A faulty record stays as it is, for the parser to explain.
func (h *Head) Extender(values []string) func(extended, text []byte) []byte {
	width, needed, added := len(h.Profiles), 0, h.fieldsText(values)
	for c := range width {
		if !h.Vacant(c) {
			needed = c + 1
		}
	}
	var fields []Field
	return func(extended, text []byte) []byte {
		for at := 0; at < len(text); {
			var err error
			if fields, err = h.Split(fields[:0], text, at); err != nil {
				return append(extended, text[at:]...)
			}
			end, next := fields[min(len(fields), width)-1].End, fields[len(fields)-1].Next
			extended = append(extended, text[at:end]...)
			if len(fields) >= needed && slices.ContainsFunc(fields, func(f Field) bool { return f.End > f.Start }) {
				for range width - len(fields) {
					extended = append(extended, h.Separator...)
				}
				extended = append(extended, added...)
			}
			extended, at = append(extended, text[end:next]...), next
		}
		return extended
	}
}
