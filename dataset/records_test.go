package dataset_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"testing"

	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/sparse"
)

func littleEndian(values ...any) string {
	var data []byte
	for _, value := range values {
		data, _ = binary.Append(data, binary.LittleEndian, value)
	}
	return string(data)
}

func TestStructuredArrays(t *testing.T) {
	o := dataset.Options{Format: dataset.Records}
	const fields = `[('size, \'m²\'', '<f8'), ("it's", '|S4'), ('\u0436', '<U2'), ('y', '>i2')]`
	data := littleEndian(1.5, []byte("town"), []rune("é\x00"), []byte{0, 7}, math.NaN(), []byte("\x00\x00\x00\x00"), []rune("é\x00"), []byte{1, 0})
	o.Categorical = []string{"it's", "ж"}
	published.check(t, []example{{name: "text and gaps", file: npyFile(fields, "False", "2,", data), options: o, want: `1.5 "town" "é" y=7|_ _ "é" y=256`}})
	o.Categorical = nil
	published.check(t, []example{
		{name: "default names", file: npyFile("[('f0', '|u1'), ('f1', '|b1')]", "False", "1,", "\x05\x01"), options: o, want: "5 y=1"},
		{name: "cut off", file: npyFile(fields, "False", "2,", data[1:]), options: o, refusal: "promises 2 × 1 records of 22 bytes"},
		{name: "nested", file: npyFile("[('a', '<f8', (2,))]", "False", "1,", data[:16]), options: o, refusal: "flatten"},
		{name: "objects", file: npyFile("[('a', '|O')]", "False", "1,", data[:8]), options: o, refusal: `field "a"`},
		{name: "plain", file: npyFile("'<f8'", "False", "1,", data[:8]), options: o, refusal: "no named fields"},
		{name: "not asked for", file: npyFile(fields, "False", "2,", data), refusal: "--format records"},
	})
}

func FuzzRecords(f *testing.F) {
	f.Add("[('a', '<f8'), ('b', '|S2'), ('c', '<U1')]", "1,", "12345678abc\x00\x00\x00")
	f.Fuzz(func(t *testing.T, fields, shape, data string) {
		o := from(npyFile(fields, "False", shape, data), dataset.Options{Format: dataset.Records, Text: true, KeepGaps: true})
		if table, summary, err := dataset.ReadTable(t.Context(), stdin, dataset.NumbersOrClasses, o); err == nil && rowsOf(table.Features) != summary.Rows {
			t.Errorf("%d rows in %s", rowsOf(table.Features), summary)
		}
	})
}

// The matrix is [5 0 0] over [0 0 7].
func TestSciPyMatricesStaySparse(t *testing.T) {
	path := save(t, "table.npz", sparseSeeds[0])
	for _, c := range []struct {
		options dataset.Options
		want    string
		sparse  bool
	}{
		{dataset.Options{}, "[5 0][0][0 0][7] []", true},
		{dataset.Options{Weights: "3"}, "[5][0][0][0] [0 7]", true},
		{dataset.Options{Categorical: []string{"3"}}, "[5 0]0[0 0]7 []", true},
		{dataset.Options{Label: []string{"1"}}, "[0 0][5][0 7][0] []", false},
	} {
		train, _, err := dataset.ReadTable(t.Context(), []string{path}, dataset.NumbersOrClasses, &c.options)
		must(t, err)
		test, _, err := dataset.ReadTableLike(t.Context(), []string{path}, train, &c.options)
		must(t, err)
		for _, table := range []*linear.Table{train, test} {
			_, isSparse := table.Features.(*sparse.Matrix)
			if got := fmt.Sprint(spellTable(table), " ", table.Weights); got != c.want || isSparse != c.sparse {
				t.Errorf("%+v: got %s in a %T, want %s", c.options, got, table.Features, c.want)
			}
		}
	}
	paths := []string{path, save(t, "other.npz", sparseSeeds[1])}
	checkTableShares(t, func(o *dataset.Options) (*linear.Table, *dataset.Summary, error) {
		return dataset.ReadTable(t.Context(), paths, dataset.Classes, o)
	})
}
