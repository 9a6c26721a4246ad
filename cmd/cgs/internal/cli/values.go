package cli

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// choice is a flag that takes one of a few names, which the help and the shell list.
type choice[T ~string] struct {
	target  *T
	allowed []T
}

func choiceFlag[T ~string](flags *pflag.FlagSet, target *T, name, help string, allowed ...T) {
	c := choice[T]{target, allowed}
	flags.Var(c, name, help+": "+alternatives(c.names()))
}

func (c choice[T]) names() []string {
	names := make([]string, len(c.allowed))
	for i, name := range c.allowed {
		names[i] = string(name)
	}
	return names
}

func (c choice[T]) Type() string   { return "NAME" }
func (c choice[T]) String() string { return string(*c.target) }

func (c choice[T]) Set(text string) error {
	if !slices.Contains(c.allowed, T(text)) {
		return errors.New("use " + alternatives(c.names()))
	}
	*c.target = T(text)
	return nil
}

// numberValue is a flag that takes a finite number.
type numberValue struct {
	shown string // the default
	store func(float64) error
}

func (n numberValue) Type() string   { return "X" }
func (n numberValue) String() string { return n.shown }

func (n numberValue) Set(text string) error {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !finite(value) {
		return errors.New("it must be a finite number")
	}
	return n.store(value)
}

// optional leaves the target nil unless the flag is given.
func optional(target **float64) numberValue {
	return numberValue{store: func(value float64) error {
		*target = &value
		return nil
	}}
}

// positive is for a field whose zero means that it was not given.
func positive(target *float64) numberValue {
	return numberValue{shown: shownDefault(*target), store: func(value float64) error {
		if value <= 0 {
			return errors.New("it must be positive")
		}
		*target = value
		return nil
	}}
}

// threshold is for a field whose zero means the default, where the user may mean 0.
func threshold(target *float64) numberValue {
	return numberValue{shown: shownDefault(*target), store: func(value float64) error {
		if value < 0 {
			return errors.New("it cannot be negative")
		}
		*target = max(value, math.SmallestNonzeroFloat64)
		return nil
	}}
}

func shownDefault(value float64) string {
	if value == 0 {
		return ""
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}

// count is a flag that takes a whole number, which may be written as 1e8 or 100_000.
type count struct{ target *int }

func (c count) Type() string   { return "N" }
func (c count) String() string { return shownCount(*c.target) }

func shownCount(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}

func (c count) Set(text string) error {
	value, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	if err != nil || value != math.Trunc(value) || value < 0 || value > 1<<53 {
		return errors.New("it must be a whole number that is not negative")
	}
	*c.target = int(value)
	return nil
}

// duration is a flag that takes a time such as 5m, or a number of seconds.
type duration struct{ target *time.Duration }

func (d duration) Type() string   { return "TIME" }
func (d duration) String() string { return "" }

func (d duration) Set(text string) error {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	value, err := time.ParseDuration(text)
	if err != nil || value < 0 {
		return errors.New("it must be a time such as 30s, 5m or 1h30m")
	}
	*d.target = value
	return nil
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
