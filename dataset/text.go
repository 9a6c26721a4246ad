package dataset

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/foreign"
	"github.com/cgs-go/cgs/dataset/internal/jsonrows"
	"github.com/cgs-go/cgs/dataset/internal/libsvm"
	"github.com/cgs-go/cgs/dataset/internal/mtx"
	"github.com/cgs-go/cgs/dataset/internal/netflix"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// openText recognizes a file that is text, and reads what stands above its data.
func (j *job) openText(in *input) error {
	if err := in.Decode(j.Encoding); err != nil {
		return err
	}
	if err := j.skipLines(in); err != nil {
		return err
	}
	// JSON may be one line of any length, so it is recognized before lines are looked for.
	start, err := in.Peek(foreign.Start)
	if err != nil {
		return err
	}
	if in.format == JSON || in.format == "" && jsonrows.Detect(start) {
		return j.openJSON(in)
	}
	head, _, err := in.Head()
	if err != nil {
		return err
	}
	if err := foreign.ARFF(head, in.pathOnDisk()); err != nil && in.format == "" {
		return err
	}
	in.notUTF8 = !utf8.Valid(head)
	extension := strings.ToLower(filepath.Ext(in.path))
	switch {
	case in.format == MatrixMarket, in.format == "" && mtx.Detect(head):
		return j.openMatrix(in)
	case in.format == "" && extension == ".mtx" && len(head) > 0:
		return errors.New("the file lacks the banner %%MatrixMarket; add it, or give --format csv")
	case in.format == Netflix, in.format == "" && j.Separator == "" && netflix.Detect(head):
		in.format = Netflix
		if err := netflix.Convert(in.Reader, head); err != nil {
			return err
		}
		return j.openDelimited(in, ",")
	case in.format == LIBSVM, in.format == "" && j.Separator == "" &&
		libsvm.Detect(head, j.expectSparse || extension == ".svm" || extension == ".libsvm"):
		in.format = LIBSVM
		return in.findFirstLabel()
	}
	in.format = CSV
	separator, _ := j.separator()
	return j.openDelimited(in, separator)
}

func (j *job) openJSON(in *input) error {
	in.format = JSON
	g, err := jsonrows.Read(j.ctx, in.Reader)
	if other, ok := errors.AsType[*jsonrows.OrientError](err); ok {
		return fmt.Errorf("%w; %s", err, foreign.JSON(other.Orient, in.pathOnDisk()))
	}
	if err != nil {
		return err
	}
	in.addGridPartitions(g)
	return j.openGrid(in, g)
}

func (j *job) openMatrix(in *input) (err error) {
	in.format = MatrixMarket
	if in.matrix, err = mtx.Read(j.ctx, in.Reader, j.Threads, j.expectGaps); err != nil {
		return err
	}
	if in.matrix.SkewDiagonal {
		j.summary.warn("%s is called skew-symmetric but has entries on its diagonal, which are kept", displayName(in.path))
	}
	if in.matrix.Coordinate {
		return nil
	}
	return j.spread(in, 0)
}

// findFirstLabel passes over comments, however many there are.
func (in *input) findFirstLabel() error {
	for {
		head, whole, err := in.Head()
		if in.firstLabel = string(libsvm.FirstLabel(head)); in.firstLabel != "" || whole || err != nil {
			return err
		}
		in.Discard(len(head))
	}
}

// spread lets a Matrix Market file be read as a table, with absent in the cells that it does not list.
func (j *job) spread(in *input, absent float64) error {
	if in.head != nil {
		return nil
	}
	g, err := in.matrix.Grid(absent)
	if err != nil {
		return err
	}
	in.matrix = nil
	return j.openGrid(in, g)
}

func (j *job) skipLines(in *input) error {
	return in.SkipLines(j.Skip, func(text []byte) { in.preamble = append(in.preamble, text...) })
}

func (j *job) openDelimited(in *input, separator delimited.Separator) error {
	hints := delimited.Hints{
		Separator: separator, Quotes: j.Quotes == "yes", NoQuotes: j.Quotes == "no" && in.format == CSV,
		Header: j.Header == "yes" || in.format == Netflix, NoHeader: j.Header == "no" && in.format != Netflix,
		Missing: delimited.NewMissing(j.Missing), Names: j.expectedNames,
	}
	if j.Decimal != "" {
		hints.Mark = j.Decimal[0]
	}
	for above := j.Skip; ; {
		text, whole, err := in.Head()
		if err != nil {
			return err
		}
		hints.FirstLine = in.Line()
		// The head's cells must outlive the reader's buffer.
		if in.head, err = delimited.Detect(append(bigarray.Make[byte](len(text))[:0], text...), hints); err != nil {
			return err
		}
		start := in.head.Start
		if in.head.Profiles == nil {
			// So far there are only comments and blank lines.
			start, above = len(text), above+stream.CountLines(text)
		}
		in.preamble = append(in.preamble, text[:start]...)
		in.Discard(start)
		if in.head.Profiles == nil && !whole {
			continue
		}
		if in.head.Rows == 0 && !whole {
			return errors.New("no data follow the header in the first lines; remove the empty lines, or give --skip")
		}
		above += in.head.Title
		if above > 0 && in.head.Rows > 0 {
			j.summary.skip("%s above the table", counted(above, "line"))
		}
		for _, warning := range in.head.Warnings {
			j.summary.warn("%s: %s", displayName(in.path), warning)
		}
		in.addTextPartitions(&hints.Missing)
		return j.nameColumns(in)
	}
}
