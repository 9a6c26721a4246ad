package generate

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/cgs-go/cgs/linear"
	"github.com/cgs-go/cgs/sparse"
)

// Table describes a synthetic table whose response follows a sparse linear model.
//
// Dense features are standard normal, and neighbouring columns are correlated.
// Sparse rows resemble documents: column j turns up with a frequency
// proportional to 1/j, and the values are positive. Every number has four
// decimals, so the text and the table in memory hold the same data.
type Table struct {
	Rows, Columns int
	// RowEntries is the mean number of entries in a row of a sparse table. Zero
	// makes the table dense.
	RowEntries int
	// Nonzeros is the number of planted coefficients. Zero means a fifth of the
	// columns, but at most 2000.
	Nonzeros int
	// Classes makes the response a class, -1 or 1, drawn from the logistic model.
	// Otherwise it is the linear model plus standard normal noise.
	Classes bool
	// Shared, below 1, is the share of each dense feature's variance that comes from
	// one factor common to them all.
	Shared float64
	Seed   uint64
}

const (
	neighbourCorrelation = 0.5
	signalDeviation      = 2 // of the planted model's output
)

// Validate reports the first size that is out of range.
func (t Table) Validate() error {
	switch {
	case t.Rows < 1 || t.Columns < 1 || t.Columns > 1<<28:
		return fmt.Errorf("a table of %d × %d needs at least 1 row, and from 1 to %d columns", t.Rows, t.Columns, 1<<28)
	case t.RowEntries < 0 || t.RowEntries > t.Columns:
		return fmt.Errorf("a row of %d columns cannot have %d entries", t.Columns, t.RowEntries)
	case t.Nonzeros < 0 || t.Nonzeros > t.Columns:
		return fmt.Errorf("a model of %d columns cannot have %d nonzeros", t.Columns, t.Nonzeros)
	case !(t.Shared >= 0 && t.Shared < 1):
		return fmt.Errorf("the shared variance is %v; it must be at least 0 and below 1", t.Shared)
	}
	return nil
}

// Build returns the table in memory.
func (t Table) Build() (*linear.Table, error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	table := &linear.Table{ResponseNames: []string{"y"}, FirstIndex: 1}
	if t.Classes {
		table.Classes, table.Class = []string{"-1", "1"}, make([]int32, t.Rows)
	} else {
		table.Responses = mat.NewDense(t.Rows, 1, nil)
	}
	var dense *mat.Dense
	compressed := &sparse.Matrix{Rows: t.Rows, Columns: t.Columns, Start: []int{0}}
	table.Features = compressed
	if t.RowEntries == 0 {
		dense = mat.NewDense(t.Rows, t.Columns, nil)
		table.Features, table.FeatureNames = dense, t.names()
	}
	rows := t.source()
	for i := range t.Rows {
		if y := rows.next(); !t.Classes {
			table.Responses.Set(i, 0, y)
		} else if y > 0 {
			table.Class[i] = 1
		}
		if dense != nil {
			dense.SetRow(i, rows.values)
			continue
		}
		compressed.Index = append(compressed.Index, rows.columns...)
		compressed.Value = append(compressed.Value, rows.values...)
		compressed.Start = append(compressed.Start, len(compressed.Index))
	}
	return table, nil
}

// WriteCSV streams the table with a header line and the response last.
func (t Table) WriteCSV(w io.Writer) error {
	return t.write(w, func(line []byte, first bool, rows *tableRows, y float64) []byte {
		if first {
			for _, name := range t.names() {
				line = append(append(line, name...), ',')
			}
			line = append(line, "y\n"...)
		}
		e := 0
		for j := range int32(t.Columns) {
			if e < len(rows.columns) && rows.columns[e] == j {
				line = append(appendDecimal(line, rows.values[e]), ',')
				e++
			} else {
				line = append(line, "0,"...)
			}
		}
		return appendDecimal(line, y)
	})
}

// WriteLIBSVM streams the table with columns numbered from 1.
func (t Table) WriteLIBSVM(w io.Writer) error {
	return t.write(w, func(line []byte, _ bool, rows *tableRows, y float64) []byte {
		line = appendDecimal(line, y)
		for e, j := range rows.columns {
			line = strconv.AppendInt(append(line, ' '), int64(j)+1, 10)
			line = appendDecimal(append(line, ':'), rows.values[e])
		}
		return line
	})
}

func (t Table) write(w io.Writer, format func(line []byte, first bool, rows *tableRows, y float64) []byte) error {
	if err := t.Validate(); err != nil {
		return err
	}
	out, rows := bufio.NewWriterSize(w, 1<<16), t.source()
	var line []byte
	for i := range t.Rows {
		line = append(format(line[:0], i == 0, rows, rows.next()), '\n')
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (t Table) names() []string {
	names := make([]string, t.Columns)
	for j := range names {
		names[j] = "x" + strconv.Itoa(j+1)
	}
	return names
}

// tableRows draws the rows of a Table one after another.
type tableRows struct {
	Table
	rng       *rand.Rand
	planted   []float64
	intercept float64
	// The latest row.
	columns []int32
	values  []float64
}

func (t Table) source() *tableRows {
	r := &tableRows{Table: t, rng: rand.New(rand.NewPCG(t.Seed, 0x7ab1e)), planted: make([]float64, t.Columns)}
	count := t.Nonzeros
	if count == 0 {
		count = min(max(1, t.Columns/5), 2000)
	}
	// A sparse table's signal lies in its commoner columns, where it can be found.
	span := t.Columns
	if t.RowEntries > 0 {
		span = min(span, 5*count)
	}
	for _, j := range r.rng.Perm(span)[:count] {
		r.planted[j] = r.rng.NormFloat64()
	}
	// Trial rows set the scale and the intercept, which balances the classes.
	const trials = 200
	var mean, square float64
	for range trials {
		signal := r.drawFeatures()
		mean, square = mean+signal/trials, square+signal*signal/trials
	}
	if variance := square - mean*mean; variance > 0 {
		scale := signalDeviation / math.Sqrt(variance)
		for j := range r.planted {
			r.planted[j] *= scale
		}
		r.intercept = -mean * scale
	}
	return r
}

// next draws a row and returns its response.
func (r *tableRows) next() float64 {
	signal := r.drawFeatures() + r.intercept
	switch {
	case !r.Classes:
		return fourDecimals(signal + r.rng.NormFloat64())
	case r.rng.Float64()*(1+math.Exp(-signal)) < 1:
		return 1
	}
	return -1
}

// drawFeatures draws the features of a row and returns their planted sum.
func (r *tableRows) drawFeatures() (signal float64) {
	r.columns, r.values = r.columns[:0], r.values[:0]
	if r.RowEntries == 0 {
		value, own, common := r.rng.NormFloat64(), math.Sqrt(1-r.Shared), 0.0
		if r.Shared > 0 {
			common = math.Sqrt(r.Shared) * r.rng.NormFloat64()
		}
		for j := range int32(r.Columns) {
			r.columns, r.values = append(r.columns, j), append(r.values, fourDecimals(common+own*value))
			value = neighbourCorrelation*value + math.Sqrt(1-neighbourCorrelation*neighbourCorrelation)*r.rng.NormFloat64()
		}
	} else {
		half := r.RowEntries / 2
		want := min(r.RowEntries-half+r.rng.IntN(2*half+1), r.Columns)
		for len(r.columns) < want {
			j := int32(min(int(math.Pow(float64(r.Columns+1), r.rng.Float64())), r.Columns) - 1)
			if at, found := slices.BinarySearch(r.columns, j); !found {
				r.columns = slices.Insert(r.columns, at, j)
				r.values = append(r.values, fourDecimals(0.5+r.rng.Float64()))
			}
		}
	}
	for e, j := range r.columns {
		signal += r.values[e] * r.planted[j]
	}
	return signal
}

func fourDecimals(x float64) float64 { return math.Round(x*1e4) / 1e4 }

func appendDecimal(line []byte, x float64) []byte { return strconv.AppendFloat(line, x, 'f', -1, 64) }
