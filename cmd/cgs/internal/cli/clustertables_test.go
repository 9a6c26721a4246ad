//go:build mpi

package cli

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// Some ranks lack a level or have no gaps, and one has no rows at all.
func TestClusterFitsTextAndGaps(t *testing.T) {
	t.Parallel()
	for _, flags := range []string{
		"--rule 1se --set group",
		"--gaps drop --fold-column rooms --metric mae --weights distance",
		"--label large --metric auc --exclude area",
	} {
		t.Run(flags, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t).over(sharedMemory)
			for _, name := range []string{"flats.csv", "flats-test.csv"} {
				var table strings.Builder
				for k, line := range strings.Fields(f.read("examples/" + name)) {
					id, rest, _ := strings.Cut(line, ",")
					large := map[bool]string{true: "yes", false: "no"}[strings.Index(rest, ",") == 3] // an area of three digits
					if k == 0 {
						large = "large"
					}
					table.WriteString(id + "," + large + "," + rest + "\n")
				}
				f.write(name, table.String())
			}
			f.cut("flats.csv", 1, 3, 3, 100)
			args := "fit --standardize --tol 1e-9 --json --test flats-test.csv " + flags
			one, many := f.run("cgs "+args+" flats.csv --path one.csv"), f.run(onRanks(4, args+" parts/* --path many.csv"))
			want, got := one.fitted(), many.fitted()
			near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-4*math.Abs(b) }
			if !many.answer().sameOptimum(one.answer()) || !near(got.ValidationError, want.ValidationError) ||
				!near(got.BaselineError, want.BaselineError) || !near(got.TestLoss, want.TestLoss) || !near(got.TestAUC, want.TestAUC) {
				t.Errorf("got %+v, want %+v", got, want)
			}
			if got, want := many.answer().Warnings, one.answer().Warnings; len(want) == 0 || !slices.Equal(got, want) {
				t.Errorf("the warnings are %q, want %q", got, want)
			}
			if got, want := strings.Fields(f.read("many.csv")), strings.Fields(f.read("one.csv")); len(got) != len(want) || got[0] != want[0] {
				t.Errorf("the paths differ: %q and %q", got, want)
			}
		})
	}
}
