package dataset_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/cgs-go/cgs/dataset"
)

func TestWriterKeepsIDsText(t *testing.T) {
	ids := []string{"=1+1", "+a", "-", "@SUM(A1)", "'=x", "-5", "+1.5e3", "<b>", "a,b", `say "hi"`, "two\nlines", "'plain", "=\"a\",b", "01"}
	protected := slices.Concat([]string{"'=1+1", "'+a", "'-", "'@SUM(A1)", "''=x"}, ids[5:12], []string{"'=\"a\",b", "01"})
	for raw, want := range map[bool][]string{false: protected, true: ids} {
		var out strings.Builder
		w := dataset.NewWriter(&out)
		w.RawIDs = raw
		for _, id := range ids {
			w.Text(id, "x")
			w.Number(-0.1)
			must(t, w.EndRow())
		}
		must(t, w.Flush())
		for i, record := range parseCSV(t, out.String()) {
			if !slices.Equal(record, []string{want[i], "x", "-0.1"}) {
				t.Errorf("%q is written as %q", ids[i], record)
			}
		}
		r, _, err := dataset.ReadRatings(t.Context(), stdin, from(header+out.String(), dataset.Options{RawIDs: raw}))
		if must(t, err); !slices.Equal(r.RowIDs, ids) {
			t.Errorf("the ids come back as %q", r.RowIDs)
		}
	}
}
