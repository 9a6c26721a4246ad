// Package mpi joins the processes that a launcher such as mpirun has started. It
// links the MPI library, through cgo, only under the build tag mpi.
package mpi

import (
	"os"
	"strconv"
	"time"
)

// World is the ranks of a job. Every rank must call Sum, Exchange and Meet in the
// same order, from the goroutine that called Start. If one of them fails, MPI ends
// the whole job.
type World interface {
	Rank() int
	Size() int
	// Sum replaces each value by its sum over the ranks.
	Sum(values []float64)
	// Exchange sends outgoing[k] to rank k and fills incoming[k] from it, which
	// must have the length of what is sent.
	Exchange(incoming, outgoing [][]byte)
	// Meet reports whether all ranks call it within the limit. It is safe to call
	// while others wait in Sum or Exchange. If it fails, only Abort may follow.
	Meet(limit time.Duration) bool
	// Abort kills every rank.
	Abort(exitCode int)
	// Close leaves the job, once all ranks do.
	Close()
}

// Start returns nil unless a launcher has started this process as one of several
// ranks, so that a single process does not pay for starting MPI.
func Start() (World, error) {
	// These are of Open MPI, of MPICH and its relatives, and of Slurm's srun. The
	// first comes first because mpirun may itself run under srun.
	for _, variable := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"} {
		if size, err := strconv.Atoi(os.Getenv(variable)); err == nil && size > 1 {
			return join(launch{variable: variable, size: size})
		} else if err == nil {
			return nil, nil
		}
	}
	// A launcher that speaks only PMIx, such as prun, gives the rank but not the size.
	if rank, err := strconv.Atoi(os.Getenv("PMIX_RANK")); err == nil {
		return join(launch{variable: "PMIX_RANK", rank: rank})
	}
	return nil, nil
}

// launch is what a variable of the environment says of the job.
type launch struct {
	variable string
	size     int // 0 if only the rank is known
	rank     int
}

// ranks spells the number of ranks.
func (l launch) ranks() string {
	if l.size == 0 {
		return "at least " + strconv.Itoa(l.rank+1)
	}
	return strconv.Itoa(l.size)
}
