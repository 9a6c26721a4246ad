// Package checkpoint keeps the state of an unfinished run in a file, and refuses
// to resume it on another problem.
package checkpoint

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/cgs-go/cgs/internal/atomicfile"
	"github.com/cgs-go/cgs/internal/npz"
)

// Problem identifies what a run solves.
type Problem struct {
	Command string
	// Options spells out the flags that change the answer.
	Options string
	Data    Fingerprint
}

// Interval is the shortest time between two saves.
const Interval = 50 * time.Millisecond

// patience is the ratio of solving time to saving time.
const patience = 25

const kindSuffix = " checkpoint"

// File is the checkpoint of one run.
type File struct {
	// OnFailure, unless nil, is told of the first of a series of saves that fail, and Flush returns no error.
	OnFailure func(error)

	failing bool
	path    string
	problem Problem
	opened  time.Time
	due     time.Time
	pending State
}

// New returns the checkpoint at path, without touching the disk.
func New(path string, problem Problem) *File {
	return &File{path: path, problem: problem, opened: time.Now()}
}

// Load returns the saved state, and reports whether there is a file.
func (f *File) Load() (state State, found bool, err error) {
	err = npz.ReadFile(f.path, func(r *npz.Reader) error {
		if err := f.problem.match(r); err != nil {
			return err
		}
		return state.take(r)
	})
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return State{}, false, nil
	case err != nil:
		return State{}, false, fmt.Errorf("cannot resume from %w; remove it, or give --checkpoint another path", err)
	}
	return state, true, nil
}

func (p Problem) match(r *npz.Reader) error {
	command, isCheckpoint := strings.CutSuffix(r.Kind, kindSuffix)
	if !isCheckpoint {
		return fmt.Errorf("not a checkpoint: its kind is %q", r.Kind)
	}
	switch options := r.Text("options"); {
	case command != p.Command:
		return fmt.Errorf("a checkpoint of cgs %s, not of cgs %s", command, p.Command)
	case options != p.Options:
		return fmt.Errorf("a checkpoint of other options (%s)", options)
	case Fingerprint(npz.GetScalar[int64](r, "data")) != p.Data:
		return errors.New("a checkpoint of other data")
	}
	return nil
}

// Due reports whether it is time to save again. The pause is long enough to keep
// the cost of saving small, and grows to a tenth of the run, up to a minute.
func (f *File) Due() bool { return !time.Now().Before(f.due) }

// Keep holds the state for Flush.
func (f *File) Keep(state State) { f.pending = state }

// Offer saves the state if that is due, and otherwise keeps it.
func (f *File) Offer(state State) error {
	if f.Keep(state); f.Due() {
		return f.Flush()
	}
	return nil
}

// Flush saves the last state that was kept, unless it has been saved.
func (f *File) Flush() error {
	state := f.pending
	if state.empty() {
		return nil
	}
	f.pending = State{}
	began := time.Now()
	err := atomicfile.Write(f.path, func(out io.Writer) error {
		return npz.Write(out, f.problem.Command+kindSuffix, func(w *npz.Writer) {
			w.Text("options", f.problem.Options)
			npz.PutScalar(w, "data", int64(f.problem.Data))
			state.put(w)
		})
	})
	f.due = time.Now().Add(max(Interval, patience*time.Since(began), min(time.Since(f.opened)/10, time.Minute)))
	if f.OnFailure == nil {
		return err
	}
	if err != nil && !f.failing {
		f.OnFailure(err)
	}
	f.failing = err != nil
	return nil
}
