package team_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/cgs-go/cgs/internal/team"
	"github.com/cgs-go/cgs/internal/workerstest"
)

func ranksOf(t *testing.T, fingerprints []uint32) []int {
	t.Helper()
	ranks := make([]int, len(fingerprints))
	err := workerstest.Run(len(fingerprints), func(w workerstest.Worker) {
		ranks[w.Rank] = team.New(1, w).Rank(fingerprints[w.Rank])
	})
	if err != nil {
		t.Fatal(err)
	}
	return ranks
}

func TestRanksFollowTheFingerprints(t *testing.T) {
	got := ranksOf(t, []uint32{1 << 31, 7, math.MaxUint32, 6, 1<<31 + 1})
	if want := []int{2, 1, 4, 0, 3}; !slices.Equal(got, want) {
		t.Errorf("ranks %v, want %v", got, want)
	}
}

func TestEqualFingerprintsGetDistinctRanks(t *testing.T) {
	got := ranksOf(t, []uint32{5, 5, 9, 5, 1})
	if got[4] != 0 || got[2] != 4 || !slices.Equal(slices.Sorted(slices.Values(got)), []int{0, 1, 2, 3, 4}) {
		t.Errorf("ranks %v", got)
	}
}

type failsOnce struct{ calls int }

var errLink = errors.New("the link broke")

func (f *failsOnce) Sum([]float64) error {
	f.calls++
	if f.calls == 1 {
		return errLink
	}
	return nil
}

func TestAFailureIsRemembered(t *testing.T) {
	workers := new(failsOnce)
	crew := team.New(1, workers)
	first, second := crew.Total(1), crew.Total(2)
	if !math.IsNaN(first) || !math.IsNaN(second) || workers.calls != 1 {
		t.Errorf("sums %v and %v after %d calls; want NaN, NaN and one call", first, second, workers.calls)
	}
	if err := crew.Agree(nil); !errors.Is(err, errLink) {
		t.Errorf("Agree returned %v", err)
	}
}

func TestWorkersAgreeOnAnError(t *testing.T) {
	own := []error{nil, errLink, nil}
	agreed := make([]error, len(own))
	err := workerstest.Run(len(own), func(w workerstest.Worker) {
		agreed[w.Rank] = team.New(1, w).Agree(own[w.Rank])
	})
	if err != nil || agreed[0] == nil || !errors.Is(agreed[1], errLink) || agreed[2] == nil {
		t.Errorf("errors %v, %v", agreed, err)
	}
}
