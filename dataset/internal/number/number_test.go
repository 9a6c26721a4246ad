package number

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var decimal = regexp.MustCompile(`^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$`)

func check(t *testing.T, text string) {
	want, err := strconv.ParseFloat(text, 64)
	valid := err == nil && decimal.MatchString(text)
	swapped := strings.NewReplacer(".", ",", ",", ".").Replace(text)
	for mark, spelling := range map[byte]string{'.': text, ',': swapped} {
		if got, ok := Parse([]byte(spelling), mark); ok != valid || ok && math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%q is %v, %v; want %v, %v", spelling, got, ok, want, valid)
		}
	}
	if got, end := Prefix([]byte("7"+text+";12345678"), 1, '.'); valid && (got != want || end != 1+len(text)) {
		t.Fatalf("inside a line, %q is %v and ends at %d", text, got, end)
	}
}

func TestAgainstStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		value := random.NormFloat64() * math.Pow(10, float64(random.IntN(60)-30))
		check(t, strconv.FormatFloat(value, "efg"[random.IntN(3)], random.IntN(22)-1, 64))
		if back, _ := Parse(Append(nil, value), '.'); back != value {
			t.Fatalf("%v comes back as %v", value, back)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{
		"", "-", ".", "-0", "12.", "+.5e-3", "1e", "1e999", "1e-999", "nan", "Inf", "0x10", "1_000", "1,5", "9007199254740993", "4503599627370497.5",
		"0.000000000000000000001234567890123456789", "18446744073709551616", "2.2250738585072011e-308", "1e99999999999999999999",
	} {
		f.Add(text)
	}
	f.Fuzz(check)
}
