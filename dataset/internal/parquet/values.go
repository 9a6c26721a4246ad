package parquet

import (
	"encoding/binary"
	"encoding/hex"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

const secondsPerDay = 24 * 60 * 60

// converter returns what turns a value of a column into a cell. Dates and times become text.
func converter(e *format.SchemaElement) func(parquet.Value) grid.Cell {
	switch logical := logicalType(e).Value.(type) {
	case *format.IntType:
		if !logical.IsSigned && e.Type.V == format.Int32 {
			return func(v parquet.Value) grid.Cell { return grid.Unsigned(uint64(v.Uint32())) }
		}
		if !logical.IsSigned {
			return func(v parquet.Value) grid.Cell { return grid.Unsigned(v.Uint64()) }
		}
	case *format.DecimalType:
		return func(v parquet.Value) grid.Cell { return decimal(v, int(logical.Scale)) }
	case *format.Float16Type:
		return func(v parquet.Value) grid.Cell { return grid.Half(binary.LittleEndian.Uint16(v.ByteArray())) }
	case *format.UUIDType:
		return func(v parquet.Value) grid.Cell {
			digits := hex.EncodeToString(v.ByteArray())
			return grid.Cell{Text: digits[:8] + "-" + digits[8:12] + "-" + digits[12:16] + "-" + digits[16:20] + "-" + digits[20:]}
		}
	case *format.DateType:
		return func(v parquet.Value) grid.Cell {
			return grid.Cell{Text: time.Unix(int64(v.Int32())*secondsPerDay, 0).UTC().Format(time.DateOnly)}
		}
	case *format.TimestampType:
		unit := logical.Unit.Value.Duration()
		perSecond := int64(time.Second / unit)
		return func(v parquet.Value) grid.Cell { return moment(v.Int64()/perSecond, v.Int64()%perSecond*int64(unit)) }
	case *format.TimeType:
		unit := logical.Unit.Value.Duration()
		return func(v parquet.Value) grid.Cell {
			return grid.Cell{Text: time.Unix(0, v.Int64()*int64(unit)).UTC().Format(time.TimeOnly + ".999999999")}
		}
	}
	return plain
}

// logicalType returns a column's type, which older writers give as a converted type.
func logicalType(e *format.SchemaElement) format.LogicalType {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType
	}
	switch e.ConvertedType.V {
	case deprecated.Decimal:
		return format.LogicalType{Value: &format.DecimalType{Scale: e.Scale.V}}
	case deprecated.Date:
		return *parquet.Date().Type().LogicalType()
	case deprecated.TimeMillis:
		return *parquet.Time(parquet.Millisecond).Type().LogicalType()
	case deprecated.TimeMicros:
		return *parquet.Time(parquet.Microsecond).Type().LogicalType()
	case deprecated.TimestampMillis:
		return *parquet.Timestamp(parquet.Millisecond).Type().LogicalType()
	case deprecated.TimestampMicros:
		return *parquet.Timestamp(parquet.Microsecond).Type().LogicalType()
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return format.LogicalType{Value: &format.IntType{IsSigned: false}}
	}
	return e.LogicalType
}

func plain(v parquet.Value) grid.Cell {
	switch v.Kind() {
	case parquet.Boolean:
		return grid.Cell{Text: strconv.FormatBool(v.Boolean())}
	case parquet.Int32:
		return grid.Signed(int64(v.Int32()))
	case parquet.Int64:
		return grid.Signed(v.Int64())
	case parquet.Int96:
		// Spark's time stamp: nanoseconds of the day, and the Julian day.
		const julianDayOf1970 = 2440588
		words := v.Int96()
		return moment((int64(int32(words[2]))-julianDayOf1970)*secondsPerDay, int64(words[1])<<32|int64(words[0]))
	case parquet.Float:
		return grid.Cell{Number: float64(v.Float())}
	case parquet.Double:
		return grid.Cell{Number: v.Double()}
	}
	if len(v.ByteArray()) == 0 {
		return grid.Gap()
	}
	return grid.Cell{Text: string(v.ByteArray())}
}

func moment(seconds, nanoseconds int64) grid.Cell {
	return grid.Cell{Text: time.Unix(seconds, nanoseconds).UTC().Format(time.DateTime + ".999999999")}
}

// decimal reads an integer that stands for itself divided by 10^scale.
func decimal(v parquet.Value, scale int) grid.Cell {
	whole := new(big.Int)
	switch v.Kind() {
	case parquet.Int32:
		whole.SetInt64(int64(v.Int32()))
	case parquet.Int64:
		whole.SetInt64(v.Int64())
	default:
		bytes := v.ByteArray()
		if whole.SetBytes(bytes); len(bytes) > 0 && bytes[0] >= 0x80 {
			whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), uint(8*len(bytes))))
		}
	}
	if scale == 0 {
		return grid.Cell{Text: whole.String()}
	}
	text := whole.String() + "e" + strconv.Itoa(-scale)
	if value, ok := number.Parse([]byte(text), '.'); ok {
		return grid.Cell{Number: value}
	}
	return grid.Cell{Text: text}
}
