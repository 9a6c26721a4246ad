package generate

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/internal/kernel"
)

// Ratings describes distinct cells of a planted matrix of low rank, whose entries
// have variance 1. Rows and columns are numbered from 1. Every value has at most
// three decimals, so the text and the ratings in memory hold the same data.
type Ratings struct {
	Rows, Columns, Entries int
	Rank                   int
	// Noise is the deviation of the normal noise on each value.
	Noise float64
	// Stars makes the data resemble reviews: half stars up to 5, generous and harsh
	// rows, good and bad columns, and some of each much busier than others.
	Stars bool
	Seed  uint64
}

const (
	maxFactorEntries = 1 << 30
	maxNoise         = 1e6
)

// Validate reports the first size that is out of range.
func (r Ratings) Validate() error {
	switch {
	case min(r.Rows, r.Columns) < 1 || max(r.Rows, r.Columns) > math.MaxInt32:
		return fmt.Errorf("a matrix of %d × %d needs from 1 to %d rows and columns", r.Rows, r.Columns, math.MaxInt32)
	case r.Entries < 1 || r.Entries > r.Rows*r.Columns:
		return fmt.Errorf("a matrix of %d × %d cannot have %d entries; give from 1 to %d", r.Rows, r.Columns, r.Entries, r.Rows*r.Columns)
	case r.Rank < 1 || r.Rank > min(r.Rows, r.Columns):
		return fmt.Errorf("a matrix of %d × %d cannot have rank %d", r.Rows, r.Columns, r.Rank)
	case r.Columns*r.Rank > maxFactorEntries:
		return fmt.Errorf("columns × rank is %d; it must be at most %d", r.Columns*r.Rank, maxFactorEntries)
	case !(r.Noise >= 0 && r.Noise <= maxNoise):
		return fmt.Errorf("the noise is %v; it must be from 0 to %v", r.Noise, maxNoise)
	}
	return nil
}

// Build returns the ratings in memory.
func (r Ratings) Build() (*completion.Ratings, error) {
	if err := r.Validate(); err != nil {
		return nil, err
	}
	cells, rows := emptyRatings(r.Rows, r.Columns, r.Entries), r.source()
	for i := range int32(r.Rows) {
		rows.next()
		for e, j := range rows.columns {
			addCell(cells, i, j, float64(rows.thousandths[e])/1000)
		}
	}
	return cells, nil
}

// WriteLong streams a header and then a line for each cell. It holds only the
// columns' factors in memory.
func (r Ratings) WriteLong(w io.Writer) error {
	rowName, columnName, valueName := r.names()
	return r.write(w, rowName+","+columnName+","+valueName, func(text, id []byte, row *ratingRows) []byte {
		for e, j := range row.columns {
			text = strconv.AppendInt(append(append(text, id...), ','), int64(j)+1, 10)
			text = append(appendThousandths(append(text, ','), row.thousandths[e]), '\n')
		}
		return text
	})
}

// WriteWide streams the matrix itself, with names and with blanks for its gaps.
func (r Ratings) WriteWide(w io.Writer) error {
	if err := r.Validate(); err != nil {
		return err
	}
	rowName, columnName, _ := r.names()
	header := []byte(rowName)
	for j := range r.Columns {
		header = fmt.Appendf(header, ",%s%d", columnName, j+1)
	}
	return r.write(w, string(header), func(text, id []byte, row *ratingRows) []byte {
		text = append(append(text, rowName...), id...)
		e := 0
		for j := range int32(r.Columns) {
			if text = append(text, ','); e < len(row.columns) && row.columns[e] == j {
				text = appendThousandths(text, row.thousandths[e])
				e++
			}
		}
		return append(text, '\n')
	})
}

func (r Ratings) names() (row, column, value string) {
	if r.Stars {
		return "user", "item", "rating"
	}
	return "row", "column", "value"
}

func (r Ratings) write(w io.Writer, header string, format func(text, id []byte, row *ratingRows) []byte) error {
	if err := r.Validate(); err != nil {
		return err
	}
	text, rows := []byte(header+"\n"), r.source()
	var id []byte
	for i := 1; i <= r.Rows; i++ {
		rows.next()
		id = strconv.AppendInt(id[:0], int64(i), 10)
		if text = format(text, id, rows); len(text) >= 1<<18 || i == r.Rows {
			if _, err := w.Write(text); err != nil {
				return err
			}
			text = text[:0]
		}
	}
	return nil
}

// ratingRows draws the rows of Ratings one after another.
type ratingRows struct {
	Ratings
	rng                          *rand.Rand
	columnFactors, columnOffsets []float64
	taken                        []bool
	rowsLeft, entriesLeft        int
	// The latest row.
	factor      []float64
	columns     []int32
	thousandths []int64
}

func (r Ratings) source() *ratingRows {
	rng := rand.New(rand.NewPCG(r.Seed, 0x57a25))
	return &ratingRows{
		Ratings: r, rng: rng, rowsLeft: r.Rows, entriesLeft: r.Entries,
		columnFactors: fillNormal(make([]float64, r.Columns*r.Rank), rng),
		columnOffsets: fillNormal(make([]float64, r.Columns), rng),
		taken:         make([]bool, r.Columns), factor: make([]float64, r.Rank),
	}
}

func (r *ratingRows) next() {
	r.drawColumns(r.drawCount())
	fillNormal(r.factor, r.rng)
	scale, offset := 1/math.Sqrt(float64(r.Rank)), r.rng.NormFloat64()
	r.thousandths = r.thousandths[:0]
	for _, j := range r.columns {
		planted := scale * kernel.Dot(r.factor, r.columnFactors[int(j)*r.Rank:][:r.Rank])
		noise := r.Noise * r.rng.NormFloat64()
		value := planted + noise
		if r.Stars {
			value = 3.4 + 0.35*offset + 0.45*r.columnOffsets[j] + 0.7*planted + noise
			value = min(max(math.Round(2*value)/2, 0.5), 5)
		}
		r.thousandths = append(r.thousandths, int64(math.Round(1000*value)))
	}
}

// drawCount returns the next row's share of the entries that are left. It varies
// as it would if the cells were drawn uniformly, or more for stars.
func (r *ratingRows) drawCount() int {
	mean, z := float64(r.entriesLeft)/float64(r.rowsLeft), r.rng.NormFloat64()
	count := mean + z*math.Sqrt(mean*(1-mean/float64(r.Columns)))
	if r.Stars {
		const spread = 0.5
		count = mean * math.Exp(spread*z-spread*spread/2)
	}
	r.rowsLeft--
	n := min(max(int(math.Round(count)), r.entriesLeft-r.rowsLeft*r.Columns, 0), r.entriesLeft, r.Columns)
	r.entriesLeft -= n
	return n
}

func (r *ratingRows) drawColumns(count int) {
	for _, j := range r.columns {
		r.taken[j] = false
	}
	for r.columns = r.columns[:0]; len(r.columns) < count; {
		u := r.rng.Float64()
		if r.Stars {
			u *= u
		}
		if j := int32(u * float64(r.Columns)); !r.taken[j] {
			r.taken[j], r.columns = true, append(r.columns, j)
		}
	}
	slices.Sort(r.columns)
}

func fillNormal(x []float64, rng *rand.Rand) []float64 {
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// appendThousandths appends n/1000, several times faster than appendDecimal would.
func appendThousandths(text []byte, n int64) []byte {
	if n < 0 {
		text, n = append(text, '-'), -n
	}
	text = strconv.AppendInt(text, n/1000, 10)
	if n %= 1000; n != 0 {
		text = append(text, '.')
	}
	for ; n != 0; n = n % 100 * 10 {
		text = append(text, byte('0'+n/100))
	}
	return text
}
