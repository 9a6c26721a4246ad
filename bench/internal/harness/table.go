package harness

import (
	"fmt"
	"io"
	"math"
	"strings"
	"time"
)

// Absent stands in a table for a figure that was not measured.
const Absent = "–"

// Table writes a Markdown table a row at a time, so that a long suite shows its
// progress. A cell should hold one figure.
type Table struct{ w io.Writer }

// NewTable starts a table under a caption, which says what was measured.
func NewTable(w io.Writer, caption string, heads ...string) Table {
	t := Table{w}
	fmt.Fprintf(w, "\n%s\n\n", caption)
	t.Row(heads...)
	fmt.Fprintf(w, "%s|\n", strings.Repeat("|---", len(heads)))
	return t
}

// Row adds a row.
func (t Table) Row(cells ...string) { fmt.Fprintf(t.w, "| %s |\n", strings.Join(cells, " | ")) }

// Figure shows three digits, or all of those before the point.
func Figure(x float64) string {
	if size := math.Abs(x); size >= 1000 && size < 1e6 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}

// Seconds shows a time with its unit.
func Seconds(d time.Duration) string { return Figure(d.Seconds()) + " s" }

// Megabytes shows a size with its unit.
func Megabytes(bytes int64) string { return fmt.Sprintf("%d MB", bytes/1e6) }

// Ratio shows how many times our cost the peer's is, and marks it if we lose.
func Ratio(theirs, ours float64) string { return MarkLoss(Figure(theirs/ours), theirs < ours) }

// MarkLoss returns the cell, marked as a loss if it is one.
func MarkLoss(cell string, lost bool) string {
	if lost {
		return "**" + cell + " (loss)**"
	}
	return cell
}
