package modelfile_test

import (
	"fmt"
	"log"

	"github.com/cgs-go/cgs/modelfile"
)

func ExampleLoad() {
	file, err := modelfile.Load("testdata/completion-v1.npz")
	if err != nil {
		log.Fatal(err)
	}
	m := file.Completion
	fmt.Printf("row %s, column %s: %.2f\n", m.RowIDs[2], m.ColumnIDs[0], m.At(2, 0))
	// Output: row Zoë, column =1+1: 4.10
}
