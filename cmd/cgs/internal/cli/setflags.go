package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cgs-go/cgs"
	"github.com/cgs-go/cgs/cmd/cgs/internal/checkpoint"
	"github.com/cgs-go/cgs/set"
)

// setFlags describe the set of cgs solve.
type setFlags struct {
	input *input

	name, shape     string
	radius          *float64
	penalty, p, cap float64
	k               int
	source, sink    *float64
	lists           map[string]*string // the flags that may name a file

	rows, columns int                    // of a matrix variable, or zero
	data          checkpoint.Fingerprint // of what the lists held
}

var listFlags = []struct{ name, help string }{
	{"lower", "the lower bounds of a box, as `NUMBERS`"},
	{"upper", "the upper bounds of a box, as `NUMBERS`"},
	{"groups", "each variable's group: a `LIST` of labels, or a file of numbers"},
	{"weights", "the `NUMBERS` that weigh the sorted magnitudes of owl, largest first"},
	{"values", "the `NUMBERS` that a permutahedron permutes (default 1 to n)"},
	{"ellipsoid", "the `FILE` of an ellipsoid's positive definite matrix"},
	{"points", "the `FILE` of a hull's points, one in each row"},
	{"edges", "the `FILE` of a graph: for each variable, a row with the numbers of two nodes"},
	{"shift", "move the set by these `NUMBERS`"},
}

func (s *setFlags) addFlags(cmd *cobra.Command, in *input) {
	s.input, s.lists = in, map[string]*string{}
	section(cmd, "Set", func(f *pflag.FlagSet) {
		f.Var(choice[string]{&s.name, keys(setKinds)}, "set", "one of the sets above")
		f.Var(optional(&s.radius), "radius", "the size `R` of the set (default 1)")
		f.Var(positive(&s.penalty), "penalty", "add `λ` times a ball's norm to the objective; --radius then has no default")
		f.StringVar(&s.shape, "shape", "", "the shape `RxC` of a matrix variable (default square)")
		f.Var(count{&s.k}, "k", "the k of ksparse, knorm or fantope")
		f.Var(positive(&s.p), "p", "the exponent `P` of lp, at least 1")
		f.Var(positive(&s.cap), "cap", "the largest coordinate of capped-simplex")
		for _, list := range listFlags {
			s.lists[list.name] = f.String(list.name, "", list.help)
		}
		f.Var(optional(&s.source), "source", "the `NODE` at which paths begin")
		f.Var(optional(&s.sink), "sink", "the `NODE` at which paths end")
	})
}

func (s *setFlags) paths() (paths []string) {
	for _, list := range listFlags {
		paths = append(paths, *s.lists[list.name])
	}
	return paths
}

// check reports a flag that the set lacks, or has no use for.
func (s *setFlags) check(given func(string) bool) error {
	kind := byKey(setKinds, s.name)
	for _, flag := range kind.needs {
		if !given(flag) {
			return fmt.Errorf("--set %s needs --%s", s.name, strings.Join(kind.needs, " and --"))
		}
	}
	for _, other := range setKinds {
		for _, flag := range other.flags() {
			if given(flag) && !slices.Contains(kind.flags(), flag) {
				return fmt.Errorf("--%s does not go with --set %s", flag, s.name)
			}
		}
	}
	if s.radius != nil && *s.radius < 0 {
		return fmt.Errorf("the radius is %v; it cannot be negative", *s.radius)
	}
	return s.parseShape()
}

func (s *setFlags) parseShape() error {
	if s.shape == "" {
		return nil
	}
	left, right, _ := strings.Cut(strings.ToLower(s.shape), "x")
	rows, rowsErr := strconv.ParseUint(left, 10, 31)
	columns, columnsErr := strconv.ParseUint(right, 10, 31)
	if rowsErr != nil || columnsErr != nil || rows == 0 || columns == 0 {
		return fmt.Errorf("--shape must be rows and columns, such as 20x30, not %q", s.shape)
	}
	s.rows, s.columns = int(rows), int(columns)
	return nil
}

// build returns the set for n variables.
func (s *setFlags) build(ctx context.Context, n int, f cgs.Objective) (set.Set, error) {
	kind := byKey(setKinds, s.name)
	if err := s.settleShape(kind.variable, n); err != nil {
		return nil, err
	}
	b := &setBuilder{setFlags: s, ctx: ctx, n: n, r: 1}
	if s.radius != nil {
		b.r = *s.radius
	} else if s.penalty > 0 {
		// Since f ≥ 0, a point of greater norm than this is worse than 0.
		b.r = f.Gradient(make([]float64, n), make([]float64, n)) / s.penalty
	}
	built := kind.build(b)
	if s.penalty > 0 {
		built = set.Penalized(built, s.penalty)
	}
	if *s.lists["shift"] != "" {
		built = set.Shifted(built, b.vector("shift"))
	}
	if b.err != nil {
		return nil, b.err
	}
	return built, built.Validate()
}

func (s *setFlags) settleShape(variable variable, n int) error {
	side := int(math.Sqrt(float64(n)))
	switch {
	case s.rows > 0 && s.rows*s.columns != n:
		return fmt.Errorf("mismatched shapes: --shape %s has %d entries, but the matrix has %s", s.shape, s.rows*s.columns, counted(n, "column"))
	case variable == squareMatrix && s.rows != s.columns:
		return usagef("--set %s holds square matrices, not %s", s.name, s.shape)
	case s.rows > 0 || variable == vector:
		return nil
	case side*side == n:
		s.rows, s.columns = side, side
		return nil
	}
	err := fmt.Errorf("mismatched shapes: the matrix's %d columns are not the entries of a square variable for --set %s", n, s.name)
	if variable == anyMatrix {
		err = errors.New(err.Error() + "; give --shape")
	}
	return err
}

// strength returns the radius and the penalty, where the set has them.
func (s *setFlags) strength() (radius, penalty *float64) {
	if s.penalty > 0 {
		return s.radius, &s.penalty
	}
	if s.radius == nil && slices.Contains(byKey(setKinds, s.name).flags(), "radius") {
		return new(1.0), nil
	}
	return s.radius, nil
}

// spelled describes the set for a checkpoint, but for what its lists hold.
func (s *setFlags) spelled() string {
	text := " --set " + s.name + spelled("penalty", s.penalty) + spelled("k", s.k) + spelled("p", s.p) + spelled("cap", s.cap)
	if s.rows > 0 {
		text += fmt.Sprintf(" --shape=%dx%d", s.rows, s.columns)
	}
	if radius, _ := s.strength(); radius != nil {
		text += fmt.Sprint(" --radius=", *radius)
	}
	if s.source != nil {
		text += fmt.Sprint(" --source=", *s.source, " --sink=", *s.sink)
	}
	return text
}
