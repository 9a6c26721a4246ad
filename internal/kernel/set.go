package kernel

import "os"

// An instructionSet is one implementation of the primitives.
type instructionSet struct {
	name       string
	lanes      int // float64 values in a vector
	tileWidth  int // most vectors across a call to panel
	rowVectors int // most vectors across a call to gather, scatter or sample
}

var setPortable = instructionSet{name: "portable", lanes: 4, tileWidth: 4, rowVectors: 32}

var active = choose(supported(), os.Getenv("CGS_KERNELS"))

// supported lists the sets that this machine can run, best first.
func supported() []*instructionSet { return append(vectorSets(), &setPortable) }

// choose returns the set with the given name, or else the first.
func choose(sets []*instructionSet, name string) *instructionSet {
	for _, s := range sets {
		if s.name == name {
			return s
		}
	}
	return sets[0]
}

// Name returns the instruction set in use.
func Name() string { return active.name }

// mulAddGroup is a whole number of turns of mulAdds in every set.
const mulAddGroup = 192

// Exercise does about n multiply-adds in registers, and returns how many. Its speed is the
// arithmetic peak of a core, against which the benchmarks hold the kernels.
func Exercise(n int) float64 { return mulAdds(RoundUp(n, mulAddGroup), 1) }
