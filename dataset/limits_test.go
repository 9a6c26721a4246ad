package dataset_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/cgs-go/cgs/dataset"
)

func allocatedBy(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestPromisesAllocateNothing(t *testing.T) {
	for _, e := range []example{
		{name: "entries", file: coordinate + "general\n1000000 1000000 1000000000000\n1 1 1\n", refusal: "but the file has 1"},
		{name: "array", file: array + "general\n1000000 1000000\n1\n", refusal: "but the file has 1"},
		{name: "dimension", file: coordinate + "general\n2000000000 2 1\n1 1 1\n", refusal: "limit on a dimension"},
		{name: "overflow", file: array + "general\n4294967296 4294967296\n", refusal: "the limit is"},
		{name: "npy", file: npyFile("'<f8'", "False", "1000000, 1000000", "12345678"), refusal: "but the file holds 1"},
		{name: "npy overflow", file: npyFile("'<f8'", "False", "4294967296, 4294967296", ""), refusal: "but the file holds 0"},
		{name: "far cell", file: bareWorkbook(`<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>`), refusal: "unpacks to more than"},
		{name: "Parquet footer", file: "PAR1\x15\x00\x00\x00\x00\x00\x00\x00\xff\xff\xff\x7fPAR1", refusal: "damaged"},
		{name: "index", file: "1 2147483648:1\n", refusal: "above the limit"},
	} {
		if used := allocatedBy(func() { reading(matrix).check(t, []example{e}) }); used > 16<<20 {
			t.Errorf("%s: the refusal took %d bytes", e.name, used)
		}
	}
	large := example{name: "ids", file: header + "99999999,99999999999,1\n", want: "99999999/99999999999=1"}
	if used := allocatedBy(func() { reading(ratings).check(t, []example{large}) }); used > 16<<20 {
		t.Errorf("two large ids took %d bytes", used)
	}
}

func TestParquetLengthsAreNotBelieved(t *testing.T) {
	rows, _ := reviews(4)
	file := parquetFile(t, rows)
	// These are a number or length of text, and a length of a list, of a gigabyte or more.
	for _, length := range []string{"\xfe\xff\xff\xff\x07", "\xfc\xff\xff\xff\xff\x07"} {
		for at := range len(file) - len(length) {
			damaged := file[:at] + length + file[at+len(length):]
			if used := allocatedBy(func() { _, _, _ = ratings(t, stdin, from(damaged, dataset.Options{})) }); used > 64<<20 {
				t.Fatalf("damage at byte %d took %d bytes", at, used)
			}
		}
	}
}

// endless repeats a text until it has given the most bytes.
type endless struct {
	text       string
	read, most int
}

func (e *endless) Read(p []byte) (int, error) {
	if e.read > e.most {
		return 0, io.ErrNoProgress
	}
	n := copy(p, e.text[e.read%len(e.text):])
	e.read += n
	return n, nil
}

func TestEndlessInputIsRefused(t *testing.T) {
	if testing.Short() {
		t.Skip("reads some hundred megabytes")
	}
	good := header + lines(10_000, longLine)
	for _, c := range []struct {
		start, rest, refusal string
		most                 int
	}{
		{"", "a", "line 1: the line is longer than the limit", 65 << 20},
		{good + `"`, "a,b,1\n", "line 10002: …quote on it is never closed", 65 << 20},
		{`{"a":"`, "a", "line 1: a value is longer than the limit", 66 << 20},
		{strings.Repeat("1,", 5<<20), "\n", "line 1: …more than the limit of 4194304 fields", 65 << 20},
		{gzipped("%%MatrixMarket matrix array real general\n1 1\n"), gzipped("%" + strings.Repeat(" ", 1<<22) + "\n"), "unpacks to more than", 1 << 20},
	} {
		rest := &endless{text: strings.Repeat(c.rest, 1+1<<16/len(c.rest)), most: 2 * c.most}
		_, _, err := dataset.ReadRatings(t.Context(), stdin, &dataset.Options{Stdin: io.MultiReader(strings.NewReader(c.start), rest)})
		if wantError(t, err, c.refusal); rest.read > c.most {
			t.Errorf("%s: only after %d bytes", c.refusal, rest.read)
		}
	}
}

func TestMemoryFollowsTheInput(t *testing.T) {
	if testing.Short() {
		t.Skip("reads some million cells")
	}
	const rows, cellBytes, scratch = 50_000, 16, 40 << 20
	part := lines(rows, longLine)
	for _, times := range []int{4, 40} {
		paths := []string{save(t, fmt.Sprint(times), strings.Repeat(part, times))}
		used := allocatedBy(func() {
			_, _, err := dataset.ReadRatings(t.Context(), paths, &dataset.Options{Threads: 2})
			must(t, err)
		})
		if result := uint64(times * rows * cellBytes); used > result*13/10+scratch {
			t.Errorf("a result of %d bytes took %d", result, used)
		}
	}
}

func TestContainersStayWithinTheLimits(t *testing.T) {
	// An archive states a size for a member that is beyond the limit.
	bomb := []byte(zipped(map[string]string{"r.csv": header}))
	binary.LittleEndian.PutUint32(bomb[bytes.Index(bomb, []byte("PK\x01\x02"))+24:], 1<<31)
	rows, _ := reviews(400)
	lz4 := []byte(parquetFile(t, rows, parquet.Compression(&parquet.Lz4Raw)))
	copy(lz4[200:], strings.Repeat("\xff", 200))
	for _, e := range []example{
		{name: "zip", file: string(bomb), refusal: "unpacks to more than"},
		{name: "LZ4 page", file: string(lz4), refusal: "damaged"},
		{name: "keys", file: lines(6000, func(i int) string { return fmt.Sprintf(`{"%d":1}`, i) }), refusal: "6000 different keys"},
		{name: "shape", file: sparseFile("coo", map[string][]int32{"shape": {2e9, 3}, "row": {0, 0, 0}, "col": {0, 1, 2}}), refusal: "limit on a dimension"},
		{name: "window", file: load(t, generated("long-window.csv.zst")[0]), refusal: "limit of 256 MiB"},
	} {
		if used := allocatedBy(func() { reading(ratings).check(t, []example{e}) }); used > 16<<20 {
			t.Errorf("%s: the refusal took %d bytes", e.name, used)
		}
	}
}

func TestMemoryOfEachFormatGrowsInProportion(t *testing.T) {
	for name, file := range map[string]func(n int) string{
		"JSON": func(n int) string {
			return lines(n, func(i int) string { return fmt.Sprintf(`{"user":%d,"item":%d,"rating":4}`, i/20, i%20) })
		},
		"Netflix": func(n int) string {
			return lines(n/2, func(i int) string { return fmt.Sprintf("%d:\n7,3,2005-07-12\n8,4,2005-07-12", i) })
		},
		"zip": func(n int) string { return zipped(map[string]string{"r.csv": header + lines(n, longLine)}) },
		"parts": func(n int) string {
			parts := map[string]string{}
			for item := range n / 1000 {
				parts[fmt.Sprintf("item=%d/0.csv", item)] = "user,rating\n" + lines(1000, func(i int) string { return fmt.Sprint(i, ",4") })
			}
			return zipped(parts)
		},
	} {
		var used [2]uint64
		for k, n := range []int{5000, 50_000} {
			paths := []string{save(t, "data.zip", file(n))}
			used[k] = allocatedBy(func() {
				r, _, err := dataset.ReadRatings(t.Context(), paths, &dataset.Options{Threads: 1})
				if must(t, err); len(r.Value) != n {
					t.Errorf("%s: %d cells of %d", name, len(r.Value), n)
				}
			})
		}
		if used[1] > 15*used[0] {
			t.Errorf("%s: ten times the input takes %d bytes, against %d", name, used[1], used[0])
		}
	}
}
