package heldout

import (
	"context"
	_ "embed"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/cgs-go/cgs/bench/internal/harness"
)

//go:embed ease.py
var easeScript string

var (
	smallMovieLens = source{name: "ml-small", file: "ratings/ml-latest-small/ratings.csv"}
	largeMovieLens = source{name: "MovieLens 1M", file: "ratings/ml-1m.csv"}
)

// Recommend writes the comparison with EASE, and that of new rows with a refit.
func Recommend(ctx context.Context, w io.Writer, c Config) error {
	return c.with(ctx, w, (*bench).likesTable, (*bench).newRowsTable)
}

// likesProblem is a data set of which every k-th line is held out.
type likesProblem struct {
	source
	k int
	// minValue is the least like. If it is empty, cgs gets no flags and all cells are likes.
	minValue string
}

func (b *bench) likesProblems() []likesProblem {
	if b.Quick {
		return []likesProblem{{source{name: "generated", generate: strings.Fields("likes --rows 300 --columns 120")}, 5, ""}}
	}
	wide := source{name: "generated, 50,000 × 50,000", generate: strings.Fields("likes --rows 5e4 --columns 5e4 --genres 100")}
	return []likesProblem{
		{smallMovieLens, 5, "4"}, {largeMovieLens, 10, "4"},
		{source{name: "Last.fm", file: "ratings/lastfm/user_artists.dat"}, 5, ""}, {wide, 10, ""},
	}
}

// easeResult is what ease.py prints. It has only Popular if EASE's array is too large.
type easeResult struct{ Popular, NDCG, Seconds float64 }

func (b *bench) likesTable(ctx context.Context) error {
	table := harness.NewTable(b.w, "Recommendations, by nDCG@10 on every fifth line (every tenth of the two large sets). "+
		"cgs is told `--model implicit --min-value 4` on MovieLens and nothing otherwise; its time is the whole process, with validation and proof. "+
		"EASE gets the ridge that is best on the test set; its time is one fit alone, by a Cholesky inverse on the shorter side, on all cores. "+
		"It is left out where that array would pass 8 GB.",
		"Data", "Most popular", "EASE", "cgs", "cgs / EASE", "Rank", "cgs time", "cgs memory", "One EASE fit", "cgs time in EASE fits")
	for _, p := range b.likesProblems() {
		if err := b.tolerate(p.name, b.likesRow(ctx, table, p)); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) likesRow(ctx context.Context, table harness.Table, p likesProblem) error {
	r, err := b.read(ctx, p.source)
	if err != nil {
		return err
	}
	if err := b.split(r, p.k); err != nil {
		return err
	}
	flags, least := []string{"--test", b.path("test.csv")}, "0"
	if p.minValue != "" {
		flags, least = append(flags, "--model", "implicit", "--min-value", p.minValue), p.minValue
	}
	ours, took, err := b.complete(ctx, "train.csv", flags...)
	if err != nil {
		return err
	}
	theirs, err := runPython[easeResult](ctx, "scipy", easeScript, b.path("train.csv"), b.path("test.csv"), least)
	popular, ease, ratio, fit, fits := harness.Absent, harness.Absent, harness.Absent, harness.Absent, harness.Absent
	if err == nil {
		popular = fourDigits(theirs.Popular)
	}
	if theirs.Seconds > 0 {
		ease = fourDigits(theirs.NDCG)
		ratio = harness.MarkLoss(harness.Figure(ours.TestNDCG/theirs.NDCG), ours.TestNDCG < theirs.NDCG)
		fit = harness.Seconds(time.Duration(theirs.Seconds * float64(time.Second)))
		fits = harness.MarkLoss(harness.Figure(took.Wall.Seconds()/theirs.Seconds), took.Wall.Seconds() > theirs.Seconds)
	}
	table.Row(p.name, popular, ease, fourDigits(ours.TestNDCG), ratio, strconv.Itoa(ours.Rank),
		harness.Seconds(took.Wall), harness.Megabytes(took.Peak), fit, fits)
	return b.tolerate("EASE on "+p.name, err)
}
