package dataset_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/dataset"
)

func filled(t testing.TB, paths []string, o *dataset.Options) (string, *dataset.Summary, error) {
	var out strings.Builder
	_, err := dataset.Fill(t.Context(), &out, paths, o, func(row, column string) float64 { return float64(10*len(row)+len(column)) + 0.5 })
	return out.String(), &dataset.Summary{}, err
}

func TestFillChangesOnlyTheGaps(t *testing.T) {
	reading(filled).check(t, []example{
		{name: "wide", options: dataset.Options{Columns: []string{"2-3"}},
			file: "Title\r\n\r\nname,a,bb,note\r\n=1+1, 1.50 ,NA,\"x, y\"\r\nJos\xe9,,\"2\",\r\n\r\n",
			want: "Title\r\n\r\nname,a,bb,note\r\n=1+1, 1.50 ,42.5,\"x, y\"\r\nJos\xe9,51.5,\"2\",\r\n\r\n"},
		{name: "long", file: header + "a,xx,\nb,y,04", want: header + "a,xx,12.5\nb,y,04"},
		{name: "decimal comma", file: "name;a;b;c\nx;1,5;;2\n", want: "name;a;b;c\nx;1,5;11,5;2\n"},
		{name: "decimal comma in quotes", file: "name,a,b,c\nx,\"1,5\",,2\n", want: "name,a,b,c\nx,\"1,5\",\"11,5\",2\n"},
		{name: "marker", file: gzipped("1.5 99 3 4\n"), want: "1.5 11.5 3 4\n", options: dataset.Options{Missing: []string{"99"}}},
		{name: "empty row and column", file: "1.5,,3,4\n,,,\n2,,1,\n,,,\n", want: "1.5,11.5,3,4\n11.5,11.5,11.5,11.5\n2,11.5,1,11.5\n,,,\n"},
		{name: "Matrix Market", file: coordinate + "general\n2 2 2\n1 1 7\n2 2 0\n", want: "7,11.5\n11.5,0\n"},
		{name: "array", file: npyFile("'<f2'", "False", "1, 2", "\x00\x3e\x00\x7e"), want: "1.5,11.5\n"},
		{name: "bad line", file: header + "a,x,\nb,y,z\nc,y,1\n", refusal: "line 3"},
	})
}

func TestFillKeepsEveryDialect(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, s := range samples() {
		if !s.hasGaps {
			continue
		}
		gappy, full := parseCSV(t, s.clean), parseCSV(t, s.clean)
		for _, record := range full {
			if c := slices.Index(record, ""); c >= 0 {
				record[c] = "7.25"
			}
		}
		for range 100 {
			h := randomHabits(random)
			h.Quoted, h.Exponents, h.Compress = false, false, false
			var out strings.Builder
			n, err := dataset.Fill(t.Context(), &out, stdin, from(h.save(t, gappy), dataset.Options{}), func(_, _ string) float64 { return 7.25 })
			// Padding round an empty field may end up on either side of its value.
			squeeze := strings.NewReplacer(" ", "", "\x00", "").Replace
			got, want := out.String(), h.save(t, full)
			if err != nil || n < 8 || got != want && (!h.Padded || squeeze(got) != squeeze(want)) {
				t.Fatalf("%#v: filled %d, error %v\ngot  %q\nwant %q", h, n, err, got, want)
			}
		}
	}
}

func TestFillSeveralLargeFiles(t *testing.T) {
	const rows = 20_000
	part := func(first int, gap func(i int) string) string {
		return lines(rows, func(i int) string { return "1.5,2," + gap(first+i) + ",3" })
	}
	empty, number := func(int) string { return "" }, func(i int) string { return fmt.Sprint(i + 1) }
	paths := []string{save(t, "1.csv", "a,b,c,d\n"+strings.TrimSpace(part(0, empty))), save(t, "2.csv", "a,b,c,d\n"+part(rows, empty))}
	var out strings.Builder
	n, err := dataset.Fill(t.Context(), &out, paths, nil, func(row, _ string) (value float64) {
		_, _ = fmt.Sscan(row, &value)
		return value
	})
	if must(t, err); n != 2*rows || out.String() != "a,b,c,d\n"+part(0, number)+part(rows, number) {
		t.Errorf("filled %d gaps, or filled them wrongly", n)
	}
	_, _, err = filled(t, []string{paths[0], save(t, "3.csv", "b,a,c,d\n1,2,3,4\n")}, nil)
	wantError(t, err, "3.csv…cannot be written as one table")
}

func TestFillRefusesAPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	if err := exec.CommandContext(t.Context(), "mkfifo", path).Run(); err != nil {
		t.Skip(err)
	}
	_, _, err := filled(t, []string{path}, nil)
	wantError(t, err, "a pipe cannot be read a second time")
}

var errFull = errors.New("no space left")

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestFillDoesNotBlameTheInputForAFullDisk(t *testing.T) {
	_, err := dataset.Fill(t.Context(), fullDisk{}, stdin, from(header+lines(20_000, longLine), dataset.Options{}), nil)
	if _, blamed := errors.AsType[*dataset.Error](err); blamed || !errors.Is(err, errFull) {
		t.Errorf("got %v", err)
	}
}
