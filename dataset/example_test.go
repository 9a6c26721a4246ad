package dataset_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/cgs-go/cgs/dataset"
)

func ExampleReadRatings() {
	file := "taster;Rioja;Barolo;Tokaji\nAnn;4,5;;3\nBob;N/A;2;5\n"
	ratings, summary, err := dataset.ReadRatings(context.Background(), []string{"-"}, &dataset.Options{Stdin: strings.NewReader(file)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(summary)
	fmt.Println(ratings.RowIDs, ratings.Value)
	// Output:
	// standard input: wide csv, separator ";", decimal comma, utf-8, header; ids in taster; 3 columns (Rioja, Barolo, Tokaji); 2 rows, 4 cells, 2 missing
	// [Ann Bob] [4.5 3 2 5]
}

func ExampleFill() {
	file := "taster;Rioja;Barolo;Tokaji\nAnn;4,5;;3\nBob;N/A;2;5\n"
	predict := func(_, _ string) float64 { return 3.25 }
	if _, err := dataset.Fill(context.Background(), os.Stdout, []string{"-"}, &dataset.Options{Stdin: strings.NewReader(file)}, predict); err != nil {
		log.Fatal(err)
	}
	// Output:
	// taster;Rioja;Barolo;Tokaji
	// Ann;4,5;3,25;3
	// Bob;3,25;2;5
}
