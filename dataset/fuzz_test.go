package dataset_test

import (
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/sparse"
)

// readEveryWay checks that each reader returns either a sound result or an error that names the file.
func readEveryWay(t *testing.T, file string, o dataset.Options) {
	o.Threads = 1
	accepted := func(err error) bool {
		if _, named := errors.AsType[*dataset.Error](err); err != nil && !named {
			t.Fatalf("the error names no file: %v", err)
		}
		return err == nil
	}
	finite := func(values []float64) {
		if slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			t.Fatalf("the values are %v", values)
		}
	}
	if r, summary, err := dataset.ReadRatings(t.Context(), stdin, from(file, o)); accepted(err) {
		if finite(r.Value); len(cellsOf(r)) != summary.Cells {
			t.Fatalf("%d cells, but the summary is %s", len(r.Value), summary)
		}
		if summary.Format == dataset.CSV {
			checkFill(t, file, o, summary)
		}
	}
	_, _, err := dataset.ReadPairs(t.Context(), stdin, from(file, o))
	accepted(err)
	if table, summary, err := dataset.ReadTable(t.Context(), stdin, dataset.Classes, from(file, o)); accepted(err) {
		if rowsOf(table.Features) != summary.Rows || len(table.Class) != summary.Rows || int(slices.Max(table.Class)) != len(table.Classes)-1 {
			t.Fatalf("%d classes of %q, but the summary is %s", len(table.Class), table.Classes, summary)
		}
	}
	if m, _, err := dataset.ReadMatrix(t.Context(), "-", from(file, o)); accepted(err) {
		if s, ok := m.(*sparse.Matrix); ok {
			finite(s.Value)
			must(t, s.Validate())
		}
	}
}

func checkFill(t *testing.T, file string, o dataset.Options, summary *dataset.Summary) {
	var out strings.Builder
	n, err := dataset.Fill(t.Context(), &out, stdin, from(file, o), func(_, _ string) float64 { return 1.5 })
	if must(t, err); n != summary.Missing {
		t.Fatalf("%d gaps are filled, but the summary is %s", n, summary)
	}
	if n == 0 && summary.Compression == "" && !strings.HasPrefix(summary.Encoding, "utf-16") && !strings.HasPrefix(summary.Encoding, "utf-32") && out.String() != file {
		t.Fatalf("with nothing to fill, the file becomes %q", out.String())
	}
}

var (
	delimitedSeeds = []string{
		header + "a,x,1\n\"b\"\"\",y,NA\n", "Title\r\n\r\nname;a;b;c\r\nx;1,5;;2\r\n;;;\r\n", "1::2::3.5::978300760\r1::3::4::978300761\r",
		"# a b c\n 1.5  2e3\t-.5\n4 5 6 ", "sep=|\n|a|b\nx|1|\n", "\xff\xfe1\x00,\x002\x00,\x00.\x005\x00\n\x00", ",a,b,c\n0,u,i,1\n1,u,j,2\n",
		"0,1,2,3,4\n" + strings.Repeat("0.5,,99,1,1\n", 6),
	}
	libsvmSeeds = []string{"1 3:1 2:-1.5e3 # note\r\n-1\n\n+1 qid:3 0:0 12:0.123456789 \n", "a 1:1\tb\n", "1 2147483648:1"}
	marketSeeds = []string{
		coordinate + "symmetric\n% c\n3 3 2\n1 1 1.5\n3 2 1D2\n", array + "skew-symmetric\n3 3\n1\nnan\n3\n",
		"%%MatrixMarket matrix coordinate pattern general\n2 3 2\n1 3\n1 3\n",
	}
	npySeeds   = []string{npyFile("'>i2'", "True", "2, 3", "abcdefghijkl"), npyFile("'<f8'", "False", "1,", "12345678"), npyFile("'<f2'", "False", "1, 4", "12345678")}
	sheetSeeds = []string{
		inlineRows + `<row r="3"><c r="A3" t="b"><v>1</v></c><c r="C3" s="1"><v>1e3</v></c><c t="s"><v>0</v></c></row>`,
		inlineRows + `<row r="4"><c r="A4"><v>1</v></c><c r="B4" t="e"><v>#N/A</v></c></row>`,
	}
)

func optionsOf(flags byte) dataset.Options {
	pick := func(bit int, value string) string { return value[:len(value)*int(flags>>bit&1)] }
	return dataset.Options{
		Layout: dataset.Layout([...]string{"", "long", "wide", ""}[flags&3]), Header: [...]string{"", "yes", "no", ""}[flags>>2&3],
		Decimal: pick(4, ","), Missing: strings.Fields(pick(5, "99 -")), Columns: strings.Fields(pick(6, "2-")), Skip: int(flags >> 7),
	}
}

// mutate makes a few edits with the pieces that mean something in some format.
func mutate(random *rand.Rand, file string) string {
	pieces := []string{"", "", ",", ";", " ", "\t", "\n", "\n", "\r", `"`, `""`, "#", ":", "::", "0", "1", "7", ".", "-", "e", "NA", "id", "%", "\x00", "\x7f", "\xff", ",,,\n"}
	for range 1 + random.IntN(5) {
		start := random.IntN(len(file) + 1)
		end, piece := min(start+[]int{0, 0, 1, 1, 3, 12}[random.IntN(6)], len(file)), pieces[random.IntN(len(pieces))]
		if random.IntN(2) == 0 {
			end = min(start+len(piece), len(file))
		}
		file = file[:start] + piece + file[end:]
	}
	return file
}

var mutations = flag.Int("mutations", 1000, "the number of files that TestMutatedSeeds tries")

func TestMutatedSeeds(t *testing.T) {
	rows, _ := reviews(4)
	seeds := slices.Concat(delimitedSeeds, delimitedSeeds, libsvmSeeds, marketSeeds, npySeeds, sheetSeeds, jsonSeeds, netflixSeeds, sparseSeeds, []string{parquetFile(t, rows)})
	var file string
	var flags byte
	finished := false
	defer func() {
		if !finished {
			t.Logf("the file is %q, with the flags %08b", file, flags)
		}
	}()
	random := rand.New(rand.NewPCG(uint64(*mutations), 1))
	for range *mutations {
		seed := seeds[random.IntN(len(seeds))]
		if file, flags = mutate(random, seed), byte(random.Uint32()&random.Uint32()); slices.Contains(sheetSeeds, seed) {
			file = bareWorkbook(file)
		}
		readEveryWay(t, file, optionsOf(flags))
	}
	finished = true
}

func FuzzDelimited(f *testing.F) {
	for k, file := range delimitedSeeds {
		f.Add(file, byte(0))
		f.Add(file, byte(1<<k))
	}
	f.Fuzz(func(t *testing.T, file string, flags byte) { readEveryWay(t, file, optionsOf(flags)) })
}

func fuzzFormat(f *testing.F, format dataset.Format, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) { readEveryWay(t, file, dataset.Options{Format: format}) })
}

func FuzzLIBSVM(f *testing.F) { fuzzFormat(f, dataset.LIBSVM, libsvmSeeds...) }

func FuzzMatrixMarket(f *testing.F) { fuzzFormat(f, dataset.MatrixMarket, marketSeeds...) }

func FuzzNPY(f *testing.F) { fuzzFormat(f, dataset.NPY, npySeeds...) }

func FuzzParquet(f *testing.F) {
	rows, _ := reviews(4)
	fuzzFormat(f, dataset.Parquet, parquetFile(f, rows))
}

func FuzzWorkbook(f *testing.F) {
	fuzzFormat(f, dataset.XLSX, bareWorkbook(inlineRows), workbook(f, [][]any{{"a", "x", 1.5}}))
}

// FuzzSheet reaches the XML that the checksums of an archive keep from FuzzWorkbook.
func FuzzSheet(f *testing.F) {
	for _, rows := range sheetSeeds {
		f.Add(rows)
	}
	f.Fuzz(func(t *testing.T, rows string) { readEveryWay(t, bareWorkbook(rows), dataset.Options{}) })
}
