package stream

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"testing"
	"testing/iotest"
)

func pack(data []byte, level int) []byte {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, level)
	w.Name, w.Comment, w.Extra = "name", "comment", []byte("extra")
	_, _ = w.Write(data)
	_ = w.Close()
	return packed.Bytes()
}

func unpackGzip(source io.Reader) ([]byte, error) {
	r, err := newGzipReader(bufio.NewReader(source))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

func TestMembersAndPadding(t *testing.T) {
	file := bytes.Join([][]byte{pack([]byte("one "), 6), pack(nil, 6), pack([]byte("two"), 0), make([]byte, 100)}, nil)
	if got, err := unpackGzip(bytes.NewReader(file)); err != nil || string(got) != "one two" {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := unpackGzip(bytes.NewReader(append(file, "more text"...))); err == nil {
		t.Error("text after the last member was accepted")
	}
}

func TestEveryCutAndFlippedBitIsNoticed(t *testing.T) {
	data := bytes.Repeat([]byte("0.25,-1.5,3.75\n-0.5,2,1.25\n"), 12)
	for _, level := range []int{gzip.NoCompression, gzip.DefaultCompression} {
		packed := pack(data, level)
		for n := 1; n < len(packed); n++ {
			if _, err := unpackGzip(bytes.NewReader(packed[:n])); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Errorf("level %d, cut at %d: %v", level, n, err)
			}
			damaged := bytes.Clone(packed)
			damaged[n] ^= 1 << (n % 8)
			if got, err := unpackGzip(bytes.NewReader(damaged)); err == nil && !bytes.Equal(got, data) {
				t.Errorf("level %d: damage to byte %d went unnoticed", level, n)
			}
		}
	}
}

func TestSourceFailure(t *testing.T) {
	failure := errors.New("bad disk")
	source := io.MultiReader(bytes.NewReader(pack([]byte("text"), 6)), iotest.ErrReader(failure))
	if _, err := unpackGzip(source); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}
