package xlsx

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// display is how a style shows a number.
type display byte

const (
	asNumber   display = iota
	asDate             // or time of day
	asDuration         // in hours that may pass 24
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
	b.displays = make([]display, len(styles.Cells))
	for i, style := range styles.Cells {
		// The built-in formats are listed in ECMA-376, part 1, 18.8.30.
		code, custom := codes[style.ID]
		switch id := style.ID; {
		case custom:
			b.displays[i] = displayOf(code)
		case id == 46:
			b.displays[i] = asDuration
		case 14 <= id && id <= 22, 27 <= id && id <= 36, id == 45, id == 47, 50 <= id && id <= 58:
			b.displays[i] = asDate
		}
	}
	return err
}

// displayOf looks for the letters of a date outside a format's literal text and colours.
func displayOf(code string) display {
	for i := 0; i < len(code); i++ {
		switch c := code[i]; c {
		case '\\', '_', '*':
			i++
		case '"':
			i += 1 + strings.IndexByte(code[i+1:], '"')
		case '[':
			end := strings.IndexByte(code[i+1:], ']')
			if end > 0 && strings.Trim(strings.ToLower(code[i+1:][:end]), "hms") == "" {
				return asDuration
			}
			i += 1 + end
		default:
			if strings.IndexByte("ymdhs", c|0x20) >= 0 {
				return asDate
			}
		}
	}
	return asNumber
}

// date spells a number of days as in ISO 8601, to the millisecond. Less than a day is a time of day.
func (b *workbook) date(days float64) string {
	const (
		// Excel counts a 29 February 1900 that never was, as this day.
		falseLeapDay = 60
		lastDay      = 2_958_465 // 31 December 9999
	)
	start := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case math.Abs(days) > lastDay+1:
		return "#VALUE!"
	case b.Properties.Date1904:
		start = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	case 0 < days && days < falseLeapDay:
		start = start.AddDate(0, 0, 1)
	}
	moment := time.UnixMilli(start.UnixMilli() + int64(math.Round(days*24*60*60*1000))).UTC()
	switch {
	case 0 <= days && days < 1:
		return moment.Format(time.TimeOnly + ".999")
	case days == math.Trunc(days):
		return moment.Format(time.DateOnly)
	}
	return moment.Format(time.DateTime + ".999")
}

// duration spells a number of days as hours, minutes and seconds.
func duration(days float64) string {
	const perHour = 60 * 60 * 1000
	milliseconds, sign := math.Round(math.Abs(days)*24*perHour), ""
	if days < 0 {
		sign = "-"
	}
	rest := time.UnixMilli(int64(math.Mod(milliseconds, perHour))).UTC()
	return fmt.Sprintf("%s%.0f:%s", sign, math.Floor(milliseconds/perHour), rest.Format("04:05.999"))
}

// isoDate gives a date that is stored as text the spelling of one that is stored as a number.
func isoDate(text string) string {
	if moment, err := time.Parse("2006-01-02T15:04:05.999999999", strings.TrimSuffix(text, "Z")); err == nil {
		return strings.TrimSuffix(moment.Round(time.Millisecond).Format(time.DateTime+".999"), " 00:00:00")
	}
	return text
}
