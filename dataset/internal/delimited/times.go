package delimited

import (
	"bytes"
	"slices"
)

// EarliestTime is below any date written as 19000101, and any recent time in seconds.
const EarliestTime = 1e7

// The years 1990 and 2040 begin at about these numbers of seconds since 1970.
const firstTimeStamp, lastTimeStamp = 6.3e8, 2.2e9

// MayBeTimes reports whether the numbers could all be recent time stamps, in seconds or their
// thousandth, millionth or billionth parts, or dates written as 20240131.
func (p Profile) MayBeTimes() bool {
	if !p.Numeric() {
		return false
	}
	inUnits := func(perSecond float64) bool {
		return firstTimeStamp*perSecond <= p.Min && p.Max <= lastTimeStamp*perSecond
	}
	return slices.ContainsFunc([]float64{1, 1e3, 1e6, 1e9}, inUnits) || p.Dates == p.Numbers
}

// isDateNumber recognizes the like of 20240131.
func isDateNumber(value float64) bool {
	if value < 1900_01_01 || value > 2099_12_31 || value != float64(int(value)) {
		return false
	}
	month, day := int(value)/100%100, int(value)%100
	return 1 <= month && month <= 12 && 1 <= day && day <= 31
}

// IsTime reports whether a cell starts with a date or a time of day: 2024-01-31, 31/1/24, 10.00.00 or 9:05.
func IsTime(cell []byte) bool {
	var lengths []int // of the groups of digits
	var mark byte
	for {
		rest := bytes.TrimLeft(cell, "0123456789")
		lengths, cell = append(lengths, len(cell)-len(rest)), rest
		if len(cell) == 0 || len(lengths) == 3 || mark != 0 && cell[0] != mark || !bytes.ContainsAny(cell[:1], "-/.:") {
			break
		}
		mark, cell = cell[0], cell[1:]
	}
	if len(cell) > 0 && !bytes.ContainsAny(cell[:1], " TZ") && mark != ':' {
		return false
	}
	short := func(k int) bool { return lengths[k] == 1 || lengths[k] == 2 }
	switch len(lengths) {
	case 2:
		return mark == ':' && short(0) && lengths[1] == 2
	case 3:
		return short(1) && (short(0) && (lengths[2] == 2 || lengths[2] == 4) || lengths[0] == 4 && short(2))
	}
	return false
}
