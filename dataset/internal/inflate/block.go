package inflate

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
)

const (
	window       = 1 << 15
	longestMatch = 258
	// Decoding pauses at outSize, which the last match and its copying may overshoot.
	outSize, outSlack = 1 << 17, 2 * longestMatch
)

var (
	errBlock    = errors.New("a block is not valid")
	errDistance = errors.New("a match starts before the data")
)

func (r *Reader) blockHeader() error {
	const stored, fixed, dynamic = 0, 1, 2
	if r.lastBlock {
		return r.trailer()
	}
	r.lastBlock = r.take(1) == 1
	switch r.take(2) {
	case stored:
		r.alignToByte()
		if r.stored, r.step = r.take(16), r.storedBlock; r.stored+r.take(16) == 0xffff {
			return nil
		}
	case fixed:
		run := func(length byte, n int) []byte { return bytes.Repeat([]byte{length}, n) }
		return r.useCodes(slices.Concat(run(8, 144), run(9, 112), run(7, 24), run(8, 8)), run(5, 32))
	case dynamic:
		return r.readCodes()
	}
	return errBlock
}

func (r *Reader) storedBlock() error {
	for ; r.stored > 0 && r.written < outSize; r.stored-- {
		r.out[r.written] = byte(r.take(8))
		r.written++
	}
	if r.stored == 0 {
		r.step = r.blockHeader
	}
	return nil
}

var lengthOrder = [...]int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

// readCodes reads the lengths of a block's codes, which are coded themselves.
func (r *Reader) readCodes() error {
	const codeBits, mostSymbols, mostDistances = 7, 286, 30
	symbols, distances := 257+r.take(5), 1+r.take(5)
	var own [len(lengthOrder)]byte
	for _, symbol := range lengthOrder[:4+r.take(4)] {
		own[symbol] = byte(r.take(3))
	}
	var table [1 << codeBits]entry
	if err := buildTable(table[:], codeBits, own[:], symbolEntry); err != nil {
		return err
	}
	lengths := make([]byte, 0, 2*mostSymbols)
	for len(lengths) < symbols+distances {
		r.load()
		e := table[r.bits%uint64(len(table))]
		r.take(uint(e & 63))
		length, times := byte(e>>16), 1
		switch {
		case e&invalid != 0, length == 16 && len(lengths) == 0:
			return errCode
		case length == 16:
			length, times = lengths[len(lengths)-1], 3+r.take(2)
		case length == 17:
			length, times = 0, 3+r.take(3)
		case length == 18:
			length, times = 0, 11+r.take(7)
		}
		for range times {
			lengths = append(lengths, length)
		}
	}
	if symbols > mostSymbols || distances > mostDistances || len(lengths) > symbols+distances {
		return errCode
	}
	return r.useCodes(lengths[:symbols], lengths[symbols:])
}

func (r *Reader) useCodes(symbols, distances []byte) error {
	r.step = r.codedBlock
	if err := buildTable(r.symbols[:], symbolBits, symbols, symbolEntry); err != nil {
		return err
	}
	return buildTable(r.distances[:], distanceBits, distances, distanceEntry)
}

// value returns the number that an entry and its extra bits stand for.
func (e entry) value(bits uint64) int { return int(e>>16) + int(bits&(1<<(e&63)-1)>>(e>>8&15)) }

// codedBlock decodes until the block ends, or either buffer does.
func (r *Reader) codedBlock() error {
	r.fetch()
	switch last := r.decode(); {
	case last&blockEnd != 0:
		r.step = r.blockHeader
	case last&invalid != 0:
		return errCode
	case last&link != 0:
		return errDistance
	}
	return nil
}

// decode is the inner loop of codedBlock. It makes no call, so that its state stays in
// registers, and its masks on indices only spare the checks of bounds.
func (r *Reader) decode() (last entry) {
	bits, count, next, written, out := r.bits, r.count, r.next, r.written, r.out
	for next < r.safe && written < outSize {
		bits |= binary.LittleEndian.Uint64(r.in[next&(inSize-1):][:8]) << (count & 63)
		next += int(63-count) >> 3
		count |= 56

		e := r.symbols[bits%(1<<symbolBits)]
		if e&link != 0 {
			e = r.symbols[(uint64(e>>16)+bits>>symbolBits%(1<<(longestCode-symbolBits)))%symbolEntries]
		}
		if e&literal != 0 {
			out[written&(outSize-1)] = byte(e >> 16)
			bits, count, written = bits>>(e&63), count-uint(e&63), written+1
			continue
		}
		length := e.value(bits)
		bits, count = bits>>(e&63), count-uint(e&63)
		d := r.distances[bits%(1<<distanceBits)]
		if d&link != 0 {
			d = r.distances[(uint64(d>>16)+bits>>distanceBits%(1<<(longestCode-distanceBits)))%distanceEntries]
		}
		from := written - d.value(bits)
		if e&(blockEnd|invalid)|d&invalid != 0 || from < r.memberStart {
			last = e | d&invalid | link
			break
		}
		bits, count = bits>>(d&63), count-uint(d&63)

		end := written + length
		if written-from >= 16 {
			for ; written < end; written, from = written+16, from+16 {
				*(*[16]byte)(out[written:]) = *(*[16]byte)(out[from:])
			}
		} else {
			for ; written < end; written, from = written+1, from+1 {
				out[written] = out[from]
			}
		}
		written = end
	}
	r.bits, r.count, r.next, r.written = bits, count, next, written
	return last
}
