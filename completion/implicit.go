package completion

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/internal/slide"
	"github.com/cgs-go/cgs/internal/slide/factored"
	"github.com/cgs-go/cgs/internal/slide/linmap"
	"github.com/cgs-go/cgs/internal/slide/spectral"
	"github.com/cgs-go/cgs/lowrank"
)

// implicit is the learner of the Implicit model, which minimizes
//
//	½(1 + w)·Σ over likes (1 − Xᵢⱼ)² + ½Σ over all other cells Xᵢⱼ² + λ‖X‖*.
//
// Every cell's ½Xᵢⱼ² joins the penalty, and what is left is a loss on the likes alone.
// In terms of Y = √w·X, and with t = (1 + w)/√w, that is completion:
//
//	½Σ over likes ((Yᵢⱼ − t)² − (1 + w)/w) + (λ/√w)‖Y‖* + ‖Y‖²/(2w).
//
// The factors that it exchanges with the driver are those of Y.
type implicit struct {
	*fit
	likes    *grid
	minValue float64
	// rows and count are those of the rows with a like, and of the likes, over all workers.
	rows, count float64
	popularity  []float64
	// mostRank is the rank at which validation gives a candidate up.
	mostRank int
	isPart   bool // whether the cells are the training part

	// What validation needs at each candidate: the model's Seen, and the likes to find.
	seenStart []int
	seen      []int32
	wanted    []rowLikes
}

func newImplicit(f *fit, cells *grid) (learner, error) {
	if cells.weights != nil {
		return nil, errors.New("the implicit model takes no weights; use ratings or plain")
	}
	l := &implicit{fit: f, minValue: math.SmallestNonzeroFloat64}
	if f.options.MinValue != nil {
		l.minValue = *f.options.MinValue
	}
	l.mostRank, l.isPart = affordableRank(f.result.Rows, f.result.Columns), cells != &f.cells
	l.likes = l.likesAmong(cells)
	l.seenStart, l.seen = cells.seen()

	start, columns := l.likes.seen()
	l.popularity = make([]float64, len(f.columnIDs))
	for _, j := range columns {
		l.popularity[j]++
	}
	for i := range f.rowIDs {
		if start[i+1] > start[i] {
			l.rows++
		}
	}
	f.Add(l.popularity)
	l.rows, l.count = f.Total(l.rows), f.Total(float64(len(columns)))
	kernel.Scale(l.popularity, 1/max(1, l.rows))
	switch {
	case l.count != 0 || l.isPart:
		return l, f.Failure()
	case f.options.MinValue == nil:
		return nil, errors.New("no value is positive, so there are no likes; give the least value of a like")
	}
	return nil, fmt.Errorf("no value is at least %v, so there are no likes", l.minValue)
}

// likeTarget returns the value that a like of weight w is fitted to. A like's
// (1 + w)(1 − x)² is x² + w·(x − target)² plus a constant, and its x² is that of any
// other cell.
func likeTarget(w float64) float64 { return (1 + w) / w }

// likesAmong returns the cells that are likes, each with the value 1.
func (l *implicit) likesAmong(cells *grid) *grid {
	likes := &grid{Pattern: kernel.Pattern{Rows: cells.Rows, Cols: cells.Cols, Start: make([]int, cells.Rows+1)}, transposed: cells.transposed}
	for i := range cells.Rows {
		index, values := cells.row(i)
		for k, value := range values {
			if value >= l.minValue {
				likes.Index = append(likes.Index, index[k])
			}
		}
		likes.Start[i+1] = len(likes.Index)
	}
	likes.values = slices.Repeat([]float64{1}, len(likes.Index))
	return likes
}

// weightOf returns the w of a candidate. Unless it gives one, it is larger where likes
// are rarer: the best w was near 0.5/√density on MovieLens and Last.fm.
func (l *implicit) weightOf(c PathPoint) float64 {
	liked := 0.0
	for _, share := range l.popularity {
		if share > 0 {
			liked++
		}
	}
	guess := 0.5 * math.Sqrt(l.rows*liked/max(1, l.count))
	return cmp.Or(c.LikeWeight, min(mostLikeWeight, max(1, math.Round(guess))))
}

// trivial returns a candidate whose answer is 0, as λ ≥ (1 + w)·σ₁ of the likes.
func (l *implicit) trivial(ctx context.Context) (PathPoint, error) {
	w := l.weightOf(PathPoint{})
	top, err := l.plainOn(l.likes).trivial(ctx)
	return PathPoint{Penalty: (1 + w) * top.Penalty, Tuning: Tuning{LikeWeight: w}}, err
}

func (l *implicit) next(path []PathPoint) (PathPoint, bool) {
	if l.count == 0 {
		return PathPoint{}, false
	}
	return nextImplicit(path, l.mostRank)
}

func (l *implicit) approximate(ctx context.Context, c PathPoint, start *lowrank.Matrix) (*lowrank.Matrix, error) {
	// The objective is then within about 10⁻⁴ of its least; only the proof lags. A step can
	// raise the rank by half, so the steps suffice to reach the limit on it.
	const growth, firstRank, spareSteps = 1.5, 16, 3
	rank := max(firstRank, len(l.oriented(start).S))
	tolerance, steps := 0.05, spareSteps+int(math.Log(float64(l.mostRank)/float64(rank))/math.Log(growth))
	// With few likes, one swap in a list can decide between candidates. So they are solved
	// more exactly, which then costs little.
	const fewLikes = 1e4
	if l.count < fewLikes {
		tolerance, steps = 1e-6, 30
	}
	return l.solveRoughly(ctx, l, c, start, tolerance, steps)
}

func (l *implicit) pose(_ context.Context, c PathPoint, start *lowrank.Matrix) (cgs.Problem, error) {
	w := l.weightOf(c)
	target := slices.Repeat([]float64{math.Sqrt(w) * likeTarget(w)}, len(l.likes.Index))
	loss := likeLoss{squaredError{target, l.Threads}, float64(len(target)) * (1 + w) / (2 * w)}
	set := factored.Ball{
		Map:      linmap.Cells{Pattern: l.likes.Pattern},
		Spectrum: spectral.Spectrum{Radius: math.MaxFloat64 / 4, Penalty: c.Penalty / math.Sqrt(w)},
		Ridge:    1 / w,
	}
	if l.isPart {
		set.MaxRank = l.mostRank
	}
	set.Start = l.bestMultiple(start, set, target)
	return cgs.Problem{Objective: loss, Set: set}, nil
}

// bestMultiple returns the multiple of y with the least objective, or nil for 0. The
// answer for another weight or penalty is a good start once it has the right size.
func (l *implicit) bestMultiple(y *lowrank.Matrix, set factored.Ball, target []float64) *lowrank.Matrix {
	if y == nil || y.Rank() == 0 {
		return nil
	}
	fitted := sample(l.Threads, l.likes.Pattern, y)
	sums := l.Totals(kernel.Dot(fitted, target), kernel.Dot(fitted, fitted))
	multiple := (sums[0] - set.Penalty*y.NuclearNorm()) / (sums[1] + set.Ridge*kernel.Dot(y.S, y.S))
	if !(multiple > 0) {
		return nil
	}
	return scaled(y, multiple)
}

// scaled returns a multiple of m, which shares U and V with it.
func scaled(m *lowrank.Matrix, multiple float64) *lowrank.Matrix {
	result := *m
	result.S = slices.Clone(m.S)
	kernel.Scale(result.S, multiple)
	return &result
}

// heldOutError returns 1 − nDCG@10. A candidate that was given up gets the worst score,
// since its true answer could be of any rank.
func (l *implicit) heldOutError(c PathPoint, factors *lowrank.Matrix, held *grid) float64 {
	if factors != nil && factors.Rank() >= l.mostRank {
		return 1
	}
	if l.wanted == nil {
		l.wanted = l.likesToFind(held)
	}
	m := l.assemble(c, factors)
	m.SeenStart, m.Seen = l.seenStart, l.seen
	gain, _ := m.rankingSums(l.wanted, l.Threads)
	totals := l.Totals(gain, float64(len(l.wanted)))
	return 1 - totals[0]/max(1, totals[1])
}

// likesToFind returns the held-out likes of a sample of the rows, which depends on
// their ids alone. Ranking every column for every row would outgrow the fit itself.
func (l *implicit) likesToFind(held *grid) []rowLikes {
	const enoughRows = 10000 // to tell nDCGs apart that differ by about 1%
	start, columns := l.likesAmong(held).seen()
	wanted := []rowLikes{}
	for i := range l.rowIDs {
		if start[i+1] > start[i] {
			wanted = append(wanted, rowLikes{i, columns[start[i]:start[i+1]]})
		}
	}
	share := enoughRows / l.Total(float64(len(wanted)))
	lots := hashes(l.rowIDs, l.options.Solver.Seed+1)
	return slices.DeleteFunc(wanted, func(r rowLikes) bool { return float64(lots[r.row]) > share*0x1p64 })
}

// extend raises the penalty as the noise's singular values rise, with the root of the
// number of likes.
func (l *implicit) extend(best PathPoint, trainShare float64) PathPoint {
	best.Penalty /= math.Sqrt(trainShare)
	return best
}

func (l *implicit) model(c PathPoint, factors *lowrank.Matrix) (*Model, error) {
	m := l.assemble(c, factors)
	if isHeldBack(l.result.Path, l.mostRank) {
		l.note("validation tries no rank of %d or more on a matrix of this size; a smaller penalty may rank better, in more time and memory", l.mostRank)
	}
	w := m.Likes.Weight
	// A row's coefficient p on a direction of value s costs p²·(1 + λ/s), and a like w.
	m.Prior = &RowPrior{Root: diagonalRoot(m.Factors.S, func(s float64) float64 { return w * s / (s + c.Penalty) })}
	return m, nil
}

// assemble returns the model X of the factors Y, without its ids, Seen and Prior.
func (l *implicit) assemble(c PathPoint, factors *lowrank.Matrix) *Model {
	w := l.weightOf(c)
	m := &Model{
		RowOffsets: make([]float64, len(l.rowIDs)), ColumnOffsets: make([]float64, len(l.columnIDs)),
		Likes: &Likes{MinValue: l.minValue, Weight: w, Popularity: l.popularity},
	}
	y := l.oriented(factors)
	m.Factors = *scaled(&y, 1/math.Sqrt(w))
	return m
}

// likeLoss is a squared error less a constant.
type likeLoss struct {
	squares  squaredError
	constant float64
}

func (f likeLoss) Gradient(grad, x []float64) float64 {
	return f.squares.Gradient(grad, x) - f.constant
}
func (f likeLoss) Value(x []float64) float64 { return f.squares.Value(x) - f.constant }
func (likeLoss) IsQuadratic() bool           { return true }

// Floor is that of the loss together with its penalty, which is a sum of squares and a
// norm. The bound under a ridge never uses the floor of the loss alone.
func (likeLoss) Floor() float64 { return 0 }

// Hooks implements slide.Hooked.
func (f likeLoss) Hooks(env *slide.Env) slide.Hooks { return f.squares.Hooks(env) }
