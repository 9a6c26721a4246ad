//go:build mpi

package mpi

/*
#cgo pkg-config: ompi-c
#include <mpi.h>

// Meetings have a communicator of their own, so that they never match other traffic.
static MPI_Comm meetings;
static MPI_Request meeting;

static int start(int *rank, int *size, int *provided) {
	int failed = MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, provided);
	return failed || MPI_Comm_rank(MPI_COMM_WORLD, rank) || MPI_Comm_size(MPI_COMM_WORLD, size) ||
		MPI_Comm_dup(MPI_COMM_WORLD, &meetings);
}

static void sum(double *values, int n) {
	MPI_Allreduce(MPI_IN_PLACE, values, n, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

static void swap(void *in, int n_in, int from, void *out, int n_out, int to) {
	MPI_Sendrecv(out, n_out, MPI_BYTE, n_out ? to : MPI_PROC_NULL, 0,
		in, n_in, MPI_BYTE, n_in ? from : MPI_PROC_NULL, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

static void arrive(void) { MPI_Ibarrier(meetings, &meeting); }

static int met(void) {
	int done;
	MPI_Test(&meeting, &done, MPI_STATUS_IGNORE);
	return done;
}

static void kill_all(int code) { MPI_Abort(MPI_COMM_WORLD, code); }
*/
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"
	"unsafe"
)

// The longest messages. MPI counts in 32 bits, and a sum takes a buffer of its own length.
const (
	mostValues = 1 << 22
	mostBytes  = 1 << 30
)

// MPI must always be called from one thread, and some of its transports want the main one.
func init() { runtime.LockOSThread() }

type world struct{ rank, size int }

func join(l launch) (World, error) {
	var rank, size, threadLevel C.int
	if C.start(&rank, &size, &threadLevel) != 0 {
		return nil, errors.New("MPI did not start")
	}
	w := world{int(rank), int(size)}
	var err error
	switch {
	case l.size != 0 && w.size != l.size, w.size <= l.rank:
		err = fmt.Errorf("%s says that there are %s ranks, but MPI finds %d: the launcher does not belong to "+
			"the Open MPI that cgs was built with; use its mpirun, or srun --mpi=pmix", l.variable, l.ranks(), w.size)
	case w.size == 1:
	case threadLevel < C.MPI_THREAD_FUNNELED:
		err = errors.New("this MPI does not allow a process to have threads (MPI_THREAD_FUNNELED), as every Go program has; use one built with them")
	default:
		return w, nil
	}
	w.Close()
	return nil, err
}

func (w world) Rank() int { return w.rank }
func (w world) Size() int { return w.size }

func (world) Sum(values []float64) {
	for part := range slices.Chunk(values, mostValues) {
		C.sum((*C.double)(&part[0]), C.int(len(part)))
	}
}

// Exchange pairs the ranks off as MPI_Alltoallv does, but needs no packed copy of
// the messages and has no limit on their length.
func (w world) Exchange(incoming, outgoing [][]byte) {
	copy(incoming[w.rank], outgoing[w.rank])
	for distance := 1; distance < w.size; distance++ {
		from, to := (w.rank-distance+w.size)%w.size, (w.rank+distance)%w.size
		for in, out := incoming[from], outgoing[to]; len(in)+len(out) > 0; {
			nIn, nOut := min(len(in), mostBytes), min(len(out), mostBytes)
			C.swap(unsafe.Pointer(unsafe.SliceData(in)), C.int(nIn), C.int(from), unsafe.Pointer(unsafe.SliceData(out)), C.int(nOut), C.int(to))
			in, out = in[nIn:], out[nOut:]
		}
	}
}

func (world) Meet(limit time.Duration) bool {
	C.arrive()
	for deadline := time.Now().Add(limit); C.met() == 0; time.Sleep(100 * time.Microsecond) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

func (world) Abort(exitCode int) { C.kill_all(C.int(exitCode)) }

func (world) Close() { C.MPI_Finalize() }
