package npz

import (
	"archive/zip"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/lowrank"
)

// Reader takes arrays from an archive. After an error it returns zero values, and
// keeps the error for Read to return.
type Reader struct {
	Kind string

	members map[string]*zip.File
	size    int64
	err     error
}

// ReadFile is Read for a path, which its errors name.
func ReadFile(path string, take func(*Reader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%s: not a regular file", path)
	}
	if err := Read(file, info.Size(), take); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// Read checks an archive's version and checksum, and then lets take read its arrays.
func Read(in io.ReaderAt, size int64, take func(*Reader) error) error {
	var start [2]byte
	if n, _ := in.ReadAt(start[:], 0); n == len(start) && string(start[:]) != "PK" {
		return errors.New("not a file that cgs wrote")
	}
	archive, err := zip.NewReader(in, size)
	if err != nil {
		return errors.New("not a file that cgs wrote, or cut off or damaged")
	}
	r := &Reader{members: map[string]*zip.File{}, size: size}
	for _, member := range archive.File {
		r.members[strings.TrimSuffix(member.Name, ".npy")] = member
	}
	if !r.Has("version") && !strings.HasPrefix(archive.Comment, checksumLabel) {
		return errors.New("an archive, but not one that cgs wrote")
	}
	// A later version may be checked in another way.
	if version := GetScalar[int64](r, "version"); r.err == nil && version > Version {
		return fmt.Errorf("written by a newer cgs, in version %d of the format; this one reads up to version %d", version, Version)
	}
	if err := verify(in, size, archive.Comment); err != nil {
		return err
	}
	r.Kind = r.Text("kind")
	if err := take(r); r.err == nil {
		return err
	}
	return fmt.Errorf("damaged: %w", r.err)
}

func verify(in io.ReaderAt, size int64, comment string) error {
	hash := sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(in, 0, max(0, size-checksumSize))); err != nil {
		return err
	}
	if comment != checksumLabel+hex.EncodeToString(hash.Sum(nil)) {
		return errors.New("damaged or edited: its checksum does not match")
	}
	return nil
}

// Has reports whether there is an array of that name.
func (r *Reader) Has(name string) bool { return r.members[name] != nil }

// Get returns a vector.
func Get[T Element](r *Reader, name string) []T {
	values, _ := get[T](r, name, 1)
	return values
}

// GetScalar returns an array of no dimensions.
func GetScalar[T Element](r *Reader, name string) (value T) {
	if values, _ := get[T](r, name, 0); r.err == nil {
		return values[0]
	}
	return value
}

// Matrix returns a matrix, row by row.
func (r *Reader) Matrix(name string) (values []float64, rows, columns int) {
	if values, shape := get[float64](r, name, 2); r.err == nil {
		return values, shape[0], shape[1]
	}
	return nil, 0, 0
}

// Ints returns a vector of 64-bit integers.
func (r *Reader) Ints(name string) []int { return convert[int](Get[int64](r, name)) }

// Text returns a string.
func (r *Reader) Text(name string) string {
	runes, _ := get[rune](r, name, 0)
	return string(runes)
}

// Texts returns a list of strings, which is nil if it is absent.
func (r *Reader) Texts(name string) []string {
	if !r.Has(name) {
		return nil
	}
	joined, start := string(Get[byte](r, name)), r.Ints(name+"_start")
	if len(start) == 0 || start[0] != 0 || start[len(start)-1] != len(joined) || !slices.IsSorted(start) {
		r.fail(name, errors.New("its strings do not start within it"))
		return nil
	}
	texts := make([]string, len(start)-1)
	for i := range texts {
		texts[i] = joined[start[i]:start[i+1]]
	}
	return texts
}

// Factors returns the matrix held in the arrays U, S and V.
func (r *Reader) Factors() (m lowrank.Matrix) {
	m.U, m.Rows, _ = r.Matrix("U")
	m.S = Get[float64](r, "S")
	m.V, m.Columns, _ = r.Matrix("V")
	return m
}

func (r *Reader) fail(name string, err error) {
	if r.err == nil {
		r.err = fmt.Errorf("array %s: %w", name, err)
	}
}

func get[T Element](r *Reader, name string, dimensions int) (values []T, shape []int) {
	if r.err != nil {
		return nil, nil
	}
	values, shape, err := decode[T](r.members[name], r.size, dimensions)
	if err != nil {
		r.fail(name, err)
	}
	return values, shape
}

// decode never allocates more than limit bytes, whatever the headers promise.
func decode[T Element](member *zip.File, limit int64, dimensions int) ([]T, []int, error) {
	if member == nil {
		return nil, nil, errors.New("it is missing")
	}
	in, err := member.Open()
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = in.Close() }()
	found, shape, err := readHeader(in)
	if err != nil {
		return nil, nil, err
	}
	want, size := dtype[T]()
	count := 1.0
	for _, n := range shape {
		count *= float64(n)
	}
	// A string is held as its code points.
	if length, err := strconv.ParseUint(strings.TrimPrefix(found, "<U"), 10, 31); err == nil {
		found, count = "<i4", count*float64(length)
	}
	if found != want || len(shape) != dimensions || !(count*float64(size) <= float64(limit)) {
		return nil, nil, fmt.Errorf("it has the unexpected type %.10s or shape %v", found, shape)
	}
	values := make([]T, int(count))
	for part := range slices.Chunk(values, chunk) {
		if err := binary.Read(in, binary.LittleEndian, part); err != nil {
			return nil, nil, err
		}
	}
	// Reaching the end checks the member's CRC.
	if _, err := in.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		return nil, nil, errors.New("it does not match its size or its checksum")
	}
	return values, shape, nil
}

func readHeader(in io.Reader) (dtype string, shape []int, err error) {
	start := make([]byte, len(magic)+2)
	if _, err := io.ReadFull(in, start); err != nil || string(start[:len(magic)]) != magic {
		return "", nil, errors.New("it is not a NumPy array")
	}
	text := make([]byte, binary.LittleEndian.Uint16(start[len(magic):]))
	if _, err := io.ReadFull(in, text); err != nil {
		return "", nil, err
	}
	return parseHeader(string(text))
}
