package cli

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/dataset"
)

// side returns the options for a small file beside the main one, whose columns,
// header and format are its own.
func (in *input) side(ctx context.Context, path string) *dataset.Options {
	main := in.options(ctx, path)
	return &dataset.Options{Encoding: main.Encoding, Decimal: main.Decimal, Threads: main.Threads, Stdin: main.Stdin}
}

// numbers returns the numbers of a list with commas, or else of the file that text names.
func (in *input) numbers(ctx context.Context, text string) ([]float64, error) {
	var values []float64
	for _, item := range splitList(text) {
		value, err := strconv.ParseFloat(item, 64)
		if err != nil {
			if _, statErr := os.Stat(text); statErr != nil && strings.Contains(text, ",") {
				return nil, usagef("%q in the list %s is not a number", item, text)
			}
			values, _, err = dataset.ReadVector(ctx, text, in.side(ctx, text))
			return values, err
		}
		values = append(values, value)
	}
	return values, nil
}

// vector is numbers for a flag that needs n of them. A single one stands for all.
func (in *input) vector(ctx context.Context, flag, text string, n int) ([]float64, error) {
	values, err := in.numbers(ctx, text)
	switch {
	case err != nil:
		return nil, fmt.Errorf("--%s: %w", flag, err)
	case len(values) == 1:
		return slices.Repeat(values, n), nil
	case len(values) != n:
		return nil, fmt.Errorf("--%s has %d numbers, but the problem has %s", flag, len(values), counted(n, "variable"))
	}
	return values, nil
}

// groups numbers the labels of a list with commas, or else of a file of numbers.
func (in *input) groups(ctx context.Context, text string) ([]int, error) {
	labels := splitList(text)
	if _, err := os.Stat(text); err == nil || len(labels) == 1 {
		values, err := in.numbers(ctx, text)
		if err != nil {
			return nil, fmt.Errorf("--groups: %w", err)
		}
		return numbering(values), nil
	}
	return numbering(labels), nil
}

// numbering replaces each label by its number in the order of first appearance.
func numbering[T comparable](labels []T) []int {
	numbers, known := make([]int, len(labels)), map[T]int{}
	for i, label := range labels {
		if _, ok := known[label]; !ok {
			known[label] = len(known)
		}
		numbers[i] = known[label]
	}
	return numbers
}

// dense reads the small matrix of a flag.
func (in *input) dense(ctx context.Context, flag, path string) (*mat.Dense, error) {
	const mostEntries = 1 << 28
	m, _, err := dataset.ReadMatrix(ctx, path, in.side(ctx, path))
	if err != nil {
		return nil, fmt.Errorf("--%s: %w", flag, err)
	}
	if rows, columns := m.Dims(); rows*columns > mostEntries || rows*columns == 0 {
		return nil, fmt.Errorf("--%s: %s is %d × %d; it must have from 1 to %d entries", flag, path, rows, columns, mostEntries)
	}
	return mat.DenseCopyOf(m), nil
}
