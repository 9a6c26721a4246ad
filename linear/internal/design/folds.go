package design

import "math"

// Fold is one split of a cross-validation.
type Fold struct {
	Train, Test Selection
	// TrainRows and TestRows are the numbers of rows over all workers.
	TrainRows, TestRows float64
}

// Folds splits the rows, of which all workers have total, into count folds, and
// returns those that have rows on both sides.
//
// A row's fold comes from a hash of its content, so it depends on neither the
// order of the rows nor the worker that holds them. The c copies of a repeated row
// belong in c different folds, but nothing tells them apart; each therefore counts
// 1/c in each of those folds.
func (d *Data) Folds(count int, total float64, seed uint64) []Fold {
	t, hashes := d.Team, d.rowHashes()
	spread := t.multiplicities(hashes, total, count)
	first := make([]uint8, len(hashes))
	for i, h := range hashes {
		first[i] = uint8(mix(h+mix(seed)) % uint64(count))
	}
	d.keepRareClasses(first, spread, count)

	var folds []Fold
	for f := range count {
		// Batch c holds the rows that lie 1/c in this fold, and batch 0 the others.
		train := make(Selection, count+1)
		for i, c := range spread {
			if (f+count-int(first[i]))%count >= int(c) {
				c = 0
			}
			train[c].Rows = append(train[c].Rows, int32(i))
		}
		train[0].Weight = 1
		var test Selection
		for c := 1; c < len(train); c++ {
			train[c].Weight = 1 - 1/float64(c)
			test = append(test, Batch{train[c].Rows, 1 / float64(c)})
		}
		fold := Fold{Train: append(train[:1], train[2:]...), Test: test}
		fold.TrainRows, fold.TestRows = d.normalize(fold.Train), d.normalize(fold.Test)
		if fold.TrainRows > 0 && fold.TestRows > 0 {
			folds = append(folds, fold)
		}
	}
	return folds
}

// multiplicities estimates how often each hash occurs over all workers, up to
// most, by a count-min sketch. A count that chance could explain is taken as 1.
func (t *Team) multiplicities(hashes []uint64, total float64, most int) []uint8 {
	width := uint64(min(max(16*total, 1<<12), 1<<20))
	cells := func(h uint64) (a, b uint64) { return (h >> 32) % width, width + uint64(uint32(h))%width }
	counts := make([]float64, 2*width)
	for _, h := range hashes {
		a, b := cells(h)
		counts[a]++
		counts[b]++
	}
	t.Add(counts)
	load := total / float64(width)
	chance := math.Floor(load + 3*math.Sqrt(load))
	copies := make([]uint8, len(hashes))
	for i, h := range hashes {
		a, b := cells(h)
		copies[i] = uint8(max(1, min(min(counts[a], counts[b])-chance, float64(most))))
	}
	return copies
}

// keepRareClasses never holds out a class that lies wholly in one fold, since no
// model could be fitted to it.
func (d *Data) keepRareClasses(first, spread []uint8, count int) {
	if d.Classes == 0 {
		return
	}
	present := make([]float64, d.Classes*count)
	for i, c := range d.Targets {
		if d.Weights != nil && d.Weights[i] == 0 {
			continue
		}
		for k := range min(int(spread[i]), 2) {
			present[int(c)*count+(int(first[i])+k)%count]++
		}
	}
	d.Team.Add(present)
	folds := make([]int, d.Classes)
	for k, rows := range present {
		if rows > 0 {
			folds[k/count]++
		}
	}
	for i, c := range d.Targets {
		if folds[int(c)] < 2 {
			spread[i] = 0
		}
	}
}
