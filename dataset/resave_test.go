package dataset_test

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/cgs-go/cgs/dataset"
)

func parseCSV(t testing.TB, text string) [][]string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	must(t, err)
	return records
}

// habits are the independent choices of a program that saves a table.
type habits struct {
	Separator, Ending, Missing, Title, Encoding                                           string
	Quoted, Padded, DecimalComma, Exponents, ExtraColumn, EmptyRows, LastEnding, Compress bool
}

var encodings = map[string]encoding.Encoding{
	"utf-8": encoding.Nop, "utf-8 with mark": unicode.UTF8BOM, "windows-1252": charmap.Windows1252,
	"utf-16le": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "utf-16be": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	"bare utf-16": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "utf-32": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
}

func randomHabits(random *rand.Rand) habits {
	oneOf := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	sometimes := func() bool { return random.IntN(3) == 0 }
	h := habits{
		Separator: oneOf(",", ";", "\t", "|", "::", " "), Ending: oneOf("\n", "\r\n", "\r"), Missing: oneOf("", "NA", "N/A", "n/a", "NaN", "NULL", "#N/A"),
		Title:    oneOf("", "", "Survey results", "Survey results\n", "# saved on 2024-01-02\n# by the lab"),
		Encoding: oneOf("utf-8", "utf-8 with mark", "windows-1252", "utf-16le", "utf-16be", "bare utf-16", "utf-32"),
		Quoted:   sometimes(), Padded: sometimes(), DecimalComma: sometimes(), Exponents: sometimes(),
		ExtraColumn: sometimes(), EmptyRows: sometimes(), LastEnding: !sometimes(), Compress: sometimes(),
	}
	if h.Separator == " " && h.Missing == "" {
		h.Missing = "NA"
	}
	return h
}

func (h habits) field(cell string) string {
	if value, err := strconv.ParseFloat(cell, 64); err == nil && strings.Contains(cell, ".") {
		if h.Exponents {
			cell = strconv.FormatFloat(value, 'E', -1, 64)
		}
		if h.DecimalComma {
			cell = strings.Replace(cell, ".", ",", 1)
		}
	} else if cell == "" {
		cell = h.Missing
	}
	if h.Quoted || strings.Contains(cell, h.Separator) {
		cell = `"` + cell + `"`
	}
	if h.Padded {
		cell = " " + cell + " "
	}
	return cell
}

func (h habits) save(t testing.TB, records [][]string) string {
	var rows []string
	if h.Title != "" {
		rows = strings.Split(h.Title, "\n")
	}
	for i, record := range records {
		var fields []string
		for _, cell := range record {
			fields = append(fields, h.field(cell))
		}
		if h.ExtraColumn {
			fields = append(fields, "")
		}
		if rows = append(rows, strings.Join(fields, h.Separator)); h.EmptyRows && i == 3 {
			rows = append(rows, "")
		}
	}
	if bare := strings.Repeat(h.Separator, len(records[0])-1); h.EmptyRows {
		rows = append(rows, bare, bare, "")
	}
	if h.LastEnding {
		rows = append(rows, "")
	}
	file, err := encodings[h.Encoding].NewEncoder().String(strings.Join(rows, h.Ending))
	must(t, err)
	if h.Compress {
		return gzipped(file)
	}
	return file
}

type sample struct {
	name, clean string
	read        reading
	hasGaps     bool
}

func samples() []sample {
	random := rand.New(rand.NewPCG(3, 4))
	people := []string{"José", "Zoë", "Ann Lee", "Bob", "Müller", "Dan", "Eve", "Finn"}
	films := []string{"Amélie", "Alien", `"Heat, The"`, "Up", "Léon"}
	stars := func() string { return fmt.Sprintf("%.1f", float64(1+random.IntN(10))/2) }
	row := func(int) string {
		cells := []string{stars(), stars(), stars(), stars(), stars()}
		cells[random.IntN(5)] = ""
		return strings.Join(cells, ",")
	}
	features := func(int) string {
		return fmt.Sprintf("%d,%.2f,%.4f", 20+random.IntN(50), random.NormFloat64(), 100*random.Float64())
	}
	return []sample{
		{name: "long", read: ratings, clean: "userId,movieId,rating,timestamp\n" + lines(60, func(i int) string { return longLine(i) + "," + strconv.Itoa(964982703+i*i) })},
		{name: "long without header", read: ratings, clean: lines(60, longLine)},
		{name: "long with names", read: ratings, clean: "viewer,film,liking\n" + lines(24, func(i int) string { return people[i/3] + "," + films[i%5] + "," + stars() })},
		{name: "wide", read: ratings, hasGaps: true, clean: "name," + strings.Join(films, ",") + "\n" + lines(8, func(i int) string { return people[i] + "," + row(i) })},
		{name: "bare matrix", read: ratings, hasGaps: true, clean: lines(12, row)},
		{name: "features", read: numbers, clean: "age,größe,net income\n" + lines(30, features)},
		{name: "bare features", read: numbers, clean: lines(30, features)},
		{name: "classes", read: classes, clean: "a,b,c,kind\n" + lines(30, func(i int) string { return features(i) + "," + people[i%3] })},
	}
}

func TestResavedFilesGiveTheSameResult(t *testing.T) {
	for _, s := range samples() {
		t.Run(s.name, func(t *testing.T) {
			want, summary, err := s.read(t, stdin, from(s.clean, dataset.Options{}))
			if must(t, err); len(summary.Warnings) > 0 {
				t.Errorf("the clean file gives the warnings %q", summary.Warnings)
			}
			records, random := parseCSV(t, s.clean), rand.New(rand.NewPCG(5, 6))
			for failures, tries := 0, 0; tries < 200 && failures < 3; tries++ {
				h := randomHabits(random)
				if got, _, err := s.read(t, stdin, from(h.save(t, records), dataset.Options{})); got != want {
					t.Errorf("saved with %#v\nerror %v\ngot  %.100s\nwant %.100s", h, err, got, want)
					failures++
				}
			}
		})
	}
}

func TestSheetsAsPeopleLayThemOut(t *testing.T) {
	const body, want = "a,b,y\n1,2.5,3\n4,5,6\n", "[1 2.5][3][4 5][6]"
	numbers.check(t, []example{
		{name: "title with separators", file: "Results,,\n,,\n" + body, want: want, warning: `"Results,,", is taken for a title`},
		{name: "export details", file: "Exported,2024-01-02\nRows,2\n\n" + body, want: want, warning: "taken for a title"},
		{name: "group names", file: "inputs,,output\n" + body, want: want, warning: "taken for a title"},
		{name: "skipped", file: "1,2,3\n" + body, want: want, options: dataset.Options{Skip: 1}},
		{name: "separator line", file: "sep=;\na;b;y\n1;2,5;3\n4;5;6\n", want: want},
		{name: "margins", file: ",,,,\n,a,b,y,\n,1,2.5,3,\n,4,5,6,\n,,,,\n", want: want},
		{name: "separator after the data only", file: "a,b,y\n1,2.5,3,\n4,5,6,\n", want: want},
		{name: "typographic", file: "a,y\n\u22121\u00a0,+2\nTRUE,.5\n", want: "[-1][2][1][0.5]"},
		{name: "units", file: "a,b,y\nkg,m,s\n1,2,3\n4,5,6\n", refusal: `line 2, column 1 ("a"): "kg"`},
		{name: "totals", file: body + "Total,7.5,9\n", refusal: `line 4, column 1 ("a"): "Total"`},
		{name: "thousands", file: body + "\"1,234.5\",1,1\n", refusal: "line 4…thousands separators"},
		{name: "brackets", file: body + "(3.5),1,1\n", refusal: "line 4…minus signs"},
		{name: "error cell", file: body + "#DIV/0!,1,1\n", refusal: `line 4…"#DIV/0!"`},
	})
}
