//go:build !mpi

package mpi

import "fmt"

func join(variable string, size int) (World, error) {
	return nil, fmt.Errorf("started as one of %d ranks, but built without MPI, so each would do the whole job; "+
		"build with 'go build -tags mpi ./cmd/cgs', or unset %s if the processes are meant to be independent", size, variable)
}
