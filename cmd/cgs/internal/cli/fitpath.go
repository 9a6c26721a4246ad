package cli

import (
	"cmp"
	"io"
	"math"
	"slices"

	"github.com/cgs-go/cgs/cmd/cgs/internal/chart"
	"github.com/cgs-go/cgs/dataset"
	"github.com/cgs-go/cgs/internal/atomicfile"
	"github.com/cgs-go/cgs/linear"
)

// mostPathLines keeps the plot of a wide model small enough to open.
const mostPathLines = 100

func isPlot(path string) bool { return chart.CheckPath(path) == nil }

// checkPathFiles refuses a name for --path that promises neither text nor a plot.
func checkPathFiles(paths []string) error {
	for _, path := range paths {
		if path == "" {
			return usagef("--path needs the name of a file")
		}
		if err := (output{"--path", path}).checkText(); err != nil {
			return err
		}
	}
	return nil
}

// writePath writes the models along the path. After an early stop there may be few, or
// only the final one.
func (t *fitTask) writePath(path string) error {
	models := t.result.PathModels
	if len(models) == 0 {
		_, value := strengthOf(t.result)
		models = []linear.PathModel{{Value: value, Model: t.result.Model}}
	}
	if isPlot(path) {
		return t.pathPlot(models).Save(path)
	}
	return atomicfile.Write(path, func(out io.Writer) error { return t.writePathTable(out, models) })
}

// writePathTable writes a row for each model. A very wide one leaves out the coefficients
// that are always zero.
func (t *fitTask) writePathTable(out io.Writer, models []linear.PathModel) error {
	m := t.result.Model
	features, outputs := m.Dims()
	listed := usedCoefficients(models)
	if features <= longestListing {
		listed = make([]int, len(m.Coefficients))
		for c := range listed {
			listed[c] = c
		}
	}
	w := dataset.NewWriter(out)
	w.RawIDs = t.input.RawIDs
	parameter, _ := strengthOf(t.result)
	w.Text(parameter)
	for k := range outputs {
		w.Text(forOutput(m, "intercept", k))
	}
	for _, c := range listed {
		w.Text(coefficientName(m, c))
	}
	for _, point := range models {
		if err := w.EndRow(); err != nil {
			return err
		}
		w.Number(point.Value)
		w.Number(point.Model.Intercepts...)
		for _, c := range listed {
			w.Number(point.Model.Coefficients[c])
		}
	}
	return endTable(w)
}

// pathPlot draws each coefficient times its feature's deviation, so that all are in one unit.
func (t *fitTask) pathPlot(models []linear.PathModel) *chart.Paths {
	m := t.result.Model
	plot := &chart.Paths{Title: "The coefficients along the path"}
	plot.Parameter, plot.Chosen = strengthOf(t.result)
	for _, point := range models {
		plot.Values = append(plot.Values, point.Value)
		plot.Nonzeros = append(plot.Nonzeros, point.Model.Nonzeros())
	}
	effect := func(model *linear.Model, c int) float64 {
		return model.Coefficients[c] * t.result.Deviations[c/len(m.Intercepts)]
	}
	// The strongest in the chosen model come first, and then those in the last.
	used, last := usedCoefficients(models), models[len(models)-1].Model
	slices.SortStableFunc(used, func(a, b int) int {
		return cmp.Or(
			cmp.Compare(math.Abs(effect(m, b)), math.Abs(effect(m, a))),
			cmp.Compare(math.Abs(effect(last, b)), math.Abs(effect(last, a))))
	})
	for _, c := range used[:min(len(used), mostPathLines)] {
		line := chart.Line{Name: printable(coefficientName(m, c))}
		for _, point := range models {
			line.Heights = append(line.Heights, effect(point.Model, c))
		}
		plot.Lines = append(plot.Lines, line)
	}
	return plot
}

// usedCoefficients returns the indices of those that are not zero in some model.
func usedCoefficients(models []linear.PathModel) (used []int) {
	for c := range models[0].Model.Coefficients {
		if slices.ContainsFunc(models, func(p linear.PathModel) bool { return p.Model.Coefficients[c] != 0 }) {
			used = append(used, c)
		}
	}
	return used
}

// coefficientName names element c of the model's Coefficients.
func coefficientName(m *linear.Model, c int) string {
	outputs := len(m.Intercepts)
	return forOutput(m, m.FeatureName(c/outputs), c%outputs)
}

// forOutput adds to a name that of output k, if the model has several.
func forOutput(m *linear.Model, name string, k int) string {
	if len(m.Intercepts) == 1 {
		return name
	}
	return name + ":" + outputNames(m)[k]
}
