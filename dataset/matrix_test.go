package dataset_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/sparse"
)

const (
	coordinate = "%%MatrixMarket matrix coordinate real "
	array      = "%%MatrixMarket matrix array real "
)

func TestMatrixMarket(t *testing.T) {
	reading(matrix).check(t, []example{
		{name: "free form", file: "%%matrixMARKET Matrix COORDINATE Real General\n% note\n\n 2 2 2\n\n2 1 12.\n1\t2 1.5D+01\n\n", want: "[0 15][12 0]"},
		{name: "symmetric", file: coordinate + "symmetric\n2 2 2\n1 1 1\n2 1 3\n", want: "[1 3][3 0]"},
		{name: "skew", file: coordinate + "skew-symmetric\n2 2 1\n2 1 3\n", want: "[0 -3][3 0]"},
		{name: "skew with a diagonal", file: coordinate + "skew-symmetric\n1 1 1\n1 1 3\n", want: "[3]", warning: "diagonal"},
		{name: "pattern", file: "%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 2\n", want: "[0 1]"},
		{name: "repeats", file: coordinate + "general\n1 1 2\n1 1 1\n1 1 2\n", want: "[3]", warning: "added up"},
		{name: "array", file: array + "general\n2 2\n1\n2\n3\n4\n", want: "[1 3][2 4]"},
		{name: "symmetric array", file: array + "symmetric\n2 2\n1\n2\n3\n", want: "[1 2][2 3]"},
		{name: "skew array", file: array + "skew-symmetric\n3 3\n1\n2\n3\n", want: "[0 -1 -2][1 0 -3][2 3 0]"},
		{name: "fewer", file: coordinate + "general\n2 2 3\n1 1 1\n1 2 1\n", refusal: "promises 3 entries, but the file has 2"},
		{name: "more", file: array + "general\n1 2\n1\n2\n3\n", refusal: "promises 2 entries, but the file has 3"},
		{name: "outside", file: coordinate + "general\n2 2 1\n1 3 1\n", refusal: `line 3, column 2: "3" is not an index from 1 to 2`},
		{name: "short", file: coordinate + "general\n2 2 1\n1 1\n", refusal: "line 3…ends after 2"},
		{name: "not square", file: coordinate + "symmetric\n2 3 0\n", refusal: "line 2…symmetry"},
	})
}

func npyFile(dataType, order, shape, data string) string {
	dictionary := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': (%s), }\n", dataType, order, shape)
	return string(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(dictionary)))) + dictionary + data
}

func TestNPY(t *testing.T) {
	reading(matrix).check(t, []example{
		{name: "big-endian by columns", file: npyFile("'>i2'", "True", "2, 2", "\x00\x01\x00\x02\xff\xff\x01\x00"), want: "[1 -1][2 256]"},
		{name: "half precision", file: npyFile("'<f2'", "False", "2,", "\x00\x3e\x00\xc0"), want: "[1.5][-2]"},
		{name: "booleans", file: gzipped(npyFile("'|b1'", "False", "1, 2", "\x01\x00")), want: "[1 0]"},
		{name: "cut off", file: npyFile("'|u1'", "False", "2, 2", "abc"), refusal: "promises 2 × 2 entries, but the file holds 3"},
		{name: "two arrays", file: npyFile("'|u1'", "False", "1,", "abc"), refusal: "more data follow"},
		{name: "complex", file: npyFile("'<c8'", "False", "1,", "12345678"), refusal: "complex"},
		{name: "objects", file: npyFile("'|O'", "False", "1,", "x"), refusal: "astype(float)"},
		{name: "records", file: npyFile("[('a', '<f8')]", "False", "1,", "12345678"), refusal: "named fields"},
	})
}

func TestLargeArrayByColumns(t *testing.T) {
	const rows, columns = 1300, 300
	want, data := mat.NewDense(rows, columns, nil), []byte{}
	for k := range rows * columns {
		want.Set(k%rows, k/rows, float64(k))
		data = binary.LittleEndian.AppendUint32(data, uint32(k))
	}
	got, _, err := dataset.ReadMatrix(t.Context(), save(t, "a.npy", npyFile("'<u4'", "True", "1300, 300", string(data))), nil)
	if must(t, err); !mat.Equal(got, want) {
		t.Error("the array is misread")
	}
}

func TestWrittenMatricesReadBackExactly(t *testing.T) {
	values := []float64{math.Pi, -1e-300, 0, 1e21, 0.1, math.MaxFloat64}
	for _, name := range []string{"m.csv", "m.npy", "m.MTX"} {
		for _, want := range []mat.Matrix{
			mat.NewDense(2, 3, values), mat.NewVecDense(6, values),
			&sparse.Matrix{Rows: 2, Columns: 3, Start: []int{0, 0, 2}, Index: []int32{0, 2}, Value: values[:2]},
		} {
			path := filepath.Join(t.TempDir(), name)
			must(t, dataset.CheckMatrixPath(path))
			must(t, dataset.WriteMatrix(path, want))
			got, _, err := dataset.ReadMatrix(t.Context(), path, nil)
			if must(t, err); !mat.Equal(got, want) {
				t.Errorf("%s: got %s, want %s", name, spellMatrix(got), spellMatrix(want))
			}
		}
	}
	wantError(t, dataset.CheckMatrixPath(filepath.Join(t.TempDir(), "m.xlsx")), ".csv, .npy or .mtx")
}

func TestVector(t *testing.T) {
	for _, file := range []string{"1\n2.5\n3\n", "1 2.5 3", "b\n1\n2.5\n3\n"} {
		got, _, err := dataset.ReadVector(t.Context(), "-", from(file, dataset.Options{}))
		if must(t, err); !slices.Equal(got, []float64{1, 2.5, 3}) {
			t.Errorf("%q gives %v", file, got)
		}
	}
	_, _, err := dataset.ReadVector(t.Context(), "-", from("1,5\n2,5\n3,25\n", dataset.Options{}))
	wantError(t, err, "3 × 2…--decimal")
}
