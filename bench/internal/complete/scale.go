package complete

import (
	"context"
	"fmt"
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
	return c.with(ctx, w, func(b *bench) error {
		fmt.Fprintln(w, "Generated ratings, to the default certified gap")
		for _, size := range sizes {
			path, err := b.generate(ctx, size)
			if err != nil {
				return err
			}
			// The planted singular values are about √(mn/rank) each. Shrinking them to this
			// share leaves a threshold above the noise, so the answer has the planted rank.
			const share = 0.3
			radius := math.Round(share * math.Sqrt(float64(size.Rows)*float64(size.Columns)*float64(size.Rank)))
			t, err := harness.Fastest(func() (harness.Timing, error) { return b.traced(ctx, problem{path: path, radius: radius}) })
			if err != nil {
				return err
			}
			t.Print(w, fmt.Sprintf("%d × %d, %d cells", size.Rows, size.Columns, size.Entries))
			if err := os.Remove(path); err != nil {
				return err
			}
		}
		return nil
	})
}

// traced times one run, and notes its median step and its memory.
func (b *bench) traced(ctx context.Context, p problem) (harness.Timing, error) {
	trace := filepath.Join(b.scratch, "trace.csv")
	_, t, err := b.cgs(ctx, append(p.arguments(), "--trace", trace)...)
	if err != nil {
		return t, err
	}
	step, err := medianStep(ctx, trace)
	t.Note = fmt.Sprintf("radius %g; median step %.1f ms; %s, peak %d MB", p.radius, 1000*step, t.Note, t.Peak/1e6)
	return t, err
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
