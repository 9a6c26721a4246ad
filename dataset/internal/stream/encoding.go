package stream

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Encoding says how a file's text is stored.
type Encoding struct {
	Name string
	// Mark is the byte-order mark that the file starts with, if any.
	Mark string
	// Codec has turned the stream into UTF-8. If it is nil, the stream holds the file's own bytes.
	Codec encoding.Encoding
}

var byteOrderMarks = [...]struct{ mark, name string }{
	{"\xef\xbb\xbf", "utf-8"},
	{"\xff\xfe\x00\x00", "utf-32le"},
	{"\x00\x00\xfe\xff", "utf-32be"},
	{"\xff\xfe", "utf-16le"},
	{"\xfe\xff", "utf-16be"},
}

// LookupEncoding finds an encoding by any of its usual names.
func LookupEncoding(name string) (Encoding, error) {
	switch name = strings.ToLower(name); name {
	case "", "utf-8", "utf8", "utf-8-sig":
		return Encoding{Name: "utf-8"}, nil
	case "utf-16le", "utf-16", "utf16":
		return Encoding{Name: "utf-16le", Codec: unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)}, nil
	case "utf-32le", "utf-32":
		return Encoding{Name: "utf-32le", Codec: utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)}, nil
	case "utf-32be":
		return Encoding{Name: name, Codec: utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)}, nil
	case "latin-1":
		name = "latin1"
	case "cp932":
		name = "shift_jis"
	case "cp936":
		name = "gbk"
	case "cp949":
		name = "euc-kr"
	case "cp950":
		name = "big5"
	}
	codec, err := htmlindex.Get(name)
	if err != nil {
		return Encoding{}, fmt.Errorf("--encoding %q is not known; try utf-8, utf-16le, windows-1252, gbk or shift_jis", name)
	}
	return Encoding{Name: name, Codec: codec}, nil
}

// Decode prepares to read text. A byte-order mark overrules the name; with
// neither, the text is left as it is unless it is plainly UTF-16.
func (r *Reader) Decode(name string) error {
	start, err := r.Peek(512)
	if err != nil {
		return err
	}
	mark := ""
	for _, known := range byteOrderMarks {
		if bytes.HasPrefix(start, []byte(known.mark)) {
			mark, name = known.mark, known.name
			break
		}
	}
	if name == "" && bytes.IndexByte(start, 0) >= 0 {
		if name = unmarkedUTF16(start); name == "" {
			return errors.New("the file has zero bytes, which text has not, and is in no format that cgs knows; save the table as CSV or Parquet, or if it is text give --encoding")
		}
	}
	if r.Encoding, err = LookupEncoding(name); err != nil {
		return err
	}
	r.Encoding.Mark = mark
	r.Discard(len(mark))
	if r.Encoding.Codec != nil {
		r.source = r.Encoding.Codec.NewDecoder().Reader(r.detach())
		r.Size = 0
	}
	return nil
}

// unmarkedUTF16 recognizes UTF-16 by the zero in every other byte of its ASCII characters.
func unmarkedUTF16(start []byte) string {
	var zeros [2]int
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch most := len(start) / 4; {
	case zeros[1] > most && zeros[0] <= most/8:
		return "utf-16le"
	case zeros[0] > most && zeros[1] <= most/8:
		return "utf-16be"
	}
	return ""
}
