package dataset

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/intern"
)

// TextColumns is some columns of a table, as they are spelt.
type TextColumns struct {
	Names []string

	spellings []string
	cells     []int32 // row by row
}

// Rows returns the number of rows.
func (t *TextColumns) Rows() int { return len(t.cells) / len(t.Names) }

// At returns the text in row i of column j.
func (t *TextColumns) At(i, j int) string { return t.spellings[t.cells[i*len(t.Names)+j]] }

// ReadText reads the columns that are listed, as [Options.Columns] lists them, from paths
// that another function has read with the same options and the given summary. It returns
// the same rows as that one did, so that ids can be set beside predictions. With a nil
// summary it returns every row that is not empty.
func ReadText(ctx context.Context, paths, columns []string, earlier *Summary, opts *Options) (*TextColumns, error) {
	if len(columns) == 0 {
		return nil, errors.New("dataset: ReadText needs columns")
	}
	if earlier == nil {
		earlier = &Summary{Rows: anyRows}
	}
	var again Options
	if opts != nil {
		again = *opts
	}
	if earlier.Format == CSV || earlier.Format == XLSX {
		again.Header = map[bool]string{true: "yes", false: "no"}[earlier.Header]
	}
	r := &textReader{columns: columns, rows: earlier.Rows}
	r.expectedNames, r.expectSparse = slices.Concat(columns, earlier.Columns), earlier.Format == LIBSVM
	if err := r.run(ctx, paths, &again, r.read); err != nil {
		return nil, err
	}
	return &r.text, nil
}

// textReader is one call of ReadText.
type textReader struct {
	job
	columns []string
	rows    int // of the earlier reading

	text      TextColumns
	spellings intern.Table
}

// anyRows stands for the rows of an earlier reading where there was none.
const anyRows = -1

// emptyLine marks the cells of a line of bare separators.
const emptyLine = -1

func (r *textReader) read() error {
	if r.first.head == nil {
		return r.refuse("keep", true)
	}
	chosen, err := r.choose("keep", r.columns)
	if err != nil {
		return err
	}
	r.text.Names = r.first.namesOf(chosen)
	clean := func(_ *input, field []byte) ([]byte, error) { return r.cleanText(delimited.Unquote(field)) }
	if err := r.scan(&selection{keys: chosen, clean: clean, keepEmpty: true}, r.addRows); err != nil {
		return err
	}

	// The earlier reading either kept the lines of bare separators or passed over them.
	t := &r.text
	t.cells = t.cells[:r.summary.Rows*len(chosen)]
	if r.summary.Rows != r.rows {
		t.cells = slices.DeleteFunc(t.cells, func(cell int32) bool { return cell == emptyLine })
	}
	if rows := len(t.cells) / len(chosen); rows != r.rows && r.rows != anyRows {
		return fmt.Errorf("--keep needs a line for each prediction, but there are %d lines for %d", rows, r.rows)
	}
	blank, _ := r.spellings.Add(nil)
	for k, cell := range t.cells {
		if cell == emptyLine {
			t.cells[k] = blank
		}
	}
	t.spellings = r.spellings.Strings()
	return nil
}

func (r *textReader) addRows(b batch) (store func(), err error) {
	for k := range b.IDs {
		if err := b.IDs[k].Publish(&r.spellings); err != nil {
			return nil, err
		}
	}
	t := &r.text
	t.cells = t.cells[:b.firstRow*len(t.Names)] // without the empty lines that ended the last file
	for i := range b.Rows {
		for k, keys := range b.Keys {
			cell := int32(emptyLine)
			if keys[i] >= 0 {
				cell = b.IDs[k].Shared[keys[i]]
			}
			t.cells = append(t.cells, cell)
		}
	}
	return func() {}, nil
}
