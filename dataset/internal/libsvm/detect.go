package libsvm

import (
	"bytes"

	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// Detect reports whether the first lines of a file are in this format. Labels alone
// are enough if it is expected.
func Detect(head []byte, expected bool) bool {
	pairs, others := 0, 0
	for p, lines := 0, 0; p < len(head) && lines < 1000 && pairs+others < 20; p, lines = stream.NextLine(head, p), lines+1 {
		line, _, _ := bytes.Cut(head[p:stream.LineEnd(head[:min(len(head), p+200)], p)], []byte("#"))
		switch words := bytes.Fields(line); {
		case isRow(words):
			pairs++
		case len(words) > 1, bytes.ContainsAny(line, ",;|"):
			others++
		}
	}
	return (pairs > 0 || expected) && pairs >= others
}

// FirstLabel returns the first word of the first row.
func FirstLabel(head []byte) []byte {
	for p := 0; p < len(head); p = stream.NextLine(head, p) {
		line, _, _ := bytes.Cut(head[p:stream.LineEnd(head, p)], []byte("#"))
		for word := range bytes.FieldsSeq(line) {
			return word
		}
	}
	return nil
}

// isRow tells the start of a row from delimited text with a time such as 10:15 in it.
func isRow(words [][]byte) bool {
	if len(words) > 1 && !isPair(words[0]) {
		label := words[0]
		if bytes.ContainsAny(label, `";|`) || bytes.Contains(label, []byte(",")) && len(bytes.Trim(label, "0123456789,")) > 0 {
			return false
		}
		if _, numeric := number.Parse(label, '.'); numeric {
			return isPair(words[1])
		}
		words = words[1:]
	}
	return len(words) > 0 && isPair(words[0]) && (len(words) == 1 || bytes.Contains(words[1], []byte(":")))
}

func isPair(word []byte) bool {
	index, value, _ := bytes.Cut(word, []byte(":"))
	_, ok := number.Parse(value, '.')
	return ok && len(index) > 0 && (len(bytes.Trim(index, "0123456789")) == 0 || string(index) == "qid")
}
