package dataset_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/linear"
)

func zipped(members map[string]string) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, name := range slices.Sorted(maps.Keys(members)) {
		w, _ := archive.Create(name)
		_, _ = w.Write([]byte(members[name]))
	}
	_ = archive.Close()
	return file.String()
}

func folderOf(t *testing.T, files map[string]string) string {
	folder := t.TempDir()
	for name, content := range files {
		path := filepath.Join(folder, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must(t, os.WriteFile(path, []byte(content), 0o600))
	}
	return folder
}

func TestOneTableSavedInManyWays(t *testing.T) {
	want, _ := sortedCells(t, generated("ratings.csv"), nil)
	for _, name := range []string{
		"pivot-named-index.parquet", "hive-by-movie", "hive-by-movie/*/*.parquet", "hive-by-movie/*", "long-with-timestamp.npy",
		"recbole-item-first.inter", "pivot-three-header-rows.csv", "merged-ids.xlsx", "float16.parquet", "v2-empty-page.parquet",
		"lz4-old-codec.parquet", "ratings.csv.zip", "ratings.jsonl",
	} {
		t.Run(name, func(t *testing.T) {
			if got, summary := sortedCells(t, generated(name), nil); got != want || summary.Warnings != nil {
				t.Errorf("got  %s\nwant %s\nwarnings %q", got, want, summary.Warnings)
			}
			var cells []string
			for _, o := range together(3, func(o *dataset.Options) (*completion.Ratings, *dataset.Summary, error) {
				return dataset.ReadRatings(t.Context(), generated(name), o)
			}) {
				must(t, o.err)
				cells = append(cells, cellsOf(o.part)...)
			}
			if got := strings.Join(slices.Sorted(slices.Values(cells)), " "); got != want {
				t.Errorf("three processes read %s", got)
			}
		})
	}
}

func TestArchivesAndFolders(t *testing.T) {
	download := map[string]string{
		"ml/README.txt": "About", "ml/movies.csv": "movieId,title\n1,Up\n", "ml/ratings.csv": header + "a,x,1\n", "__MACOSX/ml/._ratings.csv": "\x00",
	}
	parts := map[string]string{"out/_SUCCESS": "", "out/part-00001-" + uuid + ".csv.gz": gzipped(header + "b,y,2\n"), "out/part-00000-" + uuid + ".csv.gz": gzipped(header + "a,x,1\n")}
	for kind, keep := range map[string]func(map[string]string) string{
		"zip":    func(files map[string]string) string { return save(t, "data.zip", zipped(files)) },
		"folder": func(files map[string]string) string { return folderOf(t, files) },
	} {
		t.Run(kind, func(t *testing.T) {
			_, _, err := ratings(t, []string{keep(download)}, nil)
			wantError(t, err, "several tables (ml/movies.csv, ml/ratings.csv); choose one, as in …ratings.csv, or several with a pattern")
			_, _, err = ratings(t, []string{keep(map[string]string{"train.csv": header + "a,x,1\n", "test.csv": header + "a,y,1\n"})}, nil)
			wantError(t, err, "several tables")
			for path, want := range map[string]string{
				filepath.Join(keep(download), "ml", "ratings.csv"): "a/x=1", filepath.Join(keep(download), "*", "r*.csv"): "a/x=1",
				keep(parts): "a/x=1 b/y=2", filepath.Join(keep(parts), "out"): "a/x=1 b/y=2",
			} {
				if got, _ := sortedCells(t, []string{path}, nil); got != want {
					t.Errorf("%s has %s, want %s", path, got, want)
				}
			}
			if _, _, err := ratings(t, []string{filepath.Join(keep(download), "other.csv")}, nil); !errors.Is(err, fs.ErrNotExist) {
				t.Errorf("a missing member gives %v", err)
			}
		})
	}
	if got, _ := sortedCells(t, []string{save(t, "data.zip", zipped(download)) + "/ratings.csv"}, nil); got != "a/x=1" {
		t.Errorf("by its last name alone, the member has %s", got)
	}
	_, _, err := ratings(t, []string{folderOf(t, map[string]string{"_delta_log/0.json": "{}", "part-0.csv": header})}, nil)
	wantError(t, err, "Delta Lake")

	one := zipped(map[string]string{"r.csv": header + lines(5000, longLine)})
	reading(ratings).check(t, []example{
		{name: "piped", file: zipped(map[string]string{"r.csv": header + "a,x,1\n"}), want: "a/x=1"},
		{name: "piped, with two tables", file: zipped(download), refusal: "ml/movies.csv, ml/ratings.csv; choose one"},
		{name: "nested", file: zipped(map[string]string{"r.zip": one}), refusal: "archive inside an archive"},
		{name: "cut off", file: one[:len(one)/2], refusal: "damaged or cut off"},
		{name: "damaged", file: one[:len(one)/2] + "damage" + one[len(one)/2+6:], refusal: "standard input"},
		{name: "model", file: zipped(map[string]string{"kind.npy": "", "version.npy": ""}), refusal: "a model or a checkpoint"},
		{name: "LibreOffice", file: zipped(map[string]string{"mimetype": "", "content.xml": ""}), refusal: "OpenDocument…save it as .xlsx"},
	})
}

const uuid = "9f1c2b7e-03ad-4c55-b1f0-6d2e8a47c3fa-c000"

func TestPartitions(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  string
	}{
		"an id":          {map[string]string{"item=a%2Fb,c/0.csv": "user;rating\nu;1,5\n\nv;2", "item=7/0.csv": "user;rating;\r\nu;3;\r\n"}, "u/7=3 u/a/b,c=1.5 v/a/b,c=2"},
		"another column": {map[string]string{"year=2020/day=1/0.csv": "a,b,c\nu,x,1\n", "year=2021/day=1/0.csv": "a,b,c\nu,y,2\n"}, "u/x=1 u/y=2"},
		"of pairs":       {map[string]string{"year=2020/0.csv": "user,item\nu,x\n", "year=2021/0.csv": "user,item\nu,y\n"}, "u/x=1 u/y=1"},
		"the value":      {map[string]string{"rating=4/0.json": `{"a":"u","b":"x"}`, "rating=__HIVE_DEFAULT_PARTITION__/0.json": `{"a":"u","b":"y"}`}, "u/x=4"},
		"in the files":   {map[string]string{"item=x/0.csv": header + "u,x,1\n", "item=y/0.csv": header + "u,y,2\n"}, "u/x=1 u/y=2"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, path := range []string{folderOf(t, c.files), save(t, "parts.zip", zipped(c.files))} {
				if got, _ := sortedCells(t, []string{path}, nil); got != c.want {
					t.Errorf("got %s, want %s", got, c.want)
				}
			}
		})
	}
	_, _, err := ratings(t, []string{folderOf(t, map[string]string{"c=10/0.csv": "a,b\n1,4\n2,5\n", "c=20/0.csv": "a,b\n1,3\n"})}, &dataset.Options{Layout: dataset.Long})
	wantError(t, err, "the folders give column c…--columns, among a, b, c")
	_, _, err = ratings(t, []string{folderOf(t, map[string]string{"item=x/0.csv": "user,rating\nu,1\nv,2\nw\n"})}, nil)
	wantError(t, err, `0.csv, line 4, column 2 ("rating"): the line "w"`)

	folder := folderOf(t, map[string]string{"site=1/0.csv": "x,y\n0.5,2\n", "site=2/0.csv": "x,y\n1.5,3\n"})
	for path, want := range map[string]string{folder: "[0.5 1][2][1.5 2][3]", filepath.Join(folder, "site=2"): "[1.5][3]"} {
		var got string
		for _, o := range together(2, func(o *dataset.Options) (*linear.Table, *dataset.Summary, error) {
			return dataset.ReadTable(t.Context(), []string{path}, dataset.Numbers, o)
		}) {
			must(t, o.err)
			got += spellTable(o.part)
		}
		if got != want {
			t.Errorf("%s is %s, want %s", path, got, want)
		}
	}
}

var jsonSeeds = []string{
	`{"user":"a\u00e9\"","item":12345678901234567890,"tags":[{"x":"]}"}],"rating":4.5}` + "\r\n\n" + `{"item":1,"user":"b","rating":null}`,
	`[{"x":1,"y":true}, {"x":-2e3,"y":"0"}]`,
}

func TestJSON(t *testing.T) {
	reading(ratings).check(t, []example{
		{name: "escapes, long ids and lists", file: jsonSeeds[0], want: `aé"/12345678901234567890=4.5`},
		{name: "a key that comes late", file: lines(9000, func(i int) string { return fmt.Sprintf(`{"name":"r%d","a":null,"b":null}`, i) }) + `{"name":"z","c":1.5}`, want: "z/c=1.5"},
		{name: "word", file: `{"user":1,"item":2,"rating":3}` + "\n" + `{"user":1,"item":3,"rating":"five"}`, refusal: `line 2, column 3 ("rating"): "five"`},
		{name: "cut off", file: "{\"a\":1}\n{\"a\":2}\n{\"a\":", refusal: "line 3: the JSON is cut off"},
		{name: "array cut off", file: `[{"a":1},{"a":2}`, refusal: "cut off"},
		{name: "malformed", file: "{\"a\":1}\n\n{\"a\" 2}\n{\"a\":3}\n", refusal: "line 3: this is not JSON"},
		{name: "NaN", file: "{\"a\":1}\n{\"a\":NaN}\n", refusal: "line 2…write null"},
		{name: "no object", file: "{\"a\":1}\n5\n", refusal: `line 2: "5" is not an object`},
		{name: "two arrays", file: `[{"a":1}] [{"a":2}]`, refusal: "more follows the array"},
	})
	if got, _ := sortedCells(t, generated("ratings-indented.json"), nil); got != "11/1193=1 11/17=4 11/3408=3 23/1193=4 23/2028=3 23/260=5" {
		t.Errorf("the indented array has %s", got)
	}
	numbers.check(t, []example{{name: "array", file: jsonSeeds[1], want: "[1][1][-2000][0]"}})
	// Spark leaves out the key of a missing value, which must not move its column to the label's place.
	_, summary := sortedCells(t, stdin, from(`{"name":"x","a":1.5,"c":2} {"name":"y","a":1,"b":2,"c":3}`, dataset.Options{}))
	if got := strings.Join(summary.Columns, ""); got != "abc" {
		t.Errorf("the columns are %s", got)
	}
}

var netflixSeeds = []string{"1:\r\n6,3,2005-07-12\r\n7,4,2005-02-15\r\n2:\r\n3:\r\n6,5,2004-01-01", "1:\n6\n7\n3:\n6\n", "1:\n6,2005-07-12\n7,2005-02-15\n3:\n6,2004-01-01\n"}

func TestNetflixBlocks(t *testing.T) {
	reading(ratings).check(t, []example{
		{name: "ratings", file: netflixSeeds[0], want: "6/1=3 7/1=4 6/3=5"},
		{name: "probe", file: netflixSeeds[1], want: "6/1=1 7/1=1 6/3=1"},
		{name: "qualifying", file: netflixSeeds[2], want: "6/1=1 7/1=1 6/3=1"},
		{name: "word", file: netflixSeeds[0] + "\n8,five,2004-01-01\n", refusal: `line 7, column 2 ("rating"): "five"`},
		{name: "another format", file: "1,2,3\n", refusal: "line 1…check --format", options: dataset.Options{Format: dataset.Netflix}},
	})
	text := load(t, generated("netflix-blocks.txt")[0])
	r, _, err := dataset.ReadRatings(t.Context(), generated("netflix-blocks.txt"), nil)
	if must(t, err); len(r.ColumnIDs) != strings.Count(text, ":") || 2*len(r.Value) != strings.Count(text, ",") {
		t.Errorf("got %s", spellRatings(r))
	}
	if got, _ := sortedCells(t, []string{folderOf(t, map[string]string{"mv_01.txt": "1:\n6,3,2005-07-12\n", "mv_02.txt": "2:\n6,4,2005-07-12\n"})}, nil); got != "6/1=3 6/2=4" {
		t.Errorf("a file for each film gives %s", got)
	}
}

// sparseFile is a 2 × 3 matrix as SciPy saves it, with the values 5, 0 and 7.
func sparseFile(format string, indices map[string][]int32) string {
	vector := func(values ...int32) string {
		data, _ := binary.Append(nil, binary.LittleEndian, values)
		return npyFile("'<i4'", "False", fmt.Sprint(len(values), ","), string(data))
	}
	members := map[string]string{"format.npy": npyFile("'|S3'", "False", "", format), "shape.npy": vector(2, 3), "data.npy": vector(5, 0, 7)}
	for name, values := range indices {
		members[name+".npy"] = vector(values...)
	}
	return zipped(members)
}

var sparseSeeds = []string{
	sparseFile("csr", map[string][]int32{"indptr": {0, 1, 3}, "indices": {0, 1, 2}}),
	sparseFile("csc", map[string][]int32{"indptr": {0, 1, 2, 3}, "indices": {0, 1, 1}}),
	sparseFile("coo", map[string][]int32{"row": {0, 1, 1}, "col": {0, 1, 2}}),
}

func TestSparseNPZ(t *testing.T) {
	for _, file := range sparseSeeds {
		reading(ratings).check(t, []example{{name: "ratings", file: file, want: "1/1=5 2/2=0 2/3=7"}})
		reading(matrix).check(t, []example{{name: "matrix", file: file, want: "[5 0 0][0 0 7]"}})
		numbers.check(t, []example{{name: "table", file: file, want: "[5 0][0][0 0][7]"}})
	}
	reading(matrix).check(t, []example{
		{name: "diagonals", file: sparseFile("dia", nil), refusal: "tocsr()"},
		{name: "index outside", file: sparseFile("coo", map[string][]int32{"row": {0, 1, 2}, "col": {0, 1, 2}}), refusal: "row: 2 is not a whole number from 0 to 1"},
		{name: "falling starts", file: sparseFile("csr", map[string][]int32{"indptr": {0, 3, 1}, "indices": {0, 1, 2}}), refusal: "damaged"},
		{name: "short", file: sparseFile("coo", map[string][]int32{"row": {0}, "col": {0}}), refusal: "damaged"},
	})
	r, _, err := dataset.ReadRatings(t.Context(), generated("sparse.npz"), nil)
	if must(t, err); len(r.Value) != 24 {
		t.Errorf("SciPy's own file has %s", spellRatings(r))
	}
}

func FuzzJSON(f *testing.F) { fuzzFormat(f, dataset.JSON, jsonSeeds...) }

func FuzzNetflix(f *testing.F) { fuzzFormat(f, dataset.Netflix, netflixSeeds...) }

func FuzzArchive(f *testing.F) {
	fuzzFormat(f, "", append(sparseSeeds, zipped(map[string]string{"a/r.csv": header + "a,x,1\n", "README": ""}))...)
}

// FuzzSparse reaches the arrays that the checksums of an archive keep from FuzzArchive.
func FuzzSparse(f *testing.F) {
	f.Add(byte(0), []byte{2, 3}, []byte{0, 1, 3}, []byte{0, 1, 2})
	f.Add(byte(2), []byte{2, 3}, []byte{0, 1, 1}, []byte{0, 1, 2})
	f.Fuzz(func(t *testing.T, format byte, shape, major, minor []byte) {
		widened := func(values []byte) (wide []int32) {
			for _, value := range values {
				wide = append(wide, int32(int8(value)))
			}
			return wide
		}
		readEveryWay(t, sparseFile([]string{"csr", "csc", "coo"}[format%3], map[string][]int32{
			"shape": widened(shape), "indptr": widened(major), "row": widened(major), "indices": widened(minor), "col": widened(minor),
		}), dataset.Options{})
	})
}

// FuzzPartition checks that the column of a folder has one value, whatever the rows are.
func FuzzPartition(f *testing.F) {
	f.Add("a,1\r\n\n\"b,\n\",2,\n,\nc", "x%2C")
	f.Fuzz(func(t *testing.T, rows, item string) {
		path := save(t, "parts.zip", zipped(map[string]string{"item=" + item + "/0.csv": "user,rating\n" + rows}))
		r, summary, err := dataset.ReadRatings(t.Context(), []string{path}, &dataset.Options{Separator: ",", Header: "yes", Columns: []string{"user", "item", "rating"}, Layout: dataset.Long})
		if err == nil && (len(r.ColumnIDs) != 1 || len(r.Value) != summary.Cells) {
			t.Errorf("got %s from %s", spellRatings(r), summary)
		}
	})
}
