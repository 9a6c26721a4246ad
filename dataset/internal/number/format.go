package number

import (
	"math"
	"strconv"
)

// Append spells value with the fewest digits that read back exactly, and with an
// exponent only if it is very large or small.
func Append(text []byte, value float64) []byte {
	if whole := int32(value); float64(whole) == value && whole != 0 {
		return strconv.AppendInt(text, int64(whole), 10)
	}
	if size := math.Abs(value); size != 0 && (size < 1e-5 || size >= 1e21) {
		return strconv.AppendFloat(text, value, 'e', -1, 64)
	}
	return strconv.AppendFloat(text, value, 'f', -1, 64)
}
