//go:build !mpi

package mpi

import "fmt"

func join(l launch) (World, error) {
	if l.size == 0 && l.rank == 0 {
		return nil, nil // it may be alone, and any other rank refuses
	}
	return nil, fmt.Errorf("started as one of %s ranks, but built without MPI, so each would do the whole job; "+
		"build with 'go build -tags mpi ./cmd/cgs', or unset %s if the processes are meant to be independent", l.ranks(), l.variable)
}
