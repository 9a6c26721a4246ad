package checkpoint

import (
	"errors"
	"slices"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/npz"
	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/sdp"
)

// State is what a run resumes from. It holds one kind of state at most.
type State struct {
	Completion *completion.Checkpoint
	Linear     *linear.Checkpoint
	SDP        *sdp.Checkpoint
	Point      []float64
	// Multipliers goes with the Point of a problem with linear constraints.
	Multipliers []float64
}

// A point of a validation path is its parameter, its error and its model's size.
const pathColumns = 3

func (s *State) empty() bool {
	return s.Completion == nil && s.Linear == nil && s.SDP == nil && s.Point == nil
}

func (s *State) put(w *npz.Writer) {
	var path []float64
	switch c, l := s.Completion, s.Linear; {
	case c != nil:
		for _, p := range c.Path {
			path = append(path, p.Penalty, p.Error, float64(p.Rank))
		}
		putPath(w, path, c.Tuned)
		w.Texts("row_ids", c.RowIDs)
		w.Texts("column_ids", c.ColumnIDs)
		w.Factors(&c.Factors)
		putKinds(w, c)
	case l != nil:
		var standardErrors []float64
		for _, p := range l.Path {
			path = append(path, p.Value, p.Error, float64(p.Nonzeros))
			standardErrors = append(standardErrors, p.StandardError)
		}
		putPath(w, path, l.Tuned)
		npz.Put(w, "standard_errors", standardErrors)
		points := slices.Concat(l.Points...)
		w.Matrix("points", points, len(l.Points), len(points)/max(1, len(l.Points)))
	case s.SDP != nil:
		putSDP(w, s.SDP)
	default:
		npz.Put(w, "point", s.Point)
		if s.Multipliers != nil {
			npz.Put(w, "multipliers", s.Multipliers)
		}
	}
}

func putPath(w *npz.Writer, path []float64, tuned bool) {
	w.Matrix("path", path, len(path)/pathColumns, pathColumns)
	var flag uint8
	if tuned {
		flag = 1
	}
	npz.PutScalar(w, "tuned", flag)
}

func (s *State) take(r *npz.Reader) (err error) {
	if r.Has("augmentation") {
		s.SDP, err = takeSDP(r)
		return err
	}
	if r.Has("point") {
		s.Point = npz.Get[float64](r, "point")
		if r.Has("multipliers") {
			s.Multipliers = npz.Get[float64](r, "multipliers")
		}
		return nil
	}
	path, _, columns := r.Matrix("path")
	if columns != pathColumns {
		return errors.New("damaged: its validation path has the wrong shape")
	}
	tuned := npz.GetScalar[uint8](r, "tuned") != 0
	if r.Has("points") {
		s.Linear = &linear.Checkpoint{Tuned: tuned}
		for p := range slices.Chunk(path, pathColumns) {
			s.Linear.Path = append(s.Linear.Path, linear.PathPoint{Value: p[0], Error: p[1], Nonzeros: int(p[2])})
		}
		points, _, length := r.Matrix("points")
		s.Linear.Points = slices.Collect(slices.Chunk(points, max(1, length)))
		return takeStandardErrors(r, s.Linear.Path)
	}
	s.Completion = &completion.Checkpoint{Tuned: tuned, RowIDs: r.Texts("row_ids"), ColumnIDs: r.Texts("column_ids"), Factors: r.Factors()}
	if c := s.Completion; len(c.Factors.U) != len(c.RowIDs)*c.Factors.Rank() || len(c.Factors.V) != len(c.ColumnIDs)*c.Factors.Rank() {
		return errors.New("damaged: its factors do not match its ids")
	}
	for p := range slices.Chunk(path, pathColumns) {
		s.Completion.Path = append(s.Completion.Path, completion.PathPoint{Penalty: p[0], Error: p[1], Rank: int(p[2])})
	}
	return takeKinds(r, s.Completion)
}

// tuningColumns is the number of values in a completion.Tuning.
const tuningColumns = 3

// putKinds adds what version 1, which had one kind of completion, lacks.
func putKinds(w *npz.Writer, c *completion.Checkpoint) {
	if c.Kind == "" {
		return
	}
	kinds, tunings := make([]string, len(c.Path)), []float64{}
	for k, p := range c.Path {
		kinds[k], tunings = string(p.Kind), append(tunings, p.Reweighting, p.LikeWeight, p.Ridge)
	}
	w.Text("model", string(c.Kind))
	w.Texts("path_models", kinds)
	w.Matrix("path_tunings", tunings, len(c.Path), tuningColumns)
}

func takeKinds(r *npz.Reader, c *completion.Checkpoint) error {
	if !r.Has("model") {
		return nil
	}
	c.Kind = completion.Kind(r.Text("model"))
	kinds := r.Texts("path_models")
	tunings, _, _ := r.Matrix("path_tunings")
	if len(kinds) != len(c.Path) || len(tunings) != tuningColumns*len(c.Path) {
		return errors.New("damaged: its models do not match its validation path")
	}
	for k := range c.Path {
		values := tunings[k*tuningColumns:]
		c.Path[k].Kind = completion.Kind(kinds[k])
		c.Path[k].Tuning = completion.Tuning{Reweighting: values[0], LikeWeight: values[1], Ridge: values[2]}
	}
	return nil
}

// takeStandardErrors completes a path. Version 1 has none, and leaves them 0.
func takeStandardErrors(r *npz.Reader, path []linear.PathPoint) error {
	if !r.Has("standard_errors") {
		return nil
	}
	standardErrors := npz.Get[float64](r, "standard_errors")
	if len(standardErrors) != len(path) {
		return errors.New("damaged: its standard errors do not match its validation path")
	}
	for k, standardError := range standardErrors {
		path[k].StandardError = standardError
	}
	return nil
}
