//go:build !linux

package cli

// memoryRoom returns more than any machine has, since this system is not asked.
func memoryRoom() float64 { return 1 << 44 }

func hasAmpleAddresses() bool { return true }
