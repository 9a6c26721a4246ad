package dataset

import (
	"bytes"
	"cmp"
	"errors"
	"io"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/mtx"
	"github.com/cgs-go/cgs/dataset/internal/npy"
	"github.com/cgs-go/cgs/dataset/internal/parquet"
	"github.com/cgs-go/cgs/dataset/internal/stream"
	"github.com/cgs-go/cgs/dataset/internal/xlsx"
)

// input is an open file, positioned at its first row of data.
type input struct {
	*stream.Reader
	path   string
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
	matrix     *mtx.Matrix // of Matrix Market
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

func (j *job) open(path string) (*input, error) {
	if err := j.ctx.Err(); err != nil {
		return nil, err
	}
	reader, err := stream.Open(j.ctx, path, j.Stdin)
	if err != nil {
		return nil, inFile(path, err)
	}
	in := &input{Reader: reader, path: path, mark: '.'}
	if in.format, err = j.binaryFormat(reader); err == nil {
		switch in.format {
		case NPY, Parquet, XLSX:
			err = j.openBinary(in)
		default:
			err = j.openText(in)
		}
	}
	if err != nil {
		reader.Close()
		return nil, inFile(path, err)
	}
	return in, nil
}

var signatures = [...]struct {
	start   string
	format  Format
	refusal string
}{
	{start: npy.Magic, format: NPY},
	{start: parquet.Magic + "\x15", format: Parquet},
	{start: "PK\x03\x04", format: XLSX},
	{start: "\xd0\xcf\x11\xe0", refusal: "this is an old .xls workbook, or one with a password; save it as .xlsx or CSV"},
	{start: "\xfd7zXZ\x00", refusal: "xz is not read; unpack the file, or use gzip, bzip2 or zstd"},
	{start: "\x1f\x8b", refusal: "the file is compressed twice; unpack it once"},
	{start: "%PDF-", refusal: "this is a PDF document, not a table"},
	{start: "<!DOCTYPE", refusal: "this is a web page, not a table; fetch the file itself"},
	{start: "<?xml", refusal: "XML is not read; save the table as CSV or .xlsx"},
	{start: `{"`, refusal: "JSON is not read; save the table as CSV or Parquet"},
	{start: `[{"`, refusal: "JSON is not read; save the table as CSV or Parquet"},
}

// binaryFormat returns the format that is given or that the first bytes show, if any.
func (j *job) binaryFormat(r *stream.Reader) (Format, error) {
	start, err := r.Peek(16)
	if err != nil || j.Format != "" {
		return j.Format, err
	}
	for _, known := range signatures {
		if !bytes.HasPrefix(start, []byte(known.start)) {
			continue
		}
		if known.refusal != "" {
			return "", errors.New(known.refusal)
		}
		return known.format, nil
	}
	return "", nil
}

func (j *job) openBinary(in *input) error {
	file, err := in.RandomAccess()
	if err != nil {
		return err
	}
	if in.format == XLSX {
		return j.openWorkbook(in, file)
	}
	if j.Skip > 0 {
		return errors.New("--skip applies only to text and workbooks")
	}
	open := npy.Open
	if in.format == Parquet {
		open = parquet.Open
	}
	g, err := open(file)
	if err != nil {
		return err
	}
	return j.openGrid(in, g)
}

func (j *job) openWorkbook(in *input, file *io.SectionReader) (err error) {
	in.mark = cmp.Or(j.Decimal, ".")[0]
	var text []byte
	if text, in.sheet, err = xlsx.Convert(j.ctx, file, j.Sheet, in.mark); err != nil {
		return err
	}
	in.Replace(text)
	if err := j.skipLines(in); err != nil {
		return err
	}
	return j.openDelimited(in, ",")
}

func (j *job) openGrid(in *input, g *grid.Grid) (err error) {
	if in.block, err = g.Next(); err != nil {
		return err
	}
	missing := delimited.NewMissing(j.Missing)
	in.grid, in.head = g, delimited.Describe(g, in.block, &missing)
	return j.nameColumns(in)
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
	if in.notUTF8 && in.Encoding.Codec == nil {
		s.Encoding = "windows-1252"
	}
	if in.format == CSV {
		s.Separator, s.Decimal = string(in.head.Separator), string(in.mark)
	}
}
