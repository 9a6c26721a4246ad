package modelfile_test

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/generate"
	"github.com/cgs-go/cgs/internal/npz"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/lowrank"
	"github.com/cgs-go/cgs/modelfile"
)

// kept are the models in testdata. Those files are never written again: every release
// must read them.
var kept = map[string]modelfile.Model{
	"completion-v1.npz": {Completion: &completion.Model{
		RowIDs: []string{"1", "01", "Zoë"}, ColumnIDs: []string{"=1+1", ""},
		Mean: 3.1, RowOffsets: []float64{0.5, -0.25, 0}, ColumnOffsets: []float64{1e-300, -1},
		Factors:   lowrank.Matrix{Rows: 3, Columns: 2, U: []float64{0.6, 0, 0.8, 0, 0, 1}, S: []float64{2, 1}, V: []float64{0, 1, -1, 0}},
		SeenStart: []int{0, 2, 2, 3}, Seen: []int32{0, 1, 1},
	}},
	"softmax-v1.npz": {Linear: &linear.Model{
		Loss: linear.Softmax, FeatureNames: []string{"legs", "größe"}, ResponseNames: []string{"kind"}, Classes: []string{"cat", "dog", "fish"},
		Coefficients: []float64{1, 0.1, -2, 0, math.Pi, 0}, Intercepts: []float64{-1, 0, 1},
	}},
	"levels-v2.npz": {Linear: &linear.Model{
		Loss: linear.Logistic, FeatureNames: []string{"age", "place=", "place=town"}, ResponseNames: []string{"sold"}, Classes: []string{"no", "yes"},
		Coefficients: []float64{0.5, 0, -1}, Intercepts: []float64{2}, HasOffset: true, OffsetName: "prior",
		Columns: []linear.Column{{Name: "age", Fill: 41.5}, {Name: "place", Levels: []string{"", "town"}, Fill: 1}},
	}},
	"libsvm-v1.npz": {Linear: &linear.Model{
		Loss: linear.Squared, FirstIndex: 1, ResponseNames: []string{"label"}, Coefficients: []float64{0, 0.1, 0}, Intercepts: []float64{7},
	}},
}

func must[T any](t testing.TB) func(T, error) T {
	return func(value T, err error) T {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func encode(t *testing.T, m modelfile.Model) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := modelfile.Write(&file, m); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func decode(file []byte) (modelfile.Model, error) {
	return modelfile.Read(bytes.NewReader(file), int64(len(file)))
}

// arrays returns the bytes of each array of a file, but for its version.
func arrays(t *testing.T, file []byte) map[string]string {
	t.Helper()
	archive := must[*zip.Reader](t)(zip.NewReader(bytes.NewReader(file), int64(len(file))))
	content := map[string]string{}
	for _, member := range archive.File {
		content[member.Name] = string(must[[]byte](t)(fs.ReadFile(archive, member.Name)))
	}
	delete(content, "version.npy")
	return content
}

func TestKeptFiles(t *testing.T) {
	for name, want := range kept {
		path := filepath.Join("testdata", name)
		if got, err := modelfile.Load(path); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: loaded %+v and %+v, with error %v", name, got.Completion, got.Linear, err)
		}
		if !maps.Equal(arrays(t, encode(t, want)), arrays(t, must[[]byte](t)(os.ReadFile(path)))) {
			t.Errorf("%s: what is written has changed, and may need a new version", name)
		}
	}
}

func TestReloadedModelsPredictTheSameBits(t *testing.T) {
	ratings := must[*completion.Ratings](t)(generate.Ratings{Rows: 40, Columns: 70, Entries: 900, Rank: 3, Stars: true}.Build())
	for _, radius := range []float64{0, 30} {
		saved := must[*completion.Result](t)(completion.Fit(t.Context(), ratings, &completion.Options{Radius: &radius})).Model
		loaded := must[modelfile.Model](t)(decode(encode(t, modelfile.Model{Completion: saved}))).Completion
		want, _, _ := saved.Predict(ratings)
		if got, _, err := loaded.Predict(ratings); err != nil || len(got) != 900 || !slices.Equal(got, want) {
			t.Errorf("radius %v: the predictions differ; error %v", radius, err)
		}
	}

	table := must[*linear.Table](t)(generate.Table{Rows: 200, Columns: 12, Classes: true}.Build())
	saved := must[*linear.Result](t)(linear.Fit(t.Context(), table, &linear.Options{Loss: linear.Logistic, Standardize: true})).Model
	loaded := must[modelfile.Model](t)(decode(encode(t, modelfile.Model{Linear: saved}))).Linear
	predicted := must[*linear.Prediction](t)
	if !reflect.DeepEqual(predicted(loaded.Predict(table)), predicted(saved.Predict(table))) {
		t.Error("the predictions of the linear model differ")
	}
}

func TestAnyDamageIsRefused(t *testing.T) {
	file := encode(t, kept["completion-v1.npz"])
	for i := range file {
		damaged := slices.Clone(file)
		damaged[i] ^= 1 << (i % 8)
		if _, err := decode(damaged); err == nil {
			t.Fatalf("a flipped bit in byte %d was not noticed", i)
		}
		if _, err := decode(file[:i]); err == nil {
			t.Fatalf("the first %d bytes were accepted", i)
		}
	}
	if _, err := decode(append(file, 0)); err == nil {
		t.Error("an extra byte was accepted")
	}
}

func TestRefusalsNameTheFileAndTheCause(t *testing.T) {
	archive := func(kind string, fill func(*npz.Writer)) []byte {
		var file bytes.Buffer
		if err := npz.Write(&file, kind, fill); err != nil {
			t.Fatal(err)
		}
		return file.Bytes()
	}
	good := encode(t, kept["softmax-v1.npz"])
	for cause, content := range map[string][]byte{
		"written by a newer cgs":    archive("linear model", func(w *npz.Writer) { npz.PutScalar(w, "version", int64(npz.Version+1)) }),
		"not a model":               archive("fit checkpoint", func(*npz.Writer) {}),
		"array loss: it is missing": archive("linear model", func(*npz.Writer) {}),
		"checksum":                  bytes.Replace(good, []byte("legs"), []byte("eggs"), 1),
		"cut off":                   good[:len(good)/2],
	} {
		path := filepath.Join(t.TempDir(), "model.npz")
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := modelfile.Load(path); err == nil || !strings.Contains(err.Error(), path) || !strings.Contains(err.Error(), cause) {
			t.Errorf("the error is %v, want the path and %q", err, cause)
		}
	}
}

func TestInvalidModelLeavesTheEarlierFile(t *testing.T) {
	path, good := filepath.Join(t.TempDir(), "model.npz"), kept["libsvm-v1.npz"]
	if err := modelfile.Save(path, good); err != nil {
		t.Fatal(err)
	}
	for _, bad := range []modelfile.Model{{}, {Completion: &completion.Model{Mean: math.NaN()}}, {Linear: good.Linear, Completion: &completion.Model{}}} {
		if modelfile.Save(path, bad) == nil {
			t.Errorf("%+v was saved", bad)
		}
	}
	if got, err := modelfile.Load(path); err != nil || !reflect.DeepEqual(got, good) {
		t.Errorf("the earlier file has changed; error %v", err)
	}
}

// FuzzRead mends the checksum, so that the changes reach the parser.
func FuzzRead(f *testing.F) {
	for name := range kept {
		f.Add(must[[]byte](f)(os.ReadFile(filepath.Join("testdata", name))))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		covered := slices.Clone(file[:max(0, len(file)-2*sha256.Size)])
		sum := sha256.Sum256(covered)
		if m, err := decode(hex.AppendEncode(covered, sum[:])); err == nil {
			must[modelfile.Model](t)(decode(encode(t, m)))
		}
	})
}
