package cgs

import (
	"context"
	"slices"

	"github.com/cgs-go/cgs/internal/slide/dense"
)

// blendedPairwise is the lazy method of Tsuji, Tanaka and Pokutta (2022). It
// moves weight between the atoms of x for as long as that promises half of the
// estimated Wolfe gap, and only then calls the oracle.
type blendedPairwise struct {
	walker
	end      *point
	estimate float64 // Φ
}

const (
	// pairwiseAccuracy lets the predicted step stand unless it is far off: a
	// second gradient is better spent on a new direction.
	pairwiseAccuracy = 0.7
	// maxActiveAtoms bounds the cost of scoring the atoms at every step.
	maxActiveAtoms = 4096
	// atomsPerThread is the fewest atoms that pay for a thread to score them.
	atomsPerThread = 256
)

func newBlendedPairwise(r *run) *blendedPairwise {
	b := &blendedPairwise{walker: walker{run: r}, estimate: r.gap()}
	r.assign(&b.x, r.best)
	r.patience = slowPatience
	return b
}

func (b *blendedPairwise) step(ctx context.Context) error {
	if len(b.x.Mix) > maxActiveAtoms && !b.traits.Factored {
		b.x.Mix = dense.MergeLightest(b.x.Mix, len(b.x.X))
	}
	worst, best, spread, err := b.extremes()
	if err != nil {
		return err
	}
	if spread < b.estimate/2 {
		gap, err := b.askOracle(ctx, &b.end)
		if err != nil {
			return err
		}
		enough := gap >= b.estimate/2
		if !enough {
			b.estimate = gap
		}
		// The oracle's answer is paid for, so use it unless the atoms do better.
		if gap > 0 && (enough || gap > spread) {
			return b.search(b.end, gap, pairwiseAccuracy)
		}
	}
	if spread <= 0 {
		return nil
	}
	weight := b.x.Mix[worst].Weight
	b.transfer(worst, best)
	return b.search(b.end, weight*spread, pairwiseAccuracy)
}

// extremes returns the atoms of x with the highest and lowest linearized
// objective, and the difference.
func (b *blendedPairwise) extremes() (worst, best int, spread float64, err error) {
	scores := make([]float64, len(b.x.Mix))
	b.env.Threads.Split(len(scores), atomsPerThread, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			scores[i] = b.x.Mix[i].Atom.Dot(b.x.grad)
		}
	})
	if b.traits.Partitioned {
		err = b.env.Sum(scores)
	}
	for i, part := range b.x.Mix {
		scores[i] += part.Atom.Penalty()
		if scores[i] > scores[worst] {
			worst = i
		} else if scores[i] < scores[best] {
			best = i
		}
	}
	return worst, best, scores[worst] - scores[best], err
}

// transfer makes end the point x with all the weight of one atom given to another.
func (b *blendedPairwise) transfer(from, to int) {
	end := b.renew(&b.end)
	end.CopyFrom(&b.x.Point)
	source, target := b.x.Mix[from], b.x.Mix[to]
	source.Atom.AddTo(end.X, -source.Weight)
	target.Atom.AddTo(end.X, source.Weight)
	end.Penalty += source.Weight * (target.Atom.Penalty() - source.Atom.Penalty())
	end.Mix = slices.Clone(b.x.Mix)
	end.Mix[to].Weight += source.Weight
	end.Mix = slices.Delete(end.Mix, from, from+1)
}
