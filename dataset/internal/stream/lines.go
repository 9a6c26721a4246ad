package stream

import (
	"bytes"
	"errors"

	"github.com/cgs-go/cgs/dataset/internal/fault"
)

var errLongLine = errors.New("the line is longer than the limit of 64 MiB, or a quote on it is never closed")

// IsLineEnd reports whether c ends a line. Lines end in LF, CR LF or CR.
func IsLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// CountLines returns the number of line ends in text.
func CountLines(text []byte) int {
	count := bytes.Count(text, []byte{'\n'})
	for {
		i := bytes.IndexByte(text, '\r')
		if i < 0 {
			return count
		}
		if text = text[i+1:]; len(text) == 0 || text[0] != '\n' {
			count++
		}
	}
}

// LineEnd returns the position of the first line end from p on, or len(text).
func LineEnd(text []byte, p int) int {
	for p < len(text) && !IsLineEnd(text[p]) {
		p++
	}
	return p
}

// NextLine returns the start of the line after the one that holds text[p].
func NextLine(text []byte, p int) int {
	p = LineEnd(text, p)
	if p+1 < len(text) && text[p] == '\r' && text[p+1] == '\n' {
		p++
	}
	return min(p+1, len(text))
}

// WholeLines returns the length of text up to and including its last line end.
func WholeLines(text []byte) int {
	const stride = 4 << 10
	n := len(text)
	for n > stride && bytes.IndexByte(text[n-stride:n], '\n') < 0 && bytes.IndexByte(text[n-stride:n], '\r') < 0 {
		n -= stride
	}
	for n > 0 && !IsLineEnd(text[n-1]) {
		n--
	}
	return n
}

// Head returns the next lines without consuming them: enough to recognize a
// format, and always the same for the same file. Whole reports that nothing follows.
func (r *Reader) Head() (head []byte, whole bool, err error) {
	const enoughLines, enoughBytes = 24, 2 << 20
	for size := 64 << 10; ; size *= 2 {
		if head, err = r.Peek(size); err != nil || len(head) < size {
			return head, true, err
		}
		head = head[:WholeLines(head[:size-1])]
		if lines := CountLines(head); lines >= enoughLines || lines >= 3 && size >= enoughBytes || lines > 0 && size >= MaxLine {
			return head, false, nil
		}
		if size >= MaxLine {
			return nil, false, &fault.Error{Line: r.Line(), Err: errLongLine}
		}
	}
}

// SkipLines consumes n lines, or all that remain, and passes their text to skipped.
func (r *Reader) SkipLines(n int, skipped func([]byte)) error {
	for n > 0 {
		head, _, err := r.Head()
		if err != nil || len(head) == 0 {
			return err
		}
		p := 0
		for ; n > 0 && p < len(head); n-- {
			p = NextLine(r.pending, p)
		}
		skipped(r.pending[:p])
		r.Discard(p)
	}
	return nil
}
