package partition

import (
	"encoding/binary"
	"slices"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
)

// A stored digest is its id, its count of out-edges, and its bytes after their length.
func appendDigest(b []byte, id ident.ID, e digest) []byte {
	return append(binary.AppendUvarint(binary.AppendVarint(AppendID(b, id), e.out), uint64(len(e.bytes))), e.bytes...)
}

func cutDigest(b []byte) (id ident.ID, e digest, rest []byte, ok bool) {
	id, b, ok = CutID(b)
	out, n := binary.Varint(b)
	size, m := binary.Uvarint(b[max(n, 0):])
	if !ok || n <= 0 || m <= 0 || size > uint64(len(b)-n-m) {
		return id, e, nil, false
	}
	return id, digest{KeyOf(id), out, b[n+m:][:size]}, b[n+m+int(size):], true
}

func (d *digests) snapshot(each func(block []byte) error) error {
	block := []byte{blockOfDigests}
	for number := range d.shards {
		s := &d.shards[number]
		for at, e := range s.entries {
			if e.out != 0 || len(e.bytes) > 0 {
				block = appendDigest(block, s.ids.at(uint32(at)), e)
			}
			if len(block) >= snapshotBlock {
				if err := each(block); err != nil {
					return err
				}
				block = block[:1]
			}
		}
	}
	return each(block)
}

// restore is for one goroutine, while no update arrives.
func (d *digests) restore(stored []byte) error {
	for len(stored) > 0 {
		id, e, rest, ok := cutDigest(stored)
		if !ok {
			return errBadSnapshot
		}
		s := &d.shards[e.key%shardCount]
		at, err := s.enter(id, e.key)
		if err != nil {
			return err
		}
		e.bytes = slices.Clone(e.bytes)
		s.entries[at], stored = e, rest
	}
	return nil
}

func (r *SnapshotReader) readDigests(block []byte) error {
	var mine graphio.Batch
	for len(block) > 0 {
		_, e, rest, ok := cutDigest(block)
		if !ok {
			return errBadSnapshot
		}
		if e.key.Owner(r.Workers) == r.Worker {
			mine.Digests = append(mine.Digests, block[:len(block)-len(rest)]...)
		}
		block = rest
	}
	return r.Emit(&mine)
}
