package cgs

import (
	"context"
	"math"
	"math/rand/v2"
)

// The second seeds of the solver's generators, which keep them apart.
const (
	stepStream       = 2 // the seed of each step's batch
	resolutionStream = 4
	// Worker k draws its batches from batchStream + k·workerStride.
	batchStream, workerStride = 3, 1 << 32
)

// draws is the loop's state for sampled gradients.
type draws struct {
	seeds *rand.Rand
	// stream tells this worker's samples from the others'. It is 0 until the first draw.
	stream        uint64
	atZ, atAnchor []float64
	value         float64 // the last sampled value at z
}

func newDraws(seed uint64) draws { return draws{seeds: rand.New(rand.NewPCG(seed, stepStream))} }

// sampleGradient sets g from a batch of samples, and reports whether it is finite.
// With an anchor x̃ it is ∇f(x̃) plus the batch's mean of ∇fᵢ(z) − ∇fᵢ(x̃).
func (l *loop) sampleGradient(ctx context.Context, p plan) (ok bool, err error) {
	d := &l.draws
	if d.atZ == nil {
		d.atZ = l.primal.get()
		d.stream = l.ownStream(d.atZ, l.z.X)
	}
	l.g = d.atZ
	source := rand.NewPCG(d.seeds.Uint64(), d.stream)
	d.value, err = l.sample(ctx, l.g, l.z.X, p.batch, *source)
	if err != nil {
		return false, err
	}
	if p.anchor != nil {
		if d.atAnchor == nil {
			d.atAnchor = l.primal.get()
		}
		if _, err := l.sample(ctx, d.atAnchor, p.anchor.X, p.batch, *source); err != nil {
			return false, err
		}
		l.env.Threads.Axpy(l.g, -1, d.atAnchor)
		l.env.Threads.Axpy(l.g, 1, p.anchor.grad)
	}
	return finite(l.dot(l.g, l.g)), nil
}

// ownStream returns a stream that no other worker draws from. The methods add the
// workers' variances, which is right only for independent draws. A few samples at x,
// taken in the scratch vector, tell the workers apart in a way that repeats.
func (e *evaluator) ownStream(scratch, x []float64) uint64 {
	if !e.sumsTerms {
		return batchStream
	}
	const probes = 8
	const multiplier = 0x9e3779b97f4a7c15 // Fibonacci hashing
	hash := math.Float64bits(e.draw(scratch, x, probes, rand.New(rand.NewPCG(0, batchStream))))
	for _, slope := range scratch {
		hash = (hash ^ hash>>32 ^ math.Float64bits(slope)) * multiplier
	}
	return batchStream + workerStride*uint64(e.env.Rank(uint32(hash>>32)))
}

// sample stores a sampled gradient at x in grad and returns the sampled value. The
// source is a copy, so that a second call draws the same samples. A large batch is
// drawn in pieces, so that the run can be stopped between them.
func (e *evaluator) sample(ctx context.Context, grad, x []float64, batch int, source rand.PCG) (float64, error) {
	const piece = 1 << 16
	e.gradients++
	e.sampledGradients++
	e.samples += batch
	e.drawn += batch
	rng := rand.New(&source)
	value := e.draw(grad, x, min(batch, piece), rng)
	if batch > piece {
		more := e.primal.get()
		defer e.primal.put(&more)
		for drawn := piece; drawn < batch; drawn += piece {
			if err := ctx.Err(); err != nil {
				return 0, err
			}
			size := min(piece, batch-drawn)
			share := float64(size) / float64(drawn+size)
			value += share * (e.draw(more, x, size, rng) - value)
			e.env.Threads.Combine(grad, 1-share, grad, share, more)
		}
	}
	e.sumTerms(grad, &value)
	return value, nil
}

// draw calls this worker's sampler. A Saddle's samples have no value.
func (e *evaluator) draw(grad, x []float64, batch int, rng *rand.Rand) float64 {
	if e.saddle != nil {
		e.saddle.(SaddleSampler).SampleSmoothed(grad, x, e.tau, batch, rng)
		return math.NaN()
	}
	return e.sampler.Sample(grad, x, batch, rng)
}

// followSampledStep keeps the answer and the bound up to date. Samples prove nothing,
// so it takes a full pass, but only when the samples since the last have cost as much.
func (l *loop) followSampledStep(ctx context.Context, p plan) error {
	if p.anchor != nil {
		return nil // each phase starts with a full pass
	}
	l.unchecked += p.batch
	switch {
	case l.objective == nil:
		l.y.valued = true
		l.y.value, l.y.exact = l.draws.value, l.draws.value
		l.assign(&l.best, l.y)
	case l.unchecked >= l.terms():
		l.unchecked = 0
		l.differentiate(l.y)
		if l.usable(l.y) {
			l.offer(l.y)
			return l.certifyAt(ctx, l.y)
		}
	case l.settings.StopAt != nil:
		l.evaluate(l.y)
		l.offer(l.y)
	case !l.best.valued:
		l.assign(&l.best, l.y)
	}
	return nil
}

// terms returns the number of samples that cost as much as an exact gradient, or
// 0 if that is unknown.
func (r *run) terms() int {
	if r.termCount >= 0 {
		return r.termCount
	}
	f, ok := r.sampler.(Finite)
	if !ok {
		f, ok = r.objective.(Finite)
	}
	r.termCount = 0
	if ok && r.objective != nil {
		r.termCount = int(r.total(float64(f.Terms())))
	}
	return r.termCount
}

// batchOf rounds a batch size up. A batch as large as the data becomes 0, which
// is a full pass.
func (r *run) batchOf(size float64) (int, error) {
	size = max(1, math.Ceil(size))
	if n := r.terms(); n > 0 && size >= float64(n) {
		r.samples += n
		r.unchecked = 0
		return 0, nil
	}
	if !(size <= math.MaxInt32) {
		return 0, endWith(Stalled, "the next batch would need %.3g samples", size)
	}
	return int(size), nil
}
