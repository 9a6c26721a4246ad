package risk

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/linear/internal/design"
	"github.com/cgs-go/cgs/linear/internal/loss"
)

// ErrSlowDual ends a run on the dual that has spent what Newton steps would.
var ErrSlowDual = errors.New("the steps on the dual converge slowly")

// dual minimizes a loss with a kink plus a ridge ½ρ‖w‖², such as a support vector machine,
// by block-coordinate Frank-Wolfe steps on its dual (Lacoste-Julien, Jaggi, Schmidt and
// Pletscher, 2013). Each row i, of weight pᵢ, has a slope θᵢ in an interval. With
// w = −Σ pᵢθᵢaᵢ/ρ, every θ gives the lower bound
//
//	D(θ) = −Σ pᵢθᵢ·kinkᵢ − ½ρ‖w‖².
//
// A step moves one slope towards the end of its interval that the oracle picks, by a
// line search. That is also the dual coordinate descent of Hsieh and others (2008), whose
// rule for setting rows aside it follows.
//
// An intercept adds the constraint Σ pᵢθᵢ = 0, which an augmented Lagrangian enforces: the
// intercept is its multiplier, and is updated after every sweep.
type dual struct {
	*Risk
	loss loss.Piecewise
	rng  *rand.Rand

	blocks []block
	sum    *design.RowSum // w
	// The intercept is multiplier + stiffness·sum.Total.
	multiplier, stiffness float64
	// violation is the largest distance from its kink of a row whose slope was not optimal
	// in the last sweep.
	violation float64
	// visits counts the rows of all sweeps, up to maxVisits.
	visits, maxVisits float64
}

// block is a row's part of the dual.
type block struct {
	design.RowRef
	loss.Kink
	slope float64 // θ
	// share is p/ρ, and step is 1/(share·‖a‖²).
	share, step float64
}

// HasDual reports whether [Risk.Dual] applies. Its steps follow one another, so workers
// cannot share them.
func (r *Risk) HasDual() bool {
	return r.Kinked() && r.rounding == 0 && r.Outputs == 1 && r.Ridge.Uniform > 0 && r.Ridge.Scaled == 0 &&
		!r.Team.Joint() && r.Centrable()
}

// Dual returns r as an objective that the default method minimizes by steps on its dual.
// The set must not bind.
func (r *Risk) Dual() cgs.Objective {
	r.last.current = false
	return &dual{Risk: r, loss: r.loss.(loss.Piecewise), violation: math.Inf(1)}
}

// Hooks implements slide.Hooked.
func (d *dual) Hooks(env *slide.Env) slide.Hooks {
	d.rng = env.Rand
	step := func(ctx context.Context, x []float64, gap float64) (slide.Proof, error) {
		before := d.visits
		proof, err := d.step(ctx, x, gap)
		env.OracleCalls += int(math.Ceil((d.visits - before) / d.Count)) // one for each row is one for the whole box
		return proof, err
	}
	return slide.Hooks{ObjectiveHooks: slide.ObjectiveHooks{Team: d.Team.Team, DualStep: step}}
}

const (
	// interceptShare is the stiffness over the mean squared norm of a row. More shortens
	// every step, and less slows the intercept.
	interceptShare = 0.05
	// newtonSteps is the number that a loss with a kink typically needs.
	newtonSteps = 30
	// visitCost is that of a row in a sweep, in rows of a pass, since it comes in random order.
	visitCost = 2
	// overRelaxation lengthens each step beyond its line search's. Any factor below 2 still
	// ascends, and from 1.25 to 1.5 they save about a quarter of the sweeps.
	overRelaxation = 1.3
	// fetchedRows is the number that wait for memory together.
	fetchedRows = 16
	// A row whose slope is optimal is set aside once it lies further from its kink than this
	// share of the last sweep's violation. One that is set aside wrongly returns at the next step.
	safeShare = 0.2
	// maxSweepRows limits the rows of one step, as a multiple of the table's, so that the
	// solver can report and check its limits.
	maxSweepRows = 50
)

// start puts every slope at 0.
func (d *dual) start() {
	d.sum = d.NewRowSum()
	if d.Constant != 0 {
		d.stiffness = interceptShare * (d.meanSquaredRow() - d.Constant*d.Constant)
		d.multiplier = d.Null()[d.Coefficients()] * d.Constant
	}
	d.blocks = make([]block, 0, d.Matrix.Rows)
	for _, b := range d.Rows {
		for _, i := range b.Rows {
			share := d.Weight(b, i) / d.Ridge.Uniform
			if share == 0 {
				continue
			}
			ref, squaredNorm := d.sum.Ref(i)
			kink := d.loss.KinkAt(d.Target(i)[0])
			if d.Offsets != nil {
				kink.At -= d.Offsets[i]
			}
			step := min(1/(share*(squaredNorm+d.stiffness)), math.MaxFloat64)
			d.blocks = append(d.blocks, block{RowRef: ref, Kink: kink, share: share, step: step})
		}
	}
	d.Team.RowsRead += len(d.blocks)

	rowCost := productCost(d.Entries(), 1)
	stepCost := maxPasses * d.Count * rowCost
	if d.Dim() <= maxStored {
		stepCost = min(stepCost, d.storedCost(d.Subset(everyNth(d.Dim(), 1)))+d.Count*rowCost)
	}
	d.maxVisits = newtonSteps * stepCost / (visitCost * rowCost)
}

// step is slide.ObjectiveHooks.DualStep. Its first sweep has every row.
func (d *dual) step(ctx context.Context, x []float64, gap float64) (slide.Proof, error) {
	if d.blocks == nil {
		d.start()
	}
	if d.visits > d.maxVisits {
		return slide.Proof{}, ErrSlowDual
	}
	limit := d.visits + maxSweepRows*d.Count
	for active := d.blocks; d.visits < min(limit, d.maxVisits+1) && ctx.Err() == nil; {
		var seen float64
		active, seen = d.sweep(active)
		imbalance := math.Abs(d.sum.Total) * d.Ridge.Uniform // Σ pᵢθᵢ, which balance will remove
		if d.Constant == 0 {
			imbalance = 0
		}
		// If none of the active rows moved, only those set aside can mend an imbalance.
		if seen == 0 || !(seen+imbalance > gap) {
			break
		}
	}
	d.sum.Store(x)
	if d.Constant != 0 {
		x[d.Coefficients()] = d.multiplier / d.Constant
	}
	return d.prove(), ctx.Err()
}

// sweep takes a step on each of the blocks, in random order. It moves to the end those that
// are likely to stay at an end of their interval, and returns the others. It also returns
// the sum of the gaps that the blocks had before their steps, which estimates the whole gap.
func (d *dual) sweep(blocks []block) (active []block, gap float64) {
	d.visits += float64(len(blocks))
	d.Team.RowsRead += len(blocks)
	d.rng.Shuffle(len(blocks), func(i, j int) { blocks[i], blocks[j] = blocks[j], blocks[i] })
	violation, kept := 0.0, 0
	for k := range blocks {
		if k%fetchedRows == 0 {
			for ahead := k; ahead < min(k+fetchedRows, len(blocks)); ahead++ {
				d.sum.Fetch(blocks[ahead].RowRef)
			}
		}
		b := &blocks[k]
		margin := d.sum.Dot(b.RowRef) + d.multiplier + d.stiffness*d.sum.Total
		distance := margin - b.At
		if slack := b.Slack(margin, b.slope); slack > 0 {
			gap += b.share * slack
			violation = max(violation, math.Abs(distance))
			slope := min(max(b.slope+overRelaxation*b.step*distance, b.Low), b.High)
			d.sum.Add(b.RowRef, b.share*(b.slope-slope))
			b.slope = slope
		} else if math.Abs(distance) > safeShare*d.violation {
			continue
		}
		blocks[kept], blocks[k] = blocks[k], blocks[kept]
		kept++
	}
	d.violation = violation
	d.multiplier += d.stiffness * d.sum.Total
	return blocks[:kept], gap * d.Ridge.Uniform
}

// prove returns D(θ). For an intercept it first scales down the slopes of one sign, so that
// Σ pᵢθᵢ = 0, which takes a pass to sum w afresh.
func (d *dual) prove() slide.Proof {
	var rising, falling float64
	for k := range d.blocks {
		b := &d.blocks[k]
		rising += b.share * max(b.slope, 0)
		falling -= b.share * min(b.slope, 0)
	}
	keepRising, keepFalling := 1.0, 1.0
	if d.Constant != 0 && rising > falling {
		keepRising = falling / rising
	} else if d.Constant != 0 && falling > rising {
		keepFalling = rising / falling
	}
	// With balanced slopes the kinks may be measured from the intercept, which saves digits.
	sum := d.sum
	if d.Constant != 0 {
		sum = d.NewRowSum()
	}
	var linear, magnitude float64
	for k := range d.blocks {
		b := &d.blocks[k]
		if b.slope == 0 {
			continue
		}
		weighted := b.share * (keepRising*max(b.slope, 0) + keepFalling*min(b.slope, 0))
		linear -= weighted * (b.At - d.multiplier)
		magnitude += math.Abs(weighted * b.At)
		if d.Constant != 0 {
			sum.Add(b.RowRef, weighted)
			d.Team.RowsRead++
		}
	}
	w := make([]float64, d.Coefficients())
	sum.Store(w)
	ridge := d.Ridge.Uniform
	return slide.Proof{Bound: ridge * (linear - kernel.Dot(w, w)/2), Magnitude: ridge * magnitude}
}
