package paper

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/bench/internal/harness"
	"github.com/cgs-go/cgs/internal/generate"
)

//go:embed peer.py
var peerScript string

// pythons are the interpreters to try.
var pythons = []string{"python3", "/usr/bin/python3"}

// peerRun is what peer.py prints. Total is the best time that includes its set-up.
type peerRun struct {
	Seconds, Total, F float64
	Gradients         int
	Reached           bool
	Note              string
}

// ComparePeer writes to w how the default method compares, on the spectrahedron,
// with an accelerated projected gradient in NumPy and SciPy. The peer gets the
// fastest of its ways to store the operator, to choose its step and to use the cores.
func ComparePeer(ctx context.Context, w io.Writer, c Config) error {
	b, err := newBench(w, c)
	if err != nil {
		return err
	}
	python, err := findPython(ctx)
	if err != nil {
		return harness.Report(w, "NumPy", err)
	}
	b.table(fmt.Sprintf("The spectrahedron (generated): gradients and time to f ≤ %g. Threads: %d. The set-up starts from A in compressed rows.", accuracy, b.Threads),
		"Instance", "NumPy", "Its best settings", "`sliding`", "NumPy / `sliding`", "With the set-up of both")
	for _, family := range b.families() {
		for _, s := range b.sensingInstances(family) {
			if err := b.duel(ctx, python, s); err != nil {
				return err
			}
		}
	}
	return nil
}

func findPython(ctx context.Context) (string, error) {
	for _, python := range pythons {
		if exec.CommandContext(ctx, python, "-c", "import numpy, scipy").Run() == nil {
			return python, nil
		}
	}
	return "", cmp.Or(ctx.Err(), fmt.Errorf("%w, since no python3 has NumPy and SciPy", harness.ErrSkipped))
}

func (b *bench) duel(ctx context.Context, python string, s generate.Sensing) error {
	in, err := newSensing(s)
	if err != nil {
		return err
	}
	ours, err := b.solve(ctx, in, cgs.Sliding, 0, accuracy)
	if err != nil {
		return err
	}
	theirs, err := b.peer(ctx, python, in)
	if err != nil {
		return err
	}
	text := fmt.Sprintf("%d in %s s", theirs.Gradients, number(theirs.Seconds))
	if !theirs.Reached {
		text = fmt.Sprintf("stopped at f = %.2g", theirs.F)
	}
	b.row(fmt.Sprint(s.Family, " ", s.Name), text, theirs.Note, ours.String(),
		ratio(theirs.Seconds, ours.Elapsed.Seconds(), theirs.Reached, ours.reached()),
		ratio(theirs.Total, (in.setUp+ours.Elapsed).Seconds(), theirs.Reached, ours.reached()))
	return nil
}

// peer runs peer.py on all the threads. A short run is tried on one too, which is
// often faster for small matrices.
func (b *bench) peer(ctx context.Context, python string, in *sensing) (peerRun, error) {
	folder, err := os.MkdirTemp("", "cgs-bench-paper")
	if err != nil {
		return peerRun{}, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	a := in.data.A
	start := make([]int64, len(a.Start))
	for i, at := range a.Start {
		start[i] = int64(at)
	}
	if err := errors.Join(
		writeArray(folder, "start", start), writeArray(folder, "index", a.Index),
		writeArray(folder, "value", a.Value), writeArray(folder, "b", in.data.B),
	); err != nil {
		return peerRun{}, err
	}
	run := func(threads int, limit float64) (peerRun, error) {
		return runPeer(ctx, python, threads, folder, strconv.Itoa(in.Size), harness.Number(in.lipschitz), harness.Number(accuracy), harness.Number(limit))
	}
	best, err := run(b.Threads, b.Limit.Seconds())
	if err != nil || b.Threads == 1 || !best.Reached || best.Seconds > b.Limit.Seconds()/10 {
		return best, err
	}
	serial, err := run(1, b.Limit.Seconds())
	if serial.Reached {
		total := min(best.Total, serial.Total)
		if serial.Note += ", one thread"; serial.Seconds < best.Seconds {
			best = serial
		}
		best.Total = total
	}
	return best, err
}

func runPeer(ctx context.Context, python string, threads int, args ...string) (run peerRun, err error) {
	out, _, err := harness.Run(ctx, append([]string{fmt.Sprint("OPENBLAS_NUM_THREADS=", threads), python, "-c", peerScript}, args...)...)
	if err != nil {
		return run, err
	}
	err = json.Unmarshal(out, &run)
	return run, err
}

func writeArray[T int32 | int64 | float64](folder, name string, values []T) error {
	data, err := binary.Append(nil, binary.LittleEndian, values)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, name), data, 0o600)
}
