package dataset

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// Share is one of Count processes that read a data set together, each keeping only
// its part. All call the same reader with the same paths and options, and all get
// the same [Summary], which describes the whole. If any fails, all return the error
// that comes first in the data. The zero value reads everything alone.
//
// One uncompressed text file is cut into byte ranges, and one .npy, Parquet or JSON file
// into ranges of rows. Otherwise each process reads whole files. A part may be empty.
//
// The parts of a table have the same columns and classes, and hold consecutive rows
// in the order of Index. The parts of ratings have the same ColumnIDs, and each
// holds all the cells of its own rows. Which process owns a row depends only on its
// id and on Count, so that test ratings land beside the training ones.
type Share struct {
	Index, Count int
	// Exchange sends outgoing[k] to process k and fills incoming[k] from it, for
	// every k, this process included. All call it the same number of times. Each
	// incoming slice already has the length of what is sent to it, which may be 0.
	Exchange func(incoming, outgoing [][]byte) error
}

func (s Share) isPart() bool { return s.Count > 1 }

func (s Share) validate() error {
	if s.Count < 0 || s.Index < 0 || s.Index >= max(s.Count, 1) {
		return fmt.Errorf("there is no share %d of %d", s.Index, s.Count)
	}
	if s.isPart() && s.Exchange == nil {
		return errors.New("a share needs an Exchange function")
	}
	return nil
}

// send exchanges messages whose lengths the receivers do not know. It reuses incoming, which may be nil.
func (s Share) send(incoming, outgoing [][]byte) ([][]byte, error) {
	theirs, ours := make([][]byte, s.Count), make([][]byte, s.Count)
	for k, message := range outgoing {
		theirs[k], ours[k] = make([]byte, 8), binary.LittleEndian.AppendUint64(nil, uint64(len(message)))
	}
	if err := s.Exchange(theirs, ours); err != nil {
		return nil, err
	}
	if incoming == nil {
		incoming = make([][]byte, s.Count)
	}
	for k, length := range theirs {
		n := int(binary.LittleEndian.Uint64(length))
		incoming[k] = slices.Grow(incoming[k][:0], n)[:n]
	}
	return incoming, s.Exchange(incoming, outgoing)
}

// scatter gives values[k] to process k, and returns what each gave to this one.
func scatter[T any](s Share, values []T) ([]T, error) {
	outgoing := make([][]byte, s.Count)
	for k, value := range values {
		var err error
		if outgoing[k], err = json.Marshal(value); err != nil {
			return nil, err
		}
	}
	incoming, err := s.send(nil, outgoing)
	received := make([]T, s.Count)
	for k := 0; k < s.Count && err == nil; k++ {
		err = json.Unmarshal(incoming[k], &received[k])
	}
	return received, err
}

// gather returns the value of each process.
func gather[T any](s Share, value T) ([]T, error) {
	if !s.isPart() {
		return []T{value}, nil
	}
	return scatter(s, slices.Repeat([]T{value}, s.Count))
}

// total returns the sum of the processes' counts.
func total(s Share, count int) (sum int, err error) {
	counts, err := gather(s, count)
	for _, n := range counts {
		sum += n
	}
	return sum, err
}

// report is what a process tells the others when it has read its part.
type report struct {
	Summary     *Summary
	Sizes       []int64
	GuessedText bool

	Cause string // empty unless reading failed
	Place *Error // without its Err
}

func (r report) failure() error {
	cause := errors.New(r.Cause)
	for _, known := range []error{context.Canceled, context.DeadlineExceeded} {
		if r.Cause == known.Error() {
			cause = known
		}
	}
	if r.Place == nil {
		return cause
	}
	r.Place.Err = cause
	return r.Place
}

// agree returns the first failure of any process, or else makes the summary describe the whole.
func (j *job) agree(failure error) error {
	own := report{Summary: j.summary, Sizes: j.sizes, GuessedText: j.guessedText.Load()}
	if located, ok := errors.AsType[*Error](failure); ok {
		place := *located
		own.Cause, own.Place, place.Err = located.Err.Error(), &place, nil
	} else if failure != nil {
		own.Cause = failure.Error()
	}
	reports, err := gather(j.Share, own)
	if err != nil {
		return errors.Join(failure, err)
	}
	if k := slices.IndexFunc(reports, func(r report) bool { return r.Cause != "" }); k == j.Share.Index {
		return failure
	} else if k >= 0 {
		return reports[k].failure()
	}
	s := j.summary
	s.Rows, s.Cells, s.Missing, s.Skipped, s.Warnings = 0, 0, 0, nil, nil
	for k, r := range reports {
		if !slices.Equal(r.Summary.Files, reports[0].Summary.Files) || !slices.Equal(r.Sizes, reports[0].Sizes) {
			return inFile(reports[0].Summary.Files[0], fmt.Errorf("processes 0 and %d find different files or sizes; all must see the same data", k))
		}
		if k == j.Share.Index {
			j.rowsBefore = s.Rows
		}
		s.add(r.Summary)
		if r.GuessedText {
			j.guessedText.Store(true)
		}
	}
	return nil
}
