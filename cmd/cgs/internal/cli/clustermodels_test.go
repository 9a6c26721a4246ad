//go:build mpi

package cli

import (
	"math"
	"slices"
	"testing"
)

func TestClusterFitsLikesAndTablesAsOneProcessDoes(t *testing.T) {
	t.Parallel()
	ordinary := newFolder(t).join("cgs")
	folder{T: t, path: checkout}.startArgs("go", "build", "-tags=", "-o", ordinary, "./cmd/cgs").expect(0)

	for data, pairs := range map[string]string{
		"likes --rows 150 --columns 40 --genres 4 --row-entries 8": "user,item\n1,pop-3\n77,jazz-1\n150,rock-2\n",
		"houses --rows 120": "row,column\nh1,rooms\nh60,distance_km\nh120,area_m2\n",
	} {
		f := newFolder(t)
		f.run("cgs generate " + data + " -o data")
		f.write("pairs", pairs)
		const args = "complete data --tol 1e-9 --json "
		want := f.run("cgs " + args + "-o one.npz").answer()
		got := f.over(sharedMemory).run(onRanks(3, args+"-o many.npz --checkpoint state.npz")).answer()
		resumed := f.run("cgs " + args + "--checkpoint state.npz").answer()
		if !got.sameOptimum(want) || !resumed.sameOptimum(want) || resumed.Iterations > want.Iterations/2 {
			t.Errorf("%s: the ranks gave %+v and their checkpoint %+v, want %+v", data, got, resumed, want)
		}
		near := func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }
		if !slices.EqualFunc(f.predictions(ordinary, "many.npz", "pairs"), f.predictions(ordinary, "one.npz", "pairs"), near) {
			t.Errorf("%s: the model of the ranks predicts differently", data)
		}
	}
}
