package design

// Curvature holds the second derivatives of each row's loss in its margins.
type Curvature struct {
	// Values has a row for each row of the table and a column for each output.
	Values []float64
	// Coupled makes a row p stand for diag(p) − ppᵀ, rather than for diag(p).
	Coupled bool
}

// apply multiplies the margins z of row i by its curvature.
func (c Curvature) apply(z []float64, i int32) {
	h, mean := c.Values[int(i)*len(z):][:len(z)], 0.0
	if c.Coupled {
		for k, p := range h {
			mean += p * z[k]
		}
	}
	for k := range z {
		z[k] = h[k] * (z[k] - mean)
	}
}

// Subset is a list of coordinates of a design, with the features that they use.
type Subset struct {
	Coordinates []int
	// Features rise, and never include the intercept's.
	Features []int
	// Density is the mean number of those features that a row stores.
	Density float64
	// slots holds the index in Features of each coordinate's feature. That of an
	// intercept is len(Features).
	slots []int
}

// Subset describes the coordinates, which must rise.
func (d *Design) Subset(coordinates []int) Subset {
	s := Subset{Coordinates: coordinates, slots: make([]int, len(coordinates))}
	for a, c := range coordinates {
		j := c / d.Outputs
		if j == d.Matrix.Cols {
			s.slots[a] = len(s.Features)
			continue
		}
		if len(s.Features) == 0 || s.Features[len(s.Features)-1] != j {
			s.Features = append(s.Features, j)
			s.Density += d.Moments[j].Density
		}
		s.slots[a] = len(s.Features) - 1
	}
	return s
}

// Entries returns the mean number of entries that a row stores.
func (d *Design) Entries() (mean float64) {
	for _, column := range d.Moments {
		mean += column.Density
	}
	return mean
}

// positions returns each column's index in features, or -1.
func (d *Design) positions(features []int) []int32 {
	d.position = resized(d.position, d.Matrix.Cols)
	for j := range d.position {
		d.position[j] = -1
	}
	for at, j := range features {
		d.position[j] = int32(at)
	}
	return d.position
}
