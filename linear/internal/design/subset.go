package design

// Curvature holds the second derivatives of each row's loss in its margins.
type Curvature struct {
	// Values has a row for each row of the table and a column for each output. Nil
	// means all ones.
	Values []float64
	// Coupled makes a row p stand for diag(p) − ppᵀ, rather than for diag(p).
	Coupled bool
}

// at returns the value for output k of row i.
func (c Curvature) at(i int32, k, outputs int) float64 {
	if c.Values == nil {
		return 1
	}
	return c.Values[int(i)*outputs+k]
}

// Apply multiplies the margins z of the rows, which have a column for each output, by
// their curvature.
func (c Curvature) Apply(z []float64, rows []int32) {
	switch outputs := len(z) / len(rows); {
	case c.Values == nil:
	case outputs == 1:
		for r, i := range rows {
			z[r] *= c.Values[i]
		}
	default:
		for r, i := range rows {
			c.applyToRow(z[r*outputs:][:outputs], i)
		}
	}
}

func (c Curvature) applyToRow(z []float64, i int32) {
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
func (d *Design) Entries() float64 { return d.entries }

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
