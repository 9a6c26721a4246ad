package parquet

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/grid"
)

// pandasMetadata is what pandas says of a table in the footer, as its developer guide describes.
type pandasMetadata struct {
	// Index has, for each level, the name of a column or a rangeIndex.
	Index   []json.RawMessage `json:"index_columns"`
	Levels  []struct{}        `json:"column_indexes"`
	Columns []struct {
		Name string `json:"field_name"`
	} `json:"columns"`
}

// rangeIndex is an index of evenly spaced whole numbers, which is not stored.
type rangeIndex struct {
	Name              string
	Start, Stop, Step int64
}

// describeAsPandas sets the index and the order of the columns. Metadata that cannot be read are passed over.
func describeAsPandas(g *grid.Grid, metadata []keyValue) {
	var m pandasMetadata
	k := slices.IndexFunc(metadata, func(entry keyValue) bool { return entry.Key == "pandas" })
	if k < 0 || json.Unmarshal([]byte(metadata[k].Value), &m) != nil {
		if slices.Contains(g.Names, grid.PandasIndex) {
			g.Index = []string{grid.PandasIndex}
		}
		return
	}
	for _, c := range m.Columns {
		g.Order = append(g.Order, c.Name)
	}
	for _, level := range m.Index {
		var name string
		var r rangeIndex
		switch {
		case json.Unmarshal(level, &name) == nil:
			g.Index = append(g.Index, name)
		// Without a name, a range only counts the rows.
		case len(m.Index) == 1 && json.Unmarshal(level, &r) == nil && r.Name != "" && r.has(g.Rows) && !slices.Contains(g.Names, r.Name):
			g.AppendColumn(r.Name, func(row int) grid.Cell { return grid.Signed(r.Start + int64(row)*r.Step) })
			g.Index = append(g.Index, r.Name)
		}
	}
	if len(m.Levels) > 1 {
		joinLevels(g)
	}
}

// has reports whether the range is that long. It is not in a part of a larger table.
func (r rangeIndex) has(rows int) bool {
	beyond := r.Start + int64(rows)*r.Step - r.Stop
	return 0 <= beyond && beyond < r.Step || r.Step < beyond && beyond <= 0
}

// joinLevels turns the names of columns with several levels, such as ('rating', '17'), into those
// that the header of a text would give: the last level, after those above it that are not constant.
func joinLevels(g *grid.Grid) {
	levelsOf := map[string][]string{}
	var first []string
	varies := map[int]bool{}
	for _, name := range g.Names {
		if !strings.HasPrefix(name, "('") || !strings.HasSuffix(name, ")") {
			continue
		}
		levels := strings.Split(name[1:len(name)-1], ", ")
		if first == nil {
			first = levels
		}
		if len(levels) != len(first) {
			return
		}
		for k := range levels {
			levels[k] = strings.Trim(levels[k], `'"`)
			varies[k] = varies[k] || levels[k] != first[k] || k == len(levels)-1
		}
		levelsOf[name] = levels
	}
	for _, names := range [][]string{g.Names, g.Order} {
		for c, name := range names {
			var kept []string
			for k, level := range levelsOf[name] {
				if varies[k] && level != "" {
					kept = append(kept, level)
				}
			}
			if kept != nil {
				names[c] = strings.Join(kept, ".")
			}
		}
	}
}
