package birkhoff

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/bench/internal/rival"
	"github.com/cgs-go/cgs/objective"
	"github.com/cgs-go/cgs/set"
	"github.com/cgs-go/cgs/sparse"
)

// ComparePeer writes to w how the default method compares with a peer, where both know
// the matrix and the polytope. Both times include the set-up.
func ComparePeer(ctx context.Context, w io.Writer, c Config, peer rival.Peer) error {
	in := c.generate()
	problem := func() cgs.Problem {
		return cgs.Problem{Objective: objective.LeastSquares(in.a, in.b), Set: set.Birkhoff(in.side)}
	}
	target, err := findTarget(ctx, problem())
	if err != nil {
		return err
	}
	ours, err := harness.Fastest(func() (harness.Timing, error) {
		started := time.Now()
		run, err := converge(ctx, problem(), cgs.Settings{StopAt: &target})
		return harness.Timing{Wall: time.Since(started), Note: fmt.Sprint(run.Gradients)}, err
	})
	if err != nil {
		return err
	}
	// The peer's f has no factor ½.
	theirs, err := peer.Solve(ctx, rival.Problem{A: compress(in.a), B: in.b, Set: rival.Birkhoff, Side: in.side, Target: 2 * target},
		runtime.GOMAXPROCS(0), cmp.Or(c.Limit, harness.DefaultLimit))
	if err != nil {
		return err
	}
	if !theirs.Reached {
		theirs.Note += "; stopped short of the accuracy"
	}
	table := harness.NewTable(w, in.caption()+" Both know the matrix and the set, and stop at a known value. The set-up counts.",
		peer.Name, "Its gradients", "Its best settings", "`sliding`", "Its gradients", "Times as fast")
	table.Row(harness.Figure(theirs.Total)+" s", fmt.Sprint(theirs.Gradients), theirs.Note,
		harness.Seconds(ours.Wall), ours.Note, harness.Ratio(theirs.Total, ours.Wall.Seconds()))
	return nil
}

func compress(a *mat.Dense) *sparse.Matrix {
	rows, columns := a.Dims()
	m := &sparse.Matrix{Rows: rows, Columns: columns, Start: make([]int, rows+1), Index: make([]int32, rows*columns), Value: a.RawMatrix().Data}
	for i := range m.Start {
		m.Start[i] = i * columns
	}
	for k := range m.Index {
		m.Index[k] = int32(k % columns)
	}
	return m
}
