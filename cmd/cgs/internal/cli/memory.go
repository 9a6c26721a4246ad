package cli

import (
	"fmt"
	"io"
	"math"
	"os"
	"sync"

	"github.com/cgs-go/cgs/internal/kernel"
	"github.com/cgs-go/cgs/linear"
)

// Go cannot recover from an allocation that fails: it prints a trace, and exits as for bad usage.
// So a need that surely cannot be met is refused beforehand.

// fitsInMemory reports whether the process may be able to get so many more bytes.
func fitsInMemory(bytes float64) bool {
	// Less is not worth asking the system about.
	const leastChecked = 16 << 20
	return bytes < leastChecked || bytes <= memoryRoom()
}

// checkMemory refuses bytes that do not fit. What says who needs them.
func checkMemory(bytes float64, what string) error {
	if fitsInMemory(bytes) {
		return nil
	}
	return memoryError(bytes, what)
}

func memoryError(bytes float64, what string) error {
	return fmt.Errorf("not enough memory: %s needs at least %s, and there is room for %s", what, byteSize(bytes), byteSize(memoryRoom()))
}

func byteSize(bytes float64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", math.Max(bytes, 0)/1e6)
	}
	return fmt.Sprintf("%.1f GB", bytes/1e9)
}

// guardMemory ends the process, with one line, when the library is about to make an array that cannot fit.
func guardMemory(stderr io.Writer) {
	var ending sync.Mutex
	kernel.GuardMemory(kernel.MemoryGuard{Fits: fitsInMemory, Refuse: func(bytes float64) {
		ending.Lock() // never unlocked: another thread that comes here waits for the end
		fmt.Fprintln(stderr, "cgs:", memoryError(bytes, "one array"))
		os.Exit(exitFailure)
	}})
}

// checkFitMemory refuses a fit whose scores and coefficients cannot fit, as when each value of a
// continuous label is taken for a class.
func checkFitMemory(table *linear.Table) error {
	// A fit was seen to hold at least this many arrays of each shape.
	const scoreArrays, coefficientArrays = 2, 4
	rows, features := table.Features.Dims()
	outputs, noun := len(table.Classes), "classes"
	if table.Responses != nil {
		_, outputs = table.Responses.Dims()
		noun = "responses"
	}
	if outputs <= 2 {
		return checkMemory(8*coefficientArrays*float64(features), "a model of "+counted(features, "feature"))
	}
	err := checkMemory(8*float64(outputs)*float64(scoreArrays*rows+coefficientArrays*features), fmt.Sprintf("a model of %d %s on %s", outputs, noun, counted(rows, "row")))
	if err != nil && table.Classes != nil {
		return fmt.Errorf("%w; if the label is a quantity, use --loss squared", err)
	}
	return err
}
