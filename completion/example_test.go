package completion_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cgs-go/cgs/completion"
)

func ExampleFit() {
	ratings := &completion.Ratings{
		RowIDs:    []string{"row 1", "row 2", "row 3", "row 4"},
		ColumnIDs: []string{"comedy", "drama", "farce", "tragedy"},
		Row:       []int32{0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 3, 3},
		Column:    []int32{0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 3, 0, 1},
		Value:     []float64{5, 1, 5, 1, 1, 5, 1, 5, 1, 5, 5, 5, 1},
	}
	res, err := completion.Fit(context.Background(), ratings, &completion.Options{Penalty: new(0.5)})
	if err != nil {
		log.Fatal(err)
	}
	best, err := res.Model.Recommend(3, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Status, best[0].ColumnID)
	// Output: converged farce
}
