// Package graph reads graphs as Gset and DIMACS write them, and as lists of edges.
package graph

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/cgs-go/cgs/dataset/internal/stream"
	"github.com/cgs-go/cgs/dataset/internal/words"
	"github.com/cgs-go/cgs/sdp"
)

// The formats.
const (
	Gset     = "gset"
	DIMACS   = "dimacs"
	EdgeList = "edge list"
)

// File is a graph with its edges as they were listed.
type File struct {
	sdp.Graph
	Format string
	// Header reports that the first line was not taken for an edge.
	Header bool
	// Doubtful reports that the first line was taken for the numbers of nodes and
	// edges, although it could be an edge.
	Doubtful bool
}

var blanks = words.NewSeparators(" \t")

// Read reads a whole file. Header is "yes", "no" or empty, and says whether the first
// line of a list is something other than an edge.
func Read(ctx context.Context, r *stream.Reader, header string) (*File, error) {
	first, err := firstLines(r)
	if err != nil {
		return nil, err
	}
	switch {
	case isDIMACS(first):
		return readNumbered(ctx, r, DIMACS, (*numbered).parseDIMACS)
	case header != "no" && isGset(first, header == "yes"):
		return readNumbered(ctx, r, Gset, (*numbered).parseGset)
	}
	return readList(ctx, r, first, header)
}

func isComment(text []byte) bool { return text[0] == '#' || text[0] == '%' }

// firstLines returns the lines at the start that are neither blank nor comments,
// without consuming them.
func firstLines(r *stream.Reader) ([][]byte, error) {
	for {
		head, whole, err := r.Head()
		if err != nil {
			return nil, err
		}
		var lines [][]byte
		for p := 0; p < len(head); p = stream.NextLine(head, p) {
			if text := bytes.TrimSpace(head[p:stream.LineEnd(head, p)]); len(text) > 0 && !isComment(text) {
				lines = append(lines, text)
			}
		}
		if len(lines) > 0 {
			return lines, nil
		}
		if whole {
			return nil, errors.New("the file holds no data")
		}
		r.Discard(len(head))
	}
}

// isDIMACS looks for the problem line, such as "p edge 5 7", below any comments.
func isDIMACS(lines [][]byte) bool {
	for _, text := range lines {
		if line := blanks.Split(nil, text); string(line[0]) != "c" {
			return string(line[0]) == "p" && len(line) == 4
		}
	}
	return false
}

// isGset looks for two counts above lines of three fields. Unless there is known to
// be a header, two numbers above lines of two could be an edge.
func isGset(lines [][]byte, hasHeader bool) bool {
	counts := blanks.Split(nil, lines[0])
	if len(counts) != 2 || !counts.IsNumber(0) || !counts.IsNumber(1) {
		return false
	}
	return hasHeader || len(lines) > 1 && len(blanks.Split(nil, lines[1])) > 2
}

// numbered parses a file whose header counts its nodes, which it numbers from 1.
type numbered struct {
	File
	promised int // edges
}

func readNumbered(ctx context.Context, r *stream.Reader, format string, parse func(*numbered, words.Line) error) (*File, error) {
	p := &numbered{File: File{Format: format, Header: true}}
	var line words.Line
	err := words.EachLine(ctx, r, func(_ int, text []byte) error {
		if isComment(text) {
			return nil
		}
		line = blanks.Split(line, text)
		return parse(p, line)
	})
	if err != nil {
		return nil, err
	}
	// Some published DIMACS files count an edge twice and list it once, or the reverse.
	listed := len(p.Edges)
	if listed != p.promised && (format != DIMACS || !p.miscountsMirrors()) {
		return nil, fmt.Errorf("the header promises %d edges, but the file has %d", p.promised, listed)
	}
	return &p.File, nil
}

// miscountsMirrors reports whether the header counts each listed edge twice, or an
// edge that is listed in both directions once.
func (p *numbered) miscountsMirrors() bool {
	return p.promised == 2*len(p.Edges) || 2*p.promised == len(p.Edges)
}

func (p *numbered) parseGset(line words.Line) error {
	if p.Nodes == 0 {
		return p.parseCounts(line, 0)
	}
	return p.parseEdge(line, 0)
}

func (p *numbered) parseDIMACS(line words.Line) error {
	switch kind := string(line[0]); {
	case kind == "c" || kind == "n": // a comment, or the weight of a node
		return nil
	case kind == "p" && p.Nodes == 0 && len(line) == 4:
		return p.parseCounts(line, 2)
	case kind == "e" || kind == "a":
		return p.parseEdge(line, 1)
	}
	return line.Fault(0, `does not start an edge ("e") or a comment ("c")`)
}

func (p *numbered) parseCounts(line words.Line, first int) error {
	nodes, nodesErr := line.Integer(first, "a number of nodes", 1, math.MaxInt32-1)
	edges, edgesErr := line.Integer(first+1, "a number of edges", 0, math.MaxInt32)
	p.Nodes, p.promised = nodes, edges
	return cmp.Or(nodesErr, edgesErr)
}

// parseEdge reads an edge that starts at the given word.
func (p *numbered) parseEdge(line words.Line, first int) error {
	weight, err := weightOf(line, first)
	if err != nil {
		return err
	}
	from, fromErr := line.Integer(first, "a node", 1, p.Nodes)
	to, toErr := line.Integer(first+1, "a node", 1, p.Nodes)
	p.Edges = append(p.Edges, sdp.Edge{From: from - 1, To: to - 1, Weight: weight})
	return cmp.Or(fromErr, toErr)
}

// weightOf returns the weight of an edge that starts at the given word, which is 1
// unless it is given.
func weightOf(line words.Line, first int) (float64, error) {
	switch fields := len(line) - first; fields {
	case 2:
		return 1, nil
	case 3:
		return line.Number(first + 2)
	default:
		return 0, fmt.Errorf("an edge has two nodes and perhaps a weight, but this line has %d fields", fields)
	}
}
