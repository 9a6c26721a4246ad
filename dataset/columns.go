package dataset

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/fault"
)

func (in *input) width() int { return len(in.head.Profiles) }

// occupied returns the columns that are not the empty margins of a sheet, without those listed.
// They come in the order that the metadata give, if any.
func (in *input) occupied(except ...int) []int {
	excluded := make([]bool, in.width())
	for _, c := range except {
		excluded[c] = true
	}
	var columns []int
	for c := range in.width() {
		if in.order != nil {
			c = in.order[c]
		}
		if !excluded[c] && !in.head.Vacant(c) {
			columns = append(columns, c)
		}
	}
	return columns
}

func span(first, last int) []int {
	columns := make([]int, last-first+1)
	for k := range columns {
		columns[k] = first + k
	}
	return columns
}

// chooser resolves the value of a flag against the first file.
type chooser struct {
	*job
	flag string
	find func(name string) int
}

// choose returns the first file's columns that a flag lists, or nil if it lists none.
func (j *job) choose(flag string, items []string) (columns []int, err error) {
	if len(items) == 0 {
		return nil, nil
	}
	c := chooser{j, flag, j.first.finder()}
	seen := make([]bool, j.first.width())
	for _, item := range items {
		more, err := c.resolve(strings.TrimSpace(item))
		if err != nil {
			return nil, err
		}
		for _, column := range more {
			if seen[column] {
				return nil, fmt.Errorf("--%s lists column %s twice", flag, printable(j.first.name(column)))
			}
			seen[column] = true
		}
		columns = append(columns, more...)
	}
	return columns, nil
}

// one finds a single column, or returns -1. A number is a position before it is a name.
func (c chooser) one(item string) int {
	named := c.find(item)
	n, err := strconv.Atoi(item)
	if err != nil || n < 1 || n > c.first.width() {
		return named
	}
	if named >= 0 && named != n-1 {
		c.summary.warn("in --%s, %d is the position of a column; the column named %[2]d is at position %d", c.flag, n, named+1)
	}
	return n - 1
}

func (c chooser) resolve(item string) ([]int, error) {
	in := c.first
	// A name is found by its letters alone, which would lose the meaning of these marks.
	named := c.find(item)
	isName := named >= 0 && in.names[named] == item
	if !isName && strings.IndexAny(item, "-!^~") == 0 {
		return nil, fmt.Errorf("--%s has %s, but no mark before a name leaves a column out; list the columns to use, or give cgs fit --exclude", c.flag, fault.Quote(item))
	}
	if column := c.one(item); column >= 0 && (isName || !strings.HasSuffix(item, "-")) {
		return []int{column}, nil
	}
	if strings.Contains(item, ",") {
		return c.choose(c.flag, strings.Split(item, ","))
	}
	if from, to, ok := strings.Cut(item, "-"); ok {
		low, high := c.one(strings.TrimSpace(from)), c.one(strings.TrimSpace(to))
		if to == "" {
			high = slices.Max(in.occupied())
		}
		if 0 <= low && low <= high {
			return span(low, high), nil
		}
	}
	if in.names == nil {
		return nil, fmt.Errorf("--%s has %s, but the file has %s and no header; check --separator and --header",
			c.flag, fault.Quote(item), counted(in.width(), "column"))
	}
	return nil, fmt.Errorf("--%s has %s, but the file's %s are %s", c.flag, fault.Quote(item), counted(in.width(), "column"), listedUpTo(in.names, 20))
}

// align returns the columns of a later file that match those of the first.
func (j *job) align(in *input, columns []int) ([]int, error) {
	first := j.first
	if in == first {
		return columns, nil
	}
	if in.names == nil || first.names == nil {
		if in.width() != first.width() && !slices.Equal(in.occupied(), first.occupied()) || len(columns) > 0 && slices.Max(columns) >= in.width() {
			return nil, fmt.Errorf("it has %s, but %s has %d", counted(in.width(), "column"), displayName(first.path), first.width())
		}
		return columns, nil
	}
	find, aligned, seen := in.finder(), make([]int, len(columns)), make([]bool, in.width())
	for k, c := range columns {
		if aligned[k] = find(first.names[c]); aligned[k] < 0 || seen[aligned[k]] {
			return nil, fmt.Errorf("it has no column %s, which %s has", fault.Quote(first.names[c]), displayName(first.path))
		}
		seen[aligned[k]] = true
	}
	return aligned, nil
}

// refuseText reports the first of the columns that holds text and not numbers.
func (j *job) refuseText(columns []int, advice string) error {
	in, missing := j.first, delimited.NewMissing(j.Missing)
	for _, c := range columns {
		if !in.head.Profiles[c].Text() {
			continue
		}
		word, line := in.head.Word(c, &missing)
		advice = "the column holds text; " + advice
		if in.head.Profiles[c].Numbers > 0 {
			advice = delimited.AdviceOnWord
		}
		err := &fault.Error{Line: line, Column: c + 1, Text: string(word), Err: delimited.NotANumber(word, in.mark, advice)}
		if in.names != nil {
			err.Name = in.names[c]
		}
		return err
	}
	return nil
}

// numericRanges spells the columns that do not hold text as a value of --columns.
func (in *input) numericRanges(columns []int) string {
	columns = slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return in.head.Profiles[c].Text() })
	var ranges []string
	for len(columns) > 0 {
		n := 1
		for n < len(columns) && columns[n] == columns[0]+n {
			n++
		}
		if ranges = append(ranges, position(columns[0])); n > 1 {
			ranges[len(ranges)-1] += "-" + position(columns[n-1])
		}
		columns = columns[n:]
	}
	if len(ranges) == 0 || len(ranges) > 10 {
		return ""
	}
	return " " + strings.Join(ranges, ",")
}
