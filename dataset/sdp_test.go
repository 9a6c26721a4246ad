package dataset_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/sdp"
)

func textOptions(text string, o dataset.Options) *dataset.Options {
	o.Stdin = strings.NewReader(text)
	return &o
}

const plainProgram = "2\n2\n2 -1\n10 20\n0 1 1 2 1.5\n1 1 1 1 1\n1 2 1 1 -1\n2 1 2 2 1\n"

var programSpellings = []string{
	plainProgram,
	strings.ReplaceAll(plainProgram, "\n", "\r\n"),
	"\xef\xbb\xbf" + strings.TrimSpace(plainProgram),
	`"A title, (with) {punctuation}` + "\n* more\n\n 2 = mDIM\n 2 =nBLOCK\n(2, -1) = bLOCKsTRUCT\n{+1.0e1, +2D1}\n" +
		"2 1 2 2 1.0 * last\n1,2,1,1,-1\n1\t1\t1\t1\t1\n0 1 2 1 1.5\n",
	"2\n2\n2\n-1\n10\n20\n0 1 1 2 1.5\n1 1 1 1 1\n1 2 1 1 -1\n2 1 2 2 1\n",
}

func TestReadProgram(t *testing.T) {
	want := &sdp.Program{
		Blocks:    []int{2, -1},
		Objective: sdp.Matrix{Entries: []sdp.Entry{{Column: 1, Value: 1.5}}},
		Constraints: []sdp.Constraint{
			{Matrix: sdp.Matrix{Entries: []sdp.Entry{{Value: 1}, {Block: 1, Value: -1}}}, Value: 10},
			{Matrix: sdp.Matrix{Entries: []sdp.Entry{{Row: 1, Column: 1, Value: 1}}}, Value: 20},
		},
	}
	for _, text := range programSpellings {
		got, _, err := dataset.ReadProgram(t.Context(), "-", textOptions(text, dataset.Options{}))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %+v, %v", text, got, err)
		}
	}
}

// malformed is a file with the line and the cause of its fault.
type malformed struct {
	text  string
	line  int
	cause string
}

func (m malformed) check(t *testing.T, err error) {
	t.Helper()
	fault, ok := errors.AsType[*dataset.Error](err)
	if !ok || fault.Line != m.line || !strings.Contains(err.Error(), m.cause) {
		t.Errorf("%q gives %v, not line %d and %q", m.text, err, m.line, m.cause)
	}
}

var malformedPrograms = []malformed{
	{"", 0, "ends before the number of constraints"},
	{"* only\n2\n1\n2\n1\n", 0, "ends before the right-hand sides of all 2"},
	{"2000000000\n2000000000\n1\n", 0, "ends before the sizes"},
	{"1\n1\n2000000000\n1\n1 1 1 1 1\n", 0, "2000000000 rows but only 1 entries"},
	{"800 1600\n1 2 1\n", 1, "--problem maxcut"},
	{"two\n", 1, `"two" is not a number of constraints`},
	{"1\n0\n", 2, "is not a number of blocks"},
	{"1\n2\n3 0\n", 3, "cannot be empty"},
	{"1\n1\n2 2\n", 3, "past the end of the block sizes"},
	{"2\n1\n2\n1\n0 1 1 1 1\n", 5, "past the end of the right-hand sides"},
	{"1\n1\n2\nnan\n", 4, "not a finite number"},
	{plainProgram + "3 1 1 1 1\n", 9, `"3" is not a matrix from 0 to 2`},
	{plainProgram + "\n2 3 1 1 1\n", 10, `"3" is not a block from 1 to 2`},
	{plainProgram + "2 1 0 1 1\n", 9, `"0" is not a row from 1 to 2`},
	{plainProgram + "2 1 1 1.5 1\n", 9, `"1.5" is not a column`},
	{plainProgram + "2 1 1 1\n", 9, "this line has 4"},
	{plainProgram + "2 1 1 1 1e999\n", 9, "not a finite number"},
	{plainProgram + "2 1 1 1 1e99\n", 0, "at most 1e+50"},
	{plainProgram + "0 1 2 1 1.5\n", 9, "on line 5 too"},
	{"1\n1\n-2\n1\n1 1 1 2 1\n", 5, "block 1 is diagonal"},
}

func TestMalformedPrograms(t *testing.T) {
	for _, m := range malformedPrograms {
		_, _, err := dataset.ReadProgram(t.Context(), "-", textOptions(m.text, dataset.Options{}))
		m.check(t, err)
	}
}

func pathGraph(names []string, first, second float64) *sdp.Graph {
	return &sdp.Graph{Nodes: 3, Names: names, Edges: []sdp.Edge{{From: 0, To: 1, Weight: first}, {From: 1, To: 2, Weight: second}}}
}

var graphSpellings = []struct {
	text, header string
	want         *sdp.Graph
	warning      string
}{
	{text: "3 2 \n1 2 1\n3 2 -1.5\n", want: pathGraph(nil, 1, -1.5)},
	{text: "# note\r\n3 3\r\n1 2 1\r\n2 2 7\r\n2 3 1", want: pathGraph(nil, 1, 1)},
	{text: "3 2\n1 2\n2 3\n", want: pathGraph(nil, 1, 1), warning: "--header no"},
	{text: "3 2\n1 2\n2 3\n", header: "yes", want: pathGraph(nil, 1, 1)},
	{text: "3 2\n1 2\n2 3\n", header: "no", want: pathGraph([]string{"3", "2", "1"}, 1, 1)},
	{text: "3 3\n1 2 1\n1 2 1\n2 3 1\n", want: pathGraph(nil, 2, 1), warning: "added up"},
	{text: "c a comment\nc\np edge 3 2\nn 1 5\ne 1 2\ne 3 2 4\n", want: pathGraph(nil, 1, 4)},
	{text: "p col 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", want: pathGraph(nil, 1, 1)},
	{text: "p edge 3 4\ne 1 2\ne 2 3\n", want: pathGraph(nil, 1, 1)},
	{text: "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n", want: pathGraph(nil, 1, 1)},
	{text: "%%MatrixMarket matrix coordinate real general\n3 3 4\n2 1 2\n1 2 2\n2 3 5\n1 3 0\n", want: pathGraph(nil, 2, 5)},
	{text: "# FromNodeId\tToNodeId\n0\t99999999999\n99999999999\t01\n", want: pathGraph([]string{"0", "99999999999", "01"}, 1, 1)},
	{text: "Source,Target\n\"Doe, J\",b c\nb c,d\n", want: pathGraph([]string{"Doe, J", "b c", "d"}, 1, 1)},
	{text: "u;v;cost\nc;p;0.5\np;e;2\n", want: pathGraph([]string{"c", "p", "e"}, 0.5, 2)},
	{text: "left right\n7 8\n8 9\n", want: pathGraph([]string{"7", "8", "9"}, 1, 1)},
	{text: "c p\np e\n", want: pathGraph([]string{"c", "p", "e"}, 1, 1)},
	{text: "4 0\n", want: &sdp.Graph{Nodes: 4}, warning: "--header no"},
}

func TestReadGraph(t *testing.T) {
	for _, c := range graphSpellings {
		got, summary, err := dataset.ReadGraph(t.Context(), "-", textOptions(c.text, dataset.Options{Header: c.header}))
		if err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%q gives %+v, %v", c.text, got, err)
			continue
		}
		if warnings := strings.Join(summary.Warnings, "\n"); (warnings == "") != (c.warning == "") || !strings.Contains(warnings, c.warning) {
			t.Errorf("%q warns %q", c.text, warnings)
		}
	}
}

var malformedGraphs = []malformed{
	{"# nothing\n", 0, "holds no data"},
	{"3 3\n1 2 1\n2 3 1\n", 0, "promises 3 edges, but the file has 2"},
	{"3 2000000000\n1 2 1\n", 0, "promises 2000000000 edges"},
	{"2000000000 1\n1 2 1\n", 0, "2000000000 nodes but only 1 entries"},
	{"3 2\n1 2 1\n\n2 4 1\n", 4, `"4" is not a node from 1 to 3`},
	{"3 1\n1 2 heavy\n", 2, `"heavy" is not a finite number`},
	{"p edge 3 1\nx 1 2\n", 2, `"x" does not start an edge`},
	{"p edge 3 1\ne 1\n", 2, "this line has 1 fields"},
	{"a,b\nb,c,1\n", 2, "the first edge has 2"},
	{"a,b\n,c\n", 2, "name is empty"},
	{"a,b\n\"c,d\n", 2, "quote"},
	{"source,target\n", 0, "no nodes"},
	{"%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 3\n", 0, "square"},
}

func TestMalformedGraphs(t *testing.T) {
	for _, m := range malformedGraphs {
		_, _, err := dataset.ReadGraph(t.Context(), "-", textOptions(m.text, dataset.Options{}))
		m.check(t, err)
	}
}

// checkRead requires a valid result, or an error that names the file.
func checkRead(t *testing.T, result interface{ Validate() error }, err error) {
	if err == nil {
		if err := result.Validate(); err != nil {
			t.Fatalf("what was read is not valid: %v", err)
		}
	} else if _, named := errors.AsType[*dataset.Error](err); !named {
		t.Fatalf("the error names no file: %v", err)
	}
}

func FuzzProgram(f *testing.F) {
	for _, text := range programSpellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		program, _, err := dataset.ReadProgram(t.Context(), "-", textOptions(text, dataset.Options{}))
		checkRead(t, program, err)
	})
}

func FuzzGraph(f *testing.F) {
	for _, c := range graphSpellings {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		graph, _, err := dataset.ReadGraph(t.Context(), "-", textOptions(text, dataset.Options{Threads: 1}))
		checkRead(t, graph, err)
	})
}
