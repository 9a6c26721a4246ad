package dataset

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"

	"golang.org/x/text/transform"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/intern"
	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// Fill copies the ratings that ReadRatings would read to w, with each missing value
// replaced by predict's for the ids of its row and column. Everything else in a text
// file stays as it came, but for compression; other formats become CSV, protected
// as by [Writer]. It returns
// the number of gaps filled: in long ratings, those are the lines without a value.
//
// Standard input cannot be read twice: keep it, and give it again as opts.Stdin.
func Fill(ctx context.Context, w io.Writer, paths []string, opts *Options, predict func(row, column string) float64) (filled int, err error) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Mode()&fs.ModeNamedPipe != 0 {
			return 0, inFile(path, errors.New(`a pipe cannot be read a second time; give a file, or "-" for standard input`))
		}
	}
	f := &filler{job: job{expectGaps: true}, predict: predict, file: bufio.NewWriterSize(w, 64<<10)}
	err = f.run(ctx, paths, opts, func() error {
		if f.first.format == LIBSVM {
			return errSparseRatings
		}
		r, err := f.ratingsRoles()
		if err != nil {
			return err
		}
		r.weights = nil
		f.selection = f.selectCells(r)
		return f.each(f.fillFile)
	})
	if encoder, ok := f.out.(*transform.Writer); ok && err == nil {
		f.failure = encoder.Close()
	}
	if f.failure != nil {
		return 0, f.failure
	}
	if err != nil {
		return 0, err
	}
	return f.filled, f.file.Flush()
}

type filler struct {
	job
	selection *selection
	predict   func(row, column string) float64
	filled    int

	file     *bufio.Writer
	out      io.Writer // encodes to file
	failure  error     // to write, which is not the input's fault
	protects bool      // the input is not delimited text, so its cells were not formulas
	lineOpen bool      // the last byte written is no line end

	plan   *delimited.Plan
	parser *delimited.Parser
	ids    [2]intern.Table
	fields []delimited.Field
	text   []byte
}

func (f *filler) write(text []byte) error {
	if len(text) > 0 && f.failure == nil {
		if f.protects {
			text = f.protected(text)
		}
		_, f.failure = f.out.Write(text)
		f.lineOpen = !stream.IsLineEnd(text[len(text)-1])
	}
	return f.failure
}

// protected returns whole records with a ' before each field that a spreadsheet would run as a formula.
func (f *filler) protected(text []byte) []byte {
	var safe []byte
	copied := 0
	for at := 0; at < len(text); {
		field, err := f.plan.Field(text, at)
		if err != nil {
			break
		}
		content := delimited.Unquote(text[field.Start:field.End])
		if _, numeric := number.Parse(content, f.plan.Mark); !numeric && isFormula(string(content)) && content[0] != '\'' {
			safe = delimited.AppendField(append(safe, text[copied:field.Start]...), "'"+string(content))
			copied = field.End
		}
		at = field.Next
	}
	return append(safe, text[copied:]...)
}

func (f *filler) fillFile(in *input) (err error) {
	previous := f.plan
	if f.plan, err = f.job.plan(in, f.selection); err != nil {
		return err
	}
	if in.grid != nil {
		f.plan.Separator = ","
	}
	f.parser, f.protects = f.plan.NewParser(), in.format != CSV && !f.RawIDs
	switch {
	case previous == nil:
		err = f.begin(in)
	case previous.Separator != f.plan.Separator || !slices.Equal(previous.Columns, f.plan.Columns) || in.Encoding.Name != f.first.Encoding.Name:
		err = fmt.Errorf("its columns, separator or encoding differ from those of %s, so they cannot be written as one table", displayName(f.first.path))
	case f.lineOpen:
		err = f.write([]byte("\n"))
	}
	if err != nil {
		return err
	}
	if in.grid != nil {
		return f.fillGrid(in)
	}
	return f.fillText(in)
}

// begin writes what stands above the data.
func (f *filler) begin(in *input) error {
	if _, f.failure = f.file.WriteString(in.Encoding.Mark); in.Encoding.Codec != nil {
		f.out = transform.NewWriter(f.file, in.Encoding.Codec.NewEncoder())
	} else {
		f.out = f.file
	}
	if in.grid != nil && in.names != nil {
		return f.write(delimited.AppendRecord(nil, len(in.names), func(c int) string { return in.grid.Names[c] }))
	}
	return f.write(in.preamble)
}

func (f *filler) fillGrid(in *input) (err error) {
	var text []byte
	for cells := in.block; len(cells) > 0; {
		text = text[:0]
		for row := range slices.Chunk(cells, in.width()) {
			text = delimited.AppendRecord(text, len(row), func(c int) string {
				// A line of empty fields would be no row.
				if row[c].Text == "" && math.IsNaN(row[c].Number) && f.plan.Columns[c].Role == delimited.Number {
					return "NaN"
				}
				return string(row[c].Append(nil))
			})
		}
		if err := errors.Join(f.ctx.Err(), f.parse(text)); err != nil {
			return err
		}
		if err := f.splice(text, f.parser.Rows); err != nil {
			return err
		}
		if cells, err = in.grid.Next(); err != nil {
			return err
		}
	}
	return nil
}

func (f *filler) fillText(in *input) error {
	// Empty lines wait here, since they are rows only if data follow.
	var held []byte
	err := in.Chunks(f.ctx, f.plan.WholeRecords, func(text []byte) error {
		if err := f.parse(text); err != nil {
			return err
		}
		if f.parser.Rows == f.parser.EmptyTail {
			held = append(held, text...)
			return nil
		}
		if len(held) > 0 {
			text, held = append(held, text...), nil
			if err := f.parse(text); err != nil {
				return err
			}
		}
		rows, end := f.parser.Rows-f.parser.EmptyTail, len(text)
		if rows < f.parser.Rows {
			end = int(f.parser.Starts[rows])
		}
		held = bytes.Clone(text[end:])
		return f.splice(text[:end], rows)
	})
	if err != nil || in.path != f.summary.Files[len(f.summary.Files)-1] {
		return err
	}
	return f.write(held)
}

func (f *filler) parse(text []byte) error {
	if !stream.IsLineEnd(text[len(text)-1]) {
		text = append(text[:len(text):len(text)], '\n')
	}
	if err := f.parser.Parse(text); err != nil {
		return err
	}
	for k := range f.parser.IDs {
		if err := f.parser.IDs[k].Publish(&f.ids[k]); err != nil {
			return err
		}
	}
	return nil
}

// splice writes the rows that have just been parsed from text, with their gaps filled.
func (f *filler) splice(text []byte, rows int) error {
	p, plan := f.parser, f.plan
	out, copied := f.text[:0], 0
	for i := range rows {
		numbers := p.Numbers[i*plan.Numbers:][:plan.Numbers]
		if !slices.ContainsFunc(numbers, math.IsNaN) {
			continue
		}
		ids := [2]string{position(f.summary.Rows + i)}
		for k := range p.Keys {
			ids[k] = string(f.ids[k].Key(p.IDs[k].Shared[p.Keys[k][i]]))
		}
		f.fields, _ = plan.Split(f.fields[:0], text, int(p.Starts[i]))
		for c, field := range f.fields[:min(len(f.fields), len(plan.Columns))] {
			column := plan.Columns[c]
			if column.Role != delimited.Number || !math.IsNaN(numbers[column.Slot]) {
				continue
			}
			if f.summary.Layout == Wide {
				ids[1] = f.summary.Columns[column.Slot]
			}
			out = f.appendNumber(append(out, text[copied:field.Start]...), f.predict(ids[0], ids[1]))
			copied = field.End
			f.filled++
		}
	}
	f.summary.Rows += rows
	f.text = append(out, text[copied:]...)
	return f.write(f.text)
}

// appendNumber spells a value in the file's dialect.
func (f *filler) appendNumber(text []byte, value float64) []byte {
	start := len(text)
	text = number.Append(text, value)
	if point := bytes.IndexByte(text[start:], '.'); point >= 0 && f.plan.Mark == ',' {
		if text[start+point] = ','; f.plan.Separator[0] == ',' {
			return append(slices.Insert(text, start, '"'), '"')
		}
	}
	return text
}
