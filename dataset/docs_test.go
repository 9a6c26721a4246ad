package dataset_test

import (
	"regexp"
	"testing"

	"github.com/cgs-go/cgs/dataset"
)

func TestFilesInTheManual(t *testing.T) {
	blocks := regexp.MustCompile("(?s)```(csv|libsvm)\r?\n(.*?)```").FindAllStringSubmatch(load(t, "../docs/formats.md"), -1)
	want := []string{"1/31=2.5 1/1029=3 2/31=4", "Ann/Rioja=4.5 Ann/Tokaji=3 Bob/Barolo=2 Bob/Tokaji=5", "[2 0 0.5]+1[0 1 0]-1[0 0 0]-1"}
	if len(blocks) != len(want) {
		t.Fatalf("the page has %d files, want %d", len(blocks), len(want))
	}
	for k, block := range blocks {
		read := map[dataset.Format]reading{dataset.CSV: ratings, dataset.LIBSVM: classes}[dataset.Format(block[1])]
		read.check(t, []example{{name: block[1], file: block[2], want: want[k]}})
	}
}
