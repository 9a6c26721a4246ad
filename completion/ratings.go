package completion

// Ratings are the observed cells of a matrix. Cell e lies in the row named
// RowIDs[Row[e]] and the column named ColumnIDs[Column[e]], and holds Value[e].
// Cells may come in any order; one given twice counts once, as the mean of its
// values. A row or column may have no cells.
type Ratings struct {
	RowIDs, ColumnIDs []string
	Row, Column       []int32
	Value             []float64
}
