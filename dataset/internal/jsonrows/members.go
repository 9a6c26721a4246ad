package jsonrows

import (
	"bytes"
	"encoding/json"
	"iter"
)

// members yields the keys and values of a valid object as they are spelt, in order.
// Package json has checked the text, but would give them in no order, or slowly.
func members(object []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for p := skipPunctuation(object, 1); object[p] != '}'; {
			keyEnd := stringEnd(object, p)
			start := skipPunctuation(object, keyEnd)
			end := valueEnd(object, start)
			if !yield(object[p:keyEnd], object[start:end]) {
				return
			}
			p = skipPunctuation(object, end)
		}
	}
}

func skipPunctuation(text []byte, p int) int {
	for text[p] <= ' ' || text[p] == ',' || text[p] == ':' {
		p++
	}
	return p
}

// stringEnd returns the end of the string that starts at text[p].
func stringEnd(text []byte, p int) int {
	for p++; text[p] != '"'; p++ {
		if text[p] == '\\' {
			p++
		}
	}
	return p + 1
}

// valueEnd returns the end of the value that starts at text[p], inside an object.
func valueEnd(text []byte, p int) int {
	for depth := 0; ; {
		switch c := text[p]; {
		case c == '"':
			p = stringEnd(text, p)
			continue
		case c == '{' || c == '[':
			depth++
		case depth == 0 && (c == ',' || c == '}' || c <= ' '):
			return p
		case c == '}' || c == ']':
			depth--
		}
		p++
	}
}

// unquote returns the content of a valid string.
func unquote(spelling []byte) string {
	if bytes.IndexByte(spelling, '\\') < 0 {
		return string(spelling[1 : len(spelling)-1])
	}
	var text string
	_ = json.Unmarshal(spelling, &text) // it is valid
	return text
}
