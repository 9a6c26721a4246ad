package modelfile_test

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/lowrank"
	"github.com/cgs-go/cgs/modelfile"
)

// ofVersion2 returns a small model, with the changes that make it one of version 2.
func ofVersion2(change func(m *completion.Model)) modelfile.Model {
	m := &completion.Model{
		RowIDs: []string{"ann", "bob"}, ColumnIDs: []string{"x", "y"}, RowOffsets: []float64{0, 0.5}, ColumnOffsets: []float64{1, -1},
		Factors:   lowrank.Matrix{Rows: 2, Columns: 2, U: []float64{0.6, 0.8}, S: []float64{2}, V: []float64{0.8, -0.6}},
		SeenStart: []int{0, 1, 3}, Seen: []int32{1, 0, 1}, Low: []float64{0}, High: []float64{1},
		Prior: &completion.RowPrior{Root: []float64{0.25}},
	}
	change(m)
	return modelfile.Model{Completion: m}
}

// keptCompletions are in testdata, and between them hold every array of version 2.
var keptCompletions = map[string]modelfile.Model{
	"ratings-v2.npz": ofVersion2(func(m *completion.Model) {
		m.Kind, m.Loss, m.SourceColumns = completion.Rating, completion.Huber{Delta: 0.5}, []string{"who", "what", "stars"}
		m.Prior = &completion.RowPrior{
			Root: []float64{0.25}, OffsetRidge: 3, MeanCount: 1.5, Pattern: []float64{0.1, 0.2}, LogCount: []float64{0.3}, Base: []float64{-0.4},
		}
	}),
	"logistic-v2.npz": ofVersion2(func(m *completion.Model) { m.Kind, m.Loss = completion.Plain, completion.Logistic{} }),
	"table-v2.npz": ofVersion2(func(m *completion.Model) {
		m.Kind, m.Clip, m.Low, m.High = completion.Table, true, []float64{0, -2}, []float64{1.5, 7}
		m.Prior.ColumnWeights = []float64{4, 0.01}
	}),
	"implicit-v2.npz": ofVersion2(func(m *completion.Model) {
		m.Kind, m.Likes = completion.Implicit, &completion.Likes{MinValue: 1, Weight: 3, Popularity: []float64{0.5, 1}}
	}),
}

func TestKeptCompletionsOfVersion2(t *testing.T) {
	for name, want := range keptCompletions {
		path := filepath.Join("testdata", name)
		if got, err := modelfile.Load(path); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: loaded %+v, with error %v", name, got.Completion, err)
		}
		if !bytes.Equal(encode(t, want), must[[]byte](t)(os.ReadFile(path))) {
			t.Errorf("%s: what is written has changed, and may need a new version", name)
		}
	}
}

// ownLoss stands for a loss of a user's own.
type ownLoss struct{ completion.Huber }

func TestModelWithAnOwnLossPredictsButTakesNoNewRows(t *testing.T) {
	saved := ofVersion2(func(m *completion.Model) { m.Loss = ownLoss{} })
	loaded := must[modelfile.Model](t)(decode(encode(t, saved))).Completion
	if loaded.At(1, 0) != saved.Completion.At(1, 0) || loaded.Prior != nil {
		t.Errorf("loaded %+v", loaded)
	}
}
