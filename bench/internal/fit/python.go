package fit

import (
	"context"
	_ "embed"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/cgs-go/cgs/bench/internal/harness"
)

//go:embed paths.py
var pathsScript string

// python times a cross-validation by celer or skglm, in the first interpreter that has it.
func (b *bench) python(ctx context.Context, peer string, in *instance, numbers []float64) (harness.Timing, error) {
	for _, python := range harness.Pythons {
		if _, _, err := harness.Run(ctx, python, "-c", "import "+peer); err != nil {
			continue
		}
		data, err := b.writeBinary(in)
		if err != nil {
			return harness.Timing{}, err
		}
		words := []string{"OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "MKL_NUM_THREADS=1", python, "-c", pathsScript, peer, data, strconv.Itoa(in.groupSize)}
		for _, x := range numbers {
			words = append(words, harness.Number(x))
		}
		out, _, err := harness.Run(ctx, words...)
		if err != nil {
			return harness.Timing{}, err
		}
		seconds, err := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
		if err != nil {
			return harness.Timing{}, fmt.Errorf("%w, since %s", harness.ErrSkipped, strings.TrimSpace(string(out)))
		}
		return harness.Timing{Wall: time.Duration(seconds * float64(time.Second))}, nil
	}
	return harness.Timing{}, fmt.Errorf("%w, since it is not installed", harness.ErrSkipped)
}
