package dataset_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
)

var stdin = []string{"-"}

// from returns a copy of the options that has text as standard input.
func from(text string, o dataset.Options) *dataset.Options {
	o.Stdin = strings.NewReader(text)
	return &o
}

func save(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func load(t testing.TB, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func cellsOf(r *completion.Ratings) []string {
	cells := make([]string, len(r.Value))
	for e, value := range r.Value {
		cells[e] = fmt.Sprintf("%s/%s=%v", r.RowIDs[r.Row[e]], r.ColumnIDs[r.Column[e]], value)
	}
	return cells
}

func spellRatings(r *completion.Ratings) string { return strings.Join(cellsOf(r), " ") }

func spellMatrix(m mat.Matrix) string {
	var text strings.Builder
	for i, rows := 0, rowsOf(m); i < rows; i++ {
		fmt.Fprint(&text, mat.Row(nil, i, m))
	}
	return text.String()
}

func rowsOf(m mat.Matrix) int {
	rows, _ := m.Dims()
	return rows
}

// spellTable gives each row's features and response.
func spellTable(t *linear.Table) string {
	var text strings.Builder
	for i := range rowsOf(t.Features) {
		fmt.Fprint(&text, mat.Row(nil, i, t.Features))
		if t.Responses != nil {
			fmt.Fprint(&text, mat.Row(nil, i, t.Responses))
		} else if t.Class != nil {
			text.WriteString(t.Classes[t.Class[i]])
		}
	}
	return text.String()
}

// reading reads a file of some kind, and spells the result.
type reading func(t testing.TB, paths []string, o *dataset.Options) (string, *dataset.Summary, error)

func ratings(t testing.TB, paths []string, o *dataset.Options) (string, *dataset.Summary, error) {
	r, summary, err := dataset.ReadRatings(t.Context(), paths, o)
	if err != nil {
		return "", nil, err
	}
	return spellRatings(r), summary, nil
}

func tableOf(response dataset.Response) reading {
	return func(t testing.TB, paths []string, o *dataset.Options) (string, *dataset.Summary, error) {
		table, summary, err := dataset.ReadTable(t.Context(), paths, response, o)
		if err != nil {
			return "", nil, err
		}
		return spellTable(table), summary, nil
	}
}

var numbers, classes = tableOf(dataset.Numbers), tableOf(dataset.Classes)

func matrix(t testing.TB, paths []string, o *dataset.Options) (string, *dataset.Summary, error) {
	m, summary, err := dataset.ReadMatrix(t.Context(), paths[0], o)
	if err != nil {
		return "", nil, err
	}
	return spellMatrix(m), summary, nil
}

// example is a file and what comes of it: a result and no warning but the one given,
// or a refusal. An ellipsis in a warning or a refusal stands for any text.
type example struct {
	name, file             string
	options                dataset.Options
	want, warning, refusal string
}

func (read reading) check(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			got, summary, err := read(t, stdin, from(e.file, e.options))
			if e.refusal != "" {
				wantError(t, err, e.refusal)
				return
			}
			must(t, err)
			if got != e.want {
				t.Errorf("got  %s\nwant %s", got, e.want)
			}
			if warnings := strings.Join(summary.Warnings, "\n"); !says(warnings, e.warning) || e.warning == "" && warnings != "" {
				t.Errorf("the warnings are %q, want %q", warnings, e.warning)
			}
		})
	}
}

func says(message, pattern string) bool {
	for part := range strings.SplitSeq(pattern, "…") {
		var found bool
		if _, message, found = strings.Cut(message, part); !found {
			return false
		}
	}
	return true
}

func wantError(t testing.TB, err error, pattern string) {
	t.Helper()
	if err == nil || !says(err.Error(), pattern) {
		t.Errorf("the error is: %v\nwant: %s", err, pattern)
	}
}

// lines joins n generated lines.
func lines(n int, line func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(line(i))
		text.WriteByte('\n')
	}
	return text.String()
}

func longLine(i int) string {
	return fmt.Sprintf("%d,%d,%.1f", 1+i/20, 1+i*37%1000, float64(1+i*7%10)/2)
}
