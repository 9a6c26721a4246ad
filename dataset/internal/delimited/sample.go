package delimited

import "iter"

// Sampled yields the cells of column c in the first rows.
func (h *Head) Sampled(c int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for _, record := range h.sample {
			if !yield(record.cell(c)) {
				return
			}
		}
	}
}
