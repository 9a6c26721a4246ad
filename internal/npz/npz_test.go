package npz

import (
	"archive/zip"
	"bytes"
	"slices"
	"strings"
	"testing"
)

func roundTrip(t *testing.T, fill func(*Writer), take func(*Reader)) error {
	t.Helper()
	var file bytes.Buffer
	if err := Write(&file, "test", fill); err != nil {
		t.Fatal(err)
	}
	return Read(bytes.NewReader(file.Bytes()), int64(file.Len()), func(r *Reader) error {
		take(r)
		return nil
	})
}

func TestArraysOfEveryLength(t *testing.T) {
	for _, n := range []int{0, 1, chunk, 2*chunk + 1} {
		values, texts := make([]float64, n), make([]string, n)
		for i := range values {
			values[i], texts[i] = 1/float64(i+3), strings.Repeat("é", i%3)
		}
		err := roundTrip(t, func(w *Writer) {
			Put(w, "values", values)
			w.Texts("texts", texts)
		}, func(r *Reader) {
			if !slices.Equal(Get[float64](r, "values"), values) || !slices.Equal(r.Texts("texts"), texts) || r.Texts("absent") != nil {
				t.Errorf("%d elements came back changed", n)
			}
		})
		if err != nil {
			t.Error(err)
		}
	}
}

func TestArraysThatLieAreRefused(t *testing.T) {
	for name, fill := range map[string]func(*Writer){
		"type":         func(w *Writer) { Put(w, "a", []int32{1}) },
		"dimensions":   func(w *Writer) { PutScalar(w, "a", uint8(1)) },
		"huge":         func(w *Writer) { put(w, "a", "|u1", []byte{1}, 1<<30) },
		"short":        func(w *Writer) { put(w, "a", "|u1", []byte{1}, 2) },
		"long":         func(w *Writer) { put(w, "a", "|u1", []byte{1, 2}, 1) },
		"string start": func(w *Writer) { Put(w, "a", []byte{1}); w.Ints("a_start", []int{0, 5, 1}) },
	} {
		if err := roundTrip(t, fill, func(r *Reader) { r.Texts("a") }); err == nil || !strings.Contains(err.Error(), "damaged: array a:") {
			t.Errorf("%s: the error is %v", name, err)
		}
	}
}

// FuzzArray wraps the bytes in an archive, so that they pass its CRC.
func FuzzArray(f *testing.F) {
	f.Add(append(header("<i4", []int{1, 2}), 1, 0, 0, 0, 2, 0, 0, 0))
	f.Add(append(header("<U1", nil), 'a', 0, 0, 0))
	f.Fuzz(func(t *testing.T, array []byte) {
		var file bytes.Buffer
		w := zip.NewWriter(&file)
		member, _ := w.CreateHeader(&zip.FileHeader{Name: "a.npy"})
		_, _ = member.Write(array)
		_ = w.Close()
		archive, err := zip.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
		if err != nil {
			t.Fatal(err)
		}
		for dimensions := range 3 {
			if values, _, _ := decode[int32](archive.File[0], int64(file.Len()), dimensions); 4*len(values) > len(array) {
				t.Errorf("%d values from %d bytes", len(values), len(array))
			}
		}
	})
}
