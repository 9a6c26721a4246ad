package parquet

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

const secondsPerDay = 24 * 60 * 60

// converter returns what turns a value of a column into a cell. Dates and times become text.
func converter(e *format.SchemaElement) func(value) grid.Cell {
	switch logical := logicalType(e).Value.(type) {
	case *format.IntType:
		if !logical.IsSigned && e.Type.V == format.Int32 {
			return func(v value) grid.Cell { return grid.Unsigned(uint64(uint32(v.whole))) }
		}
		if !logical.IsSigned {
			return func(v value) grid.Cell { return grid.Unsigned(uint64(v.whole)) }
		}
	case *format.DecimalType:
		return func(v value) grid.Cell { return decimal(v, int(logical.Scale)) }
	case *format.Float16Type:
		return func(v value) grid.Cell { return grid.Half(binary.LittleEndian.Uint16(v.bytes)) }
	case *format.UUIDType:
		return func(v value) grid.Cell {
			digits := hex.EncodeToString(v.bytes)
			return grid.Cell{Text: digits[:8] + "-" + digits[8:12] + "-" + digits[12:16] + "-" + digits[16:20] + "-" + digits[20:]}
		}
	case *format.DateType:
		return func(v value) grid.Cell {
			return grid.Cell{Text: time.Unix(v.whole*secondsPerDay, 0).UTC().Format(time.DateOnly)}
		}
	case *format.TimestampType:
		unit := logical.Unit.Value.Duration()
		perSecond := int64(time.Second / unit)
		return func(v value) grid.Cell { return moment(v.whole/perSecond, v.whole%perSecond*int64(unit)) }
	case *format.TimeType:
		unit := logical.Unit.Value.Duration()
		return func(v value) grid.Cell {
			return grid.Cell{Text: time.Unix(0, v.whole*int64(unit)).UTC().Format(time.TimeOnly + ".999999999")}
		}
	}
	return untyped(e.Type.V)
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
		return format.LogicalType{Value: &format.DateType{}}
	case deprecated.TimeMillis:
		return format.LogicalType{Value: &format.TimeType{Unit: format.TimeUnit{Value: &format.MilliSeconds{}}}}
	case deprecated.TimeMicros:
		return format.LogicalType{Value: &format.TimeType{Unit: format.TimeUnit{Value: &format.MicroSeconds{}}}}
	case deprecated.TimestampMillis:
		return format.LogicalType{Value: &format.TimestampType{Unit: format.TimeUnit{Value: &format.MilliSeconds{}}}}
	case deprecated.TimestampMicros:
		return format.LogicalType{Value: &format.TimestampType{Unit: format.TimeUnit{Value: &format.MicroSeconds{}}}}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return format.LogicalType{Value: &format.IntType{IsSigned: false}}
	}
	return e.LogicalType
}

// untyped is converter for a column that has only a physical type.
func untyped(physical format.Type) func(value) grid.Cell {
	switch physical {
	case format.Boolean:
		return func(v value) grid.Cell { return grid.Cell{Text: strconv.FormatBool(v.whole != 0)} }
	case format.Int32, format.Int64:
		return func(v value) grid.Cell { return grid.Signed(v.whole) }
	case format.Float, format.Double:
		return func(v value) grid.Cell { return grid.Cell{Number: v.real} }
	case format.Int96:
		// Spark's time stamp: nanoseconds of the day, and the Julian day.
		const julianDayOf1970 = 2440588
		return func(v value) grid.Cell {
			nanoseconds, day := int64(binary.LittleEndian.Uint64(v.bytes)), int32(binary.LittleEndian.Uint32(v.bytes[8:]))
			return moment((int64(day)-julianDayOf1970)*secondsPerDay, nanoseconds)
		}
	}
	// Without text, the cell is a gap.
	return func(v value) grid.Cell { return grid.Cell{Text: string(v.bytes), Number: math.NaN()} }
}

func moment(seconds, nanoseconds int64) grid.Cell {
	return grid.Cell{Text: time.Unix(seconds, nanoseconds).UTC().Format(time.DateTime + ".999999999")}
}

// decimal reads an integer that stands for itself divided by 10^scale.
func decimal(v value, scale int) grid.Cell {
	whole := big.NewInt(v.whole)
	if len(v.bytes) > 0 {
		whole.SetBytes(v.bytes)
		if v.bytes[0] >= 0x80 { // negative, in two's complement
			whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v.bytes))))
		}
	}
	if scale == 0 {
		return grid.Cell{Text: whole.String()}
	}
	text := whole.String() + "e" + strconv.Itoa(-scale)
	if x, ok := number.Parse([]byte(text), '.'); ok {
		return grid.Cell{Number: x}
	}
	return grid.Cell{Text: text}
}
