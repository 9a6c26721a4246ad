package heldout

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/bench/internal/harness"
)

// Ratings writes to w the ratings model's errors and times beside those of the plain model,
// of LIBMF and of alternating least squares.
func Ratings(ctx context.Context, w io.Writer, c Config) error {
	return c.with(ctx, w, (*bench).publicRatingsTable, (*bench).plantedRatingsTable, (*bench).largeRatingsTable)
}

// ratingsCase is a data set of which every so many lines are the test set, with flags
// of LIBMF that a search found best.
type ratingsCase struct {
	source
	every int
	libmf string
}

func (b *bench) publicRatingsTable(ctx context.Context) error {
	table := harness.NewTable(b.w, "Public ratings. Every fifth line of ml-small and every tenth of MovieLens 1M is the test set. "+
		"cgs chooses its penalty by validation. LIBMF makes one fit with flags that were tuned beforehand, on the same cores. "+
		"Times are of whole processes.",
		"Data", "Program", "Test RMSE", "Rank", "Time")
	cases := []ratingsCase{
		{smallMovieLens, 5, "-k 128 -t 20 -l2 0.1"},
		{largeMovieLens, 10, "-k 128 -t 10 -l2 0.05"},
	}
	if b.Quick {
		cases = []ratingsCase{{source{name: "generated", generate: strings.Fields("ratings --stars --rows 200 --columns 60")}, 5, "-k 8"}}
	}
	for _, c := range cases {
		if err := b.tolerate(c.name, b.publicRatingsRows(ctx, table, c)); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) publicRatingsRows(ctx context.Context, table harness.Table, c ratingsCase) error {
	r, err := b.read(ctx, c.source)
	if err == nil {
		err = b.split(r, c.every)
	}
	if err != nil {
		return err
	}
	row := func(label string, flags ...string) (ratingsReport, error) {
		got, t, err := b.completeRatings(ctx, "train.csv", append(flags, "--test", b.path("test.csv"))...)
		if err == nil {
			table.Row(c.name, label, fourDigits(got.TestRMSE), strconv.Itoa(got.Rank), harness.Seconds(t.Wall))
		}
		return got, err
	}
	chosen, err := row("cgs, no flags")
	if err != nil {
		return err
	}
	_, plainErr := row("cgs `--model plain`", "--model", "plain")
	_, penaltyErr := row("cgs, given only the first row's `--penalty`", "--penalty", harness.Number(chosen.Penalty))
	if err := errors.Join(plainErr, penaltyErr); err != nil {
		return err
	}
	rmse, t, err := b.libmf(ctx, c.libmf)
	if err != nil {
		return err
	}
	table.Row(c.name, "LIBMF `"+c.libmf+"`", fourDigits(rmse), strings.Fields(c.libmf)[1], harness.Seconds(t.Wall))
	_, err = row("cgs, with LIBMF's time as `--time-limit`", "--time-limit", t.Wall.String())
	return err
}

// The planted matrices have this rank and this deviation of their noise.
const plantedRank, plantedNoise = 20, 0.8

func plantedRatings(rows, columns, entries int) source {
	flags := fmt.Sprintf("ratings --rows %d --columns %d --entries %d --rank %d --noise %v", rows, columns, entries, plantedRank, plantedNoise)
	return source{name: strconv.Itoa(entries), generate: strings.Fields(flags)}
}

func (b *bench) plantedRatingsTable(ctx context.Context) error {
	libmfFlags := fmt.Sprintf("-k %d -t 20 -l2 0.05", plantedRank)
	table := harness.NewTable(b.w, fmt.Sprintf("Generated ratings of rank %d with noise %v, of which every tenth is the test set. cgs has no flags. "+
		"Alternating least squares (ALS) is told the rank and the noise. LIBMF is told the rank: `%s`. Times are of whole processes.", plantedRank, plantedNoise, libmfFlags),
		"Ratings", "cgs RMSE", "ALS RMSE", "LIBMF RMSE", "cgs rank", "cgs memory", "cgs time", "LIBMF time", "LIBMF / cgs")
	sources := []source{plantedRatings(7000, 1000, 1e6), plantedRatings(70000, 10000, 1e7)}
	if b.Quick {
		sources = []source{plantedRatings(200, 100, 15000)}
	}
	for _, s := range sources {
		const every = 10
		r, err := b.read(ctx, s)
		if err == nil {
			err = b.split(r, every)
		}
		if err != nil {
			return err
		}
		got, ours, err := b.completeRatings(ctx, "train.csv", "--test", b.path("test.csv"))
		if err != nil {
			return err
		}
		libmfError, libmfTime, ratio := harness.Absent, harness.Absent, harness.Absent
		rmse, theirs, err := b.libmf(ctx, libmfFlags)
		if err == nil {
			libmfError, libmfTime, ratio = fourDigits(rmse), harness.Seconds(theirs.Wall), harness.Ratio(theirs.Wall.Seconds(), ours.Wall.Seconds())
		}
		if err := b.tolerate("LIBMF", err); err != nil {
			return err
		}
		als := alternatingLeastSquares(r, every)
		table.Row(s.name, harness.MarkLoss(fourDigits(got.TestRMSE), got.TestRMSE > als), fourDigits(als), libmfError,
			strconv.Itoa(got.Rank), harness.Megabytes(ours.Peak), harness.Seconds(ours.Wall), libmfTime, ratio)
	}
	return nil
}

func (b *bench) largeRatingsTable(ctx context.Context) error {
	table := harness.NewTable(b.w, "The same on a larger matrix, with no flags and no peer.", "Ratings", "Held-out RMSE", "Rank", "Memory", "Time")
	s := plantedRatings(480000, 18000, 1e8)
	if b.Quick {
		s = plantedRatings(300, 100, 20000)
	}
	if _, _, err := harness.Run(ctx, append([]string{b.command, "generate", "-o", b.path("large.csv")}, s.generate...)...); err != nil {
		return err
	}
	got, t, err := b.completeRatings(ctx, "large.csv")
	if err == nil {
		table.Row(s.name, fourDigits(got.ValidationError), strconv.Itoa(got.Rank), harness.Megabytes(t.Peak), harness.Seconds(t.Wall))
	}
	return err
}

type ratingsReport struct {
	report
	Status          string
	Penalty         float64
	ValidationError float64 `json:"validation_error"`
}

// completeRatings is complete for a run that may also end at a --time-limit among its flags.
func (b *bench) completeRatings(ctx context.Context, name string, flags ...string) (r ratingsReport, t harness.Timing, err error) {
	out, t, err := harness.Run(ctx, append([]string{b.command, "complete", b.path(name), "--json", "--quiet"}, flags...)...)
	decodeErr := json.Unmarshal(out, &r)
	if r.Status == "time_limit" {
		err = nil
	}
	return r, t, cmp.Or(err, decodeErr)
}

// libmf times LIBMF on train.csv, and returns its error on test.csv.
func (b *bench) libmf(ctx context.Context, flags string) (rmse float64, t harness.Timing, err error) {
	if err := cmp.Or(harness.Installed("mf-train"), harness.Installed("mf-predict")); err != nil {
		return 0, t, err
	}
	for _, name := range []string{"train", "test"} {
		text, err := os.ReadFile(b.path(name + ".csv"))
		if err != nil {
			return 0, t, err
		}
		_, cells, _ := bytes.Cut(text, []byte("\n"))
		if err := os.WriteFile(b.path(name+".txt"), bytes.ReplaceAll(cells, []byte(","), []byte(" ")), 0o600); err != nil {
			return 0, t, err
		}
	}
	train := append([]string{"mf-train", "--quiet", "-s", strconv.Itoa(runtime.GOMAXPROCS(0))}, strings.Fields(flags)...)
	if _, t, err = harness.Run(ctx, append(train, b.path("train.txt"), b.path("libmf.model"))...); err != nil {
		return 0, t, err
	}
	out, _, err := harness.Run(ctx, "mf-predict", b.path("test.txt"), b.path("libmf.model"), b.path("libmf.out"))
	if err == nil {
		_, err = fmt.Sscanf(string(out), "RMSE = %f", &rmse)
	}
	return rmse, t, err
}
