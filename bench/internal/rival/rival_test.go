package rival

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/sparse"
)

func TestAnAbsentPeerIsSkipped(t *testing.T) {
	peer := NumPy
	peer.interpreters = []string{filepath.Join(t.TempDir(), "python3")}
	_, err := peer.Find(t.Context())
	var out strings.Builder
	if err := harness.Report(&out, peer.Name, err); err != nil || !strings.Contains(out.String(), "NumPy: skipped") {
		t.Errorf("got %v and %q", err, &out)
	}
}

// A picks the diagonal of a 3 × 3 matrix, and b is (1, 1, −1). On both sets the nearest
// diagonal is (½, ½, 0), where f = 1.5.
func TestPeersStopAtTheOptimumAndNotBelow(t *testing.T) {
	if testing.Short() {
		t.Skip("starts other programs")
	}
	a := &sparse.Matrix{Rows: 3, Columns: 9, Start: []int{0, 1, 2, 3}, Index: []int32{0, 4, 8}, Value: []float64{1, 1, 1}}
	for _, c := range []struct {
		peer Peer
		set  Set
	}{{NumPy, Spectrahedron}, {FrankWolfe, Spectrahedron}, {FrankWolfe, Birkhoff}} {
		t.Run(c.peer.Name+" "+string(c.set), func(t *testing.T) {
			peer, err := c.peer.Find(t.Context())
			if errors.Is(err, harness.ErrSkipped) {
				t.Skip(err)
			}
			run, err := peer.Solve(t.Context(), Problem{A: a, B: []float64{1, 1, -1}, Set: c.set, Side: 3, Lipschitz: 1, Target: 1.501}, 1, time.Minute)
			if err != nil || !run.Reached || run.F < 1.5-1e-9 || run.F > 1.501 {
				t.Errorf("got %+v and %v", run, err)
			}
		})
	}
}
