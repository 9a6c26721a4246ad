package xlsx

import (
	"encoding/xml"
	"io"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// newDecoder reads XML in UTF-8, in UTF-16 with its byte-order mark, or in the encoding that it declares.
func newDecoder(content io.Reader) *xml.Decoder {
	d := xml.NewDecoder(transform.NewReader(content, unicode.BOMOverride(transform.Nop)))
	d.CharsetReader = func(name string, text io.Reader) (io.Reader, error) {
		encoding, err := stream.LookupEncoding(name)
		if err != nil || encoding.Codec == nil || strings.HasPrefix(encoding.Name, "utf-16") {
			return text, err
		}
		return encoding.Codec.NewDecoder().Reader(text), nil
	}
	return d
}

// unescape undoes the _x000D_ with which a workbook spells a character that XML cannot hold (ECMA-376, ST_Xstring).
func unescape(text string) string {
	const length = len("_x000D_")
	if !strings.Contains(text, "_x") {
		return text
	}
	var units []uint16
	for len(text) > 0 {
		if len(text) >= length && strings.HasPrefix(text, "_x") && text[length-1] == '_' {
			if unit, err := strconv.ParseUint(text[2:length-1], 16, 16); err == nil {
				units, text = append(units, uint16(unit)), text[length:]
				continue
			}
		}
		r, size := utf8.DecodeRuneInString(text)
		units, text = utf16.AppendRune(units, r), text[size:]
	}
	return string(utf16.Decode(units))
}
