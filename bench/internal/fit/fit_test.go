package fit

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/linear"
)

func TestAbsentPeersAndDataAreSkipped(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	var out strings.Builder
	if err := Run(t.Context(), &out, Config{Data: t.TempDir(), Quick: true, Accuracy: 1e-2, Problems: []string{"a9a", "sparse"}}); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"a9a: skipped", "sparse (generated) | 2000 × 10000", "Rscript is not installed", "liblinear-train is not installed"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the report lacks %q:\n%s", want, &out)
		}
	}
	if err := Run(t.Context(), &out, Config{Problems: []string{"a8a"}}); err == nil {
		t.Error("an unknown problem was accepted")
	}
}

// A peer is judged by this objective, so it must agree with the solver's.
func TestPeerModelIsScoredLikeOurs(t *testing.T) {
	for _, p := range []problem{singleProblems(true)[3], {generated: sparseTable(true), loss: linear.Hinge, cost: 1}} {
		testScoring(t, p)
	}
}

func testScoring(t *testing.T, p problem) {
	in, err := new(bench).load(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	res, err := in.solve(t.Context(), in.options(1e-4))
	if err != nil {
		t.Fatal(err)
	}
	text := "label -1 1\nbias -1\nw\n"
	for _, w := range res.Model.Coefficients {
		text += harness.Number(-w) + " \n"
	}
	path := filepath.Join(t.TempDir(), "model")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	w, err := readWeights(path)
	if err != nil {
		t.Fatal(err)
	}
	if value, err := in.objective(w); err != nil || math.Abs(value-res.Objective) > 1e-12 || res.Model.Nonzeros() == 0 {
		t.Errorf("objective %v, want %v; error %v", value, res.Objective, err)
	}
}
