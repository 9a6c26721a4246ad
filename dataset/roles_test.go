package dataset_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/dataset"
)

// generated names a file of testdata/generated. Most are ratings.csv, as some other program saves it.
func generated(name string) []string { return []string{filepath.Join("testdata", "generated", name)} }

// sortedCells reads ratings, and spells them in an order that does not depend on the file's.
func sortedCells(t *testing.T, paths []string, o *dataset.Options) (string, *dataset.Summary) {
	t.Helper()
	r, summary, err := dataset.ReadRatings(t.Context(), paths, o)
	must(t, err)
	return strings.Join(slices.Sorted(slices.Values(cellsOf(r))), " "), summary
}

func wantWarning(t *testing.T, summary *dataset.Summary, pattern string) {
	t.Helper()
	if warnings := strings.Join(summary.Warnings, "\n"); !says(warnings, pattern) {
		t.Errorf("the warnings are %q, want %q", warnings, pattern)
	}
}

func TestPairsWithoutValues(t *testing.T) {
	const want = "1/10=1 1/20=1 2/10=1"
	reading(ratings).check(t, []example{
		{name: "two columns", file: "1,10\n1,20\n2,10\n", want: want},
		{name: "named", file: "item,user\n10,1\n20,1\n10,2\n", want: want},
		{name: "index of pandas", file: ",user,item\n0,1,10\n1,1,20\n2,2,10\n", want: want},
		{name: "named time stamp", file: "a,b,timestamp\n1,10,5\n1,20,6\n2,10,7\n", want: want},
		{name: "time stamp in front", file: "time,user,item\n1089721380,1,10\n1089721381,1,20\n1089721385,2,10\n", want: want},
		{name: "date", file: "1,10,2024-01-31\n1,20,2024-02-01\n2,10,2024-02-01\n", want: want},
		{name: "milliseconds", file: "1,10,1089721380000\n1,20,1030016628000\n2,10,1082122841000\n", want: want, warning: "column 3 is taken for time stamps"},
		{name: "chosen", file: "user,item,tag\n1,10,a\n1,20,b\n2,10,a\n", want: want, options: dataset.Options{Columns: []string{"user", "item"}}},
		{name: "text for values", file: "user,item,tag\n1,10,a\n1,20,b\n2,10,a\n", refusal: "--layout long --columns 1,2"},
		{name: "that advice", file: "a,b,tag\n1,10,a\n1,20,b\n2,10,a\n", want: want, options: dataset.Options{Layout: dataset.Long, Columns: []string{"1", "2"}}},
		{name: "one id", file: "user,rating\n1,4\n2,5\n", refusal: "has 2 columns"},
		{name: "fractions", file: "1,0.5\n2,1.5\n", refusal: "has 2 columns"},
	})
	cells, summary := sortedCells(t, generated("timestamp-as-value.csv"), nil)
	if !summary.Pairs || strings.Count(cells, "=1") != summary.Rows || !says(summary.String(), "pairs without values; skipped column timestamp") {
		t.Errorf("got %s from %s", cells, summary)
	}
}

func TestTimesAreNotData(t *testing.T) {
	const want = "1/10=4 1/20=2.5 2/10=0"
	reading(ratings).check(t, []example{
		{name: "in front", file: "1089721380,1,10,4\n1030016628,1,20,2.5\n1082122841,2,10,0\n", want: want, warning: "column 1 is taken for time stamps"},
		{name: "named, in front", file: "timestamp,a,b,rating\n1,1,10,4\n2,1,20,2.5\n3,2,10,0\n", want: want},
		{name: "the same date in front", file: "date,a,b,rating\n2024-01-31,1,10,4\n2024-01-31,1,20,2.5\n2024-01-31,2,10,0\n", want: want},
		{name: "before the value", file: "a,b,c,d\n1,10,1089721380,4\n1,20,1030016628,2.5\n2,10,1082122841,0\n", want: want},
		{name: "chosen", file: "1,10,1089721380\n", want: "1/10=1.08972138e+09", options: dataset.Options{Layout: dataset.Long, Columns: []string{"1-3"}}},
		{name: "a duration", file: "user,item,time\n1,10,4\n1,20,2.5\n2,10,0\n", want: want},
		{name: "dates as row ids", file: "date,station,degrees\n2024-01-31,a,4\n2024-01-31,b,2.5\n", want: "2024-01-31/a=4 2024-01-31/b=2.5"},
		{name: "large ids", file: "1089721380,10,4\n1030016628,20,2.5\n1089721380,30,1\n", want: "1089721380/10=4 1030016628/20=2.5 1089721380/30=1"},
		{name: "wide, by date", file: "day,a,b,c\n2024-01-30,1.5,,\n2024-01-31,,2,3\n", want: "2024-01-30/a=1.5 2024-01-31/b=2 2024-01-31/c=3"},
		{name: "wide, with a time stamp", file: "name,a,b,c,sent\nx,1.5,,,1089721380\ny,,2,3,1030016628\n", want: "x/a=1.5 y/b=2 y/c=3", warning: "left out 1 column of times or ids (sent)"},
	})
	_, summary := sortedCells(t, generated("units-dotted-time.csv"), nil)
	if got := strings.Join(summary.Columns, ""); got != "abcdefgh" || summary.IDColumn != "" {
		t.Errorf("read %s", summary)
	}
	wantWarning(t, summary, "left out 2 columns of times or ids (Date, Time)")
}

func TestTrainingNamesDecide(t *testing.T) {
	want, summary := sortedCells(t, generated("shop.csv"), nil)
	names := summary.SourceColumns
	if got, _ := sortedCells(t, generated("shop-reordered.csv"), &dataset.Options{SourceColumns: names, Columns: []string{"1-3"}}); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	like := dataset.Options{SourceColumns: names}
	reading(ratings).check(t, []example{
		{name: "among others", file: "user,SKU,score,rating,item,visitor\n7,2,9,4,8,1\n", want: "1/2=4", options: like},
		{name: "no header", file: "1,20,4\n1,30,2\n", want: "1/20=4 1/30=2", options: like},
		{name: "after a wide table", file: "sku,visitor,rating\n2,1,4\n", want: "1/2=4", options: dataset.Options{SourceColumns: names[:1]}},
	})
	pairs, _, err := dataset.ReadPairs(t.Context(), stdin, from("price,sku,a,b,visitor\n1.5,x,0.5,2.5,u\n", like))
	if must(t, err); pairs.RowIDs[0] != "u" || pairs.ColumnIDs[0] != "x" {
		t.Errorf("got %v", pairs)
	}
}

func TestWeights(t *testing.T) {
	weighted := func(t testing.TB, paths []string, o *dataset.Options) (string, *dataset.Summary, error) {
		o.Weights = "w"
		r, summary, err := dataset.ReadRatings(t.Context(), paths, o)
		if err != nil {
			return "", nil, err
		}
		return fmt.Sprint(spellRatings(r), " ", r.Weight, " ", summary.Missing), summary, nil
	}
	reading(weighted).check(t, []example{
		{name: "among the columns", file: "a,w,b,c\n1,0.5,10,4\n1,,20,\n2,0,10,3\n", want: "1/10=4 2/10=3 [0.5 0] 1"},
		{name: "of pairs", file: "a,b,w\n1,10,4\n2,10,3\n", want: "1/10=1 2/10=1 [4 3] 0"},
		{name: "missing", file: "a,b,c,w\n1,10,4,1\n2,10,3,\n", refusal: `line 3, column 4 ("w"): the weight is missing`},
		{name: "negative", file: "a,b,c,w\n1,10,4,-1\n", refusal: `line 2, column 4 ("w"): the weight -1 is negative`},
		{name: "wide", file: "a,b,c,w\n1,10,4,1\n", refusal: "needs the long layout", options: dataset.Options{Layout: dataset.Wide}},
	})
}

func TestOneColumnOnAnotherScale(t *testing.T) {
	o := &dataset.Options{Missing: []string{"99"}}
	_, summary := sortedCells(t, generated("count-column.csv"), o)
	wantWarning(t, summary, "column 1 is on another scale…--columns 2-61")
	o.Columns = []string{"2-61"}
	if _, summary = sortedCells(t, generated("count-column.csv"), o); summary.Warnings != nil {
		t.Errorf("after that advice: %q", summary.Warnings)
	}
	_, summary = sortedCells(t, stdin, from("name,a,b,c,d,e,f,n\nx,5,4,,1,,2,4\ny,,4,3,,5,,3\n", dataset.Options{}))
	wantWarning(t, summary, "column n is on another scale…--columns 2-7")
}
