// Package dataset reads ratings, tables and matrices from the files that people
// have, and writes results.
//
// It reads delimited text, LIBSVM, Matrix Market, .npy, SciPy's sparse .npz, Parquet,
// .xlsx, JSON lines and the Netflix Prize's blocks, plain or compressed with gzip,
// bzip2 or zstd. The format and dialect are detected from the content.
// Where two readings are plausible, the error names the field of
// [Options] that decides, spelt as the flag of the cgs command: --id-column for
// IDColumn.
//
// A list of paths is read as one data set, in order. The path "-" is standard
// input, and a path that names no file is tried as a pattern, such as parts/*.csv.
// A folder or a zip archive stands for the parts that it holds, with the columns of
// their key=value folders, and a path such as data.zip/ratings.csv chooses a member.
// Nil options detect everything.
package dataset
