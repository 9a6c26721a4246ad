//go:build !purego

package fieldscan

import "golang.org/x/sys/cpu"

var vectorized = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasPOPCNT

func scan(found []int32, text []byte, at int, a, b byte) (next, count int) {
	if vectorized {
		return scanAVX2(found, text, at, a, b)
	}
	return scanPortable(found, text, at, a, b)
}

func convert(values []float64, text []byte, at []int32, mark byte) {
	if vectorized {
		convertAVX2(values, text, at, mark)
	} else {
		convertPortable(values, text, at, mark)
	}
}

//go:noescape
func scanAVX2(found []int32, text []byte, at int, a, b byte) (next, count int)

// convertAVX2 takes a multiple of lanes pieces, each of which also starts at least a word before the end of the text.
//
//go:noescape
func convertAVX2(values []float64, text []byte, at []int32, mark byte)
