package dataset

import (
	"math"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/delimited"
	"github.com/cgs-go/cgs/dataset/internal/grid"
	"github.com/cgs-go/cgs/dataset/internal/number"
)

// partition is a column that has one value in all the rows of a file, and that Hive, Spark
// and pandas keep in the name of a folder, as key=value.
type partition struct{ key, value string }

// findPartitions reads the folders of each file, below the one that all the roots have in common.
func findPartitions(sources []source) {
	stepsOf := func(folder string) []string { return strings.Split(filepath.Clean(folder), string(filepath.Separator)) }
	common := stepsOf(sources[0].root)
	for _, s := range sources {
		steps, shared := stepsOf(s.root), 0
		for shared < min(len(steps), len(common)) && steps[shared] == common[shared] {
			shared++
		}
		common = common[:shared]
	}
	if slices.Equal(common, []string{"."}) {
		common = nil
	}
	for k, s := range sources {
		steps := stepsOf(filepath.Dir(s.path))
		for _, step := range steps[min(len(common), len(steps)):] {
			if key, value, ok := strings.Cut(step, "="); ok && key != "" {
				sources[k].folderColumns = append(sources[k].folderColumns, partition{unescaped(key), unescaped(value)})
			}
		}
	}
}

// unescaped undoes the %2F with which a folder's name spells special characters, and Hive's name for null.
func unescaped(text string) string {
	if text == "__HIVE_DEFAULT_PARTITION__" {
		return ""
	}
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// lacking returns the partitions that a file does not have as columns of its own.
func lacking(partitions []partition, names []string) []partition {
	return slices.DeleteFunc(slices.Clone(partitions), func(p partition) bool { return slices.Contains(names, p.key) })
}

// addGridPartitions appends the partitions' columns to a grid that has not been read yet.
func (in *input) addGridPartitions(g *grid.Grid) {
	for _, p := range lacking(in.folderColumns, g.Names) {
		cell := grid.Cell{Text: p.value, Number: math.NaN()}
		if value, ok := number.Parse([]byte(p.value), '.'); ok && string(number.Append(nil, value)) == p.value {
			cell = grid.Cell{Number: value}
		}
		if !slices.Contains(g.Order, p.key) {
			in.partitions = append(in.partitions, g.Columns)
		}
		g.AppendColumn(p.key, func(int) grid.Cell { return cell })
	}
}

// addTextPartitions appends the partitions' columns to the header and to each record of delimited text.
func (in *input) addTextPartitions(missing *delimited.Missing) {
	h := in.head
	var own, keys, values []string
	for _, name := range h.Names {
		own = append(own, string(name))
	}
	for _, p := range lacking(in.folderColumns, own) {
		in.partitions = append(in.partitions, in.width()+len(keys))
		keys, values = append(keys, p.key), append(values, p.value)
	}
	if keys == nil || h.Rows == 0 {
		return
	}
	if h.Names != nil {
		in.preamble = h.ExtendHeader(in.preamble, keys)
	}
	in.Rewrite(h.WholeRecords, h.Extender(values))
	h.AppendColumns(keys, values, missing)
}
