package factor

import (
	"cmp"
	"math"
	"slices"

	"github.com/cgs-go/cgs/internal/kernel"
)

// leafSize is the largest matrix that is not divided.
const leafSize = 14

// A divider solves a tridiagonal eigenvalue problem, whose largest entry is about one, by
// Cuppen's method: the matrix is two halves plus a term of rank one. The vectors of the
// last merge are left until it is known how many are wanted.
type divider struct {
	threads kernel.Threads
	q       [2]kernel.Dense // eigenvectors in diagonal blocks; the levels take turns
	mix     kernel.Dense

	// The latest merge. Its coordinates are the eigenvectors of the two halves.
	first, second kernel.Dense
	z             []float64
	order, kept   []int
	rotations     []rotation
	pairs         []pair
	secular       secular
}

// A rotation has moved the weight of coordinate from to coordinate to.
type rotation struct {
	from, to int
	cos, sin float64
}

// A pair is an eigenvalue of a merge: a root of the secular equation, or a deflated coordinate.
type pair struct {
	value    float64
	index    int
	deflated bool
}

// findValues replaces d by the eigenvalues in ascending order.
func (v *divider) findValues(t kernel.Threads, d, off []float64) {
	n := len(d)
	v.threads, v.q[0], v.q[1] = t, v.q[0].Resized(n, n), v.q[1].Resized(n, n)
	v.values(v.q[0], v.q[1], d, off)
}

// findVectors stores the first eigenvectors in the rows of dst.
func (v *divider) findVectors(dst kernel.Dense) {
	if dst.Cols <= leafSize {
		dst.CopyFrom(v.q[0].SliceRows(0, dst.Rows))
		return
	}
	v.vectors(dst)
}

// values solves a small matrix into q. Of a larger one it finds the values, with the vectors of its halves in spare.
func (v *divider) values(q, spare kernel.Dense, d, off []float64) {
	n := len(d)
	if n <= leafSize {
		solveSmall(q, d, off)
		return
	}
	mid := n / 2
	link := off[mid-1]
	d[mid-1] -= math.Abs(link)
	d[mid] -= math.Abs(link)
	for _, half := range [][2]int{{0, mid}, {mid, n}} {
		lo, hi := half[0], half[1]
		dst := corner(spare, lo, hi)
		if v.values(dst, corner(q, lo, hi), d[lo:hi], off[lo:hi-1]); hi-lo > leafSize {
			v.vectors(dst)
		}
	}
	v.first, v.second, v.z = corner(spare, 0, mid), corner(spare, mid, n), resized(v.z, n)
	for i := range mid {
		v.z[i] = v.first.At(i, mid-1) / math.Sqrt2
	}
	for i := range n - mid {
		v.z[mid+i] = v.second.At(i, 0) * math.Copysign(1/math.Sqrt2, link)
	}
	v.merge(d, 2*math.Abs(link))
}

// merge replaces d by the eigenvalues of diag(d) + rho z zᵀ.
func (v *divider) merge(d []float64, rho float64) {
	v.sortHalves(d)
	v.deflate(d, rho)
	s := &v.secular
	s.reset(len(v.kept), rho)
	for j, i := range v.kept {
		s.poles[j], s.z[j] = d[i], v.z[i]
	}
	for j := range v.kept {
		v.pairs = append(v.pairs, pair{value: s.solve(j), index: j})
	}
	slices.SortFunc(v.pairs, func(a, b pair) int { return cmp.Compare(a.value, b.value) })
	for i, p := range v.pairs {
		d[i] = p.value
	}
}

// sortHalves lists the coordinates by ascending d, which each half already is.
func (v *divider) sortHalves(d []float64) {
	v.order = resized(v.order, len(d))
	mid := v.first.Rows
	for i, j := 0, mid; i+j-mid < len(d); {
		if at := i + j - mid; j == len(d) || i < mid && d[i] <= d[j] {
			v.order[at], i = i, i+1
		} else {
			v.order[at], j = j, j+1
		}
	}
}

// deflate sets aside the coordinates that are eigenvectors to within rounding: those
// with no weight, and one of each two with equal values after a rotation.
func (v *divider) deflate(d []float64, rho float64) {
	tolerance, z := 2*epsilon*max(1, rho, largestMagnitude(d)), v.z
	v.kept, v.rotations, v.pairs = v.kept[:0], v.rotations[:0], v.pairs[:0]
	for _, i := range v.order {
		if rho*math.Abs(z[i]) <= tolerance {
			v.pairs = append(v.pairs, pair{d[i], i, true})
			continue
		}
		if last := len(v.kept) - 1; last >= 0 {
			p := v.kept[last]
			if square, gap := z[p]*z[p]+z[i]*z[i], d[i]-d[p]; math.Abs(gap*z[p]*z[i]) <= tolerance*square {
				length := math.Sqrt(square)
				cos, sin := z[i]/length, z[p]/length
				v.rotations = append(v.rotations, rotation{p, i, cos, sin})
				v.pairs = append(v.pairs, pair{d[p] + sin*sin*gap, p, true})
				d[i], z[i], v.kept = max(d[p], d[i]-sin*sin*gap), length, v.kept[:last]
			}
		}
		v.kept = append(v.kept, i)
	}
}

// vectors stores the first eigenvectors of the latest merge in the rows of dst.
func (v *divider) vectors(dst kernel.Dense) {
	n, mid := dst.Cols, v.first.Rows
	v.mix = v.mix.Resized(dst.Rows, n)
	v.secular.fitWeights()
	for r, p := range v.pairs[:dst.Rows] {
		row := v.mix.Row(r)
		clear(row)
		if p.deflated {
			row[p.index] = 1
		} else {
			for j, x := range v.secular.vector(p.index) {
				row[v.kept[j]] = x
			}
		}
		for _, g := range slices.Backward(v.rotations) {
			a, b := row[g.from], row[g.to]
			row[g.from], row[g.to] = g.cos*a+g.sin*b, g.cos*b-g.sin*a
		}
	}
	v.threads.Mul(dst.SliceCols(0, mid), 1, v.mix.SliceCols(0, mid), v.first, 0)
	v.threads.Mul(dst.SliceCols(mid, n), 1, v.mix.SliceCols(mid, n), v.second, 0)
}
