// Package modelfile saves and loads fitted models, in the format that the cgs
// command uses.
//
// A model file is self-contained, versioned and checksummed, and the same model
// always gives the same bytes. It is also a NumPy .npz archive, whose arrays
// docs/models.md describes. A loaded model predicts exactly as the saved one did.
package modelfile

import (
	"errors"
	"fmt"
	"io"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/atomicfile"
	"github.com/cgs-go/cgs/internal/npz"
	"github.com/cgs-go/cgs/linear"
)

// Model is the content of a file. Exactly one field is not nil.
type Model struct {
	Completion *completion.Model
	Linear     *linear.Model
}

const (
	completionKind = "completion model"
	linearKind     = "linear model"
)

// Save writes m to path. If it fails, an earlier file at path is still whole.
func Save(path string, m Model) error {
	return atomicfile.Write(path, func(w io.Writer) error { return Write(w, m) })
}

// Write writes m to w.
func Write(w io.Writer, m Model) error {
	if err := m.validate(); err != nil {
		return err
	}
	if m.Linear != nil {
		return npz.Write(w, linearKind, m.putLinear)
	}
	return npz.Write(w, completionKind, m.putCompletion)
}

// Load reads the model at path. It refuses a file that is damaged, or that is of
// a newer version than it knows.
func Load(path string) (Model, error) {
	var m Model
	if err := npz.ReadFile(path, m.take); err != nil {
		return Model{}, err
	}
	return m, nil
}

// Read is Load for the size bytes that r holds.
func Read(r io.ReaderAt, size int64) (Model, error) {
	var m Model
	if err := npz.Read(r, size, m.take); err != nil {
		return Model{}, err
	}
	return m, nil
}

func (m *Model) validate() error {
	switch {
	case (m.Completion == nil) == (m.Linear == nil):
		return errors.New("a model file holds either a completion model or a linear one")
	case m.Linear != nil:
		return m.Linear.Validate()
	}
	return m.Completion.Validate()
}

func (m *Model) take(r *npz.Reader) error {
	switch r.Kind {
	case completionKind:
		if err := m.takeCompletion(r); err != nil {
			return err
		}
	case linearKind:
		if err := m.takeLinear(r); err != nil {
			return err
		}
	default:
		return fmt.Errorf("not a model: its kind is %q", r.Kind)
	}
	return m.validate()
}
