package dataset_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/cgs-go/cgs/dataset"
)

const header = "user,item,rating\n"

func TestLongRatings(t *testing.T) {
	const want = "1/10=4 1/20=2.5 2/10=0"
	reading(ratings).check(t, []example{
		{name: "header", file: header + "1,10,4\n1,20,2.5\n2,10,0\n", want: want},
		{name: "no header", file: "1,10,4\n1,20,2.5\n2,10,0", want: want},
		{name: "time stamp", file: "1\t10\t4\t881250949\n1\t20\t2.5\t881250950\n2\t10\t0\t881250951\n", want: want},
		{name: "double colon", file: "1::10::4::978300760\n1::20::2.5::978302109\n2::10::0::978301968\n", want: want},
		{name: "time of day", file: "1,10,4,1/2/2020 10:11\n1,20,2.5,1/2/2020 10:12\n2,10,0,1/3/2020 9:05\n", want: want},
		{name: "date as a number", file: "a,b,c,day\n1,10,4,20200102\n1,20,2.5,20200103\n2,10,0,20200104\n", want: want},
		{name: "small times", file: "a,b,c,time\n1,10,4,1\n1,20,2.5,2\n2,10,0,3\n", want: want},
		{name: "hashed ids", file: "-81234567,10,4\n-81234567,20,2\n", want: "-81234567/10=4 -81234567/20=2"},
		{name: "late decimal comma", file: "user;item;rating\n" + strings.Repeat("a;x;4\n", 300) + "a;x;3,5\n", want: strings.Repeat("a/x=4 ", 300) + "a/x=3.5"},
		{name: "aligned", file: "  1   10  4\n  1   20  2.5\n  2\t10  0 \n", want: want},
		{name: "roles by name", file: "rating,movieId,userId\n4,10,1\n2.5,20,1\n0,10,2\n", want: want},
		{name: "index of pandas", file: ",user,item,r\n0,1,10,4\n1,1,20,2.5\n2,2,10,0\n", want: want},
		{name: "header of NumPy", file: "# user item rating\n1 10 4\n1 20 2.5\n2 10 0\n", want: want},
		{name: "chosen columns", file: "v,x,b,a\n4,7,10,1\n2.5,7,20,1\n0,7,10,2\n", want: want,
			options: dataset.Options{Layout: dataset.Long, Columns: []string{"a", "3", "V"}}},
		{name: "lines without a value", file: header + "1,10,4\n3,10,NA\n1,20,2.5\n3,20,\n4,10,99.0\n2,10,0\n", want: want,
			options: dataset.Options{Missing: []string{"99"}}},
		{name: "joined files", file: "\ufeff1,10,4\n\ufeff1,20,2.5\n2,10,0\n", want: want},
		{name: "Matrix Market", file: "%%MatrixMarket matrix coordinate real general\n2 20 4\n1 10 4\n1 20 2.5\n2 1 nan\n2 10 0\n", want: want},
		{name: "a cell given twice", file: header + "a,x,1\na,x,2\n", want: "a/x=1 a/x=2"},
		{name: "quotes", file: header + "\"a,\"\"b\"\"\",12\" pizza,1\n\"two\nlines\",x,2\n", want: "a,\"b\"/12\" pizza=1 two\nlines/x=2"},
		{name: "two candidates for the value", file: "1,10,4,7\n1,20,2.5,8\n2,10,0,9\n", want: want, warning: "--columns as in 1,2,4",
			options: dataset.Options{Layout: dataset.Long}},
	})
}

func TestIDsStayText(t *testing.T) {
	reading(ratings).check(t, []example{
		{name: "as typed", file: header + "1,1,1\n01,1,2\n1.0,1,3\n073943604X,1,4\n99999999999,1,5\n1,2,6\n",
			want: "1/1=1 01/1=2 1.0/1=3 073943604X/1=4 99999999999/1=5 1/2=6", warning: `"1" and "1.0"`},
		{name: "protected formulas", file: header + "'=1+1,<b>,1\n=2,'plain,2\n'-5,''@a,3\n", want: "=1+1/<b>=1 =2/'plain=2 '-5/'@a=3"},
		{name: "raw", file: header + "'=1+1,x,1\n", want: "'=1+1/x=1", options: dataset.Options{RawIDs: true}},
		{name: "missing words are ids", file: header + "NA,null,1\n", want: "NA/null=1"},
		{name: "case", file: header + "a,Up,1\nb,UP,2\n", want: "a/Up=1 b/UP=2", warning: `column ids "Up" and "UP"`},
		{name: "case in Cyrillic", file: header + "a,Нос,1\nb,нос,2\n", want: "a/Нос=1 b/нос=2", warning: `"нос" and "Нос" are spelt`},
		{name: "Unicode form", file: header + "é,x,1\ne\u0301,x,2\n", want: "é/x=1 e\u0301/x=2", warning: `"\u00e9" and "e\u0301"`},
		{name: "rounded", file: header + "a,9.78074E+12,1\n", want: "a/9.78074E+12=1", warning: "a spreadsheet has rounded"},
		{name: "code page", file: header + "Jos\xe9,x,1\n", want: "José/x=1", warning: "Windows-1252…--encoding"},
		{name: "named code page", file: header + "\x93\xfa\x96\x7b,x,1\n", want: "日本/x=1", options: dataset.Options{Encoding: "shift_jis"}},
		{name: "wrong encoding", file: header + "Jos\xe9,x,1\n", refusal: "line 2, column 1…not UTF-8", options: dataset.Options{Encoding: "utf-8"}},
	})
}

func TestWideRatings(t *testing.T) {
	const named = "x/a=1 x/c=0 y/b=2.5 y/c=3"
	sixRows := func(format string) string { return lines(6, func(i int) string { return fmt.Sprintf(format, i+1) }) }
	cells := func(format string) string { return strings.Join(strings.Fields(sixRows(format)), " ") }
	reading(ratings).check(t, []example{
		{name: "ids", file: "name,a,b,c\nx,1,,0\ny,NA,2.5,3\nz,N/A,nan,?\n", want: named},
		{name: "unnamed ids", file: ",a,b,c\nx,1,,0\ny,,2.5,3\n", want: named},
		{name: "table of R", file: "\"a\" \"b\" \"c\"\n\"x\" 1 NA 0\n\"y\" NA 2.5 3\n", want: named},
		{name: "ids last", file: "a,b,c,name\n1,,0,x\n,2.5,3,y\n", want: named},
		{name: "remarks", file: "name,a,b,c,note\nx,1,,0,fine\ny,,2.5,3,\n", want: named, warning: "left out 1 column of text (note)"},
		{name: "bare", file: "1.5,,3,4\n,,,\n,,2,5\n,,,\n", want: "1/1=1.5 1/3=3 1/4=4 3/3=2 3/4=5"},
		{name: "marker", file: "2,1.5,99,3\n1,99,99.00,4\n", want: "1/2=1.5 1/4=3 2/4=4",
			options: dataset.Options{Layout: dataset.Wide, Columns: []string{"2-"}, Missing: []string{"99"}}},
		{name: "zero as marker", file: "1.5,0,-0,3\n", want: "1/1=1.5 1/4=3", options: dataset.Options{Missing: []string{"0"}}},
		{name: "unannounced marker", file: "1.5,99,99,3\n99,2,1,4\n", want: "1/1=1.5 1/2=99 1/3=99 1/4=3 2/1=99 2/2=2 2/3=1 2/4=4", warning: "--missing 99"},
		{name: "years", file: "land,2001,2002,2003\n" + sixRows("c%d,1.5,,2"), want: cells("c%d/2001=1.5 c%[1]d/2003=2")},
		{name: "counted columns", file: "0,1,2,3,4\n" + sixRows("0.%d,,,,1"), want: cells("%d/0=0.%[1]d %[1]d/4=1"), warning: "line 1 counts the columns"},
		{name: "repeated id", file: "name,a,b,c\nx,1.5,,\nx,,2,\n", want: "x/a=1.5 x/b=2", warning: "1 row repeats"},
		{name: "totals", file: "name,a,b,c\nx,1.5,,\nTotal,1.5,,\n", want: "x/a=1.5 Total/a=1.5", warning: `"Total", is read as data`},
	})
}

func TestAmbiguityNamesTheFlag(t *testing.T) {
	shuffled := lines(40, func(i int) string { return fmt.Sprintf("%d,%d,%d,%d", i, 1+i*7%13, 1+i*11%47, 1+i%5) })
	reading(ratings).check(t, []example{
		{name: "layout", file: "1,1,5\n2,2,3\n3,1,4\n", refusal: "--layout long or --layout wide"},
		{name: "value first", file: "3.5,1,10\n4,1,20\n2.5,2,10\n", refusal: "--layout"},
		{name: "repeated cells", file: strings.Repeat("1,1,5\n1,2,3\n2,1,4\n", 4), refusal: "--layout"},
		{name: "index or ids", file: ",a,b,c\n" + shuffled, refusal: "--layout long or --layout wide"},
		{name: "ids or values", file: "101,1,,3,2\n102,,2,1,5\n103,4,4,,1\n", refusal: "--id-column 1 or --id-column none"},
		{name: "thousands comma", file: "user;item;rating\na;x;1,234\nb;y;2,500\n", refusal: "line 2, column 3…1,234…--decimal"},
		{name: "thousands point", file: "user;item;rating\na;x;1.234\nb;y;2.500\n", refusal: "line 2, column 3…1.234…--decimal"},
		{name: "header or bad value", file: "a,x,abc\na,y,3\nb,x,3\n", refusal: "line 1, column 3…--header yes"},
		{name: "codes or data", file: "907,412,655,318\n" + strings.Repeat("1.5,2,3,4\n", 6), refusal: "--header yes or --header no"},
		{name: "settled", file: "user;item;rating\na;x;1,234\n", want: "a/x=1.234", options: dataset.Options{Decimal: ","}},
	})
}

func TestBadRatings(t *testing.T) {
	reading(ratings).check(t, []example{
		{name: "short line", file: header + "a,x,1\nb,y\n", refusal: `standard input, line 3, column 3 ("rating"): the line "b,y"`},
		{name: "long line", file: header + "a,x,1\nb,y,3,5\n", refusal: `line 3, column 4: "5" is one field more`},
		{name: "word", file: header + "a,x,1\r\n\r\nb,y,five\r\n", refusal: `line 4, column 3 ("rating"): "five" is not a number`},
		{name: "infinity", file: header + "a,x,1\nb,y,1e999\n", refusal: "line 3…not a finite number"},
		{name: "hexadecimal", file: header + "a,x,1\nb,y,0x10\n", refusal: `line 3…"0x10" is not a number`},
		{name: "percent", file: header + "a,x,50%\n", refusal: `line 2…"50%" is not a plain number`},
		{name: "two marks", file: "user;item;rating\na;x;1.5\nb;y;2,5\n", refusal: "line 3…--decimal"},
		{name: "dash", file: "1.5,-,2,3\n2,-,-,1\n1,4,2,2\n", refusal: `line 1, column 2: "-"…--missing`},
		{name: "no id", file: header + "a,x,1\n,y,2\n", refusal: "line 3, column 1…id is missing"},
		{name: "open quote", file: header + "a,x,1\n\"b,y,2\nc,\"z\",3\n", refusal: "line 3, column 1…never closed"},
		{name: "unknown separator", file: "a:x:1\nb:y:2\n", refusal: `"a:x:1" has 1 column…--separator`},
		{name: "unknown column", file: header + "a,x,1\n", refusal: `"score"…user, item, rating`, options: dataset.Options{Columns: []string{"1", "2", "score"}}},
		{name: "empty", refusal: "no data"},
		{name: "header alone", file: header, refusal: "no data"},
		{name: "all missing", file: header + "a,x,NA\n", refusal: "every value is missing"},
		{name: "LIBSVM", file: "1 1:2\n", refusal: "LIBSVM"},
		{name: "JSON", file: `{"user": {"0": 1}}`, refusal: "JSON does not have an object for each row"},
		{name: "old workbook", file: "\xd0\xcf\x11\xe0\xa1\xb1", refusal: "save it as .xlsx"},
		{name: "binary", file: "\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00", refusal: "zero bytes"},
		{name: "bad option", file: header, refusal: "--header must be", options: dataset.Options{Header: "maybe"}},
	})
}

func TestErrorIsTheFirstInTheFile(t *testing.T) {
	for _, ending := range []string{"\n", "\r\n", "\r"} {
		text := header + lines(40_000, func(i int) string {
			if i >= 20_000 && i%5000 == 0 {
				return "7,8,word"
			}
			return longLine(i)
		})
		path := save(t, "r.csv", strings.ReplaceAll(text, "\n", ending))
		_, _, err := dataset.ReadRatings(t.Context(), []string{path}, &dataset.Options{Threads: 5})
		got, ok := errors.AsType[*dataset.Error](err)
		if !ok || *got != (dataset.Error{File: path, Line: 20_002, Column: 3, ColumnName: "rating", Text: "word", Err: got.Err}) {
			t.Errorf("with line ends %q: %v", ending, err)
		}
	}
}

func TestThreadsAndCompressionChangeNothing(t *testing.T) {
	// Ids of every kind, with a stretch that needs the parser of records.
	text := header + lines(40_000, func(i int) string {
		id := [...]string{"%d", "0%d", "user-number-%d", "%d00000", `"%d"`}[i/3%5]
		if i/1000 == 17 {
			id = "\"%d,\n\""
		}
		return fmt.Sprintf(id+",%d,%v", i*i%3001, i*7919%300_000, float64(i%97)/7)
	})
	var want []string
	for _, record := range parseCSV(t, text)[1:] {
		want = append(want, strings.TrimSpace(record[0])+"/"+record[1]+"="+record[2])
	}
	encoder, err := zstd.NewWriter(nil)
	must(t, err)
	half := len(text) / 2
	var order []string
	for threads, file := range []string{text, text, gzipped(text[:half]) + gzipped(text[half:]), string(encoder.EncodeAll([]byte(text), nil))} {
		r, _, err := dataset.ReadRatings(t.Context(), []string{save(t, "r", file)}, &dataset.Options{Threads: 1 + threads})
		must(t, err)
		if order == nil {
			order = slices.Concat(r.RowIDs, r.ColumnIDs)
		}
		if !slices.Equal(cellsOf(r), want) || !slices.Equal(slices.Concat(r.RowIDs, r.ColumnIDs), order) {
			t.Errorf("file %d is misread", threads)
		}
		if len(slices.Compact(slices.Sorted(slices.Values(r.ColumnIDs)))) != len(r.ColumnIDs) {
			t.Errorf("file %d lists an id twice", threads)
		}
	}
}

func TestDamagedArchives(t *testing.T) {
	text := header + lines(20_000, longLine)
	encoder, err := zstd.NewWriter(nil)
	must(t, err)
	packed, frame := gzipped(text), string(encoder.EncodeAll([]byte(text), nil))
	reading(ratings).check(t, []example{
		{name: "gzip cut", file: packed[:len(packed)/2], refusal: "gzip data are cut off"},
		{name: "gzip without its trailer", file: packed[:len(packed)-3], refusal: "gzip data are cut off"},
		{name: "gzip checksum", file: packed[:len(packed)-8] + "12345678", refusal: "gzip data are damaged"},
		{name: "zstd cut", file: frame[:len(frame)-5], refusal: "zstd data are cut off"},
		{name: "bzip2 cut", file: "BZh91AY&SY\x01\x02", refusal: "bzip2 data are cut off"},
		{name: "twice", file: gzipped(packed), refusal: "compressed twice"},
	})
}

func TestSeveralFiles(t *testing.T) {
	first := save(t, "a.csv", header+"a,x,1\n")
	folder := filepath.Dir(first)
	for name, content := range map[string]string{"b.csv": "", "c.csv": gzipped("Rating;User;Item\n2,5;b;x\n"), "d.csv": "a,y,3\n", ".e.csv": "hidden"} {
		must(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
	}
	got, summary, err := ratings(t, []string{filepath.Join(folder, "*.csv"), "-"}, from("c,y,4\n", dataset.Options{}))
	must(t, err)
	if want := "a/x=1 b/x=2.5 a/y=3 c/y=4"; got != want || !says(summary.String(), "4 rows, 4 cells; skipped…b.csv, which has no data") {
		t.Errorf("got %s from %s, want %s", got, summary, want)
	}
	for refusal, second := range map[string]string{
		`o.csv: it has no column "rating"`: save(t, "o.csv", "user,item,stars\nb,x,2\n"),
		"o.csv, line 2, column 3":          save(t, "o.csv", "b,x,2\nb,y\nb,z,1\n"),
		"its format is libsvm":             save(t, "o.svm", "1 1:1\n"),
		"given twice":                      first,
		"it holds several tables":          folder,
		"nothing matches":                  filepath.Join(folder, "*.tsv"),
	} {
		_, _, err := ratings(t, []string{first, second}, nil)
		wantError(t, err, refusal)
	}
	if _, _, err := ratings(t, []string{first, first + "x"}, nil); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestCancelWhileWaitingOnAPipe(t *testing.T) {
	reader, writer, err := os.Pipe()
	must(t, err)
	defer func() { _, _ = writer.Close(), reader.Close() }()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = writer.WriteString(header + lines(30_000, longLine))
		cancel()
	}()
	if _, _, err := dataset.ReadRatings(ctx, stdin, &dataset.Options{Stdin: reader}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPairs(t *testing.T) {
	pairs := func(t testing.TB, paths []string, o *dataset.Options) (string, *dataset.Summary, error) {
		p, summary, err := dataset.ReadPairs(t.Context(), paths, o)
		if err != nil {
			return "", nil, err
		}
		var cells []string
		for e := range p.Row {
			cells = append(cells, p.RowIDs[p.Row[e]]+"/"+p.ColumnIDs[p.Column[e]])
		}
		return strings.Join(cells, " "), summary, nil
	}
	reading(pairs).check(t, []example{
		{name: "bare", file: "1,2\n3,4\n1,2\n", want: "1/2 3/4 1/2"},
		{name: "named", file: "item,user\nx,a\ny,b\n", want: "a/x b/y"},
		{name: "values or none", file: header + "a,x,\nb,y,4\n", want: "a/x b/y"},
		{name: "wide", file: "1,\n,2\n,\n", want: "1/1 1/2 2/1 2/2", options: dataset.Options{Layout: dataset.Wide}},
		{name: "unannounced matrix", file: "1.5,2,3,4\n2.5,,1,1\n", refusal: "--layout wide"},
	})
}
