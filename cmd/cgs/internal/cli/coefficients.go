package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cgs-go/cgs/linear"
)

// perOutput is a number in JSON if the model has one output, and otherwise an array.
type perOutput []float64

func (p perOutput) MarshalJSON() ([]byte, error) {
	if len(p) == 1 {
		return json.Marshal(p[0])
	}
	return json.Marshal([]float64(p))
}

// coefficients presents a model's coefficients by name.
type coefficients struct {
	model      *linear.Model
	deviations []float64 // of the features
}

func (c *coefficients) of(feature int) perOutput {
	outputs := len(c.model.Intercepts)
	return c.model.Coefficients[feature*outputs:][:outputs]
}

func (c *coefficients) size(feature int) float64 { return floats.Norm(c.of(feature), math.Inf(1)) }

// effect is how far a feature moves the output, whatever its units. It is 0 only if size is.
func (c *coefficients) effect(feature int) float64 {
	size := c.size(feature)
	if size == 0 {
		return 0
	}
	return max(size*c.deviations[feature], math.SmallestNonzeroFloat64)
}

// MarshalJSON keeps the order of the features. A very wide model leaves out its zeros.
func (c *coefficients) MarshalJSON() ([]byte, error) {
	text := []byte("{")
	features, _ := c.model.Dims()
	for j := range features {
		if features > longestListing && c.size(j) == 0 {
			continue
		}
		name, _ := json.Marshal(c.model.FeatureName(j))
		value, err := c.of(j).MarshalJSON()
		if err != nil {
			return nil, err
		}
		if len(text) > 1 {
			text = append(text, ',')
		}
		text = append(append(append(text, name...), ':'), value...)
	}
	return append(text, '}'), nil
}

// addTo lists the features of the largest effect in the readable summary.
func (c *coefficients) addTo(r *report) {
	features, outputs := c.model.Dims()
	shown, used := largest(features, c.effect)
	width := len("intercept")
	for _, j := range shown {
		width = max(width, len([]rune(printable(c.model.FeatureName(j)))))
	}
	if outputs > 1 {
		r.add("", "%-*s%s", width, "", columns(outputNames(c.model), func(name string) string { return fmt.Sprintf("%12s", printable(name)) }))
	}
	row := func(name string, values []float64) {
		r.add("", "%-*s%s", width, printable(name), columns(values, func(v float64) string { return fmt.Sprintf("%12.6g", v) }))
	}
	for _, j := range shown {
		row(c.model.FeatureName(j), c.of(j))
	}
	if used > len(shown) {
		r.add("", "… and %d of smaller effect; --json lists them", used-len(shown))
	}
	if r.Intercept != nil {
		row("intercept", r.Intercept)
	}
}

func outputNames(m *linear.Model) []string {
	if m.Loss.Classifies() {
		return m.Classes
	}
	return m.ResponseNames
}

// columns sets the first few values side by side.
func columns[T any](values []T, format func(T) string) string {
	const most = 5
	var line strings.Builder
	for _, value := range values[:min(most, len(values))] {
		line.WriteString(" " + format(value))
	}
	if len(values) > most {
		line.WriteString(" …")
	}
	return line.String()
}

// largest returns, in their own order, the few indices below n of the largest
// size, and counts those whose size is not zero.
func largest(n int, size func(int) float64) (top []int, nonzeros int) {
	const most = 10
	for i := range n {
		if size(i) != 0 {
			top = append(top, i)
		}
	}
	nonzeros = len(top)
	slices.SortFunc(top, func(a, b int) int { return cmp.Or(cmp.Compare(size(b), size(a)), a-b) })
	top = top[:min(most, nonzeros)]
	slices.Sort(top)
	return top, nonzeros
}
