package fieldscan

import (
	"bytes"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var (
	short = regexp.MustCompile(`^-?[0-9.]{1,8}$`)
	count = regexp.MustCompile(`^(0|[1-9][0-9]{0,7})$`)
)

// check compares the vector and the portable code with a plain loop and strconv.
func check(t *testing.T, text []byte) {
	t.Helper()
	want := []int32{-1}
	for i, c := range text {
		if c == ',' || c == ':' || c <= '\r' {
			want = append(want, int32(i))
		}
	}
	var pieces Text
	pieces.Cut(slices.Clip(text), ',', ':')
	portable := make([]int32, len(text)+block)
	next, n := scanPortable(portable, text, 0, ',', ':')
	if blocks, _ := slices.BinarySearch(want, int32(next)); !slices.Equal(pieces.At, want) || !slices.Equal(portable[:n], want[1:blocks]) {
		t.Fatalf("%q is cut at %v and %v, want %v", text, pieces.At, portable[:n], want)
	}
	pieces.Convert('.')
	for k, got := range pieces.Values {
		piece := pieces.Piece(k)
		value, err := strconv.ParseFloat(string(piece), 64)
		if err != nil || !short.Match(piece) {
			value = math.NaN()
		}
		for _, got := range []float64{got, convertAlone(piece, '.')} {
			if math.IsNaN(got) != math.IsNaN(value) || !math.IsNaN(got) && math.Float64bits(got) != math.Float64bits(value) {
				t.Fatalf("%q is %v, want %v", piece, got, value)
			}
		}
		if IsCount(got, int32(len(piece))) != count.Match(piece) {
			t.Fatalf("IsCount is wrong for %q", piece)
		}
	}
}

func TestAgainstStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	alphabet := strings.Repeat("0123456789", 3) + "00...--,,,,,:\n\r /;e+\x00\x0e\x80\xac\xb0\xff"
	for length := range 700 {
		text := make([]byte, length)
		for i := range text {
			text[i] = alphabet[random.IntN(len(alphabet))]
		}
		check(t, text)
	}
	check(t, bytes.Repeat([]byte(","), 1000))
}

func FuzzText(f *testing.F) {
	f.Add([]byte(strings.Repeat("1,-2.5,.5,5.,-,.,-.,00,-0,12345678,-1234.678,123456789,1.2.3:x\r\n", 2)))
	f.Fuzz(check)
}
