package npz

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/lowrank"
)

// Writer adds arrays to an archive. It keeps its first error for Write to return.
type Writer struct {
	archive *zip.Writer
	err     error
}

// relay is a writer whose destination can be changed.
type relay struct{ io.Writer }

// Write writes an archive of the given kind, whose arrays are added by fill.
func Write(out io.Writer, kind string, fill func(*Writer)) error {
	hash := sha256.New()
	sink := &relay{io.MultiWriter(out, hash)}
	w := &Writer{archive: zip.NewWriter(sink)}
	w.Text("kind", kind)
	PutScalar(w, "version", int64(Version))
	fill(w)
	if w.err != nil {
		return w.err
	}

	// The checksum covers the directory, which is held back until it is known.
	var end bytes.Buffer
	sink.Writer = &end
	if err := w.archive.SetComment(checksumLabel + strings.Repeat("0", checksumSize)); err != nil {
		return err
	}
	if err := w.archive.Close(); err != nil {
		return err
	}
	covered := end.Bytes()[:end.Len()-checksumSize]
	hash.Write(covered)
	_, err := out.Write(hex.AppendEncode(covered, hash.Sum(nil)))
	return err
}

// Put adds a vector.
func Put[T Element](w *Writer, name string, values []T) {
	dtype, _ := dtype[T]()
	put(w, name, dtype, values, len(values))
}

// PutScalar adds an array of no dimensions.
func PutScalar[T Element](w *Writer, name string, value T) {
	dtype, _ := dtype[T]()
	put(w, name, dtype, []T{value})
}

// Matrix adds a matrix that is stored row by row.
func (w *Writer) Matrix(name string, values []float64, rows, columns int) {
	put(w, name, "<f8", values, rows, columns)
}

// Ints adds a vector of 64-bit integers.
func (w *Writer) Ints(name string, values []int) { Put(w, name, convert[int64](values)) }

// Text adds a string that is not empty.
func (w *Writer) Text(name, text string) {
	runes := []rune(text)
	put(w, name, "<U"+strconv.Itoa(len(runes)), runes)
}

// Texts adds a list of strings, unless it is nil, as their joined bytes and the
// place where each starts. NumPy's own strings would all be as long as the longest.
func (w *Writer) Texts(name string, texts []string) {
	if texts == nil {
		return
	}
	var joined []byte
	start := make([]int64, 1, len(texts)+1)
	for _, text := range texts {
		joined = append(joined, text...)
		start = append(start, int64(len(joined)))
	}
	Put(w, name, joined)
	Put(w, name+"_start", start)
}

// Factors adds the arrays U, S and V.
func (w *Writer) Factors(m *lowrank.Matrix) {
	w.Matrix("U", m.U, m.Rows, m.Rank())
	Put(w, "S", m.S)
	w.Matrix("V", m.V, m.Columns, m.Rank())
}

func put[T Element](w *Writer, name, dtype string, values []T, shape ...int) {
	if w.err != nil {
		return
	}
	const earliestDate = 1<<5 | 1 // 1 January 1980
	//nolint:staticcheck // Modified would add a time zone's extra field.
	member, err := w.archive.CreateHeader(&zip.FileHeader{Name: name + ".npy", ModifiedDate: earliestDate})
	if w.err = err; err != nil {
		return
	}
	_, w.err = member.Write(header(dtype, shape))
	var buffer []byte
	for part := range slices.Chunk(values, chunk) {
		if w.err == nil {
			buffer, w.err = binary.Append(buffer[:0], binary.LittleEndian, part)
		}
		if w.err == nil {
			_, w.err = member.Write(buffer)
		}
	}
}

func convert[To, From int | int64](values []From) []To {
	converted := make([]To, len(values))
	for i, v := range values {
		converted[i] = To(v)
	}
	return converted
}
