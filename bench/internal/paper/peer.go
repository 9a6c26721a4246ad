package paper

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/bench/internal/rival"
	"github.com/cgs-go/cgs/internal/generate"
)

// ComparePeer writes to w how the default method compares with a peer on the spectrahedron.
func ComparePeer(ctx context.Context, w io.Writer, c Config, peer rival.Peer) error {
	b, err := newBench(w, c)
	if err != nil {
		return err
	}
	table := harness.NewTable(b.w, fmt.Sprintf("The spectrahedron (generated): gradients and time to f ≤ %g. Threads: %d. Both stop at that value. The set-up starts from A in compressed rows, and each side has three tries at it.", accuracy, b.Threads),
		"Instance", peer.Name+", gradients", "Time", "Its best settings", "`sliding`, gradients", "Time", "Times as fast", "With the set-up of both")
	for _, family := range b.families() {
		for _, s := range b.sensingInstances(family) {
			if err := b.duel(ctx, table, peer, s); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *bench) duel(ctx context.Context, table harness.Table, peer rival.Peer, s generate.Sensing) error {
	in, err := newSensing(s)
	if err != nil {
		return err
	}
	ours, err := b.solve(ctx, in, cgs.Sliding, 0, accuracy)
	if err != nil {
		return err
	}
	total, err := b.fromScratch(ctx, in)
	if err != nil {
		return err
	}
	problem := rival.Problem{A: in.data.A, B: in.data.B, Set: rival.Spectrahedron, Side: in.Size, Lipschitz: in.lipschitz, Target: accuracy}
	theirs, err := peer.Solve(ctx, problem, b.Threads, b.Limit)
	if err != nil {
		return err
	}
	table.Row(fmt.Sprint(s.Family, " ", s.Name),
		atLeast(!theirs.Reached, fmt.Sprint(theirs.Gradients)), atLeast(!theirs.Reached, harness.Figure(theirs.Seconds)+" s"), theirs.Note,
		ours.gradients(), ours.time(),
		ratio(theirs.Seconds, ours.Elapsed.Seconds(), theirs.Reached, ours.reached()),
		ratio(theirs.Total, total.Seconds(), theirs.Reached, ours.reached()))
	return nil
}

// setUpTries is the number of times that each side makes its set-up. The peers' scripts have the same.
const setUpTries = 3

// fromScratch returns the least time for the set-up and one run of the default method. They
// are timed together, since the objective may put off a part of its set-up until a run needs it.
func (b *bench) fromScratch(ctx context.Context, in *sensing) (least time.Duration, err error) {
	settings := b.settings(in, cgs.Sliding, 0, accuracy)
	for try := range setUpTries {
		in.problem = cgs.Problem{}
		runtime.GC() // frees the last try's copy of A
		started := time.Now()
		in.setUp()
		if _, err := cgs.Minimize(ctx, in.problem, &settings); err != nil {
			return 0, fmt.Errorf("%s: %w", in.Name, err)
		}
		if total := time.Since(started); try == 0 || total < least {
			least = total
		}
	}
	return least, nil
}
