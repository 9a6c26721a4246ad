package generate

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
)

// Houses describes a table of made-up houses, whose six columns depend on each other and
// are in very different units. Some of its cells are blank.
type Houses struct {
	Rows int
	// Gaps is the probability that a cell is blank. The other cells do not depend on it.
	Gaps float64
	Seed uint64
}

// Validate reports the first field that is out of range.
func (h Houses) Validate() error {
	if h.Rows < 1 {
		return fmt.Errorf("a table cannot have %d rows", h.Rows)
	}
	if !(h.Gaps >= 0 && h.Gaps < 1) {
		return fmt.Errorf("the share of gaps is %v; it must be from 0 to below 1", h.Gaps)
	}
	return nil
}

// Write streams a header and then the rows. It uses whole numbers alone, so every
// machine writes the same text.
func (h Houses) Write(w io.Writer) error {
	if err := h.Validate(); err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(h.Seed, 0x40e5))
	around := func(middle, spread int) int { return middle + rng.IntN(spread+1) - rng.IntN(spread+1) }
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "id,area_m2,rooms,built,distance_km,heating_kwh,price")
	for i := range h.Rows {
		distance := around(13, 12)
		built := around(1945+2*distance, 25)
		area := around(90+3*distance, 55)
		rooms := max(1, around(area, 20)/28)
		heating := around(area*(2080-built), 2500) / 10 * 10
		price := around(area*(4200-90*distance)+900*(built-1920), 30000) / 1000 * 1000
		line := fmt.Appendf(nil, "h%d", i+1)
		for _, value := range []int{area, rooms, built, distance, heating, price} {
			line = append(line, ',')
			if rng.Float64() >= h.Gaps {
				line = fmt.Append(line, value)
			}
		}
		if _, err := out.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return out.Flush()
}
