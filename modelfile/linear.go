package modelfile

import (
	"errors"

	"github.com/cgs-go/cgs/internal/npz"
	"github.com/cgs-go/cgs/linear"
)

func (m *Model) putLinear(w *npz.Writer) {
	l := m.Linear
	features, outputs := l.Dims()
	w.Text("loss", string(l.Loss))
	w.Texts("feature_names", l.FeatureNames)
	npz.PutScalar(w, "first_index", int64(l.FirstIndex))
	w.Texts("response_names", l.ResponseNames)
	w.Texts("classes", l.Classes)
	w.Matrix("coefficients", l.Coefficients, features, outputs)
	npz.Put(w, "intercepts", l.Intercepts)
	if l.Columns != nil {
		putColumns(w, l.Columns)
	}
	if l.HasOffset {
		w.Texts("offset_name", []string{l.OffsetName})
	}
}

func putColumns(w *npz.Writer, columns []linear.Column) {
	names, levels := []string{}, []string{}
	var counts []int
	var fills []float64
	for _, column := range columns {
		names = append(names, column.Name)
		levels = append(levels, column.Levels...)
		counts = append(counts, len(column.Levels))
		fills = append(fills, column.Fill)
	}
	w.Texts("column_names", names)
	w.Ints("level_counts", counts)
	w.Texts("levels", levels)
	npz.Put(w, "fills", fills)
}

func (m *Model) takeLinear(r *npz.Reader) (err error) {
	l := &linear.Model{
		Loss:          linear.Loss(r.Text("loss")),
		FeatureNames:  r.Texts("feature_names"),
		FirstIndex:    int(npz.GetScalar[int64](r, "first_index")),
		ResponseNames: r.Texts("response_names"),
		Classes:       r.Texts("classes"),
		Intercepts:    npz.Get[float64](r, "intercepts"),
	}
	m.Linear = l
	l.Coefficients, _, _ = r.Matrix("coefficients")
	if names := r.Texts("offset_name"); len(names) > 0 {
		l.HasOffset, l.OffsetName = true, names[0]
	}
	if r.Has("column_names") {
		l.Columns, err = takeColumns(r)
	}
	return err
}

var errColumns = errors.New("damaged: its columns, levels and fills do not match")

func takeColumns(r *npz.Reader) ([]linear.Column, error) {
	names, levels := r.Texts("column_names"), r.Texts("levels")
	counts, fills := r.Ints("level_counts"), npz.Get[float64](r, "fills")
	if len(counts) != len(names) || len(fills) != len(names) {
		return nil, errColumns
	}
	columns := make([]linear.Column, len(names))
	for j, count := range counts {
		if count < 0 || count > len(levels) {
			return nil, errColumns
		}
		columns[j] = linear.Column{Name: names[j], Fill: fills[j]}
		if count > 0 {
			columns[j].Levels, levels = levels[:count:count], levels[count:]
		}
	}
	if len(levels) > 0 {
		return nil, errColumns
	}
	return columns, nil
}
