package dataset

import (
	"context"
	"errors"
	"fmt"

	"github.com/cgs-go/cgs/dataset/internal/graph"
	"github.com/cgs-go/cgs/dataset/internal/mtx"
	"github.com/cgs-go/cgs/dataset/internal/sdpa"
	"github.com/cgs-go/cgs/dataset/internal/stream"
	"github.com/cgs-go/cgs/dataset/internal/words"
	"github.com/cgs-go/cgs/sdp"
)

// ReadProgram reads a semidefinite program in SDPA's sparse format. Of the options
// it uses Encoding, Skip and Stdin.
func ReadProgram(ctx context.Context, path string, opts *Options) (*sdp.Program, *Summary, error) {
	var program *sdp.Program
	summary, err := readLines(ctx, path, opts, func(r *stream.Reader, _ *Options, summary *Summary) (err error) {
		if program, summary.Cells, err = sdpa.Read(ctx, r); err != nil {
			return err
		}
		summary.Format, summary.Rows = "sdpa", program.Order()
		return program.Validate()
	})
	if err != nil {
		return nil, nil, err
	}
	return program, summary, nil
}

// ReadGraph reads an undirected graph: as Gset or DIMACS write it, as an adjacency
// matrix in Matrix Market's format, or as a list of edges between named nodes. Each
// pair of nodes gets one edge. A weight that is the same in both directions counts
// once, other repeats are added up, and loops are left out. Of the options it uses
// Header, Encoding, Skip, Threads and Stdin.
func ReadGraph(ctx context.Context, path string, opts *Options) (*sdp.Graph, *Summary, error) {
	var file *graph.File
	summary, err := readLines(ctx, path, opts, func(r *stream.Reader, o *Options, summary *Summary) (err error) {
		if file, err = readGraphFile(ctx, r, o); err != nil {
			return err
		}
		if err := words.CheckOrder(file.Nodes, "nodes", len(file.Edges)); err != nil {
			return err
		}
		describeGraph(summary, file, graph.Merge(&file.Graph))
		return file.Validate()
	})
	if err != nil {
		return nil, nil, err
	}
	return &file.Graph, summary, nil
}

// readLines opens one file of text that is no table, and gives read's errors its name.
func readLines(ctx context.Context, path string, opts *Options, read func(*stream.Reader, *Options, *Summary) error) (*Summary, error) {
	o, err := opts.withDefaults()
	if err != nil {
		return nil, err
	}
	r, err := stream.Open(ctx, path, o.Stdin)
	if err != nil {
		return nil, inFile(path, err)
	}
	defer r.Close()
	if err := r.Decode(o.Encoding); err != nil {
		return nil, inFile(path, err)
	}
	if err := r.SkipLines(o.Skip, func([]byte) {}); err != nil {
		return nil, inFile(path, err)
	}
	summary := &Summary{Files: []string{path}, Compression: r.Compression, Encoding: r.Encoding.Name}
	return summary, inFile(path, read(r, o, summary))
}

func readGraphFile(ctx context.Context, r *stream.Reader, o *Options) (*graph.File, error) {
	head, _, err := r.Head()
	if err != nil {
		return nil, err
	}
	if !mtx.Detect(head) {
		return graph.Read(ctx, r, o.Header)
	}
	m, err := mtx.Read(ctx, r, o.Threads, false)
	if err != nil {
		return nil, err
	}
	if !m.Coordinate {
		return nil, errors.New("an adjacency matrix must be in coordinate form, not an array")
	}
	if m.Rows != m.Columns {
		return nil, fmt.Errorf("the matrix is %d × %d, and an adjacency matrix is square", m.Rows, m.Columns)
	}
	file := &graph.File{Graph: sdp.Graph{Nodes: m.Rows}, Format: string(MatrixMarket)}
	for k, weight := range m.Value {
		if weight != 0 {
			file.Edges = append(file.Edges, sdp.Edge{From: int(m.Row[k]), To: int(m.Column[k]), Weight: weight})
		}
	}
	return file, nil
}

func describeGraph(s *Summary, file *graph.File, merged graph.Merged) {
	name := displayName(s.Files[0])
	s.Format, s.Header = Format(file.Format), file.Header && file.Format == graph.EdgeList
	s.Rows, s.Cells, s.graph = file.Nodes, len(file.Edges), true
	if merged.Loops > 0 {
		s.skip("%s", counted(merged.Loops, "loop"))
	}
	if merged.Mirrored > 0 && s.Format != MatrixMarket {
		s.skip("the mirror images of %s", counted(merged.Mirrored, "edge"))
	}
	if merged.Added > 0 {
		s.warn("%s: edges between the same two nodes are added up, which happens %s", name, counted(merged.Added, "time"))
	}
	if file.Doubtful {
		s.warn("%s: the first line is taken for the numbers of nodes and edges; if it is an edge, give --header no", name)
	}
}
