package graphfile

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/freshet-graph/freshet/internal/mem"
)

// IDs are the ids of all vertices.
type IDs struct {
	Keys  []int64
	Sizes []uint32 // nil if all are integers
	Text  []byte
}

// Lists are the neighbours of all vertices, in one direction.
type Lists struct {
	Offsets []int64
	Slots   []uint32
	Weights []float64
}

// Graph is the content of a file.
type Graph struct {
	Header
	IDs
	ByID    []uint32
	Out, In Lists
}

// Write writes a snapshot.
func (g *Graph) Write(w io.Writer) error {
	if err := checkByteOrder(); err != nil {
		return err
	}
	if _, err := w.Write(g.encode()); err != nil {
		return err
	}
	offset := int64(headerSize)
	for a, array := range [arrays][]byte{
		mem.Bytes(g.Keys), mem.Bytes(g.Sizes), g.Text, mem.Bytes(g.ByID),
		mem.Bytes(g.Out.Offsets), mem.Bytes(g.Out.Slots), mem.Bytes(g.Out.Weights),
		mem.Bytes(g.In.Offsets), mem.Bytes(g.In.Slots), mem.Bytes(g.In.Weights),
	} {
		size := g.bytes(Array(a))
		if size > 0 && int64(len(array)) != size {
			return fmt.Errorf("array %d of a snapshot has %d bytes, expected %d", a, len(array), size)
		}
		for chunk := range slices.Chunk(array[:size], chunkSize) {
			for _, part := range [][]byte{chunk, binary.LittleEndian.AppendUint32(nil, checksum(offset, chunk))} {
				if _, err := w.Write(part); err != nil {
					return err
				}
				offset += int64(len(part))
			}
		}
	}
	return nil
}
