// Package foreign names the common formats that are not read, and says how to convert them.
package foreign

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
)

// Start is the number of bytes that Refuse wants to see.
const Start = 512

// format is known by the bytes at an offset. It has either a command or advice.
type format struct {
	offset int
	magic  string
	name   string
	// command converts the file {in} to {out}.
	command string
	advice  string
}

// python returns a command that saves a table of pandas, which the expression makes from the file f.
func python(modules, expression string) string {
	return `python3 -c "import sys,` + modules + `; f=sys.argv[1]; ` + expression + `.to_csv(sys.argv[2])" {in} {out}`
}

const (
	saveAsCSV      = "save the table as CSV, from the program that wrote it"
	saveAsWorkbook = "open it in a spreadsheet, and save it as .xlsx or CSV"
	unpackFirst    = "unpack it first"
	download       = "fetch the file itself"
)

var formats = []format{
	{magic: "ARROW1", name: "an Arrow (Feather) file", command: python("pandas", "pandas.read_feather(f)")},
	{magic: "FEA1", name: "a Feather file", advice: saveAsCSV},
	{magic: "\xff\xff\xff\xff", name: "an Arrow stream", command: python("pyarrow", "pyarrow.ipc.open_stream(f).read_pandas()")},
	{magic: "ORC\n", name: "an ORC file", command: python("pandas", "pandas.read_orc(f)")},
	{magic: "ORC\x11", name: "an ORC file", command: python("pandas", "pandas.read_orc(f)")},
	{magic: "Obj\x01", name: "an Avro file", advice: saveAsCSV},
	{magic: "\x89HDF\r\n", name: "an HDF5 file", advice: saveAsCSV},
	{magic: "CDF\x01", name: "a NetCDF file", advice: saveAsCSV},
	{magic: "MATLAB 5.0 MAT", name: "a MATLAB file", advice: "save the matrix as CSV, with writematrix"},
	{magic: "MATLAB 7.3 MAT", name: "a MATLAB file", advice: "save the matrix as CSV, with writematrix"},
	{magic: "\x80\x04\x95", name: "a Python pickle, which can run code when it is opened", command: python("pandas", "pandas.read_pickle(f)")},
	{magic: "\x80\x05\x95", name: "a Python pickle, which can run code when it is opened", command: python("pandas", "pandas.read_pickle(f)")},
	{magic: "X\n\x00\x00\x00", name: "an RDS file of R", command: `Rscript -e "f=commandArgs(TRUE); write.csv(readRDS(f[1]), f[2])" {in} {out}`},
	{magic: "RDX2\n", name: "a workspace of R", advice: "load it in R, and save the table with write.csv"},
	{magic: "RDX3\n", name: "a workspace of R", advice: "load it in R, and save the table with write.csv"},
	{magic: "<stata_dta>", name: "a Stata file", command: python("pandas", "pandas.read_stata(f)")},
	{magic: "\x72\x02\x01", name: "a Stata file", command: python("pandas", "pandas.read_stata(f)")},
	{magic: "$FL2@(#)", name: "an SPSS file", advice: saveAsCSV},
	{magic: "$FL3@(#)", name: "an SPSS file", advice: saveAsCSV},
	{offset: 12, magic: "\xc2\xea\x81\x60\xb3\x14\x11\xcf", name: "a SAS file", advice: saveAsCSV},
	{magic: "HEADER RECORD*******", name: "a SAS transport file", advice: saveAsCSV},
	{magic: "SQLite format 3\x00", name: "an SQLite database", advice: "export the table as CSV"},
	{offset: 8, magic: "DUCK\x40\x00", name: "a DuckDB database", advice: "export the table as Parquet or CSV"},
	{magic: "PARE", name: "an encrypted Parquet file", advice: "save it without encryption"},
	{magic: "\xd0\xcf\x11\xe0", name: "an old .xls workbook, or one with a password", advice: saveAsWorkbook},

	{offset: 257, magic: "ustar\x00", name: "a tar archive", command: "tar -xf {in}"},
	{offset: 257, magic: "ustar  \x00", name: "a tar archive", command: "tar -xf {in}"},
	{magic: "\xfd7zXZ\x00", name: "compressed with xz", command: "xz -dc {in} > {out}"},
	{magic: "\x04\x22\x4d\x18", name: "compressed with LZ4", advice: unpackFirst},
	{magic: "\xff\x06\x00\x00sNaPpY", name: "compressed with Snappy", advice: unpackFirst},
	{magic: "\x1f\x9d", name: "compressed with compress", advice: unpackFirst},
	{magic: "7z\xbc\xaf\x27\x1c", name: "a 7-Zip archive", advice: unpackFirst},
	{magic: "Rar!\x1a\x07", name: "a RAR archive", advice: unpackFirst},
	{magic: "\x1f\x8b", name: "compressed twice", advice: "unpack it once"},
	{magic: "PK\x05\x06", name: "an empty zip archive", advice: "check what was put in it"},

	{magic: "%PDF-", name: "a PDF document, not a table", advice: saveAsCSV},
	{magic: "<!DOCTYPE", name: "a web page, not a table", advice: download},
	{magic: "<!doctype", name: "a web page, not a table", advice: download},
	{magic: "<html", name: "a web page, not a table", advice: download},
	{magic: "version https://git-lfs", name: "a pointer of Git LFS, not the data", advice: download},
	{magic: "<?xml", name: "XML", advice: "save the table as CSV or .xlsx"},
}

// These refuse formats that other packages recognize.
var (
	ErrOpenDocument   = errors.New("this is an OpenDocument file; " + saveAsWorkbook)
	ErrBinaryWorkbook = errors.New("this is a binary .xlsb workbook; " + saveAsWorkbook)
)

// Refuse returns an error if a file starts as one of the formats does. The path may be empty.
func Refuse(start []byte, path string) error {
	start = bytes.TrimPrefix(start, []byte("\ufeff"))
	for _, f := range formats {
		if len(start) <= f.offset || !bytes.HasPrefix(start[f.offset:], []byte(f.magic)) {
			continue
		}
		// A header may start with the same letters, but no text has a zero byte.
		if len(f.magic) < len("ARROW1.") && isWord(f.magic) && !bytes.Contains(start, []byte{0}) {
			continue
		}
		if f.command == "" {
			return fmt.Errorf("this is %s; %s", f.name, f.advice)
		}
		return fmt.Errorf("this is %s; %s", f.name, convertWith(f.command, path))
	}
	return nil
}

func isWord(magic string) bool { return strings.Trim(magic, "ABCDEFGHIJKLMNOPQRSTUVWXYZ1\n") == "" }

// ARFF refuses Weka's format, if a text is in it.
func ARFF(head []byte, path string) error {
	for line := range bytes.Lines(head) {
		if line = bytes.TrimSpace(line); len(line) == 0 || line[0] == '%' {
			continue
		}
		if !bytes.HasPrefix(bytes.ToLower(line), []byte("@relation")) {
			return nil
		}
		const table = "pandas.DataFrame(scipy.io.arff.loadarff(f)[0]).apply(lambda c: c.str.decode('utf-8') if c.dtype == object else c)"
		return errors.New("this is an ARFF file of Weka; " + convertWith(python("pandas,scipy.io", table), path))
	}
	return nil
}

// JSON says how to convert a table that has the given orient of pandas.
func JSON(orient, path string) string {
	return convertWith(python("pandas", "pandas.read_json(f, orient='"+orient+"')"), path)
}

// LongWindow says how to unpack a file that zstd --long has packed.
func LongWindow(path string) string { return convertWith("zstd -dc --long=31 {in} > {out}", path) }

// convertWith spells a command for the file. What it writes gets a new name, so that nothing is lost.
func convertWith(command, path string) string {
	if path == "" {
		path = "FILE"
	}
	stem, _, _ := strings.Cut(filepath.Base(path), ".")
	return "convert it with: " + strings.NewReplacer("{in}", quoted(path), "{out}", quoted(stem+"-converted.csv")).Replace(command)
}

// quoted protects a path from the shell.
func quoted(path string) string {
	if !strings.ContainsAny(path, " \t\n'\"\\$`&|;<>()*?[]{}!#~") {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
