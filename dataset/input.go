package dataset

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/cgs-go/cgs/dataset/internal/archive"
	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/foreign"
	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/mtx"
	"github.com/cgs-go/cgs/dataset/internal/npy"
	"github.com/cgs-go/cgs/dataset/internal/parquet"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// input is an open file, positioned at its first row of data.
type input struct {
	*stream.Reader
	source
	format Format
	sheet  string
	// preamble is the text above the data.
	preamble []byte
	// notUTF8 reports that the first lines are in some other encoding.
	notUTF8 bool

	// These describe a table. LIBSVM and Matrix Market's coordinate form are none.
	head  *delimited.Head
	names []string // nil without a header
	mark  byte
	grid  *grid.Grid  // nil for text
	block []grid.Cell // the grid's first rows

	// These are evidence on the roles of a table's columns.
	index      []int            // the columns that the metadata call the ids of the rows
	order      []int            // all the columns as they stood before the table was saved, or nil
	partitions []int            // the columns that the names of folders add, if their place is unknown
	known      map[int]cellPart // the columns that have the training file's names

	firstLabel string      // of LIBSVM
	matrix     *mtx.Matrix // of Matrix Market and sparse .npz
}

func (in *input) isEmpty() bool {
	switch {
	case in.head != nil:
		return in.head.Rows == 0
	case in.matrix != nil:
		return in.matrix.Rows == 0 || in.matrix.Columns == 0
	}
	return in.firstLabel == ""
}

// isMatrix reports whether the format is one of matrices, whose rows and columns have no names.
func (in *input) isMatrix() bool { return in.format == MatrixMarket || in.format == NPZ }

// pathOnDisk returns the path by which another program could open the file, if there is one.
func (in *input) pathOnDisk() string {
	if in.path == "-" || in.member != nil {
		return ""
	}
	return in.path
}

func (j *job) open(s source) (*input, error) {
	if err := j.ctx.Err(); err != nil {
		return nil, err
	}
	in := &input{source: s, mark: '.'}
	var err error
	if s.member != nil {
		in.Reader, err = s.member.Open()
	} else {
		in.Reader, err = stream.Open(j.ctx, s.path, j.Stdin)
	}
	if err != nil {
		return nil, inFile(s.path, err)
	}
	if err = j.recognize(in); err == nil {
		return in, nil
	}
	in.Close()
	if errors.Is(err, stream.ErrLongWindow) {
		err = fmt.Errorf("%w; %s", err, foreign.LongWindow(in.pathOnDisk()))
	}
	return nil, inFile(s.path, err)
}

// recognize takes the format that is given or that the first bytes show, and reads up to the data.
func (j *job) recognize(in *input) error {
	start, err := in.Peek(foreign.Start)
	if err != nil {
		return err
	}
	startsWith := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	in.format = j.Format
	switch {
	case startsWith(archive.Magic), in.format == XLSX, in.format == NPZ:
		return j.openZip(in)
	case in.format != "":
	case startsWith(npy.Magic):
		in.format = NPY
	case startsWith(parquet.Magic + "\x15"), startsWith(parquet.Magic) && bytes.Contains(start, []byte{0}):
		in.format = Parquet
	default:
		if err := foreign.Refuse(start, in.pathOnDisk()); err != nil {
			return err
		}
	}
	if in.format == NPY || in.format == Records || in.format == Parquet {
		return j.openBinary(in)
	}
	return j.openText(in)
}

// restrict leaves only a share's range to be read.
func (in *input) restrict(s Share) (err error) {
	if in.grid == nil {
		return in.Restrict(s.Index, s.Count)
	}
	in.block, err = in.grid.Restrict(s.Index, s.Count)
	return err
}

// describe puts the file's dialect in a summary.
func (in *input) describe(s *Summary) {
	s.Format, s.Compression, s.Sheet, s.Header, s.Encoding = in.format, in.Compression, in.sheet, in.names != nil, in.Encoding.Name
	if in.member != nil && s.Compression == "" {
		s.Compression = "zip"
	}
	if in.notUTF8 && in.Encoding.Codec == nil {
		s.Encoding = "windows-1252"
	}
	if in.format == CSV {
		s.Separator, s.Decimal = string(in.head.Separator), string(in.mark)
	}
}
