package completion_test

import (
	"testing"

	"github.com/cgs-go/cgs/completion"
)

// EASE has 0.3187 on this split at its best ridge, and the most popular films 0.160.
func TestMovieLensLikes(t *testing.T) {
	r := read(t, movieLens, nil)
	res := mustFit(t, cells(r, func(e int) bool { return e%5 != 4 }), completion.Options{Kind: completion.Implicit, MinValue: new(4.0)})
	ranking, err := res.Model.ScoreRanking(cells(r, func(e int) bool { return e%5 == 4 }))
	if err != nil || ranking.NDCG < 0.98*0.3187 {
		t.Errorf("got %+v and %v", ranking, err)
	}
}
