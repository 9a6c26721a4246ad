package marks

import "golang.org/x/sys/cpu"

func scan(found []int32, text []byte, at int, separator byte) (next, count int) {
	if cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasPOPCNT {
		return scanAVX2(found, text, at, separator)
	}
	return scanPortable(found, text, at, separator)
}

//go:noescape
func scanAVX2(found []int32, text []byte, at int, separator byte) (next, count int)
