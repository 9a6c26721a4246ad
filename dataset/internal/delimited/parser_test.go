package delimited

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/dataset/internal/intern"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// planOf takes the separator, the options and the roles of four columns from the bits of choices.
func planOf(choices uint16) *Plan {
	plan := &Plan{Syntax: Syntax{Separator: candidates[int(choices&7)%len(candidates)]}, Mark: ".,"[choices>>3&1], KeepEmpty: choices>>4&1 == 1}
	if choices>>5&1 == 1 {
		plan.Missing = NewMissing([]string{"0", "99"})
	}
	if choices>>6&1 == 1 {
		plan.IfMissing = errors.New("missing")
	}
	for c := range 4 {
		column := Column{Role: Role(choices >> (8 + 2*c) & 3)}
		switch column.Role {
		case Number:
			column.Slot, plan.Numbers = int32(plan.Numbers), plan.Numbers+1
		case Key:
			column.Slot, plan.KeepEmpty = int32(len(plan.Clean)), false
			plan.Clean = append(plan.Clean, func(field []byte) ([]byte, error) { return Unquote(field), nil })
		}
		if plan.Columns = append(plan.Columns, column); column.Role != Vacant {
			plan.Needed = c + 1
		}
	}
	return plan
}

func spell(p *Parser) string {
	spelt := fmt.Sprint(p.Rows, p.Gaps, p.EmptyTail, p.Starts, p.Numbers)
	for k, keys := range p.Keys {
		var ids intern.Table
		_ = p.IDs[k].Publish(&ids)
		p.IDs[k].Translate(keys, keys)
		spelt += fmt.Sprintf("%q%v", ids.Strings(), keys)
	}
	return spelt
}

// compareParsers reports whether text is regular, in which case it must read the same by columns as by records.
func compareParsers(t *testing.T, text string, choices uint16) bool {
	chunk := []byte(text)
	if len(chunk) == 0 || !stream.IsLineEnd(chunk[len(chunk)-1]) {
		chunk = append(chunk, '\n')
	}
	plan, lines := planOf(choices), stream.CountLines(chunk)
	columns, records := plan.NewParser(), plan.NewParser()
	err := records.parseRecords(chunk, lines)
	if !columns.parseRegular(chunk, lines) {
		return false
	}
	if got, want := spell(columns), spell(records); err != nil || got != want {
		t.Fatalf("%q with %+v\nby columns %s\nby records %s, %v", text, plan, got, want, err)
	}
	return true
}

func TestColumnsAgreeWithRecords(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	usual := []string{"1", "0", "99", "-25", "007", "123456789012", `"4"`, "1e3"}
	odd := []string{"", " ", "NA", "2.5", "2,5", `""`, `"a,b"`, `"a""b"`, `"`, "x y", ":", "\t", " 3", "\r", "\n"}
	regular := 0
	for range 8000 {
		choices := uint16(random.Uint32())
		separator, ending := string(planOf(choices).Separator), []string{"\n", "\r\n", "\r"}[random.IntN(3)]
		var text strings.Builder
		for k := range 4 * (1 + random.IntN(4)) {
			fields := usual
			if random.IntN(8) == 0 {
				fields = odd
			}
			text.WriteString(fields[random.IntN(len(fields))] + []string{separator, separator, separator, ending}[k%4])
		}
		if compareParsers(t, text.String(), choices) {
			regular++
		}
	}
	if regular < 400 {
		t.Errorf("only %d texts were regular", regular)
	}
}

func FuzzColumns(f *testing.F) {
	f.Add("1,\"a\",2.5,x\r\n12,b,NA,y\r\n", uint16(0b00_01_10_10<<8|4))
	f.Add("1::2::3.5::4\n5::6::99::8\n", uint16(0b01_01_01_10<<8|1|1<<5))
	f.Add("1 2,5 3\n4 5 -6e1\n", uint16(0b11_01_01_01<<8|5|1<<3))
	f.Fuzz(func(t *testing.T, text string, choices uint16) { compareParsers(t, text, choices) })
}
