package complete

import (
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/generate"
)

// Scale writes to w the time and memory of whole runs on 1, 10 and 100 million
// generated ratings, at the default tolerance.
func Scale(ctx context.Context, w io.Writer, c Config) error {
	sizes := []generate.Ratings{
		{Rows: 7000, Columns: 1000, Entries: 1e6, Rank: 50, Noise: 0.5},
		{Rows: 70000, Columns: 10000, Entries: 1e7, Rank: 50, Noise: 0.5},
		{Rows: 480000, Columns: 18000, Entries: 1e8, Rank: 50, Noise: 0.5},
	}
	if c.Quick {
		sizes = []generate.Ratings{{Rows: 700, Columns: 100, Entries: 1e4, Rank: 3, Noise: 0.5}}
	}
	return c.with(ctx, func(b *bench) error {
		table := harness.NewTable(w, "The plain model on generated ratings, to the default tolerance. The radius is chosen from the planted answer, so that the rank comes out as planted.",
			"Ratings", "Rows", "Columns", "Radius", "Rank", "Steps", "Whole process", "Median step", "Peak memory")
		for _, size := range sizes {
			path, err := b.generate(ctx, size)
			if err != nil {
				return err
			}
			// The planted singular values are about √(mn/rank) each. Shrinking them to this
			// share leaves a threshold above the noise, so the answer has the planted rank.
			const share = 0.3
			radius := math.Round(share * math.Sqrt(float64(size.Rows)*float64(size.Columns)*float64(size.Rank)))
			cells, err := b.traced(ctx, problem{path: path, radius: radius})
			if err != nil {
				return err
			}
			shape := []string{strconv.Itoa(size.Entries), strconv.Itoa(size.Rows), strconv.Itoa(size.Columns), harness.Figure(radius)}
			table.Row(append(shape, cells...)...)
			if err := os.Remove(path); err != nil {
				return err
			}
		}
		return nil
	})
}

// traced times a run, and returns its rank, steps, time, median step and memory.
func (b *bench) traced(ctx context.Context, p problem) ([]string, error) {
	trace := filepath.Join(b.scratch, "trace.csv")
	var r report
	t, err := harness.Fastest(func() (t harness.Timing, err error) {
		r, t, err = b.cgs(ctx, append(p.arguments(), "--trace", trace)...)
		if err != nil {
			return t, err
		}
		step, err := medianStep(ctx, trace)
		t.Note = harness.Figure(1000*step) + " ms"
		return t, err
	})
	return []string{strconv.Itoa(r.Rank), strconv.Itoa(r.Iterations), harness.Seconds(t.Wall), t.Note, harness.Megabytes(t.Peak)}, err
}

// medianStep returns the seconds of a typical step of a trace, which has the final
// rank and no certificate.
func medianStep(ctx context.Context, trace string) (float64, error) {
	seconds, _, err := dataset.ReadVector(ctx, trace, &dataset.Options{Columns: []string{"seconds"}})
	if err != nil {
		return 0, err
	}
	for i := len(seconds) - 1; i > 0; i-- {
		seconds[i] -= seconds[i-1]
	}
	slices.Sort(seconds)
	return seconds[len(seconds)/2], nil
}

// generate writes the ratings to a file, and returns its path.
func (b *bench) generate(ctx context.Context, r generate.Ratings) (string, error) {
	path := filepath.Join(b.scratch, "ratings.csv")
	_, _, err := harness.Run(ctx, b.command, "generate", "ratings", "-o", path, "--rows", strconv.Itoa(r.Rows), "--columns", strconv.Itoa(r.Columns),
		"--entries", strconv.Itoa(r.Entries), "--rank", strconv.Itoa(r.Rank), "--noise", harness.Number(r.Noise))
	return path, err
}
