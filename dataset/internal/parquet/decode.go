package parquet

import (
	"errors"

	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/bytestreamsplit"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/plain"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
)

// value is a stored value. The column's physical type says which field is set.
type value struct {
	whole int64 // also of a truth value
	real  float64
	bytes []byte // also the twelve of an INT96
}

// values returns each of the values of a page, by its place among those that are not null.
type values func(k int) value

// decodeValues decodes count values that are not in a dictionary.
func decodeValues(e *format.SchemaElement, code format.Encoding, data []byte, count int) (values, error) {
	var decoder encoding.Encoding = encoding.NotSupported{}
	switch code {
	case format.Plain:
		decoder = &plain.Encoding{}
	case format.DeltaBinaryPacked:
		decoder = &delta.BinaryPackedEncoding{}
	case format.DeltaLengthByteArray:
		decoder = &delta.LengthByteArrayEncoding{}
	case format.DeltaByteArray:
		decoder = &delta.ByteArrayEncoding{}
	case format.ByteStreamSplit:
		decoder = &bytestreamsplit.Encoding{}
	case format.RLE:
		if e.Type.V == format.Boolean {
			return decodeTruthRuns(data, count)
		}
	}
	size := sizeOf(e)
	if code == format.Plain && size > 0 {
		// Some writers pad a page, and the decoder would refuse a part of a value.
		data = data[:min(len(data), count*size)]
	}
	at, decoded, err := decodeAs(e.Type.V, size, decoder, data)
	switch {
	case errors.Is(err, encoding.ErrNotSupported):
		return nil, unsupportedError("the encoding " + code.String())
	case err == nil && decoded < count:
		return nil, errCount
	}
	return at, err
}

// sizeOf returns the bytes of a value, or 0 if it has no fixed number of them.
func sizeOf(e *format.SchemaElement) int {
	switch e.Type.V {
	case format.Int32, format.Float:
		return 4
	case format.Int64, format.Double:
		return 8
	case format.Int96:
		return 12
	case format.FixedLenByteArray:
		return int(e.TypeLength.V)
	}
	return 0
}

// decodeAs also returns the number of values that it found.
func decodeAs(physical format.Type, size int, decoder encoding.Encoding, data []byte) (values, int, error) {
	switch physical {
	case format.Boolean:
		packed, err := decoder.DecodeBoolean(nil, data)
		return func(k int) value { return value{whole: int64(packed[k/8] >> (k % 8) & 1)} }, 8 * len(packed), err
	case format.Int32:
		all, err := decoder.DecodeInt32(nil, data)
		return func(k int) value { return value{whole: int64(all[k])} }, len(all), err
	case format.Int64:
		all, err := decoder.DecodeInt64(nil, data)
		return func(k int) value { return value{whole: all[k]} }, len(all), err
	case format.Float:
		all, err := decoder.DecodeFloat(nil, data)
		return func(k int) value { return value{real: float64(all[k])} }, len(all), err
	case format.Double:
		all, err := decoder.DecodeDouble(nil, data)
		return func(k int) value { return value{real: all[k]} }, len(all), err
	case format.ByteArray:
		all, ends, err := decoder.DecodeByteArray(nil, data, nil)
		return func(k int) value { return value{bytes: all[ends[k]:ends[k+1]]} }, len(ends) - 1, err
	}
	if size <= 0 {
		return nil, 0, errors.New("its type is not known")
	}
	all, err := decoder.DecodeFixedLenByteArray(nil, data, size)
	return func(k int) value { return value{bytes: all[k*size:][:size]} }, len(all) / size, err
}

// decodeTruthRuns reads truth values that are stored as levels are, after their length.
func decodeTruthRuns(data []byte, count int) (values, error) {
	runs, _, err := cutCounted(data)
	if err != nil {
		return nil, err
	}
	all, err := (&rle.Encoding{BitWidth: 1}).DecodeLevels(nil, runs)
	if err == nil && len(all) < count {
		err = errCount
	}
	return func(k int) value { return value{whole: int64(all[k])} }, err
}
