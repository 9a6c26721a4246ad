package dataset_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
)

type outcome[T any] struct {
	part    T
	summary *dataset.Summary
	err     error
}

// together runs a reader as several processes would.
func together[T any](count int, read func(*dataset.Options) (T, *dataset.Summary, error)) []outcome[T] {
	links := make([]chan []byte, count*count)
	for k := range links {
		links[k] = make(chan []byte, 1)
	}
	outcomes := make([]outcome[T], count)
	var group sync.WaitGroup
	for own := range count {
		exchange := func(incoming, outgoing [][]byte) error {
			for k, message := range outgoing {
				links[own*count+k] <- slices.Clone(message)
			}
			for k := range incoming {
				if message := <-links[k*count+own]; copy(incoming[k], message) != max(len(message), len(incoming[k])) {
					return fmt.Errorf("%d bytes are sent, and %d expected", len(message), len(incoming[k]))
				}
			}
			return nil
		}
		group.Go(func() {
			o := &outcomes[own]
			o.part, o.summary, o.err = read(&dataset.Options{Share: dataset.Share{Index: own, Count: count, Exchange: exchange}})
		})
	}
	group.Wait()
	return outcomes
}

func saveAll(t *testing.T, files []string) (paths []string) {
	for _, file := range files {
		paths = append(paths, save(t, "part", file))
	}
	return paths
}

func wantSummary(t *testing.T, got, want *dataset.Summary) {
	t.Helper()
	got.Warnings = slices.DeleteFunc(got.Warnings, func(w string) bool { return strings.Contains(w, "processes read data") })
	if got.String() != want.String() || !slices.Equal(got.Warnings, want.Warnings) {
		t.Errorf("the summary is %s %q, want %s %q", got, got.Warnings, want, want.Warnings)
	}
}

func byRow(r *completion.Ratings) map[string][]string {
	rows := map[string][]string{}
	for _, id := range r.RowIDs {
		rows[id] = nil
	}
	for e, cell := range cellsOf(r) {
		rows[r.RowIDs[r.Row[e]]] = append(rows[r.RowIDs[r.Row[e]]], cell)
	}
	return rows
}

func TestSharesOfRatings(t *testing.T) {
	scattered := lines(3000, func(i int) string { return fmt.Sprintf("u%d,%d,%d", i*i%101, i*13%500, i%5) })
	bare := lines(50, func(i int) string { return [...]string{"1.5,,3,4", ",,,", "2,1,,5"}[i%3] })
	for name, files := range map[string][]string{
		"byte ranges":    {"Title\n" + header + scattered + "Jos\xe9,1,NA\n"},
		"bare returns":   {strings.ReplaceAll(header+scattered, "\n", "\r")},
		"Windows":        {strings.ReplaceAll(header+scattered, "\n", "\r\n")},
		"empty shares":   {header + "a,x,1\n"},
		"uneven files":   {"", header + scattered, gzipped(header + "a,x,1\n"), "item,user,rating\ny,a,2\n"},
		"one archive":    {gzipped(header + scattered)},
		"numbered rows":  {bare + ",,,\n,,,\n"},
		"numbered files": {bare, bare},
		"repeated ids":   {"name,a,b,c\n" + lines(30, func(i int) string { return fmt.Sprintf("p%d,1.5,,%d", i%29, i) })},
		"array":          {npyFile("'|u1'", "False", "5000, 4", strings.Repeat("abcde", 4000))},
		"Matrix Market":  {coordinate + "general\n3 3 2\n1 2 3\n3 1 4\n"},
		"several rounds": {"1.5,,,," + strings.Repeat(",", 96) + "2\n", lines(1400, func(i int) string { return strings.Repeat("1.5,2,", 50) + fmt.Sprint(i%7) })},
	} {
		t.Run(name, func(t *testing.T) {
			paths, counts := saveAll(t, files), []int{2, 3, 7}
			if len(files[len(files)-1]) > 1e5 {
				counts = counts[:1]
			}
			read := func(o *dataset.Options) (*completion.Ratings, *dataset.Summary, error) {
				return dataset.ReadRatings(t.Context(), paths, o)
			}
			whole, summary, err := read(nil)
			must(t, err)
			for _, count := range counts {
				rows := map[string][]string{}
				for _, o := range together(count, read) {
					must(t, o.err)
					if wantSummary(t, o.summary, summary); !slices.Equal(o.part.ColumnIDs, whole.ColumnIDs) {
						t.Errorf("%d shares: the columns differ", count)
					}
					for id, cells := range byRow(o.part) {
						if _, twice := rows[id]; twice {
							t.Errorf("%d shares: row %s has two owners", count, id)
						}
						rows[id] = cells
					}
				}
				if !reflect.DeepEqual(rows, byRow(whole)) {
					t.Errorf("%d shares: the cells differ", count)
				}
			}
		})
	}
}

func TestRowsAreDealtEvenly(t *testing.T) {
	paths := []string{save(t, "r.csv", header+lines(40_000, longLine))}
	for _, o := range together(4, func(o *dataset.Options) (*completion.Ratings, *dataset.Summary, error) {
		return dataset.ReadRatings(t.Context(), paths, o)
	}) {
		if must(t, o.err); len(o.part.Value) > 11_500 {
			t.Errorf("a process has %d of the 40,000 cells", len(o.part.Value))
		}
	}
}

func TestSharesOfTables(t *testing.T) {
	sparse := lines(200, func(i int) string { return fmt.Sprintf("%d %d:1.5 %d:2", i/70, 1+i%3, 5+i/20) })
	dense := lines(200, func(i int) string { return fmt.Sprintf("%d,0.5,%d", i, i/70) })
	for name, files := range map[string][]string{
		"index 0 at the end": {"# note\n" + sparse + "+1 0:7\n"},
		"sparse files":       {sparse, "", "9 40:1\n", "1\n"},
		"one line":           {"1 3:1\n"},
		"dense":              {"a,b,y\n" + dense},
		"one dense line":     {"a,b,y\n1,2,3\n"},
		"dense files":        {"a,b,y\n" + dense, "y,b,a\n7,8,9\n"},
		"array":              {npyFile("'|u1'", "True", "9000, 2", strings.Repeat("abcde", 3600))},
	} {
		t.Run(name, func(t *testing.T) {
			paths := saveAll(t, files)
			for _, response := range []dataset.Response{dataset.Numbers, dataset.Classes} {
				checkTableShares(t, func(o *dataset.Options) (*linear.Table, *dataset.Summary, error) {
					return dataset.ReadTable(t.Context(), paths, response, o)
				})
			}
		})
	}
	train, _, err := dataset.ReadTable(t.Context(), stdin, dataset.Classes, from("1 1:1 6:1\n", dataset.Options{}))
	must(t, err)
	paths := []string{save(t, "test", sparse)}
	checkTableShares(t, func(o *dataset.Options) (*linear.Table, *dataset.Summary, error) {
		return dataset.ReadTableLike(t.Context(), paths, train, o)
	})
}

func checkTableShares(t *testing.T, read func(*dataset.Options) (*linear.Table, *dataset.Summary, error)) {
	whole, summary, err := read(nil)
	must(t, err)
	shape := func(table *linear.Table) string {
		_, columns := table.Features.Dims()
		return fmt.Sprint(columns, table.FirstIndex, table.FeatureNames, table.ResponseNames, table.Classes)
	}
	for _, count := range []int{2, 5} {
		rows := ""
		for _, o := range together(count, read) {
			must(t, o.err)
			if wantSummary(t, o.summary, summary); shape(o.part) != shape(whole) {
				t.Errorf("%d shares: a part has %s, want %s", count, shape(o.part), shape(whole))
			}
			rows += spellTable(o.part)
		}
		if rows != spellTable(whole) {
			t.Errorf("%d shares: the rows differ", count)
		}
	}
}

func TestAllSharesReturnTheFirstError(t *testing.T) {
	good := lines(1000, longLine)
	bad := save(t, "bad.csv", header+good+good+"1,2,x\n"+good+"1,2\n")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for refusal, pathsOf := range map[string]func(own int) []string{
		`bad.csv, line 2002, column 3 ("rating"): "x"`: func(int) []string { return []string{bad} },
		"absent.csv: ": func(own int) []string { return []string{[]string{bad, "absent.csv"}[max(1-own, 0)]} },
		"spans lines":  constant(save(t, "q.csv", header+"\"a"+strings.Repeat("\nb", 100)+"\",x,1\n")),
		"no data":      constant(save(t, "h.csv", header)),
		"cannot share": constant("-"),
		"different files": func(int) []string {
			return []string{save(t, "own.csv", header+good)}
		},
	} {
		for _, o := range together(4, func(o *dataset.Options) (string, *dataset.Summary, error) {
			return ratings(t, pathsOf(o.Share.Index), o)
		}) {
			wantError(t, o.err, refusal)
		}
	}
	paths := []string{save(t, "good.csv", header+good)}
	for _, o := range together(2, func(o *dataset.Options) (*completion.Ratings, *dataset.Summary, error) {
		return dataset.ReadRatings([]context.Context{t.Context(), cancelled}[o.Share.Index], paths, o)
	}) {
		if !errors.Is(o.err, context.Canceled) {
			t.Errorf("one process is cancelled, and one returns %v", o.err)
		}
	}
}

func constant(path string) func(int) []string { return func(int) []string { return []string{path} } }

func TestWeightsTravelWithTheirCells(t *testing.T) {
	path := save(t, "r.csv", "user,item,rating,w\n"+lines(3000, func(i int) string { return fmt.Sprintf("%d,%d,%d,%d", i%50, i/50, i, 2*i) }))
	cells := 0
	for _, o := range together(3, func(o *dataset.Options) (*completion.Ratings, *dataset.Summary, error) {
		o.Weights = "w"
		return dataset.ReadRatings(t.Context(), []string{path}, o)
	}) {
		must(t, o.err)
		if !slices.EqualFunc(o.part.Value, o.part.Weight, func(value, weight float64) bool { return weight == 2*value }) {
			t.Error("the weights are not those of the cells")
		}
		cells += len(o.part.Weight)
	}
	if cells != 3000 {
		t.Errorf("there are %d weights", cells)
	}
}
