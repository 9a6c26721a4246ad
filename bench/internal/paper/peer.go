package paper

import (
	"context"
	"fmt"
	"io"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/rival"
	"github.com/cgs-go/cgs/internal/generate"
)

// ComparePeer writes to w how the default method compares with a peer on the spectrahedron.
func ComparePeer(ctx context.Context, w io.Writer, c Config, peer rival.Peer) error {
	b, err := newBench(w, c)
	if err != nil {
		return err
	}
	b.table(fmt.Sprintf("The spectrahedron (generated): gradients and time to f ≤ %g. Threads: %d. The set-up starts from A in compressed rows.", accuracy, b.Threads),
		"Instance", peer.Name, "Its best settings", "`sliding`", peer.Name+" / `sliding`", "With the set-up of both")
	for _, family := range b.families() {
		for _, s := range b.sensingInstances(family) {
			if err := b.duel(ctx, peer, s); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *bench) duel(ctx context.Context, peer rival.Peer, s generate.Sensing) error {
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
	text := fmt.Sprintf("%d in %s s", theirs.Gradients, number(theirs.Seconds))
	if !theirs.Reached {
		text = fmt.Sprintf("stopped at f = %.2g", theirs.F)
	}
	b.row(fmt.Sprint(s.Family, " ", s.Name), text, theirs.Note, ours.String(),
		ratio(theirs.Seconds, ours.Elapsed.Seconds(), theirs.Reached, ours.reached()),
		ratio(theirs.Total, (in.setUp+ours.Elapsed).Seconds(), theirs.Reached, ours.reached()))
	return nil
}
