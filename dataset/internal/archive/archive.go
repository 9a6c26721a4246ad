// Package archive opens zip archives, and tells those that are one document from those that hold files.
package archive

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/cgs-go/cgs/dataset/internal/stream"
)

// Magic starts a zip archive that has members.
const Magic = "PK\x03\x04"

// Kind says what an archive is.
type Kind int

// The kinds of archive.
const (
	Files        Kind = iota
	Workbook          // or another document of Microsoft Office
	OpenDocument      // of LibreOffice
	SparseMatrix      // of SciPy
	Model             // or checkpoint, of cgs
)

// Archive is an open zip archive.
type Archive struct {
	members map[string]*zip.File
	// budget is the number of bytes that may still be unpacked, by all members together.
	budget int64
	file   *os.File // nil unless Close is to close it
}

// Open reads the directory of an archive.
func Open(file *io.SectionReader) (*Archive, error) {
	r, err := zip.NewReader(file, file.Size())
	// No member is ever written to a file, so its path may be any.
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, fmt.Errorf("the zip archive or workbook is damaged or cut off: %w", err)
	}
	r.RegisterDecompressor(zip.Deflate, flate.NewReader)
	a := &Archive{members: map[string]*zip.File{}, budget: stream.UnpackedLimit(file.Size())}
	for _, member := range r.File {
		if name := strings.ReplaceAll(member.Name, `\`, "/"); !strings.HasSuffix(name, "/") {
			a.members[path.Clean("/" + name)[1:]] = member
		}
	}
	return a, nil
}

// OpenFile opens the archive at a path.
func OpenFile(path string) (*Archive, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, stream.WithoutPath(err)
	}
	var a *Archive
	var start [len(Magic)]byte
	info, err := file.Stat()
	if _, _ = file.ReadAt(start[:], 0); err == nil && string(start[:]) != Magic {
		err = errors.New("it is neither a folder nor a zip archive")
	}
	if err == nil {
		a, err = Open(io.NewSectionReader(file, 0, info.Size()))
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	a.file = file
	return a, nil
}

// HoldsFiles reports whether the path names a sound archive that is not one document.
func HoldsFiles(path string) bool {
	a, err := OpenFile(path)
	if err != nil {
		return false
	}
	defer a.Close()
	return a.Kind() == Files
}

// Close releases the file that OpenFile opened.
func (a *Archive) Close() {
	if a.file != nil {
		_ = a.file.Close() // it was only read
	}
}

// Names returns the paths of the members, sorted.
func (a *Archive) Names() []string { return slices.Sorted(maps.Keys(a.members)) }

// Kind tells the kind by the names of the members.
func (a *Archive) Kind() Kind {
	has := func(name string) bool { return a.members[name] != nil }
	switch {
	case slices.ContainsFunc(a.Names(), isOfficePart):
		return Workbook
	case has("mimetype") && has("content.xml"):
		return OpenDocument
	case has("format.npy") && has("shape.npy") && has("data.npy"):
		return SparseMatrix
	case has("kind.npy") && has("version.npy"):
		return Model
	}
	return Files
}

func isOfficePart(name string) bool {
	return strings.EqualFold(name, "_rels/.rels") || strings.EqualFold(name, "xl/workbook.xml")
}

// Member is a file in an archive.
type Member struct {
	file    *zip.File
	archive *Archive
}

// Member returns the member of that name, or nil.
func (a *Archive) Member(name string) *Member {
	if a.members[name] == nil {
		return nil
	}
	return &Member{a.members[name], a}
}

// Size returns the unpacked size that the archive states, to which package zip holds the member.
func (m *Member) Size() int64 { return int64(min(m.file.UncompressedSize64, 1<<62)) }

// Open starts to unpack the member. One member is read at a time.
func (m *Member) Open() (*stream.Reader, error) {
	const encrypted = 1 // the bit in the flags
	if m.file.Flags&encrypted != 0 {
		return nil, errors.New("the zip archive has a password; unpack it first")
	}
	if m.Size() > m.archive.budget {
		return nil, stream.ErrUnpackedSize
	}
	m.archive.budget -= m.Size()
	content, err := m.file.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, fmt.Errorf("the zip archive uses the compression method %d, and only Deflate is read; unpack it first", m.file.Method)
	}
	if err != nil {
		return nil, fmt.Errorf("the zip archive is damaged: %w", err)
	}
	return stream.OpenMember(content, m.Size(), &m.archive.budget)
}
