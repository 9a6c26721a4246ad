package dataset_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
)

func TestLIBSVM(t *testing.T) {
	classes.check(t, []example{
		{name: "unsorted", file: "1 3:1 2:2\n", want: "[0 2 1]1"},
		{name: "label alone", file: "1\n-1 2:5\n1 \n", want: "[0 0]1[0 5]-1[0 0]1"},
		{name: "comments", file: "# about\n1 1:2 # 3:4\n  # more\n2 2:1#x\n\n", want: "[2 0]1[0 1]2"},
		{name: "query ids", file: "1 qid:3 1:2\n0 qid:4 2:1e-3\n", want: "[2 0]1[0 0.001]0"},
		{name: "blanks", file: "1\t1:2  2:3 \r\n 0 01:.5\t2:0\r1 2:-1.2345678901", want: "[2 3]1[0.5 0]0[0 -1.2345678901]1"},
		{name: "from zero", file: "1 1:2\n0 0:3\n", want: "[0 2]1[3 0]0"},
		{name: "base given", file: "1 1:2\n", want: "[0 2]1", options: dataset.Options{IndexBase: "0"}},
		{name: "zero sets the width", file: "1 1:2 3:0\n", want: "[2 0 0]1"},
		{name: "spellings of a class", file: "+1 1:1\n1.0 1:2\n1 1:3\n-1 1:4\n", want: "[1]1[2]1[3]1[4]-1"},
		{name: "words", file: "spam 1:1\nham 1:2\n", want: "[1]spam[2]ham"},
		{name: "index 2^31", file: "1 2147483648:1\n", refusal: "line 1, column 2…above the limit"},
		{name: "index 2^64-1", file: "1 1:1\n1 1:1 18446744073709551615:1\n", refusal: "line 2, column 3…above the limit"},
		{name: "below the base", file: "1 0:1\n", refusal: "--index-base 1", options: dataset.Options{IndexBase: "1"}},
		{name: "twice", file: "1 1:1\n1 2:1 2:3\n", refusal: "line 2…index 2 is given twice"},
		{name: "no pair", file: "1 1:1 7\n", refusal: `column 3: "7" is not index:value`},
		{name: "no value", file: "1 1:1 2: 3:1\n", refusal: `the value in "2:"`},
		{name: "fractional index", file: "1 1:1 2.0:1\n", refusal: `"2.0:1" is not index:value`},
		{name: "not a number", file: "1 1:1\n1 1:nan\n", refusal: "line 2…not a finite number"},
		{name: "no label", file: "1 1:1\n2:1\n", refusal: "line 2…no label"},
		{name: "several labels", file: "1,2 1:1\n", refusal: "multilabel"},
	})
	numbers.check(t, []example{
		{name: "numbers", file: "2.5 1:1\n-3e2 2:1\n", want: "[1 0][2.5][0 1][-300]"},
		{name: "word for a number", file: "spam 1:1\n", refusal: `"spam" is not a number…--loss`},
	})
}

func TestClassesAreSorted(t *testing.T) {
	for labels, want := range map[string][]string{"1 0": {"0", "1"}, "10 2 -1": {"-1", "2", "10"}, "yes no 10 2": {"10", "2", "no", "yes"}} {
		file := "x,y\n1," + strings.ReplaceAll(labels, " ", "\n1,")
		table, _, err := dataset.ReadTable(t.Context(), stdin, dataset.Classes, from(file, dataset.Options{}))
		if must(t, err); !slices.Equal(table.Classes, want) {
			t.Errorf("got %q, want %q", table.Classes, want)
		}
	}
}

func TestDenseTables(t *testing.T) {
	const file = "a,b,c,d\n1,2,3,4\n5,6,7,8\n"
	numbers.check(t, []example{
		{name: "label last", file: file, want: "[1 2 3][4][5 6 7][8]"},
		{name: "two labels", file: file, want: "[2 4][3 1][6 8][7 5]", options: dataset.Options{Label: []string{"c", "1"}}},
		{name: "range of names", file: file, want: "[2 3][4][6 7][8]", options: dataset.Options{Columns: []string{"b-c"}}},
		{name: "index", file: ",a,y\n0,1.5,3\n1,2.5,6\n", want: "[1.5][3][2.5][6]", warning: "--id-column none"},
		{name: "repeated name", file: "a,a,y\n1,2,3\n", want: "[1 2][3]", warning: "a.2"},
		{name: "text", file: "a,colour,y\n1,red,3\n4,blue,6\n", refusal: `column 2 ("colour")…holds text…--columns 1`},
		{name: "text label", file: "a,y\n1,cat\n", refusal: `("y")…--loss logistic or softmax`},
		{name: "gap", file: file + "1,,3,4\n", refusal: `line 4, column 2 ("b"): the value is missing…fill it in`},
		{name: "marker", file: file + "1,2,-999,4\n", refusal: `line 4, column 3 ("c"): the value is missing`, options: dataset.Options{Missing: []string{"-999"}}},
		{name: "one column", file: "1\n2\n", refusal: "no column of features"},
	})
	classes.check(t, []example{
		{name: "case", file: "a,y\n1,Yes\n2,yes\n", want: "[1]Yes[2]yes", warning: `classes "yes" and "Yes"`},
		{name: "no class", file: "a,y\n1,cat\n2,NA\n", refusal: "line 3…class is missing"},
	})
}

func like(train string) reading {
	return func(t testing.TB, paths []string, o *dataset.Options) (string, *dataset.Summary, error) {
		first, _, err := dataset.ReadTable(t.Context(), stdin, dataset.Numbers, from(train, dataset.Options{}))
		must(t, err)
		table, summary, err := dataset.ReadTableLike(t.Context(), paths, first, o)
		if err != nil {
			return "", nil, err
		}
		return spellTable(table), summary, nil
	}
}

func TestColumnsOfATestSetStayAligned(t *testing.T) {
	like("1 0:1 2:1\n").check(t, []example{
		{name: "without index 0", file: "5 1:7 2:8\n", want: "[0 7 8][5]"},
		{name: "narrower", file: "5 0:7\n6\n", want: "[7 0 0][5][0 0 0][6]"},
		{name: "wider", file: "5 1:7 9:8\n", want: "[0 7 0][5]", warning: "left out 1 value…indices 0 to 2"},
	})
	like("1 1:1 2:1\n").check(t, []example{
		{name: "with index 0", file: "5 0:6 1:7\n", want: "[7 0][5]", warning: "indices 1 to 2"},
	})
	like("a,b,y\n1,2,3\n").check(t, []example{
		{name: "by name", file: "Y,note,B,a\n3,hello,2,1\n", want: "[1 2][3]"},
		{name: "by order", file: "1,2,3\n", want: "[1 2][3]", warning: "no names to match"},
		{name: "lacking a feature", file: "a,c,y\n1,2,3\n", refusal: `no column "b"`},
		{name: "lacking the label", file: "a,b\n1,2\n", refusal: "--label"},
		{name: "sparse", file: "1 1:2\n", refusal: "same form"},
	})
}

func TestTableForAModel(t *testing.T) {
	train, _, err := dataset.ReadTable(t.Context(), stdin, dataset.Numbers, from("a,b,y\n1,0,2\n2,0,4\n3,0,6\n", dataset.Options{}))
	must(t, err)
	fit, err := linear.Fit(t.Context(), train, &linear.Options{Radius: new(5.0)})
	must(t, err)
	features := func(t testing.TB, paths []string, o *dataset.Options) (string, *dataset.Summary, error) {
		table, summary, err := dataset.ReadTableFor(t.Context(), paths, fit.Model, o)
		if err != nil {
			return "", nil, err
		}
		return strings.Join(table.FeatureNames, ",") + spellTable(table), summary, nil
	}
	reading(features).check(t, []example{
		{name: "unused feature absent and label incomplete", file: "y,a\n,7\n?,8\n", want: "a[7][8]"},
		{name: "no header", file: "7,1\n", want: "a,b[7 1]", warning: "no names to match"},
		{name: "needed feature absent", file: "b,y\n1,2\n", refusal: `no column "a"`},
	})
}
