package generate

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/cgs-go/cgs/completion"
)

// Likes describes pairs of a user and an item. The items fall into genres. Each user
// has two favourite genres, from which most of the likes come, and some genres and some
// items are far more popular than others.
type Likes struct {
	Rows, Columns, Genres int
	// RowEntries is the mean number of draws for a user. An item drawn twice counts once.
	RowEntries int
	Seed       uint64
}

var genreNames = []string{"pop", "rock", "jazz", "folk", "opera", "soul", "metal", "reggae", "blues", "techno", "salsa", "gospel"}

// Validate reports the first size that is out of range.
func (l Likes) Validate() error {
	switch {
	case min(l.Rows, l.Columns) < 1 || max(l.Rows, l.Columns) > math.MaxInt32:
		return fmt.Errorf("a matrix of %d × %d needs from 1 to %d rows and columns", l.Rows, l.Columns, math.MaxInt32)
	case l.Genres < 1 || l.Genres > l.Columns:
		return fmt.Errorf("%d columns cannot fall into %d genres", l.Columns, l.Genres)
	case l.RowEntries < 1 || l.RowEntries > l.Columns:
		return fmt.Errorf("a row cannot like %d of %d columns", l.RowEntries, l.Columns)
	}
	return nil
}

// item returns the id of column j, such as jazz-3. Its genre is j modulo their number.
func (l Likes) item(j int) string {
	genre := j % l.Genres
	name := genreNames[genre%len(genreNames)]
	if genre >= len(genreNames) {
		name += strconv.Itoa(1 + genre/len(genreNames))
	}
	return name + "-" + strconv.Itoa(1+j/l.Genres)
}

// each calls visit with the columns of each row, until it fails.
func (l Likes) each(visit func(i int, columns []int) error) error {
	if err := l.Validate(); err != nil {
		return err
	}
	const loyalty = 0.8 // the share of the draws that are from a favourite genre
	rng := rand.New(rand.NewPCG(l.Seed, 0x11ce5))
	skewed := func(n int) int { return rng.IntN(1 + rng.IntN(n)) }
	var columns []int
	for i := range l.Rows {
		favourites := [2]int{skewed(l.Genres), rng.IntN(l.Genres)}
		columns = columns[:0]
		for range l.RowEntries - l.RowEntries/2 + rng.IntN(l.RowEntries/2*2+1) {
			genre := skewed(l.Genres)
			if rng.Float64() < loyalty {
				genre = favourites[rng.IntN(2)]
			}
			size := (l.Columns - genre + l.Genres - 1) / l.Genres
			columns = append(columns, genre+l.Genres*skewed(size))
		}
		slices.Sort(columns)
		if err := visit(i, slices.Compact(columns)); err != nil {
			return err
		}
	}
	return nil
}

// Build returns the likes in memory, each with the value 1.
func (l Likes) Build() (*completion.Ratings, error) {
	if err := l.Validate(); err != nil {
		return nil, err
	}
	cells := emptyRatings(l.Rows, l.Columns, l.Rows*l.RowEntries)
	for j := range cells.ColumnIDs {
		cells.ColumnIDs[j] = l.item(j)
	}
	return cells, l.each(func(i int, columns []int) error {
		for _, j := range columns {
			addCell(cells, int32(i), int32(j), 1)
		}
		return nil
	})
}

// Write streams a header and then a line for each pair.
func (l Likes) Write(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "user,item")
	err := l.each(func(i int, columns []int) (err error) {
		for _, j := range columns {
			_, err = fmt.Fprintf(out, "%d,%s\n", i+1, l.item(j))
		}
		return err
	})
	if err != nil {
		return err
	}
	return out.Flush()
}
