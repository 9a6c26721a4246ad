package complete

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"

	"github.com/cgs-go/cgs/bench/internal/harness"
)

//go:embed softimpute.R
var softImputeScript []byte

// softImpute times the peer's fit alone, on one thread or on all, whichever is faster.
func (b *bench) softImpute(ctx context.Context, in *instance) (harness.Timing, error) {
	var data bytes.Buffer
	path, order := filepath.Join(b.scratch, "cells.bin"), binary.LittleEndian
	if err := errors.Join(
		binary.Write(&data, order, int32(len(in.centred))), binary.Write(&data, order, in.ratings.Row),
		binary.Write(&data, order, in.ratings.Column), binary.Write(&data, order, in.centred),
		os.WriteFile(path, data.Bytes(), 0o600),
	); err != nil {
		return harness.Timing{}, err
	}
	run := func(threads int, settings ...string) (harness.Timing, error) {
		args := []string{path, harness.Number(in.penalty), harness.Number(in.radius), strconv.Itoa(in.rank), harness.Number(in.target)}
		environment := []string{"OPENBLAS_NUM_THREADS=" + strconv.Itoa(threads)}
		t, err := harness.RunR(ctx, b.scratch, softImputeScript, environment, append(args, settings...)...)
		t.Note += fmt.Sprintf(", threads: %d", threads)
		return t, err
	}
	// Known settings are tried first. If they fall short of the accuracy, the script searches.
	serial, err := harness.Timing{}, harness.ErrSkipped
	if in.iterations > 0 {
		serial, err = run(1, strconv.Itoa(in.rankLimit), strconv.Itoa(in.iterations))
	}
	if errors.Is(err, harness.ErrSkipped) {
		serial, err = run(1)
	}
	if err != nil {
		return harness.Timing{}, err
	}
	var limit, iterations int
	if _, err := fmt.Sscanf(serial.Note, "rank limit %d, %d", &limit, &iterations); err != nil {
		return serial, err
	}
	threaded, err := run(runtime.GOMAXPROCS(0), strconv.Itoa(limit), strconv.Itoa(iterations))
	if err == nil && threaded.Wall < serial.Wall {
		return threaded, nil
	}
	return serial, err
}
