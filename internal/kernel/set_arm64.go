//go:build !purego

package kernel

// Every arm64 machine that Go runs on has NEON.
func vectorSets() []*instructionSet { return []*instructionSet{&setNEON} }
