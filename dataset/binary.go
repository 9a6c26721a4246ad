package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/archive"
	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/foreign"
	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/npy"
	"github.com/cgs-go/cgs/dataset/internal/parquet"
	"github.com/cgs-go/cgs/dataset/internal/xlsx"
)

var errSkip = errors.New("--skip applies only to text and workbooks")

// openZip reads a zip archive as the document that it is, or else opens the one table that it holds.
func (j *job) openZip(in *input) error {
	file, err := in.RandomAccess()
	if err != nil {
		return err
	}
	a, err := archive.Open(file)
	if err != nil {
		return err
	}
	switch a.Kind() {
	case archive.Workbook:
		in.format = XLSX
		return j.openWorkbook(in, file)
	case archive.SparseMatrix:
		in.format = NPZ
		return j.openSparse(in, a)
	case archive.OpenDocument:
		return foreign.ErrOpenDocument
	case archive.Model:
		return errors.New("this is a model or a checkpoint that cgs saved, not data; check the order of the files")
	}
	if in.member != nil {
		return errors.New("this is an archive inside an archive; unpack the outer one")
	}
	names, err := partsAmong(in.path, a.Names())
	if err != nil || len(names) > 1 {
		return fmt.Errorf("the archive holds %s; choose one, as in %s/%s",
			listedUpTo(a.Names(), mostFilesListed), cmp.Or(in.pathOnDisk(), "ARCHIVE"), append(a.Names(), "FILE")[0])
	}
	in.member = a.Member(names[0])
	content, err := in.member.Open()
	if err != nil {
		return err
	}
	content.OnClose(in.Close)
	in.Reader = content
	return j.recognize(in)
}

func (j *job) openSparse(in *input, a *archive.Archive) (err error) {
	if j.Skip > 0 {
		return errSkip
	}
	in.matrix, err = npy.ReadSparse(func(name string) (*io.SectionReader, error) {
		member := a.Member(name + ".npy")
		if member == nil {
			return nil, errors.New("the file lacks it")
		}
		content, err := member.Open()
		if err != nil {
			return nil, err
		}
		defer content.Close()
		return content.RandomAccess()
	}, j.expectGaps)
	return err
}

func (j *job) openBinary(in *input) error {
	if j.Skip > 0 {
		return errSkip
	}
	file, err := in.RandomAccess()
	if err != nil {
		return err
	}
	open := npy.Open
	switch in.format {
	case Records:
		open = npy.OpenRecords
	case Parquet:
		open = parquet.Open
	}
	g, err := open(file)
	if err != nil {
		return err
	}
	in.addGridPartitions(g)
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
	in.index = g.Find(g.Index)
	if g.Index != nil || g.Order != nil {
		in.order = g.Find(slices.Concat(g.Index, g.Order, g.Names))
	}
	return j.nameColumns(in)
}
