package heldout

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/modelfile"
)

func (b *bench) newRowsTable(ctx context.Context) error {
	table := harness.NewTable(b.w, "New rows. Every tenth user is left out of the fit and then placed by `--new`, from four fifths of that user's lines, "+
		"and scored on the other fifth. The refit has those four fifths in its data. The baseline is the saved model's answer for an unknown user.",
		"Data", "Model", "Measure", "Baseline", "Refit", "New rows", "Change from the refit")
	s := smallMovieLens
	if b.Quick {
		s = source{name: "generated", generate: strings.Fields("ratings --stars --rows 200 --columns 60")}
	}
	r, err := b.read(ctx, s)
	if err != nil {
		return b.tolerate(s.name, err)
	}
	isNew := func(e int) bool { return r.Row[e]%10 == 9 }
	isTest := func(e int) bool { return isNew(e) && e%5 == 4 }
	if err := errors.Join(
		b.writeCells("old.csv", r, func(e int) bool { return !isNew(e) }),
		b.writeCells("new.csv", r, func(e int) bool { return isNew(e) && !isTest(e) }),
		b.writeCells("all.csv", r, func(e int) bool { return !isTest(e) }),
		b.writeCells("test.csv", r, isTest),
	); err != nil {
		return err
	}
	for _, flags := range []string{"", "--model plain", "--model implicit --min-value 4"} {
		if err := b.newRowsRow(ctx, table, s.name, strings.Fields(flags)); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) newRowsRow(ctx context.Context, table harness.Table, name string, flags []string) error {
	old, oldErr := b.fitModel(ctx, "old.csv", flags)
	refit, refitErr := b.fitModel(ctx, "all.csv", flags)
	cells, _, cellsErr := dataset.ReadRatings(ctx, []string{b.path("new.csv")}, nil)
	test, _, testErr := dataset.ReadRatings(ctx, []string{b.path("test.csv")}, nil)
	if err := errors.Join(oldErr, refitErr, cellsErr, testErr); err != nil {
		return err
	}
	added, _, err := old.FoldIn(ctx, cells)
	if err != nil {
		return err
	}
	// The baseline knows which cells the new rows have seen, and nothing else of them.
	baseline := *added
	baseline.RowOffsets, baseline.Factors.U = make([]float64, len(added.RowOffsets)), make([]float64, len(added.Factors.U))

	var scores [3]float64
	for k, m := range []*completion.Model{&baseline, refit, added} {
		if scores[k], err = score(m, test); err != nil {
			return err
		}
	}
	change, measure := scores[2]/scores[1]-1, "RMSE"
	worse := change > 0
	if old.Kind == completion.Implicit {
		measure, worse = "nDCG@10", change < 0
	}
	table.Row(name, string(old.Kind), measure, fourDigits(scores[0]), fourDigits(scores[1]), fourDigits(scores[2]),
		harness.MarkLoss(fmt.Sprintf("%+.2f%%", 100*change), worse))
	return nil
}

func (b *bench) fitModel(ctx context.Context, name string, flags []string) (*completion.Model, error) {
	if _, _, err := b.complete(ctx, name, append(flags, "-o", b.path("model.npz"))...); err != nil {
		return nil, err
	}
	file, err := modelfile.Load(b.path("model.npz"))
	return file.Completion, err
}

// score returns the nDCG of an implicit model, and the RMSE of any other.
func score(m *completion.Model, test *completion.Ratings) (float64, error) {
	if m.Kind == completion.Implicit {
		ranking, err := m.ScoreRanking(test)
		return ranking.NDCG, err
	}
	rmse, _, err := m.Score(test)
	return rmse, err
}
