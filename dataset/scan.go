package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// selection says which of the first file's columns are read, and how.
type selection struct {
	keys, numbers []int
	// clean turns a field in a key column of a file into its key.
	clean func(in *input, field []byte) ([]byte, error)
	// advise, unless nil, says what to do about a word in column c, which is read as numbers.
	advise func(in *input, c int, word []byte) string
	// ifMissing, unless nil, is the error for a missing number.
	ifMissing error
	// absent is the value of a cell that a sparse file does not list.
	absent float64
	// keepEmpty makes a line of bare separators a row, unless only such lines follow.
	keepEmpty bool
}

// plan applies a selection to a file.
func (j *job) plan(in *input, s *selection) (*delimited.Plan, error) {
	if err := j.spread(in, s.absent); err != nil {
		return nil, err
	}
	used, err := j.align(in, slices.Concat(s.keys, s.numbers))
	if err != nil {
		return nil, err
	}
	plan := &delimited.Plan{
		Syntax: in.head.Syntax, Missing: delimited.NewMissing(j.Missing), Columns: make([]delimited.Column, in.width()),
		Names: in.names, Numbers: len(s.numbers), IfMissing: s.ifMissing, KeepEmpty: s.keepEmpty,
	}
	if s.advise != nil {
		plan.Advise = func(c int, word []byte) string { return s.advise(in, c, word) }
	}
	for c := range plan.Columns {
		if in.head.Vacant(c) && len(j.Columns) == 0 {
			plan.Columns[c].Role = delimited.Vacant
		} else if !in.head.Vacant(c) {
			plan.Needed = c + 1
		}
	}
	for k, c := range used {
		plan.Columns[c] = delimited.Column{Role: delimited.Number, Slot: int32(k - len(s.keys))}
		if k < len(s.keys) {
			plan.Columns[c] = delimited.Column{Role: delimited.Key, Slot: int32(k)}
			plan.Clean = append(plan.Clean, func(field []byte) ([]byte, error) { return s.clean(in, field) })
		}
		plan.Needed = max(plan.Needed, c+1)
	}
	if unused := in.namesOf(in.occupied(used...)); len(unused) == 1 {
		j.summary.skip("column %s", listed(unused))
	} else if len(unused) > 1 {
		j.summary.skip("%d columns (%s)", len(unused), listed(unused))
	}
	err = j.findMark(in, plan.Columns)
	plan.Mark = in.mark
	return plan, err
}

func (j *job) findMark(in *input, columns []delimited.Column) error {
	if in.format != CSV {
		return nil
	}
	if j.Decimal != "" {
		in.mark = j.Decimal[0]
		return nil
	}
	mark, err := in.head.DecimalMark(columns)
	if mark != 0 {
		in.mark = mark
	}
	return err
}

// batch is some consecutive rows of a table.
type batch struct {
	*delimited.Parser
	firstRow int // among all the rows read
	progress float64
}

// consumer is given the batches one at a time and in order. What it returns to
// store a batch runs beside the others.
type consumer func(b batch) (store func(), err error)

// scan reads the selected columns of this share's files.
func (j *job) scan(s *selection, consume consumer) error {
	return j.each(func(in *input) error {
		plan, err := j.plan(in, s)
		if err != nil {
			return err
		}
		t := &tally{job: j, in: in, plan: plan, consume: consume}
		if in.grid != nil {
			return t.scanGrid()
		}
		return t.scanText()
	})
}

// tally counts the rows of one file.
type tally struct {
	*job
	in      *input
	plan    *delimited.Plan
	consume consumer

	warnedOfQuotes bool
	emptyTail      int
	lastName       string // the first field of the last row
}

func (t *tally) commit(p *delimited.Parser, ofFile float64) (store func(), err error) {
	store, err = t.consume(batch{p, t.summary.Rows, t.progress(ofFile)})
	t.summary.Rows += p.Rows
	t.summary.Missing += p.Gaps
	if p.Rows > p.EmptyTail {
		t.emptyTail = 0
	}
	t.emptyTail += p.EmptyTail
	return store, err
}

func (t *tally) scanGrid() error {
	parser, cells := t.plan.NewParser(), t.in.block
	first, rows := t.in.grid.Range()
	for done := 0; len(cells) > 0; {
		if err := parser.Load(cells, first+done+1); err != nil {
			return err
		}
		done += parser.Rows
		store, err := t.commit(parser, float64(done)/float64(rows))
		if err != nil {
			return err
		}
		store()
		if err := t.ctx.Err(); err != nil {
			return err
		}
		if cells, err = t.in.grid.Next(); err != nil {
			return err
		}
	}
	return nil
}

func (t *tally) scanText() error {
	size := t.in.Size
	err := t.in.Parallel(t.ctx, t.Threads, t.plan.WholeRecords, func() stream.Worker {
		return &textWorker{tally: t, parser: t.plan.NewParser(), size: size}
	})
	if f, ok := errors.AsType[*fault.Error](err); ok && t.splitsFile() && errors.Is(err, delimited.ErrOpenQuote) {
		f.Err = fmt.Errorf("%w, or it spans lines: processes can share such data only as several files", f.Err)
	}
	if err != nil || t.in.StopsEarly() {
		return err
	}
	t.summary.Rows -= t.emptyTail
	t.summary.Missing -= t.emptyTail * t.plan.Numbers
	if namesTotals(t.lastName) && t.lastName != t.summary.marginName() {
		t.summary.warn("%s: the last row, %s, is read as data; if it holds totals, remove it", displayName(t.in.path), fault.Quote(t.lastName))
	}
	return nil
}

// textWorker is one thread's part in scanText.
type textWorker struct {
	*tally
	parser *delimited.Parser
	size   int64

	name  string
	store func()
}

func (w *textWorker) Parse(text []byte) error {
	p := w.parser
	if err := p.Parse(text); err != nil {
		return err
	}
	if last := p.Rows - p.EmptyTail - 1; last >= 0 {
		field, _ := w.plan.Field(text, int(p.Starts[last]))
		w.name = strings.TrimSpace(string(delimited.Unquote(text[field.Start:field.End])))
	}
	return nil
}

func (w *textWorker) Commit(done int64) (err error) {
	if w.parser.Rows > w.parser.EmptyTail {
		w.lastName = w.name
	}
	if w.parser.Swallowed != "" && !w.warnedOfQuotes && w.Quotes == "" && w.in.format == CSV {
		w.warnedOfQuotes = true
		w.summary.warn("%s: the quoted field %s spans lines that look like rows; if its quotes are part of the text, give --quotes no", displayName(w.in.path), w.parser.Swallowed)
	}
	w.store, err = w.commit(w.parser, stream.Progress(done, w.size))
	return err
}

func (w *textWorker) Store() { w.store() }
