// Package workerstest runs goroutines as the workers of a distributed solve.
package workerstest

import (
	"errors"
	"fmt"
	"slices"
	"sync"
)

// Worker is one goroutine's cgs.Workers.
type Worker struct {
	Rank int
	team *team
}

type team struct {
	mu      sync.Mutex
	changed *sync.Cond
	parts   [][]float64
	waiting int
	round   int
	err     error
}

// Run calls work on that many goroutines, and waits for them. A worker that falls
// out of step with the others makes their sums fail, and not hang; Run then
// returns that error.
func Run(size int, work func(w Worker)) error {
	t := &team{parts: make([][]float64, size)}
	t.changed = sync.NewCond(&t.mu)
	var group sync.WaitGroup
	for rank := range size {
		group.Go(func() {
			defer t.leave()
			work(Worker{rank, t})
		})
	}
	group.Wait()
	if t.waiting > 0 {
		return t.err
	}
	return nil
}

func (t *team) leave() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.err == nil {
		t.err = errors.New("a worker has left")
	}
	t.changed.Broadcast()
}

// Sum adds the values over the workers, in the order of their ranks.
func (w Worker) Sum(values []float64) error {
	t := w.team
	t.mu.Lock()
	defer t.mu.Unlock()
	round := t.round
	t.parts[w.Rank] = values
	if t.waiting++; t.waiting == len(t.parts) && t.err == nil {
		t.add()
		t.changed.Broadcast()
	}
	for t.round == round {
		if t.err != nil {
			return t.err
		}
		t.changed.Wait()
	}
	return nil
}

func (t *team) add() {
	sum := slices.Clone(t.parts[0])
	for _, part := range t.parts[1:] {
		if len(part) != len(sum) {
			t.err = fmt.Errorf("the workers are adding %d values to %d", len(part), len(sum))
			return
		}
		for i, value := range part {
			sum[i] += value
		}
	}
	for _, part := range t.parts {
		copy(part, sum)
	}
	t.waiting, t.round = 0, t.round+1
}
