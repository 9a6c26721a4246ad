package dataset

import (
	"bytes"
	"fmt"

	"golang.org/x/text/unicode/norm"

	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/intern"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

// mostSpellingsChecked bounds the time and memory of a check that only warns.
const mostSpellingsChecked = 1 << 18

// warnOfSpelling reports the first sign that one thing goes by two ids, or several by one.
func (j *job) warnOfSpelling(kind string, ids *intern.Table) {
	var plain intern.Table
	var spelt []int32 // the id that each key of plain comes from
	for k := range int32(min(ids.Len(), mostSpellingsChecked)) {
		id := ids.Key(k)
		if isCount(id) {
			continue
		}
		if isRounded(id) {
			j.summary.warn("among the %s, %s looks like a long number that a spreadsheet has rounded, which may have merged some", kind, fault.Quote(id))
			return
		}
		key := plainSpelling(id)
		if bytes.Equal(key, id) {
			continue
		}
		twin := ids.Index(key)
		if index, added := plain.Add(key); added {
			spelt = append(spelt, k)
		} else {
			twin = spelt[index]
		}
		if twin >= 0 {
			j.summary.warn("the %s %s are spelt nearly alike, and are kept apart", kind, contrasted(ids.Key(twin), id))
			return
		}
	}
}

// contrasted quotes two ids, and adds the codes of their characters if they would look the same.
func contrasted(a, b []byte) string {
	both := fault.Quote(a) + " and " + fault.Quote(b)
	if len(a) <= fault.Longest && bytes.Equal(norm.NFC.Bytes(a), norm.NFC.Bytes(b)) {
		return fmt.Sprintf("%s (%+q and %+q)", both, a, b)
	}
	return both
}

func isCount(id []byte) bool {
	for _, c := range id {
		if c < '0' || c > '9' {
			return false
		}
	}
	return true
}

// isRounded recognizes the like of 1.23457E+11.
func isRounded(id []byte) bool {
	digits, _, found := bytes.Cut(id, []byte("E+"))
	if !found || len(digits) > 7 {
		return false
	}
	value, ok := number.Parse(bytes.Replace(id, []byte(","), []byte("."), 1), '.')
	return ok && value >= 1e11
}

// plainSpelling removes the differences of case, Unicode form, and a last "." or ".0".
func plainSpelling(id []byte) []byte {
	id = bytes.ToLower(norm.NFKC.Bytes(id))
	return bytes.TrimSuffix(bytes.TrimSuffix(id, []byte(".0")), []byte("."))
}
