package dataset_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
)

// spellRows gives each row with its text spelt out, and _ for a gap.
func spellRows(t *linear.Table) string {
	var rows []string
	for i := range rowsOf(t.Features) {
		var cells []string
		for j := range t.FeatureNames {
			switch value := t.Features.At(i, j); {
			case math.IsNaN(value):
				cells = append(cells, "_")
			case t.Levels != nil && t.Levels[j] != nil:
				cells = append(cells, strconv.Quote(t.Levels[j][int(value)]))
			default:
				cells = append(cells, fmt.Sprint(value))
			}
		}
		switch {
		case t.Responses != nil:
			cells = append(cells, fmt.Sprint("y=", t.Responses.At(i, 0)))
		case t.Class != nil && t.Class[i] >= 0:
			cells = append(cells, "class="+t.Classes[t.Class[i]])
		}
		if t.Weights != nil {
			cells = append(cells, fmt.Sprint("weight=", t.Weights[i]))
		}
		if t.Offsets != nil {
			cells = append(cells, fmt.Sprint("offset=", t.Offsets[i]))
		}
		if t.Folds != nil {
			cells = append(cells, fmt.Sprint("fold=", t.Folds[i]))
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	return strings.Join(rows, "|")
}

var published reading = func(t testing.TB, paths []string, o *dataset.Options) (string, *dataset.Summary, error) {
	o.Text, o.KeepGaps = true, true
	table, summary, err := dataset.ReadTable(t.Context(), paths, dataset.NumbersOrClasses, o)
	if err != nil {
		return "", nil, err
	}
	return spellRows(table), summary, nil
}

func TestTextAndGaps(t *testing.T) {
	type o = dataset.Options
	// The head of a file is 200 rows.
	lateGaps, spelt := "a,b,y\n"+strings.Repeat("1,,2\n", 250), strings.Repeat("1 _ y=2|", 250)
	published.check(t, []example{
		{name: "levels", file: "a,c,y\n1,red,3\n,\" red\",4\n2,NA,\n", want: `1 "red" y=3|_ "red" y=4|2 _ y=NaN`},
		{name: "no header", file: "1,red,yes\n2,red,?\n3,red,no\n4,red,no\n", want: `1 "red" class=yes|2 "red"|3 "red" class=no|4 "red" class=no`},
		{name: "names", file: "a,who,y\n1,Ann,3\n2,Bob,4\n", want: "1 y=3|2 y=4", warning: "who…--categorical who"},
		{name: "names kept", file: "a,who,y\n1,Ann,3\n2,Bob,4\n", want: `1 "Ann" y=3|2 "Bob" y=4`, options: o{Categorical: []string{"who"}}},
		{name: "first column kept", file: "id,y\nA,3\nB,4\n", want: `"A" y=3|"B" y=4`, options: o{IDColumn: "none"}},
		{name: "only names", file: "who,y\nAnn,3\nBob,4\n", refusal: "names or ids"},
		{name: "advice by position", file: "a,full name,y\n1,Ann,3\n2,Bob,4\n", want: "1 y=3|2 y=4", warning: "--categorical 2"},
		{
			name: "numeric ids", file: "a,order_id,y\n" + lines(10, func(i int) string { return fmt.Sprint("1,", 7*i%10, ",2") }),
			want: strings.Repeat("1 y=2|", 9) + "1 y=2", warning: "order_id…--id-column none",
		},
		{name: "codes", file: "zip;y\n10;1\n10,0;2\n9;3\n", want: `"10" y=1|"10" y=2|"9" y=3`, options: o{Categorical: []string{"zip"}, Separator: ";", Decimal: ","}},
		{name: "near spellings", file: "c,y\nRed,1\nred,2\nRed,3\nred,4\n", want: `"Red" y=1|"red" y=2|"Red" y=3|"red" y=4`, warning: "levels of c"},
		{name: "stray word", file: "a,y\n1,1\n2,2\noops,3\n", refusal: "line 4…--missing oops…--categorical a…--exclude a"},
		{name: "stray word in the label", file: "a,y\n1,1\n2,2\n3,oops\n", refusal: "line 4…must hold numbers"},
		{name: "measurements", file: "a,y\nND,1\nND,2\n0.5,3\n", refusal: `"ND" is not a number`},
		{name: "units", file: "a,y\n$5,1\n$5,2\n$6,3\n", refusal: "no units"},
		{name: "late text", file: lateGaps + "1,x,2\n1,x,2\n", want: spelt + `1 "x" y=2|1 "x" y=2`},
		{name: "late numbers", file: lateGaps + "1,0.5,2\n", want: spelt + "1 0.5 y=2"},
		{name: "late stray word", file: lateGaps + "1,5,2\n1,6,2\n1,x,2\n", refusal: `("b"): "x" is not a number`},
		{
			name: "roles", file: "a,y,w,o,f,z\n1,2,3,4,q,5\n6,7,8,9,p,0\n", want: "1 y=2 weight=3 offset=4 fold=1|6 y=7 weight=8 offset=9 fold=0",
			options: o{Weights: "w", Offset: "o", FoldColumn: "f", Exclude: []string{"z"}},
		},
		{name: "sparse", file: "1 1:2\n", refusal: "--weights does not apply", options: o{Weights: "1"}},
	})
}

func TestCodesAmongNumbersAreLevels(t *testing.T) {
	file := "ticket,y\n" + lines(60, func(i int) string {
		if i%4 == 0 {
			return fmt.Sprint("PC ", i%5, ",1")
		}
		return fmt.Sprint(1000+i%7, ",2")
	})
	table, _, err := dataset.ReadTable(t.Context(), stdin, dataset.Numbers, from(file, dataset.Options{Text: true}))
	must(t, err)
	if len(table.Levels[0]) != 12 {
		t.Errorf("the levels are %q", table.Levels)
	}
}

func TestTextAndGapsInEveryFormat(t *testing.T) {
	type flat struct {
		Area  *float64 `parquet:"area"`
		Place *string  `parquet:"place"`
		Sold  string   `parquet:"sold"`
	}
	const want = `2 "town" class=yes|_ "town" class=no|3.5 _ class=no`
	published.check(t, []example{
		{name: "parquet", want: want, file: parquetFile(t, []flat{{new(2.0), new("town"), "yes"}, {nil, new("town"), "no"}, {new(3.5), nil, "no"}})},
		{name: "xlsx", want: want, file: workbook(t, [][]any{{"area", "place", "sold"}, {2, "town", "yes"}, {nil, "town", "no"}, {3.5, nil, "no"}})},
		{name: "gzip", want: want, file: gzipped("area\tplace\tsold\n2\ttown\tyes\n\ttown\tno\n3.5\t\tno\n")},
		{name: "libsvm", want: "class=spam|class=ham", file: "spam 1:1\nham 1:2\n"},
	})
}

// Sorted rows leave each process with levels, classes and folds that the others lack.
func TestSharesAgreeOnLevels(t *testing.T) {
	const rows = 3000
	path := save(t, "sorted.csv", "a,shop,who,f,y\n"+lines(rows, func(i int) string {
		shop := fmt.Sprint("s", (rows-i)/100)
		if i%97 == 5 {
			shop = "NA"
		}
		return fmt.Sprintf("%d,%s,n%d,%d,c%d", i%9, shop, i, i/600, i/1100)
	}))
	read := func(o *dataset.Options) (*linear.Table, *dataset.Summary, error) {
		o.Text, o.KeepGaps, o.FoldColumn = true, true, "f"
		return dataset.ReadTable(t.Context(), []string{path}, dataset.NumbersOrClasses, o)
	}
	whole, summary, err := read(&dataset.Options{Threads: 1})
	must(t, err)
	if len(whole.Levels[1]) != 31 || summary.Missing != 31 {
		t.Fatalf("%d levels in %s", len(whole.Levels[1]), summary)
	}
	var parts []string
	for _, o := range together(4, read) {
		must(t, o.err)
		wantSummary(t, o.summary, summary)
		if fmt.Sprint(o.part.Levels, o.part.Classes) != fmt.Sprint(whole.Levels, whole.Classes) {
			t.Errorf("a part has the levels %q and the classes %q", o.part.Levels, o.part.Classes)
		}
		parts = append(parts, spellRows(o.part))
	}
	if strings.Join(parts, "|") != spellRows(whole) {
		t.Error("the parts do not make up the whole")
	}
}

// A line of bare separators is a row unless it ends its file, in both readings.
func TestKeptTextHasTheRowsOfThePredictions(t *testing.T) {
	paths := saveAll(t, []string{"key,c,a\n01,x,1\n,,\n\n'=2,y,\n,,\n", "a,c,key\n,,\n4,x,NA\n"})
	model := &linear.Model{
		Loss: linear.Squared, FeatureNames: []string{"a", "c=x"}, Coefficients: []float64{1, 1}, Intercepts: []float64{0},
		Columns: []linear.Column{{Name: "a"}, {Name: "c", Levels: []string{"x"}}},
	}
	table, summary, err := dataset.ReadTableFor(t.Context(), paths, model, nil)
	must(t, err)
	if got, want := spellRows(table), `1 "x"|_ _|_ "y"|_ _|4 "x"`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	text, err := dataset.ReadText(t.Context(), paths, []string{"key"}, summary, nil)
	must(t, err)
	for i, want := range []string{"01", "", "=2", "", "NA"} {
		if got := text.At(i, 0); got != want {
			t.Errorf("row %d has %q, want %q", i, got, want)
		}
	}
}
