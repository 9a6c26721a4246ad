package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// Format is a way of storing data in a file.
type Format string

// The formats.
const (
	CSV          Format = "csv" // delimited text, with any separator
	LIBSVM       Format = "libsvm"
	MatrixMarket Format = "mtx"
	NPY          Format = "npy"
	Parquet      Format = "parquet"
	XLSX         Format = "xlsx"
	JSON         Format = "json"    // an object for each row, on its own line or in an array
	Records      Format = "records" // a structured array of NumPy, which is never detected
	NPZ          Format = "npz"     // a sparse matrix of SciPy
	Netflix      Format = "netflix" // the blocks of the Netflix Prize
)

// Layout is a way of arranging ratings in a table.
type Layout string

// The layouts.
const (
	Long Layout = "long" // a row id, a column id and a value on each line
	Wide Layout = "wide" // the matrix itself
)

// Options override what is detected. Each field up to RawIDs takes the value of
// the flag of that name, and is detected if it is zero.
type Options struct {
	Format Format
	Layout Layout
	// Separator is one or two ASCII characters, "tab", or "space" for any run of blanks.
	Separator string
	// Header is "yes" or "no".
	Header string
	// Encoding is a name such as "utf-16le" or "shift_jis". A byte-order mark overrules it.
	Encoding string
	// Quotes is "yes" or "no": whether a field in quotes may hold separators and line ends.
	Quotes string
	// Decimal is "." or ",".
	Decimal string
	// Missing lists more spellings of a missing value, such as "99".
	Missing []string
	// Columns lists names, positions from 1, and ranges such as "2-101" or "4-".
	// They are the row id, column id and value of long ratings; the values of wide
	// ratings or of a matrix; or the features of a table.
	Columns []string
	// Label lists a table's response columns, as Columns does. The default is the last.
	Label []string
	// Skip is the number of lines to pass over at the start of each file.
	Skip int
	// Sheet is the name of a workbook's sheet, or its position from 1.
	Sheet string
	// IDColumn is the name or position of the column that names the rows of wide
	// ratings, a table or a matrix, or "none".
	IDColumn string
	// Weights is the name or position of the column that weights the cells of long ratings,
	// or the rows of a table.
	Weights string
	// Offset and FoldColumn are the columns of a table that have each row's offset and its
	// fold. Rows with the same value, of any kind, are in one fold.
	Offset, FoldColumn string
	// Exclude lists columns of a table that are not features, as Columns does. Categorical
	// lists those that are read as levels, whatever they hold.
	Exclude, Categorical []string
	// IndexBase is "0" or "1", the first feature index of a LIBSVM file.
	IndexBase string
	// RawIDs keeps the ' that [Writer] puts before text that looks like a formula.
	RawIDs bool

	// SourceColumns are the [Summary.SourceColumns] of training ratings, for reading cells to test
	// or predict. A header that has the names of both ids is matched by them, whatever Columns says.
	SourceColumns []string

	// Text reads a table's columns of text into [linear.Table.Levels], and leaves out with a
	// warning those of names or ids. A stray word among numbers is still an error.
	Text bool
	// KeepGaps reads a table's missing values as gaps, for [linear.Options.Gaps] to deal with.
	KeepGaps bool

	// Threads limits the threads that parse; 0 means all cores. It never changes the result.
	Threads int
	// Stdin is read for the path "-". If it is nil, os.Stdin is.
	Stdin io.Reader
	// Share divides the work of ReadRatings, ReadTable and ReadTableLike among processes.
	// The other functions do not use it.
	Share Share
}

// Validate reports the first option that has no meaning, whatever the file. The readers call it too.
func (o *Options) Validate() error {
	if o == nil {
		return nil
	}
	_, separatorErr := o.separator()
	_, encodingErr := stream.LookupEncoding(o.Encoding)
	err := cmp.Or(
		oneOf("format", o.Format, CSV, LIBSVM, MatrixMarket, NPY, Parquet, XLSX, JSON, NPZ, Netflix, Records),
		oneOf("layout", o.Layout, Long, Wide),
		oneOf("header", o.Header, "yes", "no"),
		oneOf("quotes", o.Quotes, "yes", "no"),
		oneOf("decimal", o.Decimal, ".", ","),
		oneOf("index-base", o.IndexBase, "0", "1"),
		separatorErr, encodingErr)
	switch {
	case err != nil:
		return err
	case o.Skip < 0:
		return errors.New("--skip cannot be negative")
	case o.Threads < 0:
		return errors.New("--threads cannot be negative")
	}
	return o.Share.validate()
}

func oneOf[T ~string](flag string, value T, allowed ...T) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	return fmt.Errorf("--%s must be one of %q, not %q", flag, allowed, value)
}

var separatorNames = map[string]delimited.Separator{
	"tab": "\t", `\t`: "\t", "space": delimited.Spaces, "comma": ",", "semicolon": ";",
}

func (o *Options) separator() (delimited.Separator, error) {
	if named, ok := separatorNames[strings.ToLower(o.Separator)]; ok {
		return named, nil
	}
	if o.Separator != "" && !delimited.Separator(o.Separator).Valid() {
		return "", fmt.Errorf("--separator must be tab, space, or one or two punctuation marks that are no part of a number, not %q", o.Separator)
	}
	return delimited.Separator(o.Separator), nil
}

// withDefaults returns a checked copy of o, which may be nil.
func (o *Options) withDefaults() (*Options, error) {
	var filled Options
	if o != nil {
		filled = *o
	}
	filled.Threads = cmp.Or(filled.Threads, runtime.GOMAXPROCS(0))
	if filled.Stdin == nil {
		filled.Stdin = os.Stdin
	}
	return &filled, filled.Validate()
}
