package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Write stores m as float64, row by row. A mat.Vector has one dimension.
func Write(w io.Writer, m mat.Matrix) error {
	rows, columns := m.Dims()
	shape := fmt.Sprintf("(%d, %d)", rows, columns)
	if _, ok := m.(mat.Vector); ok {
		shape = fmt.Sprintf("(%d,)", rows*columns)
	}
	dictionary := "{'descr': '<f8', 'fortran_order': False, 'shape': " + shape + ", }"
	const start, alignment = len(Magic) + 4, 64
	dictionary += strings.Repeat(" ", alignment-1-(start+len(dictionary))%alignment) + "\n"
	buffer := append(binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(dictionary))), dictionary...)
	_, err := w.Write(buffer)
	for i := 0; i < rows && err == nil; i++ {
		buffer = buffer[:0]
		for j := range columns {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(m.At(i, j)))
		}
		_, err = w.Write(buffer)
	}
	return err
}
