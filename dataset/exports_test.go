package dataset_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
)

func TestPivotTables(t *testing.T) {
	const want, margins = "7/10=1.5 8/10=2 8/20=3", "user,10,20,All\n7,1.5,,1.5\n8,2,3,2.5\nAll,1.75,3,2.2\n"
	reading(ratings).check(t, []example{
		{name: "margins", file: margins, want: want},
		{name: "margins under three lines", file: ",r,r,r\nitem,10,20,All\nuser,,,\n" + margins[15:], want: want},
		{name: "below a title", file: "Tasting,,,\n\n,r,r,r\nitem,10,20,30\nuser,,,\n7,1.5,,\n8,2,3,\n", want: want, warning: "line 1…title"},
		{name: "merged level", file: ",r,,\nitem,10,20,30\nuser,,,\n7,1.5,,\n8,2,3,\n", want: want},
		{name: "no name for the rows", file: ",r,r,r\nitem,10,20,30\n7,1.5,,\n8,2,3,\n", want: want},
		{name: "codes beside a word", file: "visitor,10,20,30\n7,1.5,,\n8,2,3,\n", want: want, options: dataset.Options{Header: "yes"}},
		{name: "index reset", file: ",user,a,b,c\n0,7,1.5,,\n1,8,2,3,\n", want: "7/a=1.5 8/a=2 8/b=3", warning: "left out 1 column of times or ids (1)"},
		{name: "two levels", file: ",r,r,n,n\nitem,10,20,10,20\nuser,,,,\n7,1.5,,1,\n", want: "7/r.10=1.5 7/n.10=1"},
		{name: "a column named as a total", file: "name,a,b,Total\nx,1.5,,2\n", want: "x/a=1.5 x/Total=2"},
		{name: "a row without ratings", file: "name,a,b,c\nx,1.5,2,3\ny,,,\nz,1,,\n", want: "x/a=1.5 x/b=2 x/c=3 z/a=1"},
	})
	path, cells := save(t, "p.csv", margins), 0
	for _, o := range together(3, func(o *dataset.Options) (*completion.Ratings, *dataset.Summary, error) {
		return dataset.ReadRatings(t.Context(), []string{path}, o)
	}) {
		must(t, o.err)
		cells += len(o.part.Value)
		if len(o.part.ColumnIDs) != 2 || o.summary.Cells != 3 || !says(o.summary.String(), "2 rows…skipped the margins") {
			t.Errorf("a process has the columns %q of %s", o.part.ColumnIDs, o.summary)
		}
	}
	if cells != 3 {
		t.Errorf("the processes have %d cells", cells)
	}
}

func TestZerosForGaps(t *testing.T) {
	_, summary := sortedCells(t, generated("pivot-zeros.csv"), nil)
	wantWarning(t, summary, "no gaps…--missing 0")
	want, _ := sortedCells(t, generated("ratings.csv"), nil)
	if got, summary := sortedCells(t, generated("pivot-zeros.csv"), &dataset.Options{Missing: []string{"0"}}); got != want || summary.Warnings != nil {
		t.Errorf("after that advice: %s, %q", got, summary.Warnings)
	}
}

func TestStrayQuotes(t *testing.T) {
	_, summary := sortedCells(t, generated("stray-quotes.tsv"), nil)
	if wantWarning(t, summary, "quotes are taken for text…--quotes yes"); summary.Cells != 18 {
		t.Errorf("read %s", summary)
	}
	const stray, apart = "u,\"open,1\nu,12\",2\n", `u/"open=1 u/12"=2`
	reading(ratings).check(t, []example{
		{name: "commas", file: header + stray, want: "u/open,1\nu,12=2", warning: "look like rows…--quotes no"},
		{name: "no quotes", file: header + stray, want: apart, options: dataset.Options{Quotes: "no"}},
		{name: "quotes", file: strings.ReplaceAll(header+stray, ",", "\t"), want: "u/open\t1\nu\t12=2", options: dataset.Options{Quotes: "yes"}},
		{name: "never closed", file: header + "u,x,1\nu,\"open,1\n", refusal: "line 3…--quotes no"},
		{name: "tabs and true quotes", file: "user\titem\trating\nu\t\"two\nlines\"\t1\n", want: "u/two\nlines=1"},
	})
	late := strings.ReplaceAll(header+lines(20_000, longLine)+stray, ",", "\t")
	_, summary = sortedCells(t, stdin, from(late, dataset.Options{}))
	wantWarning(t, summary, "--quotes no")
	if _, summary = sortedCells(t, stdin, from(late, dataset.Options{Quotes: "no"})); summary.Cells != 20_002 {
		t.Errorf("after that advice: %s", summary)
	}
}

func TestFilledCopyHasNoFormulas(t *testing.T) {
	fill := func(paths []string, o *dataset.Options) string {
		var out strings.Builder
		_, err := dataset.Fill(t.Context(), &out, paths, o, func(_, _ string) float64 { return -1.5 })
		must(t, err)
		return out.String()
	}
	if got := fill(generated("formula-ids.xlsx"), nil); !strings.Contains(got, "'=1+1") || strings.Contains(got, "\n=") {
		t.Errorf("the copy of a workbook is %q", got)
	}
	const rows = `{"name":"=1+1","@a":-2,"b":null,"c":1.5}`
	for want, o := range map[string]*dataset.Options{
		"name,'@a,b,c\n'=1+1,-2,-1.5,1.5\n": from(rows, dataset.Options{}),
		"name,@a,b,c\n=1+1,-2,-1.5,1.5\n":   from(rows, dataset.Options{RawIDs: true}),
		"name,@a,b,c\n=1+1,-2,-1.5,2.5\n":   from("name,@a,b,c\n=1+1,-2,,2.5\n", dataset.Options{}),
	} {
		if got := fill(stdin, o); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestIndexOfATable(t *testing.T) {
	numbers.check(t, []example{
		{name: "repeated, as after concat", file: ",x,y\n0,1.5,2\n0,3,4\n", want: "[1.5][2][3][4]", warning: "column 1 is taken for the rows' ids"},
		{name: "repeated, and named", file: "index,x,y\n0,1.5,2\n0,3,4\n", want: "[0 1.5][2][0 3][4]", warning: "column index is used as a feature…--id-column 1"},
		{name: "two levels", file: ",,x,y\n0,0,1.5,2\n0,1,3,4\n", want: "[1.5][2][3][4]", warning: "column 1 is taken…column 2 is taken"},
	})
	_, summary, err := numbers(t, stdin, from("house,x,y\n"+lines(30, func(i int) string { return fmt.Sprint(i*7%30, ",0.5,1") }), dataset.Options{}))
	must(t, err)
	wantWarning(t, summary, "column house has another whole number in each row…--id-column 1")
}

func TestTableOfMeasurementsIsWide(t *testing.T) {
	file := "species,island,length,depth,weight,wing,sex\nb,n,,,,,\n" + lines(20, func(i int) string {
		return fmt.Sprintf("%c,%c,%d.5,1.%[3]d,%d,%d,f", 'a'+i%2, 'm'+i%3, i, 3000+i, 180+i)
	})
	r, summary, err := dataset.ReadRatings(t.Context(), stdin, from(file, dataset.Options{}))
	if must(t, err); len(r.RowIDs) != 21 || strings.Join(r.ColumnIDs, " ") != "length depth weight wing" {
		t.Errorf("read %s", summary)
	}
	wantWarning(t, summary, "left out 3 columns of text (species, island, sex)")
}
