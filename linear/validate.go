package linear

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/sparse"
)

var errNoRows = errors.New("the table has no rows")

// dims returns the shape of the features. A table without rows may give its
// width by FeatureNames alone, since a *mat.Dense cannot.
func (t *Table) dims() (rows, columns int) {
	if t.Features != nil {
		rows, columns = t.Features.Dims()
	}
	if rows == 0 && columns == 0 {
		columns = len(t.FeatureNames)
	}
	return rows, columns
}

// validateShape checks that the parts of a table fit each other and the loss. It allows gaps.
func (t *Table) validateShape(loss Loss) error {
	if err := t.validateFeatures(); err != nil {
		return err
	}
	rows, _ := t.dims()
	if rows > math.MaxInt32 {
		return fmt.Errorf("the table has %d rows; share more than %d between workers", rows, math.MaxInt32)
	}
	return cmp.Or(t.validateResponseShape(loss), validateLength(t.Weights, rows, "weights"), validateLength(t.Folds, rows, "folds"))
}

// validateFeatures checks the layout of all that a prediction needs, but not its numbers.
func (t *Table) validateFeatures() error {
	if t == nil {
		return errors.New("there is no table")
	}
	if s, ok := t.Features.(*sparse.Matrix); ok {
		if err := s.Validate(); err != nil {
			return err
		}
	}
	rows, columns := t.dims()
	if t.FeatureNames != nil && len(t.FeatureNames) != columns {
		return fmt.Errorf("the table has %d columns of features and %d names for them", columns, len(t.FeatureNames))
	}
	if t.Levels != nil && len(t.Levels) != columns {
		return fmt.Errorf("the table has %d columns of features and %d lists of levels", columns, len(t.Levels))
	}
	return cmp.Or(validateLength(t.Offsets, rows, "offsets"), t.validateText())
}

// validateLength checks a list that is either nil or has an element for each row.
func validateLength[T any](list []T, rows int, what string) error {
	if list != nil && len(list) != rows {
		return fmt.Errorf("the table has %d rows and %d %s", rows, len(list), what)
	}
	return nil
}

// validateText checks that each cell of a column of text is a gap or one of its levels.
func (t *Table) validateText() error {
	rows, _ := t.dims()
	if rows == 0 || !t.hasText() {
		return nil
	}
	features, ok := t.Features.(*mat.Dense)
	if !ok {
		return errors.New("the features of a table with levels must be a *mat.Dense")
	}
	for i := range rows {
		for j, value := range features.RawRowView(i) {
			if levels := t.Levels[j]; levels != nil && !math.IsNaN(value) && !isIndex(value, len(levels)) {
				return fmt.Errorf("column %q has %d levels, but row %d has the level number %v", t.columnName(j), len(levels), i+1, value)
			}
		}
	}
	return nil
}

// validateResponseShape checks that each row has a response of the loss's kind, or a gap.
func (t *Table) validateResponseShape(loss Loss) error {
	rows, _ := t.dims()
	switch {
	case loss.Classifies() && t.Classes == nil:
		return fmt.Errorf("the %s loss needs a class for each row, and the table has none", loss)
	case loss.Classifies() && len(t.Class) != rows:
		return fmt.Errorf("the table has %d rows of features and %d of classes", rows, len(t.Class))
	case loss.Classifies() || rows == 0:
		return nil
	case t.Responses == nil && t.Classes != nil:
		return fmt.Errorf("%s holds classes, but the %s loss needs numbers; use the logistic, softmax or hinge loss", t.responseName(0), loss)
	case t.Responses == nil:
		return errors.New("the table has no response")
	}
	n, responses := t.Responses.Dims()
	if n != rows || t.ResponseNames != nil && len(t.ResponseNames) != responses {
		return fmt.Errorf("the table has %d rows and %d response names, but %d × %d responses", rows, len(t.ResponseNames), n, responses)
	}
	return nil
}

// validateResponse checks that each row has a response of the loss's kind.
func (t *Table) validateResponse(loss Loss) error {
	err := t.validateResponseShape(loss)
	rows, _ := t.dims()
	for i := 0; i < rows && err == nil; i++ {
		err = t.validateRow(i, loss)
	}
	return err
}

// validateRow checks all of row i but its features.
func (t *Table) validateRow(i int, loss Loss) error {
	if loss.Classifies() {
		if c := t.Class[i]; c < 0 || int(c) >= len(t.Classes) {
			return fmt.Errorf("row %d has class number %d, but there are %d classes", i+1, c, len(t.Classes))
		}
	} else if k := slices.IndexFunc(t.Responses.RawRowView(i), notFinite); k >= 0 {
		return badValue(t.responseName(k), i, t.Responses.At(i, k), "remove the row")
	} else if k := slices.IndexFunc(t.Responses.RawRowView(i), negative); k >= 0 && loss == Poisson {
		return fmt.Errorf("%s is %v in row %d; the poisson loss needs counts, which cannot be negative", t.responseName(k), t.Responses.At(i, k), i+1)
	}
	const advice = "fill it in, or drop the rows with gaps"
	switch weight := t.weightOf(i); {
	case notFinite(weight):
		return badValue(columnOr(t.WeightName, "the weight"), i, weight, advice)
	case weight < 0:
		return fmt.Errorf("%s is %v in row %d; a weight cannot be negative", columnOr(t.WeightName, "the weight"), weight, i+1)
	case t.Offsets != nil && notFinite(t.Offsets[i]):
		return badValue(columnOr(t.OffsetName, "the offset"), i, t.Offsets[i], advice)
	case t.Folds != nil && (t.Folds[i] < 0 || t.Folds[i] >= maxFolds):
		return fmt.Errorf("row %d is in fold %d; the folds must be from 0 to %d", i+1, t.Folds[i], maxFolds-1)
	}
	return nil
}

func negative(x float64) bool { return x < 0 }

// responseName names response k in a message.
func (t *Table) responseName(k int) string {
	if k < len(t.ResponseNames) {
		return fmt.Sprintf("column %q", t.ResponseNames[k])
	}
	return "the response"
}

// columnOr names a column in a message, by its role if it has no name.
func columnOr(name, role string) string {
	if name == "" {
		return role
	}
	return fmt.Sprintf("column %q", name)
}

func (t *Table) notFiniteError(i, j int) error {
	column := fmt.Sprintf("column %q", t.columnName(j))
	return badValue(column, i, t.Features.At(i, j), "fill it in, or leave out the row or the column")
}

func badValue(column string, i int, value float64, advice string) error {
	kind := "an infinite"
	if math.IsNaN(value) {
		kind = "a missing"
	}
	return fmt.Errorf("%s has %s value in row %d; %s", column, kind, i+1, advice)
}

// listed joins the first few names.
func listed(names []string) string {
	const most = 5
	if len(names) > most {
		return strings.Join(names[:most], ", ") + ", …"
	}
	return strings.Join(names, ", ")
}

// tally lists the counts that are not zero, as in `3 in "age", 1 in "sex"`.
func tally(counts []float64, name func(column int) string) string {
	var items []string
	for j, count := range counts {
		if count > 0 {
			items = append(items, fmt.Sprintf("%d in %q", int(count), name(j)))
		}
	}
	return listed(items)
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
