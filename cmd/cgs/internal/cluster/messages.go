package cluster

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"slices"
	"unsafe"
)

// everyone stands for a rank where all send, or all receive.
const everyone = -1

// send gives value(k) to each rank k, from the given rank. Either may be everyone.
// It returns what came, by sender.
func send[T any](c *Cluster, from, to int, value func(k int) T) []T {
	if c == nil {
		return []T{value(0)}
	}
	outgoing := make([][]byte, c.Size())
	for k := range outgoing {
		if (from == everyone || from == c.world.Rank()) && (to == everyone || to == k) {
			var message bytes.Buffer
			must(gob.NewEncoder(&message).Encode(value(k)))
			outgoing[k] = message.Bytes()
		}
	}
	received := make([]T, c.Size())
	for k, message := range c.exchange(outgoing) {
		if len(message) > 0 {
			must(gob.NewDecoder(bytes.NewReader(message)).Decode(&received[k]))
		}
	}
	return received
}

// must is for errors that only a bug can cause, since all ranks run the same program.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

// fromAll returns the value of each rank.
func fromAll[T any](c *Cluster, own T) []T {
	return send(c, everyone, everyone, func(int) T { return own })
}

// toLeader returns to the leader the value of each rank.
func toLeader[T any](c *Cluster, own T) []T { return send(c, everyone, 0, func(int) T { return own }) }

// FromLeader returns the leader's value, which must not be a nil pointer.
func FromLeader[T any](c *Cluster, own T) T {
	return send(c, 0, everyone, func(int) T { return own })[0]
}

// exchange is that of the world, for messages whose lengths the receivers do not know.
func (c *Cluster) exchange(outgoing [][]byte) [][]byte {
	incoming, lengths := make([][]byte, c.Size()), make([][]byte, c.Size())
	for k, message := range outgoing {
		incoming[k], lengths[k] = make([]byte, 8), binary.NativeEndian.AppendUint64(nil, uint64(len(message)))
	}
	c.world.Exchange(incoming, lengths)
	for k, length := range incoming {
		incoming[k] = make([]byte, binary.NativeEndian.Uint64(length))
	}
	c.world.Exchange(incoming, outgoing)
	return incoming
}

// collect sends a large array from one rank to the leader without encoding it. The
// leader gives its length, and gets it in the storage of buffer.
func collect[T float64 | int32](c *Cluster, from int, values, buffer []T, length int) []T {
	incoming, outgoing := make([][]byte, c.Size()), make([][]byte, c.Size())
	if c.world.Rank() == from {
		outgoing[0] = bytesOf(values)
	}
	if c.Leads() {
		buffer = slices.Grow(buffer[:0], length)[:length]
		incoming[from] = bytesOf(buffer)
	}
	c.world.Exchange(incoming, outgoing)
	return buffer
}

func bytesOf[T float64 | int32](values []T) []byte {
	var one T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(one)))
}
