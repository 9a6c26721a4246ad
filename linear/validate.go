package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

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

// validateFeatures checks the layout of the features, but not their values.
func (t *Table) validateFeatures() error {
	if t == nil {
		return errors.New("there is no table")
	}
	if s, ok := t.Features.(*sparse.Matrix); ok {
		if err := s.Validate(); err != nil {
			return err
		}
	}
	if _, columns := t.dims(); t.FeatureNames != nil && len(t.FeatureNames) != columns {
		return fmt.Errorf("the table has %d columns of features and %d names for them", columns, len(t.FeatureNames))
	}
	return nil
}

// validateResponse checks that each row has a response of the loss's kind.
func (t *Table) validateResponse(loss Loss) error {
	rows, _ := t.dims()
	switch {
	case loss.Classifies() && t.Classes == nil:
		return fmt.Errorf("the %s loss needs a class for each row, and the table has none", loss)
	case loss.Classifies() && len(t.Class) != rows:
		return fmt.Errorf("the table has %d rows of features and %d of classes", rows, len(t.Class))
	case loss.Classifies():
		if i := slices.IndexFunc(t.Class, func(c int32) bool { return c < 0 || int(c) >= len(t.Classes) }); i >= 0 {
			return fmt.Errorf("row %d has class number %d, but there are %d classes", i+1, t.Class[i], len(t.Classes))
		}
		return nil
	case rows == 0:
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
	for i := range rows {
		if k := slices.IndexFunc(t.Responses.RawRowView(i), notFinite); k >= 0 {
			return badValue(t.responseName(k), i, t.Responses.At(i, k), "remove the row")
		}
	}
	return nil
}

// responseName names response k in a message.
func (t *Table) responseName(k int) string {
	if k < len(t.ResponseNames) {
		return fmt.Sprintf("column %q", t.ResponseNames[k])
	}
	return "the response"
}

func (t *Table) notFiniteError(i, j int) error {
	column := fmt.Sprintf("column %q", columnName(t.FeatureNames, t.FirstIndex, j))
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
