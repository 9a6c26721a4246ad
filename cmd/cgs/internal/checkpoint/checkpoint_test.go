package checkpoint

import (
	"path/filepath"
	"reflect"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/lowrank"
	"github.com/cgs-go/cgs/sparse"
)

func TestStatesComeBackWhole(t *testing.T) {
	for _, want := range []State{
		{Point: []float64{0.1, -2}},
		{Linear: &linear.Checkpoint{Path: []linear.PathPoint{{Value: 2, Error: 0.3, Nonzeros: 4}}, Points: [][]float64{{1, 2, 3}, {4, 5, 6}}}},
		{Linear: &linear.Checkpoint{Tuned: true, Points: [][]float64{{1}}}},
		{Completion: &completion.Checkpoint{
			Path: []completion.PathPoint{{Penalty: 9, Error: 1}, {Penalty: 7, Error: 0.9, Rank: 1}}, Tuned: true,
			RowIDs: []string{"a", "b"}, ColumnIDs: []string{"x"},
			Factors: lowrank.Matrix{Rows: 2, Columns: 1, U: []float64{0.6, 0.8}, S: []float64{5}, V: []float64{1}},
		}},
	} {
		f := New(filepath.Join(t.TempDir(), "state.npz"), Problem{Command: "any", Options: "--flag", Data: 1 << 63})
		if _, found, err := f.Load(); found || err != nil {
			t.Fatalf("without a file: found %v, error %v", found, err)
		}
		if err := f.Offer(want); err != nil {
			t.Fatal(err)
		}
		if got, found, err := f.Load(); !found || err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("loaded %+v, want %+v; error %v", got, want, err)
		}
	}
}

func TestOffersWaitTheirTurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := New(filepath.Join(t.TempDir(), "state.npz"), Problem{Command: "solve", Options: "--flag"})
		check := func(saveErr error, want float64) {
			t.Helper()
			if got, _, err := f.Load(); saveErr != nil || err != nil || got.Point[0] != want {
				t.Fatalf("the file holds %v, want %v; errors %v and %v", got.Point, want, saveErr, err)
			}
		}
		offer := func(x float64) error { return f.Offer(State{Point: []float64{x}}) }
		check(offer(1), 1)
		check(offer(2), 1)
		time.Sleep(time.Hour)
		check(offer(3), 3)
		time.Sleep(time.Minute - 1)
		check(offer(4), 3)
		check(f.Flush(), 4)
	})
}

func TestFingerprintOfRatings(t *testing.T) {
	of := func(row, column []int32, value ...float64) Fingerprint {
		return OfRatings(&completion.Ratings{RowIDs: []string{"1", "2"}, ColumnIDs: []string{"1", "2"}, Row: row, Column: column, Value: value})
	}
	whole := of([]int32{0, 0}, []int32{0, 1}, 3, 4)
	renumbered := &completion.Ratings{RowIDs: []string{"1"}, ColumnIDs: []string{"2"}, Row: []int32{0}, Column: []int32{0}, Value: []float64{4}}
	if OfRatings(renumbered)+of([]int32{0}, []int32{0}, 3) != whole {
		t.Error("the shares do not add up")
	}
	if of([]int32{0, 0}, []int32{0, 1}, 4, 3) == whole || of([]int32{0, 1}, []int32{0, 0}, 3, 4) == whole {
		t.Error("swapped values or a transpose go unnoticed")
	}
}

func TestFingerprintOfTables(t *testing.T) {
	of := func(features mat.Matrix, class ...int32) Fingerprint {
		return OfTable(&linear.Table{Features: features, Classes: []string{"no", "yes"}, Class: class})
	}
	dense := mat.NewDense(2, 2, []float64{1, 0, 2, 3})
	first := &sparse.Matrix{Rows: 1, Columns: 2, Start: []int{0, 1}, Index: []int32{0}, Value: []float64{1}}
	if of(first, 0)+of(dense.Slice(1, 2, 0, 2), 1) != of(dense, 0, 1) {
		t.Error("the shares do not add up")
	}
	if of(dense, 1, 0) == of(dense, 0, 1) || of(dense.T(), 0, 1) == of(dense, 0, 1) {
		t.Error("swapped classes or a transpose go unnoticed")
	}
	if a := OfMatrix("A", dense); a == OfMatrix("b", dense) || a == OfMatrix("A", mat.NewDense(2, 2, []float64{2, 3, 1, 0})) {
		t.Error("another role or order of rows goes unnoticed")
	}
}
