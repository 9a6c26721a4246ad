package dataset

import (
	"encoding/binary"
	"hash/fnv"
	"math"
	"math/bits"

	"github.com/cgs-go/cgs/completion"
	"github.com/cgs-go/cgs/dataset/internal/bigarray"
	"github.com/cgs-go/cgs/dataset/internal/intern"
)

const (
	// Cells travel in rounds, and their pages are given back as they leave.
	cellsPerRound = 1 << 17
	// A cell is two indices and a value, which its weight may follow.
	cellBytes, weightBytes = 16, 8
)

// ownerOf returns the process that keeps a row.
func (s Share) ownerOf(id string) int {
	const golden = 0x9e3779b97f4a7c15
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(id))
	mixed := hash.Sum64() * golden
	owner, _ := bits.Mul64((mixed^mixed>>32)*golden, uint64(s.Count))
	return int(owner)
}

// manifest announces the cells that one process will send to another.
type manifest struct {
	RowIDs, ColumnIDs []string
	Cells, Rounds     int
}

// redistributor moves the cells that each process has read to the owners of their rows.
type redistributor struct {
	Share
	read, kept *completion.Ratings
	weighted   bool

	owner, listed []int32   // for each row read: its process, and its place in that one's manifest
	rows, columns [][]int32 // for each sender: what its numbers are here
	next          []int     // for each sender: the place of its next cell
	rounds        int
}

// redistribute uses up r, and returns the cells of this process's rows in the order of the data.
func (s Share) redistribute(r *completion.Ratings, weighted bool) (*completion.Ratings, error) {
	d := &redistributor{Share: s, read: r, weighted: weighted}
	manifests, err := scatter(s, d.announce())
	if err != nil {
		return nil, err
	}
	d.expect(manifests)
	var incoming [][]byte
	outgoing := make([][]byte, s.Count)
	for round := range d.rounds {
		d.pack(outgoing, min(round*cellsPerRound, len(r.Value)), min((round+1)*cellsPerRound, len(r.Value)))
		if incoming, err = s.send(incoming, outgoing); err != nil {
			return nil, err
		}
		d.unpack(incoming)
	}
	return d.kept, nil
}

func (d *redistributor) announce() []manifest {
	r, manifests := d.read, make([]manifest, d.Count)
	for k := range manifests {
		manifests[k].ColumnIDs, manifests[k].Rounds = r.ColumnIDs, (len(r.Value)+cellsPerRound-1)/cellsPerRound
	}
	d.owner, d.listed = make([]int32, len(r.RowIDs)), make([]int32, len(r.RowIDs))
	for i, id := range r.RowIDs {
		k := d.ownerOf(id)
		d.owner[i], d.listed[i] = int32(k), int32(len(manifests[k].RowIDs))
		manifests[k].RowIDs = append(manifests[k].RowIDs, id)
	}
	for _, i := range r.Row {
		manifests[d.owner[i]].Cells++
	}
	return manifests
}

func (d *redistributor) expect(manifests []manifest) {
	var rowIDs, columnIDs intern.Table
	cells := 0
	for _, m := range manifests {
		d.rows, d.columns = append(d.rows, rowIDs.AddAll(m.RowIDs)), append(d.columns, columnIDs.AddAll(m.ColumnIDs))
		d.next, d.rounds = append(d.next, cells), max(d.rounds, m.Rounds)
		cells += m.Cells
	}
	d.kept = &completion.Ratings{
		RowIDs: rowIDs.Strings(), ColumnIDs: columnIDs.Strings(),
		Row: bigarray.Make[int32](cells), Column: bigarray.Make[int32](cells), Value: bigarray.Make[float64](cells),
	}
	if d.weighted {
		d.kept.Weight = bigarray.Make[float64](cells)
	}
}

func (d *redistributor) pack(outgoing [][]byte, start, end int) {
	r, le := d.read, binary.LittleEndian
	for k := range outgoing {
		outgoing[k] = outgoing[k][:0]
	}
	rows, columns, values := r.Row[:end], r.Column[:end], r.Value[:end]
	for e := start; e < end; {
		i := rows[e]
		message, listed := outgoing[d.owner[i]], uint64(d.listed[i])
		for ; e < end && rows[e] == i; e++ {
			message = le.AppendUint64(message, listed|uint64(columns[e])<<32)
			message = le.AppendUint64(message, math.Float64bits(values[e]))
			if d.weighted {
				message = le.AppendUint64(message, math.Float64bits(r.Weight[e]))
			}
		}
		outgoing[d.owner[i]] = message
	}
	bigarray.Release(rows)
	bigarray.Release(columns)
	bigarray.Release(values)
}

func (d *redistributor) unpack(incoming [][]byte) {
	r, le := d.kept, binary.LittleEndian
	size := cellBytes
	if d.weighted {
		size += weightBytes
	}
	for k, message := range incoming {
		for ; len(message) > 0; message = message[size:] {
			e := d.next[k]
			r.Row[e], r.Column[e] = d.rows[k][le.Uint32(message)], d.columns[k][le.Uint32(message[4:])]
			r.Value[e] = math.Float64frombits(le.Uint64(message[8:]))
			if d.weighted {
				r.Weight[e] = math.Float64frombits(le.Uint64(message[cellBytes:]))
			}
			d.next[k]++
		}
	}
}
