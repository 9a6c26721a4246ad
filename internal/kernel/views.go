package kernel

// Packed returns a view of a matrix that is flattened row by row.
func Packed(rows, cols int, data []float64) Dense {
	return Dense{Rows: rows, Cols: cols, Stride: cols, Data: data}
}

// ScaleColumns multiplies column j of a by factors[j].
func (a Dense) ScaleColumns(factors []float64) {
	for i := range a.Rows {
		row := a.Row(i)[:len(factors)]
		for j, factor := range factors {
			row[j] *= factor
		}
	}
}
