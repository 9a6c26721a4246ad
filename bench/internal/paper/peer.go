package paper

import (
	"context"
	"fmt"
	"io"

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
	table := harness.NewTable(b.w, fmt.Sprintf("The spectrahedron (generated): gradients and time to f ≤ %g. Threads: %d. Both stop at that value. The set-up starts from A in compressed rows.", accuracy, b.Threads),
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
	problem := rival.Problem{A: in.data.A, B: in.data.B, Set: rival.Spectrahedron, Side: in.Size, Lipschitz: in.lipschitz, Target: accuracy}
	theirs, err := peer.Solve(ctx, problem, b.Threads, b.Limit)
	if err != nil {
		return err
	}
	table.Row(fmt.Sprint(s.Family, " ", s.Name),
		atLeast(!theirs.Reached, fmt.Sprint(theirs.Gradients)), atLeast(!theirs.Reached, harness.Figure(theirs.Seconds)+" s"), theirs.Note,
		ours.gradients(), ours.time(),
		ratio(theirs.Seconds, ours.Elapsed.Seconds(), theirs.Reached, ours.reached()),
		ratio(theirs.Total, (in.setUp+ours.Elapsed).Seconds(), theirs.Reached, ours.reached()))
	return nil
}
