package kernel

import "unsafe"

// lineFloats is the number of float64 values in a cache line.
const lineFloats = 8

// Floats returns n zeros that start on a cache line.
func Floats(n int) []float64 {
	if n == 0 {
		return nil
	}
	s := make([]float64, n+lineFloats-1)
	skip := int(-uintptr(unsafe.Pointer(&s[0])) / 8 % lineFloats)
	return s[skip : skip+n : skip+n]
}
