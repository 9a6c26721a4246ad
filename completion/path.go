package completion

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/factored"
	"github.com/cgs-go/cgs/internal/slide/spectral"
)

const (
	// pathRatio is that of one penalty of the path to the one before.
	pathRatio = 0.8
	// pathDepth is the smallest penalty tried, as a share of the first.
	pathDepth = 1e-4
	// pathTolerance is enough to rank the candidates by their held-out error.
	pathTolerance = 0.02
	pathSteps     = 60
)

// choosePenalty walks from the penalty that gives rank 0 towards smaller ones,
// each fit starting from the last, until the held-out error turns up.
func (f *fit) choosePenalty(ctx context.Context) (float64, error) {
	share := 0.1
	if f.result.Entries < 10000 {
		share = 0.2
	}
	if !f.tuned || len(f.result.Path) == 0 {
		if err := f.walk(ctx, share); err != nil {
			return 0, err
		}
	}
	// The noise's top singular value grows with the root of the number of cells.
	return f.result.Path[bestOf(f.result.Path)].Penalty / math.Sqrt(1-share), f.Failure()
}

func bestOf(path []PathPoint) int {
	best := slices.MinFunc(path, func(a, b PathPoint) int { return cmp.Compare(a.Error, b.Error) })
	return slices.Index(path, best)
}

func (f *fit) walk(ctx context.Context, share float64) error {
	train, held := f.split(share)
	c := centreOf(f.Team, &train, f.options.Center)
	c.subtractFrom(&train, f.Team)
	c.subtractFrom(&held, f.Team)
	if len(f.result.Path) == 0 {
		f.factors = nil
		first, err := f.firstPenalty(context.WithoutCancel(ctx), &train)
		if err := cmp.Or(err, f.record(first, &held)); err != nil {
			return err
		}
	}
	if f.Total(float64(len(held.values))) == 0 {
		f.warn("there are too few cells to hold any out, so the model has no low-rank part; give a radius or a penalty")
		return nil
	}
	settings := cgs.Settings{
		Tolerance: pathTolerance, MaxIterations: pathSteps,
		Threads: int(f.Threads), Seed: f.options.Solver.Seed,
	}
	best := f.factors
	for penalty := nextPenalty(f.result.Path); penalty > 0; penalty = nextPenalty(f.result.Path) {
		summary, err := f.solve(ctx, &train, nil, &penalty, settings)
		if f.cut = summary.Status == cgs.Canceled || summary.Status == cgs.TimeLimit; f.cut {
			break
		}
		if err := cmp.Or(err, f.record(penalty, &held)); err != nil {
			return err
		}
		if bestOf(f.result.Path) == len(f.result.Path)-1 {
			best = f.factors
		}
	}
	f.factors = best
	return nil
}

// nextPenalty returns the penalty to try after the path, or 0 if it is done.
func nextPenalty(path []PathPoint) float64 {
	n := len(path)
	last, best := path[n-1], bestOf(path)
	gain := 0.0
	if n > 2 {
		gain = 1 - last.Error/path[n-3].Error
	}
	// Until the error has clearly fallen, a small rise may be chance.
	noise := 1.002
	if path[best].Error < 0.99*path[0].Error {
		noise = 1
	}
	switch {
	case last.Error == 0, last.Penalty <= pathDepth*path[0].Penalty,
		last.Error > noise*path[best].Error, n > 3 && gain < 1e-4:
		return 0
	case gain > 0.15: // the best is far off
		return last.Penalty * pathRatio * pathRatio
	}
	return last.Penalty * pathRatio
}

// firstPenalty returns a penalty at which the answer is 0. It is rounded up to a
// scale that does not depend on the random start or the number of workers.
func (f *fit) firstPenalty(ctx context.Context, train *grid) (float64, error) {
	size := math.Sqrt(f.Total(f.Threads.Dot(train.values, train.values)))
	if size == 0 {
		return 1, nil
	}
	env := slide.NewEnv(f.Team, f.options.Solver.Seed)
	ball := factored.Cells{Pattern: train.Pattern, Spectrum: spectral.Spectrum{Radius: 1}}
	support, err := ball.Geometry(env).Support(ctx, train.values, 1e-6*size)
	steps := math.Floor(math.Log(-support.Value/size) / math.Log(pathRatio))
	return size * math.Pow(pathRatio, steps), err
}

// record adds the current factors to the path.
func (f *fit) record(penalty float64, held *grid) error {
	point, fitted := PathPoint{Penalty: penalty}, make([]float64, len(held.values))
	if m := f.factors; m != nil && m.Rank() > 0 {
		point.Rank = m.Rank()
		scaled := slices.Clone(m.V)
		for k := range scaled {
			scaled[k] *= m.S[k%point.Rank]
		}
		f.Threads.Sample(fitted, held.Pattern,
			kernel.Dense{Rows: m.Rows, Cols: point.Rank, Stride: point.Rank, Data: m.U},
			kernel.Dense{Rows: m.Columns, Cols: point.Rank, Stride: point.Rank, Data: scaled})
	}
	totals := f.Totals(kernel.SquaredDistance(fitted, held.values), float64(len(fitted)))
	point.Error = math.Sqrt(totals[0] / max(1, totals[1]))
	f.result.Path = append(f.result.Path, point)

	var err error
	if f.options.PathObserver != nil {
		err = f.options.PathObserver(point)
	}
	if f.Any(err != nil) {
		return cmp.Or(err, errors.New("another worker's observer failed"))
	}
	return f.Failure()
}

// split holds out a share of the cells. Whether it holds out a cell depends on the
// cell's ids and the seed alone.
func (f *fit) split(share float64) (train, held grid) {
	rows, columns := orient(&f.cells, hashes(f.rowIDs, f.options.Solver.Seed), hashes(f.columnIDs, ^f.options.Solver.Seed))
	limit := uint64(share * (1 << 63) * 2)
	isHeld := func(i int, j int32) bool { return mix(rows[i]+columns[j]) < limit }
	return f.cells.filter(1-share, func(i int, j int32) bool { return !isHeld(i, j) }), f.cells.filter(share, isHeld)
}

func hashes(ids []string, seed uint64) []uint64 {
	sums := make([]uint64, len(ids))
	for i, id := range ids {
		sums[i] = mix(seed + 1)
		for _, b := range []byte(id) {
			sums[i] = mix(sums[i] + uint64(b) + 1)
		}
	}
	return sums
}

// mix is the finalizer of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
