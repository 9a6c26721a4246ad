package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cgs-go/cgs/dataset/internal/bigarray"
	"github.com/cgs-go/cgs/dataset/internal/fault"
	"github.com/cgs-go/cgs/dataset/internal/libsvm"
	"github.com/cgs-go/cgs/dataset/internal/number"
	"github.com/cgs-go/cgs/dataset/internal/stream"
	"github.com/cgs-go/cgs/sparse"
)

// sparseReader collects the rows of LIBSVM files.
type sparseReader struct {
	*tableReader
	// template has the settings of every thread's parser.
	template libsvm.Parser
	// base is the first index, as far as it is known before reading.
	base int32

	start             bigarray.Builder[int]
	index             bigarray.Builder[int32]
	smallest, largest int32
}

func (r *tableReader) readLIBSVM() error {
	s := &sparseReader{tableReader: r, base: 1, smallest: math.MaxInt32, largest: -1}
	if err := s.prepare(); err != nil {
		return err
	}
	s.start.Adopt([]int{0})
	err := r.each(func(in *input) error {
		size := in.Size
		return in.Parallel(r.ctx, r.Threads, stream.WholeLines, func() stream.Worker {
			return &sparseWorker{all: s, Parser: s.template, size: size}
		})
	})
	if err != nil {
		return err
	}
	m := &sparse.Matrix{Rows: r.summary.Rows, Start: s.start.Take(), Index: s.index.Take(), Value: r.values.Take()}
	first := int(min(s.base, s.smallest))
	if r.like != nil {
		first, m.Columns = r.like.firstIndex, r.like.features
	} else {
		m.Columns = max(int(s.largest)+1-first, 0)
	}
	shift(m.Index, int(s.base)-first)
	r.table.Features, r.table.FirstIndex, r.summary.Cells = m, first, len(m.Value)
	if r.response != noResponse {
		r.table.ResponseNames = []string{"label"}
	}
	return nil
}

func (s *sparseReader) prepare() error {
	if s.response == NumbersOrClasses {
		s.response = Classes
		if _, numeric := number.Parse([]byte(s.first.firstLabel), '.'); numeric {
			s.response = Numbers
		}
	}
	p := &s.template
	p.Last, p.NumericLabels = libsvm.MaxIndex, s.response == Numbers
	if s.response == Classes {
		p.Classes.Clean = s.cleanLabel
	}
	if s.IndexBase != "" {
		s.base = int32(s.IndexBase[0] - '0')
		p.Lowest = s.base
	}
	if s.like == nil {
		return cmp.Or(s.refuse("columns", len(s.Columns) > 0), s.refuse("missing", len(s.Missing) > 0), s.refuseRoles(),
			s.refuse("label", len(s.Label) > 0 && !slices.Equal(s.Label, []string{"1"})))
	}
	if s.like.names != nil {
		return errors.New("the file is LIBSVM, but the training data had named columns; give it in the same form")
	}
	s.base = int32(s.like.firstIndex)
	p.First, p.Last = s.base, s.base+int32(s.like.features)-1
	return nil
}

// cleanLabel refuses a mixture of words and numbers, which in this format is a sign of damage.
func (s *sparseReader) cleanLabel(label []byte) ([]byte, error) {
	_, numeric := number.Parse(label, '.')
	if _, firstNumeric := number.Parse([]byte(s.first.firstLabel), '.'); numeric != firstNumeric {
		return nil, fmt.Errorf("the label is %s, but the first one is %s; labels must be all numbers or all words", fault.Quote(label), fault.Quote(s.first.firstLabel))
	}
	return s.cleanClass(s.first, label)
}

// sparseWorker is one thread's part in readLIBSVM.
type sparseWorker struct {
	libsvm.Parser
	all  *sparseReader
	size int64

	offset           int
	start            []int
	index, class     []int32
	value, responses []float64
}

func (w *sparseWorker) Commit(done int64) error {
	all := w.all
	progress := all.progress(stream.Progress(done, w.size))
	w.offset, w.start = all.index.Len(), all.start.Reserve(len(w.Ends), progress)
	w.index, w.value = all.index.Reserve(len(w.Index), progress), all.values.Reserve(len(w.Value), progress)
	w.class, w.responses = all.class.Reserve(len(w.Class), progress), all.responses.Reserve(len(w.Responses), progress)
	all.smallest, all.largest = min(all.smallest, w.Smallest), max(all.largest, w.Largest)
	all.dropped += w.Dropped
	all.summary.Rows += len(w.Ends)
	return w.Classes.Publish(&all.classes)
}

func (w *sparseWorker) Store() {
	for i, end := range w.Ends {
		w.start[i] = w.offset + end
	}
	base := w.all.base
	for e, index := range w.Index {
		w.index[e] = index - base
	}
	copy(w.value, w.Value)
	copy(w.responses, w.Responses)
	w.Classes.Translate(w.class, w.Class)
}
