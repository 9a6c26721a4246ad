package dataset_test

import (
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/shareddata"
	"github.com/cgs-go/cgs/sparse"
)

func TestPublicRatings(t *testing.T) {
	for name, want := range map[string]struct {
		options              dataset.Options
		rows, columns, cells int
		sum                  float64
	}{
		"ml-latest-small/ratings.csv": {rows: 610, columns: 9724, cells: 100_836, sum: 353083.0},
		"book-crossing-slice.csv":     {rows: 4287, columns: 29248, cells: 39268, sum: 114500},
		"food-world-cup.csv":          {rows: 1373, columns: 40, cells: 23943, sum: 84991},
		"jester.csv.gz":               {dataset.Options{Columns: []string{"2-101"}, Missing: []string{"99"}}, 24_983, 100, 1_810_455, 1592764.74},
	} {
		t.Run(name, func(t *testing.T) {
			r, _, err := dataset.ReadRatings(t.Context(), []string{shareddata.Path(t, "ratings/"+name)}, &want.options)
			must(t, err)
			sum := mat.Sum(mat.NewVecDense(len(r.Value), r.Value))
			if len(r.RowIDs) != want.rows || len(r.ColumnIDs) != want.columns || len(r.Value) != want.cells || math.Abs(sum-want.sum) > 1e-4 {
				t.Errorf("%s is %d × %d with %d cells that add up to %v", name, len(r.RowIDs), len(r.ColumnIDs), len(r.Value), sum)
			}
		})
	}
}

func TestPublicTables(t *testing.T) {
	for name, want := range map[string][2]int{
		"a9a": {32_561, 123}, "a9a.t": {16_281, 123}, "dna.scale": {2000, 180}, "dna.scale.t": {1186, 180}, "heart_scale": {270, 13},
		"housing_scale": {506, 13}, "reuters-train.dat": {2000, 9947}, "reuters-test.dat": {600, 9930}, "diabetes.data": {442, 10}, "digits.csv.gz": {1797, 64},
	} {
		t.Run(name, func(t *testing.T) {
			table, summary, err := dataset.ReadTable(t.Context(), []string{shareddata.Path(t, "tables/"+name)}, dataset.Numbers, nil)
			must(t, err)
			if rows, columns := table.Features.Dims(); [2]int{rows, columns} != want || len(summary.Warnings) > 0 {
				t.Errorf("%s is %d × %d, with the warnings %q", name, rows, columns, summary.Warnings)
			}
		})
	}
}

// checksum is the sum of each entry times (i+1)·√(j+2).
func checksum(m mat.Matrix) (sum float64) {
	if sparse, ok := m.(*sparse.Matrix); ok {
		for i := range sparse.Rows {
			for e := sparse.Start[i]; e < sparse.Start[i+1]; e++ {
				sum += sparse.Value[e] * float64(i+1) * math.Sqrt(float64(sparse.Index[e]+2))
			}
		}
		return sum
	}
	rows, columns := m.Dims()
	for k := range rows * columns {
		sum += m.At(k/columns, k%columns) * float64(k/columns+1) * math.Sqrt(float64(k%columns+2))
	}
	return sum
}

// formatFiles gives, for the first pattern that a name matches, a refusal or the
// checksum of the matrix as SciPy or NumPy reads it, or as worked out from the file's text.
var formatFiles = [][2]string{
	{"*complex*", "complex"}, {"*hermitian_row*", "complex"}, {"array_hermitian*", "complex"},
	{"example_*", "3 dimensions"}, {"*2x3x4*", "3 dimensions"}, {"*scalar*", "scalar"},
	{"nans_inf.npy", "not a finite number"}, {"skew_fp64.mtx", "line 4…not a finite number"}, {"comments_west0067.mtx", "line 6…not a finite number"},
	{"svmlight_invalid.txt", "line 2…all numbers or all words"}, {"svmlight_multilabel.txt", "line 2…multilabel"},
	{"svmlight_classification.txt", "85533372799.4"}, {"svmlight_invalid_order.txt", "3.1170601576"},
	{"*nist_ex1*", "-244.150159744"}, {"2col_array.mtx", "317.86902561"}, {"kepner*", "106.789480862"}, {"row_3by4.mtx", "19.8225870875"},
	{"matrix_array_*", "286.534814239"}, {"matrix_coordinate_pattern_symmetric.mtx", "21.4387931098"}, {"*real_skew-symmetric.mtx", "226.349455325"},
	{"coordinate_pattern_symmetric_*", "15.4387931098"}, {"coordinate_skew_*", "46.3494553253"}, {"coordinate_*_dup.mtx", "606.349455325"},
	{"coordinate_*", "426.349455325"}, {"*real_symmetric.mtx", "426.349455325"}, {"array_skew*", "150.758128252"}, {"array_symmetric*", "737.310780578"},
	{"*eye3*", "10.8783151775"}, {"matrix_coordinate_*", "10.8783151775"}, {"permissive_lines*", "1.41421356237"}, {"windows_newlines.mtx", "10.8783151775"},
	{"LFAT5.mtx", "270424224.154"}, {"comments_full.mtx", "16.1355387273"}, {"full_symmetric.mtx", "1238.01043156"}, {"jagmesh7.mtx", "113543677.042"},
	{"karate.mtx", "12007.3387107"}, {"lp_afiro.mtx", "4392.15185885"}, {"olm1000.mtx", "-775596561.4"}, {"west0067.mtx", "15101.0948473"},
	{"zenios.mtx", "1577475.53549"}, {"*2x3_corder.npy", "48.0737386424"}, {"*2x3_forder.npy", "44.6848335853"}, {"*6x1*", "98.9949493661"},
	{"*python[23].npy", "4.24264068712"},
}

func TestFilesOfOtherReaders(t *testing.T) {
	for _, sample := range shareddata.List(t, "formats/") {
		t.Run(sample.Name, func(t *testing.T) {
			file, name := shareddata.Path(t, sample.Name), path.Base(sample.Name)
			k := slices.IndexFunc(formatFiles, func(f [2]string) bool {
				matches, _ := path.Match(f[0], name)
				return matches
			})
			m, _, err := dataset.ReadMatrix(t.Context(), file, nil)
			if strings.HasPrefix(name, "svmlight") {
				_, _, err = dataset.ReadTable(t.Context(), []string{file}, dataset.Classes, nil)
			}
			if k < 0 {
				t.Errorf("nothing is expected of %s", file)
			} else if want, refused := strconv.ParseFloat(formatFiles[k][1], 64); refused != nil {
				wantError(t, err, name+"…"+formatFiles[k][1])
			} else if err != nil {
				t.Error(err)
			} else if got := checksum(m); math.Abs(got-want) > 1e-9*math.Abs(want) {
				t.Errorf("%s has the checksum %v, want %v", file, got, want)
			}
		})
	}
}

func BenchmarkRead(b *testing.B) {
	for name, options := range map[string]*dataset.Options{
		"ratings/ml-latest-small/ratings.csv": nil, "ratings/book-crossing-slice.csv": nil, "tables/a9a": nil, "tables/reuters-train.dat": nil,
		"ratings/jester.csv.gz": {Columns: []string{"2-101"}, Missing: []string{"99"}},
	} {
		b.Run(strings.Split(name, "/")[1], func(b *testing.B) {
			paths := []string{shareddata.Path(b, name)}
			for b.Loop() {
				var err error
				if path.Dir(name) == "tables" {
					_, _, err = dataset.ReadTable(b.Context(), paths, dataset.Classes, options)
				} else {
					_, _, err = dataset.ReadRatings(b.Context(), paths, options)
				}
				must(b, err)
			}
		})
	}
}
