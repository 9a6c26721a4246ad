package generate

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestRatingsAreDistinctCellsInMemoryAndInText(t *testing.T) {
	for _, r := range []Ratings{
		{Rows: 1, Columns: 1, Entries: 1, Rank: 1},
		{Rows: 50, Columns: 9, Entries: 449, Rank: 2, Noise: 3},
		{Rows: 300, Columns: 40, Entries: 2000, Rank: 4, Stars: true, Seed: 7},
	} {
		var text bytes.Buffer
		cells, err := r.Build()
		if err != nil || r.WriteLong(&text) != nil {
			t.Fatal(err)
		}
		lines, seen := strings.Fields(text.String())[1:], map[[2]int32]bool{}
		for e, value := range cells.Value {
			seen[[2]int32{cells.Row[e], cells.Column[e]}] = true
			if want := fmt.Sprintf("%s,%s,%v", cells.RowIDs[cells.Row[e]], cells.ColumnIDs[cells.Column[e]], value); lines[e] != want {
				t.Fatalf("%+v: line %q, want %q", r, lines[e], want)
			}
			if r.Stars && (value < 0.5 || value > 5 || math.Mod(value, 0.5) != 0) {
				t.Fatalf("%v is not a number of stars", value)
			}
		}
		if len(seen) != r.Entries || len(lines) != r.Entries {
			t.Errorf("%+v: %d distinct cells and %d lines", r, len(seen), len(lines))
		}
	}
}

func TestRatingsHaveThePlantedRank(t *testing.T) {
	cells, err := Ratings{Rows: 30, Columns: 20, Entries: 600, Rank: 3}.Build()
	if err != nil {
		t.Fatal(err)
	}
	var svd mat.SVD
	if svd.Factorize(mat.NewDense(30, 20, cells.Value), mat.SVDNone); svd.Rank(1e-3) != 3 {
		t.Errorf("the singular values are %.3g", svd.Values(nil))
	}
}

func TestCompletionInstanceFitsItsBall(t *testing.T) {
	// So few cells are missing that their zeros barely change the nuclear norm's largest part.
	c := Completion{Rows: 40, Columns: 30, Radius: 300}
	cells, err := c.Build()
	if err != nil || len(cells.Value) != 1188 {
		t.Fatalf("error %v, or not 99%% of the cells", err)
	}
	observed := mat.NewDense(c.Rows, c.Columns, nil)
	for e, value := range cells.Value {
		observed.Set(int(cells.Row[e]), int(cells.Column[e]), value)
	}
	var svd mat.SVD
	svd.Factorize(observed, mat.SVDNone)
	values := svd.Values(nil)
	if norm := mat.Sum(mat.NewVecDense(completionRank, values[:completionRank])); norm > c.Radius || values[completionRank] > values[0]/4 {
		t.Errorf("the singular values are %.3g", values)
	}
	c.Radius = 1
	if _, err := c.Build(); err == nil {
		t.Error("a radius that is too small was accepted")
	}
}
