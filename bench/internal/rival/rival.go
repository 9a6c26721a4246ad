// Package rival runs other programs on constrained least squares.
package rival

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/sparse"
)

var (
	//go:embed fista.py
	fistaScript string
	//go:embed frankwolfe.jl
	frankWolfeScript string
)

// Set names a set of square matrices.
type Set string

// The sets that the scripts know.
const (
	Spectrahedron Set = "spectrahedron"
	Birkhoff      Set = "birkhoff"
)

// Problem is to bring f = ‖Ax − b‖² down to Target.
type Problem struct {
	A                 *sparse.Matrix
	B                 []float64
	Set               Set
	Side              int
	Lipschitz, Target float64
}

// Run is a script's best run. Total is its best time that includes its set-up.
type Run struct {
	Seconds, Total, F float64
	Gradients         int
	Reached           bool
	Note              string
}

// Peer is a script that tries its program's settings on a problem, and prints a Run as JSON.
type Peer struct {
	Name string
	// The first of the interpreters that can run the probe gets the script.
	interpreters        []string
	flag, probe, script string
}

// NumPy is an accelerated projected gradient, for the spectrahedron only.
var NumPy = Peer{"NumPy", harness.Pythons, "-c", "import numpy, scipy", fistaScript}

// FrankWolfe is FrankWolfe.jl. The time that Julia takes to compile is not counted.
var FrankWolfe = Peer{"FrankWolfe.jl", []string{"julia"}, "-e", "import FrankWolfe", frankWolfeScript}

// Find returns the peer ready to solve, or else a reason to skip it.
func (p Peer) Find(ctx context.Context) (Peer, error) {
	for i, interpreter := range p.interpreters {
		if exec.CommandContext(ctx, interpreter, p.flag, p.probe).Run() == nil {
			p.interpreters = p.interpreters[i:]
			return p, nil
		}
	}
	return p, cmp.Or(ctx.Err(), fmt.Errorf("%w, since %s cannot %s", harness.ErrSkipped, p.interpreters[0], p.probe))
}

// Solve runs the script on all the threads. A short run is tried on one too, which is
// often faster for small matrices.
func (p Peer) Solve(ctx context.Context, problem Problem, threads int, limit time.Duration) (Run, error) {
	folder, err := os.MkdirTemp("", "cgs-bench-rival")
	if err != nil {
		return Run{}, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	if err := problem.write(folder); err != nil {
		return Run{}, err
	}
	args := []string{
		folder, string(problem.Set), strconv.Itoa(problem.Side),
		harness.Number(problem.Lipschitz), harness.Number(problem.Target), harness.Number(limit.Seconds()),
	}
	best, err := p.run(ctx, threads, args)
	if err != nil || threads == 1 || !best.Reached || best.Seconds > limit.Seconds()/10 {
		return best, err
	}
	serial, err := p.run(ctx, 1, args)
	if serial.Reached {
		total := min(best.Total, serial.Total)
		serial.Note += ", one thread"
		if serial.Seconds < best.Seconds {
			best = serial
		}
		best.Total = total
	}
	return best, err
}

func (p Peer) run(ctx context.Context, threads int, args []string) (run Run, err error) {
	command := []string{fmt.Sprint("OPENBLAS_NUM_THREADS=", threads), p.interpreters[0], p.flag, p.script}
	out, _, err := harness.Run(ctx, slices.Concat(command, args)...)
	if err != nil {
		return run, err
	}
	err = json.Unmarshal(out, &run)
	return run, err
}

// write saves the compressed rows of A, and b, as raw little-endian arrays.
func (p Problem) write(folder string) error {
	start := make([]int64, len(p.A.Start))
	for i, at := range p.A.Start {
		start[i] = int64(at)
	}
	return errors.Join(
		writeArray(folder, "start", start), writeArray(folder, "index", p.A.Index),
		writeArray(folder, "value", p.A.Value), writeArray(folder, "b", p.B),
	)
}

func writeArray[T int32 | int64 | float64](folder, name string, values []T) error {
	data, err := binary.Append(nil, binary.LittleEndian, values)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, name), data, 0o600)
}
