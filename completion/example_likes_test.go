package completion_test

import (
	"context"
	"fmt"
	"log"

	"github.com/cgs-go/cgs/completion"
)

func ExampleModel_FoldIn() {
	// Ann and Bob like tea and scones; Cy and Di like beer and crisps.
	items := []string{"tea", "scones", "beer", "crisps"}
	likes := &completion.Ratings{
		RowIDs: []string{"ann", "bob", "cy", "di"}, ColumnIDs: items,
		Row:    []int32{0, 0, 1, 1, 2, 2, 3, 3},
		Column: []int32{0, 1, 0, 1, 2, 3, 2, 3},
		Value:  []float64{1, 1, 1, 1, 1, 1, 1, 1},
	}
	ctx := context.Background()
	result, err := completion.Fit(ctx, likes, &completion.Options{Kind: completion.Implicit, Penalty: new(1.0)})
	if err != nil {
		log.Fatal(err)
	}

	// Eve was not among them, and likes beer.
	eve := &completion.Ratings{RowIDs: []string{"eve"}, ColumnIDs: items, Row: []int32{0}, Column: []int32{2}, Value: []float64{1}}
	model, _, err := result.Model.FoldIn(ctx, eve)
	if err != nil {
		log.Fatal(err)
	}
	list, err := model.Recommend(0, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(list[0].ColumnID)
	// Output: crisps
}
