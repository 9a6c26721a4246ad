package inflate

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"testing/iotest"

	fastgzip "github.com/klauspost/compress/gzip"

	"github.com/cgs-go/cgs/internal/shareddata"
)

func pack(data []byte, level int) []byte {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, level)
	w.Name, w.Comment, w.Extra = "name", "comment", []byte("extra")
	_, _ = w.Write(data)
	_ = w.Close()
	return packed.Bytes()
}

// samples have short and long matches, near and far ones, and codes of every length.
func samples(size int) map[string][]byte {
	random := rand.New(rand.NewPCG(1, 2))
	var numbers, noise, skewed, periodic []byte
	for len(numbers) < size {
		numbers = append(strconv.AppendFloat(numbers, random.NormFloat64(), 'f', 2, 64), ',')
	}
	for range size {
		noise, skewed = append(noise, byte(random.Uint32())), append(skewed, byte(random.ExpFloat64()*6))
	}
	for len(periodic) < size {
		start := random.IntN(size / 2)
		periodic = append(periodic, bytes.Repeat(noise[start:][:1+random.IntN(20)], random.IntN(60))...)
	}
	return map[string][]byte{
		"empty": nil, "one": {7}, "zeros": make([]byte, size), "numbers": numbers, "noise": noise, "skewed": skewed, "periodic": periodic,
		"far": bytes.Repeat(noise[:min(size, window-300)], 3),
	}
}

func TestUndoesTheStandardLibrary(t *testing.T) {
	for name, data := range samples(300_000) {
		for _, level := range []int{gzip.NoCompression, gzip.BestSpeed, gzip.DefaultCompression, gzip.HuffmanOnly} {
			packed := pack(data, level)
			for _, source := range []io.Reader{bytes.NewReader(packed), iotest.DataErrReader(iotest.OneByteReader(bytes.NewReader(packed)))} {
				if got, err := io.ReadAll(NewReader(source)); err != nil || !bytes.Equal(got, data) {
					t.Errorf("%s at level %d: %d bytes of %d, error %v", name, level, len(got), len(data), err)
				}
			}
		}
	}
}

func TestMembersAndPadding(t *testing.T) {
	file := bytes.Join([][]byte{pack([]byte("one "), 6), pack(nil, 6), pack([]byte("two"), 0), make([]byte, 100)}, nil)
	if got, err := io.ReadAll(NewReader(bytes.NewReader(file))); err != nil || string(got) != "one two" {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := io.ReadAll(NewReader(bytes.NewReader(append(file, "more text"...)))); err == nil {
		t.Error("text after the last member was accepted")
	}
}

func TestEveryCutAndFlippedBitIsNoticed(t *testing.T) {
	data := samples(400)["numbers"]
	for _, level := range []int{gzip.NoCompression, gzip.DefaultCompression} {
		packed := pack(data, level)
		for n := range packed {
			if _, err := io.ReadAll(NewReader(bytes.NewReader(packed[:n]))); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Errorf("level %d, cut at %d: %v", level, n, err)
			}
			damaged := bytes.Clone(packed)
			damaged[n] ^= 1 << (n % 8)
			if got, err := io.ReadAll(NewReader(bytes.NewReader(damaged))); err == nil && !bytes.Equal(got, data) {
				t.Errorf("level %d: damage to byte %d went unnoticed", level, n)
			}
		}
	}
}

func TestSourceFailure(t *testing.T) {
	failure := errors.New("bad disk")
	source := io.MultiReader(bytes.NewReader(pack([]byte("text"), 6)), iotest.ErrReader(failure))
	if _, err := io.ReadAll(NewReader(source)); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}

// FuzzReader compares the output with the standard library's, up to the first error.
func FuzzReader(f *testing.F) {
	for _, data := range samples(300) {
		f.Add(pack(data, gzip.DefaultCompression))
	}
	f.Fuzz(func(t *testing.T, packed []byte) {
		got, err := io.ReadAll(NewReader(bytes.NewReader(packed)))
		standard, wantErr := gzip.NewReader(bytes.NewReader(packed))
		if wantErr != nil {
			return
		}
		want, wantErr := io.ReadAll(standard)
		if n := min(len(got), len(want)); !bytes.Equal(got[:n], want[:n]) || wantErr == nil && (err != nil || len(got) != len(want)) {
			t.Errorf("got %d bytes and %v, want %d and %v", len(got), err, len(want), wantErr)
		}
	})
}

func BenchmarkJester(b *testing.B) {
	packed, err := os.ReadFile(shareddata.Path(b, "ratings/jester.csv.gz"))
	if err != nil {
		b.Fatal(err)
	}
	for name, open := range map[string]func(io.Reader) (io.Reader, error){
		"own":       func(r io.Reader) (io.Reader, error) { return NewReader(r), nil },
		"klauspost": func(r io.Reader) (io.Reader, error) { return fastgzip.NewReader(r) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				r, _ := open(bytes.NewReader(packed))
				n, _ := io.Copy(io.Discard, r)
				b.SetBytes(n)
			}
		})
	}
}
