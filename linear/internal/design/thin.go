package design

import "math"

// sample is a thinned selection with the moments of its columns.
type sample struct {
	rows    Selection
	moments []Moments
}

// EnoughRows returns the size of a sample from which a Hessian in so many coordinates is
// good to about a sixth, so that a Newton step with it gains nearly all that it could.
func EnoughRows(coordinates int) float64 {
	const rowsPerCoordinate, fewest = 150, 4000
	return max(fewest, rowsPerCoordinate*float64(coordinates))
}

// Thin returns about one in stride of the design's rows, for a stride that is a
// power of two. It returns more where so few would misjudge a feature of s, as
// happens with rare features, heavy tails and repeated rows.
func (d *Design) Thin(s Subset, stride int) Selection {
	for ; stride > 1; stride /= 2 {
		if thin := d.sample(stride); d.represents(thin, s.Features) {
			return thin.rows
		}
	}
	return d.Rows
}

// Pilot returns the design of a small sample whose optimum is near that of all the
// rows, or nil if there are too few rows for that to save time.
func (d *Design) Pilot() *Design {
	const leastStride = 8 // A larger sample costs as much as the steps that it saves.
	stride := 1
	for d.Count >= float64(2*stride)*EnoughRows(d.Dim()) {
		stride *= 2
	}
	if stride < leastStride {
		return nil
	}
	features := make([]int, d.Matrix.Cols)
	for j := range features {
		features[j] = j
	}
	thin := d.sample(stride)
	if !d.represents(thin, features) {
		return nil
	}
	return d.Part(thin.rows, d.Count/float64(stride))
}

// sample returns the rows whose lot is a multiple of stride. Its moments are nil if it is unfit.
func (d *Design) sample(stride int) sample {
	thin, ok := d.samples[stride]
	if ok {
		return thin
	}
	for _, b := range d.Rows {
		kept := make([]int32, 0, len(b.Rows)/stride*9/8)
		for _, i := range b.Rows {
			if d.lot(i)>>20&uint64(stride-1) == 0 {
				kept = append(kept, i)
			}
		}
		thin.rows = append(thin.rows, Batch{kept, b.Weight})
	}
	// Repeated rows are kept or dropped together, which shows in the total weight.
	const weightTolerance = 0.05
	if share := d.normalize(thin.rows) * float64(stride); math.Abs(share-1) < weightTolerance {
		thin.moments = d.moments(thin.rows)
	}
	d.samples[stride] = thin
	return thin
}

// represents reports whether the sample has about the variance of all rows in each feature.
func (d *Design) represents(thin sample, features []int) bool {
	const most = 1.3 // A Newton step is rejected if its curvature is off by 1.8.
	if thin.moments == nil {
		return false
	}
	for _, j := range features {
		if some, all := thin.moments[j].Variance, d.Moments[j].Variance; some > most*all || all > most*some {
			return false
		}
	}
	return true
}
