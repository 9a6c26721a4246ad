package xlsx

import (
	"math"
	"strings"
	"time"
)

// readStyles finds the styles that show a number as a date or a time.
func (b *workbook) readStyles(part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		Cells  []format `xml:"cellXfs>xf"`
	}
	err := b.decode(part, &styles)
	codes := map[int]string{}
	for _, custom := range styles.Custom {
		codes[custom.ID] = custom.Code
	}
	b.isDate = make([]bool, len(styles.Cells))
	for i, style := range styles.Cells {
		if code, custom := codes[style.ID]; custom {
			b.isDate[i] = showsDate(code)
		} else {
			id := style.ID
			b.isDate[i] = 14 <= id && id <= 22 || 27 <= id && id <= 36 || 45 <= id && id <= 47 || 50 <= id && id <= 58
		}
	}
	return err
}

// showsDate looks for the letters of a date outside a format's literal text and colours.
func showsDate(code string) bool {
	for i := 0; i < len(code); i++ {
		switch c := code[i]; c {
		case '\\', '_', '*':
			i++
		case '"':
			i += 1 + strings.IndexByte(code[i+1:], '"')
		case '[':
			i += 1 + strings.IndexByte(code[i+1:], ']')
		default:
			if strings.IndexByte("ymdhs", c|0x20) >= 0 {
				return true
			}
		}
	}
	return false
}

// date spells a number of days as in ISO 8601.
func (b *workbook) date(days float64) string {
	start := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	if b.Properties.Date1904 {
		start = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	moment := time.Unix(start.Unix()+int64(math.Round(days*24*60*60)), 0).UTC()
	if days == math.Trunc(days) {
		return moment.Format(time.DateOnly)
	}
	return moment.Format(time.DateTime)
}
