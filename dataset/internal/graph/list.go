package graph

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cgs-go/cgs/dataset/internal/stream"
	"github.com/cgs-go/cgs/dataset/internal/words"
	"github.com/cgs-go/cgs/sdp"
)

// list parses lines of two names and perhaps a weight.
type list struct {
	File
	separator byte // 0 for runs of blanks
	fields    int  // of the first edge
	numbers   map[string]int
	line      words.Line
}

func readList(ctx context.Context, r *stream.Reader, first [][]byte, header string) (*File, error) {
	p := &list{File: File{Format: EdgeList}, separator: separatorOf(first[0]), numbers: map[string]int{}}
	p.Header = header == "yes" || header == "" && p.startsWithNames(first)
	skip := p.Header
	err := words.EachLine(ctx, r, func(_ int, text []byte) error {
		switch {
		case isComment(text):
			return nil
		case skip:
			skip = false
			return nil
		}
		return p.parse(text)
	})
	if err != nil {
		return nil, err
	}
	p.Nodes = len(p.Names)
	if header == "" && !p.Header && p.fields == 2 {
		p.takeCounts()
	}
	return &p.File, nil
}

func separatorOf(text []byte) byte {
	for _, separator := range []byte("\t;,") {
		if bytes.IndexByte(text, separator) >= 0 {
			return separator
		}
	}
	return 0
}

// split returns the fields of a line, in the storage of buffer.
func (p *list) split(buffer words.Line, text []byte) (words.Line, error) {
	if p.separator == 0 {
		return blanks.Split(buffer, text), nil
	}
	line := buffer[:0]
	if bytes.IndexByte(text, '"') < 0 {
		for field := range bytes.SplitSeq(text, []byte{p.separator}) {
			line = append(line, bytes.TrimSpace(field))
		}
		return line, nil
	}
	quoted := csv.NewReader(bytes.NewReader(text))
	quoted.Comma = rune(p.separator)
	quoted.TrimLeadingSpace = p.separator != '\t'
	fields, err := quoted.Read()
	if err != nil {
		return nil, errors.New("a quote is misplaced or never closed")
	}
	for _, field := range fields {
		line = append(line, []byte(field))
	}
	return line, nil
}

// usualHeaders are the names that programs give the columns of the two nodes.
var usualHeaders = []string{"source target", "from to", "src dst", "node1 node2", "node_1 node_2", "id1 id2", "id_1 id_2"}

// startsWithNames reports whether the first line names the columns: it has the usual
// names, a weight that is no number, or two words above two numbers.
func (p *list) startsWithNames(lines [][]byte) bool {
	first, err := p.split(nil, lines[0])
	if err != nil || len(first) < 2 || first.IsNumber(0) || first.IsNumber(1) {
		return false
	}
	if len(first) > 2 {
		return !first.IsNumber(2)
	}
	if slices.Contains(usualHeaders, strings.ToLower(string(first[0])+" "+string(first[1]))) {
		return true
	}
	second, err := p.split(nil, lines[min(1, len(lines)-1)])
	return err == nil && len(second) > 1 && second.IsNumber(0) && second.IsNumber(1)
}

func (p *list) parse(text []byte) (err error) {
	if p.line, err = p.split(p.line, text); err != nil {
		return err
	}
	if p.fields == 0 {
		p.fields = len(p.line)
	}
	if len(p.line) != p.fields {
		return fmt.Errorf("this line has %d fields, but the first edge has %d", len(p.line), p.fields)
	}
	weight, err := weightOf(p.line, 0)
	if err != nil {
		return err
	}
	if len(p.line[0]) == 0 || len(p.line[1]) == 0 {
		return errors.New("a node's name is empty")
	}
	from := p.node(p.line[0])
	to := p.node(p.line[1])
	p.Edges = append(p.Edges, sdp.Edge{From: from, To: to, Weight: weight})
	return nil
}

// node numbers the names in the order of their first appearance.
func (p *list) node(name []byte) int {
	number, known := p.numbers[string(name)]
	if !known {
		number = len(p.Names)
		p.Names = append(p.Names, string(name))
		p.numbers[p.Names[number]] = number
	}
	return number
}

// takeCounts reads the first edge as the numbers of nodes and edges instead, if all
// the others agree with that.
func (p *list) takeCounts() {
	values := make([]int, len(p.Names))
	for i, name := range p.Names {
		value, err := strconv.Atoi(name)
		if err != nil {
			return
		}
		values[i] = value
	}
	nodes, edges := values[p.Edges[0].From], p.Edges[1:]
	if nodes < 1 || values[p.Edges[0].To] != len(edges) {
		return
	}
	outside := func(e sdp.Edge) bool {
		return min(values[e.From], values[e.To]) < 1 || max(values[e.From], values[e.To]) > nodes
	}
	if slices.ContainsFunc(edges, outside) {
		return
	}
	for k, e := range edges {
		edges[k].From, edges[k].To = values[e.From]-1, values[e.To]-1
	}
	p.File = File{Graph: sdp.Graph{Nodes: nodes, Edges: edges}, Format: Gset, Header: true, Doubtful: true}
}
