package cluster

import (
	"context"
	"errors"
	"io"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cgs-go/cgs/cmd/cgs/internal/mpi"
	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/lowrank"
)

// fakeWorld is a goroutine among others. Package cli tests real jobs.
type fakeWorld struct {
	mpi.World
	rank    int
	mail    [][]chan []byte // by sender and receiver
	aborted bool
}

func (w *fakeWorld) Rank() int               { return w.rank }
func (w *fakeWorld) Size() int               { return len(w.mail) }
func (w *fakeWorld) Meet(time.Duration) bool { return false }
func (w *fakeWorld) Abort(int)               { w.aborted = true }

func (w *fakeWorld) Exchange(incoming, outgoing [][]byte) {
	for k, message := range outgoing {
		w.mail[w.rank][k] <- append([]byte{}, message...)
	}
	for k, room := range incoming {
		if message := <-w.mail[k][w.rank]; copy(room, message) != max(len(room), len(message)) {
			panic("the lengths differ")
		}
	}
}

func onWorlds(size int, work func(w *fakeWorld)) {
	mail := make([][]chan []byte, size)
	for k := range size * size {
		mail[k/size] = append(mail[k/size], make(chan []byte, 1))
	}
	var group sync.WaitGroup
	for rank := range size {
		group.Go(func() { work(&fakeWorld{rank: rank, mail: mail}) })
	}
	group.Wait()
}

func TestRanksOfOtherVersionsAreRefused(t *testing.T) {
	onWorlds(3, func(w *fakeWorld) {
		_, err := Join(w, []string{"v1", "v1", "v2"}[w.rank], nil, io.Discard)
		if err == nil || !strings.Contains(err.Error(), "rank 2 runs v2") {
			t.Errorf("rank %d: %v", w.rank, err)
		}
	})
}

func TestAllAgreeOnTheMostTellingError(t *testing.T) {
	cause, echo := errors.New("the cause"), errors.New("another worker failed")
	onWorlds(3, func(w *fakeWorld) {
		c := &Cluster{world: w}
		if err := c.Agree(nil); err != nil {
			t.Error(err)
		}
		if err := c.Agree([]error{echo, nil, cause}[w.rank]); err == nil || err.Error() != cause.Error() {
			t.Errorf("rank %d: %v", w.rank, err)
		}
		if err := c.Agree([]error{nil, context.Canceled, nil}[w.rank]); !errors.Is(err, context.Canceled) {
			t.Errorf("rank %d: %v", w.rank, err)
		}
	})
}

func TestARankThatFailsAloneEndsTheJob(t *testing.T) {
	var stderr strings.Builder
	w := &fakeWorld{rank: 2}
	err := (&Cluster{world: w, stderr: &stderr}).Rejoin(errors.New("the cause"))
	if err == nil || !w.aborted || stderr.String() != "cgs: rank 2: the cause\n" {
		t.Errorf("error %v, aborted %v, message %q", err, w.aborted, &stderr)
	}
}

// modelOf has the rows "9", "10" and "ab", or some of them.
func modelOf(rows ...int) *completion.Model {
	m := &completion.Model{
		ColumnIDs: []string{"x", "y"}, Mean: 3, ColumnOffsets: []float64{1, -1}, SeenStart: []int{0},
		Factors: lowrank.Matrix{Rows: len(rows), Columns: 2, S: []float64{2, 1}, V: []float64{1, 0, 0, 1}},
	}
	for _, i := range rows {
		m.RowIDs, m.RowOffsets = append(m.RowIDs, []string{"9", "10", "ab"}[i]), append(m.RowOffsets, float64(i))
		m.Factors.U = append(m.Factors.U, float64(10+i), float64(20+i))
		m.Seen = append(m.Seen, [][]int32{{1}, {}, {0, 1}}[i]...)
		m.SeenStart = append(m.SeenStart, len(m.Seen))
	}
	return m
}

func checkpointOf(rows ...int) *completion.Checkpoint {
	m := modelOf(rows...)
	return &completion.Checkpoint{Tuned: true, RowIDs: m.RowIDs, ColumnIDs: m.ColumnIDs, Factors: m.Factors}
}

func TestRowsAreGatheredAndDealt(t *testing.T) {
	onWorlds(3, func(w *fakeWorld) {
		c, own := &Cluster{world: w}, [][]int{{}, {2, 0}, {1}}[w.rank]
		model, whole := c.GatherModel(modelOf(own...)), c.GatherCheckpoint(checkpointOf(own...))
		if c.Leads() != reflect.DeepEqual(model, modelOf(0, 1, 2)) || c.Leads() != reflect.DeepEqual(whole, checkpointOf(0, 1, 2)) {
			t.Errorf("rank %d gathered %+v and %+v", w.rank, model, whole)
		}
		other := [][]int{{1, 0}, {}, {2}}[w.rank]
		if got := c.DealCheckpoint(whole, modelOf(other...).RowIDs); !reflect.DeepEqual(got, checkpointOf(other...)) {
			t.Errorf("rank %d was dealt %+v", w.rank, got)
		}
		if got := c.DealCheckpoint(nil, nil); got != nil {
			t.Errorf("rank %d was dealt %+v from nothing", w.rank, got)
		}
	})
}
