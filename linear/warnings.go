package linear

import (
	"fmt"
	"math"
	"slices"
)

func (f *fit) warn(format string, args ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf(format, args...))
}

// featureName names column j of the design.
func (f *fit) featureName(j int) string { return f.table.columnName(f.whole.Column(j)) }

// warnOfConstants notes the features that cannot be standardized. Of sparse ones,
// those that never occur go without saying.
func (f *fit) warnOfConstants() {
	var names []string
	for j, column := range f.whole.Moments {
		if f.Standardize && column.Variance == 0 && column.Density > 0 {
			names = append(names, f.featureName(j))
		}
	}
	if names != nil {
		f.warn("constant columns get the coefficient 0: %s", listed(names))
	}
}

// unlikeScales is the ratio of two features' scales from which a common penalty or
// radius all but shuts the smaller one out.
const unlikeScales = 100

// warnOfScales notes features in very different units.
func (f *fit) warnOfScales() {
	// Without a penalty or a ridge the units do not change the model.
	if f.Standardize || f.Penalty != nil && *f.Penalty == 0 && f.Ridge == 0 {
		return
	}
	least, most := math.Inf(1), 0.0
	var smallest, largest int
	for j, column := range f.whole.Moments {
		if column.Variance == 0 {
			continue
		}
		// A rare feature of a sparse table is not in small units for being mostly 0, nor
		// is a level for being nearly always 1.
		scale := math.Sqrt(column.Variance / column.Density)
		if column.Density < 1-1e-9 {
			scale = max(scale, math.Abs(column.Mean)/column.Density)
		}
		if scale < least {
			least, smallest = scale, j
		}
		if scale > most {
			most, largest = scale, j
		}
	}
	if ratio := most / least; ratio > unlikeScales {
		f.warn("the columns are on very different scales: %q varies %.0f times as much as %q, and so is favoured; standardizing them would help",
			f.featureName(largest), ratio, f.featureName(smallest))
	}
}

// warnOfClassCodes notes a response that has just two values, both usual codes for classes.
func (f *fit) warnOfClassCodes() {
	if f.whole.Width != 1 || f.whole.Classes > 0 {
		return
	}
	codes := []float64{-1, 0, 1, 2, 3, 4}
	// The last count is of all other values.
	counts := make([]float64, len(codes)+1)
	for _, y := range f.whole.Targets {
		k := slices.Index(codes, y)
		if k < 0 {
			counts[len(codes)]++
			break
		}
		counts[k]++
	}
	f.whole.Team.Add(counts)
	if counts[len(codes)] == 0 && nonzeros(counts) == 2 {
		f.warn("%s has only two values, but is fitted by the squared loss; if they are classes, use the logistic loss", f.table.responseName(0))
	}
}
