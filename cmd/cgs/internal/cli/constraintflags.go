package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/checkpoint"
	"github.com/cgs-go/cgs/dataset"
)

// constraintFlags are the linear constraints of cgs solve.
type constraintFlags struct {
	path, atLeast, atMost, equalTo string
}

func (c *constraintFlags) addFlags(cmd *cobra.Command, multipliersPath *string) {
	section(cmd, "Linear constraints (met to the tolerance)", func(f *pflag.FlagSet) {
		f.StringVar(&c.path, "constraints", "", "the `FILE` of a matrix C, with a row for each constraint")
		f.StringVar(&c.atLeast, "at-least", "", "lower bounds on Cx, as `NUMBERS`; -inf leaves one open")
		f.StringVar(&c.atMost, "at-most", "", "upper bounds on Cx, as `NUMBERS`; inf leaves one open")
		f.StringVar(&c.equalTo, "equal-to", "", "the values of Cx, as `NUMBERS`")
		f.StringVar(multipliersPath, "multipliers", "", "write the multiplier of each row to `FILE`")
	})
}

func (c *constraintFlags) check(method cgs.Method) error {
	bounded := c.atLeast != "" || c.atMost != ""
	switch {
	case c.path == "" && (bounded || c.equalTo != ""):
		return errors.New("--at-least, --at-most and --equal-to go with --constraints")
	case c.path == "":
		return nil
	case c.equalTo != "" && bounded:
		return errors.New("give --equal-to, or --at-least and --at-most; a row whose two bounds agree is an equation")
	case c.equalTo == "" && !bounded:
		return errors.New("--constraints needs --at-least, --at-most or --equal-to")
	case !slices.Contains([]cgs.Method{cgs.Sliding, cgs.BPCG, cgs.FrankWolfeLineSearch, cgs.FrankWolfe}, method):
		return fmt.Errorf("method %s cannot take --constraints; use sliding, bpcg, fw-linesearch or fw", method)
	}
	return nil
}

// paths returns what may name a file.
func (c *constraintFlags) paths() []string { return []string{c.path, c.atLeast, c.atMost, c.equalTo} }

// read returns the constraints on n variables.
func (c *constraintFlags) read(ctx context.Context, s *session, n int) (*cgs.Constraints, error) {
	matrix, summary, err := dataset.ReadMatrix(ctx, c.path, s.input.side(ctx, c.path))
	if err != nil {
		return nil, err
	}
	s.noteRead(summary)
	rows, columns := matrix.Dims()
	if columns == 1 && rows == n {
		// One constraint, written down a column as a vector is.
		matrix, rows, columns = mat.NewDense(1, n, mat.Col(nil, 0, matrix)), 1, n
	}
	if columns != n {
		return nil, fmt.Errorf("mismatched shapes: %s has %s, but the problem has %s", c.path, counted(columns, "column"), counted(n, "variable"))
	}
	constraints := &cgs.Constraints{Matrix: matrix}
	if c.equalTo != "" {
		constraints.Lower, err = s.input.bounds(ctx, "equal-to", c.equalTo, rows)
		constraints.Upper = constraints.Lower
		return constraints, err
	}
	if constraints.Lower, err = s.input.bounds(ctx, "at-least", c.atLeast, rows); err != nil {
		return nil, err
	}
	constraints.Upper, err = s.input.bounds(ctx, "at-most", c.atMost, rows)
	return constraints, err
}

// bounds returns a number for each row from the text of a flag, or nil if it is empty.
func (in *input) bounds(ctx context.Context, flag, text string, rows int) ([]float64, error) {
	if text == "" {
		return nil, nil
	}
	values, err := in.limits(ctx, text)
	switch {
	case err != nil:
		return nil, fmt.Errorf("--%s: %w", flag, err)
	case len(values) == 1:
		return slices.Repeat(values, rows), nil
	case len(values) != rows:
		return nil, fmt.Errorf("--%s has %d numbers, but --constraints has %s", flag, len(values), counted(rows, "row"))
	}
	return values, nil
}

// limits is numbers for a flag whose file may hold infinite ones.
func (in *input) limits(ctx context.Context, text string) ([]float64, error) {
	if values := openBounds(text); values != nil {
		return values, nil
	}
	return in.numbers(ctx, text)
}

// openBounds returns the numbers of a plain file that has an infinite one, which the readers
// of data refuse. It returns nil for anything else.
func openBounds(path string) (values []float64) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil // a pipe can be read only once
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil
	}
	isSeparator := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",;\ufeff", r) }
	for word := range strings.FieldsFuncSeq(string(content), isSeparator) {
		value, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return nil
		}
		values = append(values, value)
	}
	if !slices.ContainsFunc(values, func(value float64) bool { return math.IsInf(value, 0) }) {
		return nil
	}
	return values
}

// fingerprintOf tells constraints apart, for a checkpoint.
func fingerprintOf(c *cgs.Constraints) checkpoint.Fingerprint {
	return checkpoint.OfMatrix("C", c.Matrix) + checkpoint.OfText(fmt.Sprint(c.Lower, c.Upper))
}
