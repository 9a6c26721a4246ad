package design

// GivenFolds splits the rows by their own fold numbers, which are below limit. It returns
// the folds that have rows on both sides.
//
// A class that lies wholly in one fold is never held out, as in [Data.Folds].
func (d *Data) GivenFolds(foldOf []int32, limit int) []Fold {
	d.rowHashes() // so that the samples of a fold do not depend on the workers: see lot
	first, spread := make([]uint8, len(foldOf)), make([]uint8, len(foldOf))
	sizes := make([]float64, limit)
	for i, fold := range foldOf {
		first[i], spread[i] = uint8(fold), 1
		sizes[fold]++
	}
	d.Team.Add(sizes)
	d.keepRareClasses(first, spread, limit)

	var folds []Fold
	for number, size := range sizes {
		if !(size > 0) {
			continue
		}
		train, test := Batch{Weight: 1}, Batch{Weight: 1}
		for i := range int32(len(foldOf)) {
			if int(first[i]) == number && spread[i] > 0 {
				test.Rows = append(test.Rows, i)
			} else {
				train.Rows = append(train.Rows, i)
			}
		}
		fold := Fold{Train: Selection{train}, Test: Selection{test}}
		fold.TrainRows, fold.TestRows = d.normalize(fold.Train), d.normalize(fold.Test)
		if fold.TrainRows > 0 && fold.TestRows > 0 {
			folds = append(folds, fold)
		}
	}
	return folds
}

// EachMargin calls visit for each of this worker's selected rows, in order, with its
// weight, its margins at x and its targets.
func (d *Design) EachMargin(x []float64, rows Selection, visit func(weight float64, margins, targets []float64)) {
	// Threads compute the margins, and each writes those of its own rows.
	all := make([]float64, d.Matrix.Rows*d.Outputs)
	d.Pass(nil, make([]float64, 1), x, rows, func(margins, _ []float64, b Batch, _ *Scratch) { b.Scatter(all, margins) })
	for _, b := range rows {
		for _, i := range b.Rows {
			visit(d.Weight(b, i), all[int(i)*d.Outputs:][:d.Outputs], d.Target(i))
		}
	}
}
