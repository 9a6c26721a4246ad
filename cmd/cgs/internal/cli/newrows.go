package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset"
)

// cellFlags are what predict and recommend share for a model from complete.
type cellFlags struct {
	newPath string
	clip    bool
}

func (c *cellFlags) addCellFlags(f *pflag.FlagSet) {
	f.StringVar(&c.newPath, "new", "", "take the cells of rows that the model has not seen from `FILE`, without a refit")
	f.BoolVar(&c.clip, "clip", false, "keep predictions within the range of the values that the model was fitted to")
}

// newRows are the rows of --new, as a model of their own.
type newRows struct {
	model *completion.Model
	// reading is how their file was read.
	reading input
}

// apply sets the model's clipping, and places the new rows. Those have no model without --new.
func (c *cellFlags) apply(ctx context.Context, std streams, in *input, m *completion.Model) (newRows, error) {
	if c.clip && m.Low == nil {
		return newRows{}, errors.New("--clip needs the range of the values, which a model file of version 1 lacks; fit the model again")
	}
	m.Clip = m.Clip || c.clip
	if c.newPath == "" {
		return newRows{}, nil
	}
	reading := *in
	if c.newPath == "-" {
		if err := reading.keepStdin(ctx); err != nil {
			return newRows{}, err
		}
	}
	file, err := readNewCells(ctx, reading, m, c.newPath)
	if err != nil {
		return newRows{}, err
	}
	if file.summary.Pairs {
		countAsLikes(file.cells, m)
	}
	rows, unknown, err := m.FoldIn(ctx, file.cells)
	if err != nil {
		return newRows{}, err
	}
	std.warn(file.summary.Warnings...)
	if unknown > 0 {
		std.warn(fmt.Sprintf("left out %s of %s, in columns that the model does not know", counted(unknown, "cell"), c.newPath))
	}
	// Rows without ids are numbered from 1, as the model's own may be.
	if known := len(among(rows.RowIDs, m.RowIDs)); known > 0 && (file.summary.Layout == dataset.Long || file.summary.IDColumn != "") {
		std.warn(fmt.Sprintf("the model already has %s of %s; each is taken anew, from its cells in that file alone", counted(known, "row"), c.newPath))
	}
	return newRows{rows, file.reading}, nil
}

// countAsLikes makes the cells of a file of pairs likes of an implicit model, whatever
// its least value of a like.
func countAsLikes(pairs *completion.Ratings, m *completion.Model) {
	for e := range pairs.Value {
		pairs.Value[e] = max(1, m.Likes.MinValue)
	}
}

// newCells is one reading of the file of --new.
type newCells struct {
	cells   *completion.Ratings
	summary *dataset.Summary
	reading input
}

// readNewCells reads the file in the way that best matches the model's columns. A few
// new rows are often too little to detect a layout from, and a table may have columns
// that the model left out.
func readNewCells(ctx context.Context, given input, m *completion.Model, path string) (newCells, error) {
	var firstErr error
	for _, in := range readingsOf(given, m, path) {
		file, err := readOneWay(ctx, in, path)
		if err != nil {
			firstErr = cmp.Or(firstErr, err)
			continue
		}
		known := among(file.cells.ColumnIDs, m.ColumnIDs)
		switch {
		case file.summary.Pairs && m.Likes == nil:
			err = fmt.Errorf("%s has no values, which the new rows of this model need", path)
		case len(known) == 0:
			err = fmt.Errorf("%s has none of the model's columns; check --layout, --columns and --header", path)
		case file.summary.Layout == dataset.Long || len(known) == len(file.cells.ColumnIDs) || isPipe(path):
			return file, nil
		default:
			// The other columns are not the model's to fill.
			in.Layout, in.Columns = dataset.Wide, known
			return readOneWay(ctx, in, path)
		}
		firstErr = cmp.Or(firstErr, err)
	}
	return newCells{}, firstErr
}

func readOneWay(ctx context.Context, in input, path string) (newCells, error) {
	cells, summary, err := dataset.ReadRatings(ctx, []string{path}, in.options(ctx, path))
	if err != nil && in.Layout == dataset.Wide && !isPipe(path) {
		// What can be read as a matrix, but not as ratings, is rows that are all gaps.
		if gaps, summary, err := dataset.ReadPairs(ctx, []string{path}, in.options(ctx, path)); err == nil {
			return newCells{&completion.Ratings{RowIDs: gaps.RowIDs, ColumnIDs: gaps.ColumnIDs}, summary, in}, nil
		}
	}
	return newCells{cells, summary, in}, err
}

// readingsOf returns the ways to read new rows that the flags leave open, likeliest first.
func readingsOf(given input, m *completion.Model, path string) []input {
	if len(given.Columns) == 2 && m.Likes == nil && given.Layout != dataset.Wide && m.Kind != completion.Table {
		given.Columns = nil // they are those of the pairs to predict
	}
	if given.Columns == nil {
		given.SourceColumns = m.SourceColumns
	}
	long, wide, named := given, given, given
	long.Layout, wide.Layout, named.Layout = dataset.Long, dataset.Wide, dataset.Wide
	if given.Columns == nil {
		named.Columns = m.ColumnIDs
	}
	readings := []input{given, long, wide, named}
	if m.Kind == completion.Table && m.SourceColumns == nil {
		readings = []input{wide, named, long}
	}
	readings = slices.DeleteFunc(readings, func(in input) bool { return given.Layout != "" && in.Layout != given.Layout })
	if isPipe(path) {
		return readings[:1]
	}
	return readings
}

// isPipe reports whether the file can be read only once.
func isPipe(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&os.ModeNamedPipe != 0
}

// among returns those of the ids that are known.
func among(ids, known []string) []string {
	index := lookup(known)
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return index(id) < 0 })
}
