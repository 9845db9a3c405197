package partition

import (
	"encoding/binary"
	"errors"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
)

// A snapshot of a worker's graph is blocks of ids, for all its slots in order, and
// then blocks of runs of out-edges: a slot, a count, and the gaps between the slots
// of its neighbours, each with its weight if there are weights. Every own vertex has at
// least one run. Blocks of digests may follow.
const (
	blockOfIDs = iota
	blockOfEdges
	blockOfDigests
	blockOfWeightedEdges

	snapshotBlock = 128 << 10
	longestRun    = 1 << 13
)

var errBadSnapshot = errors.New("a stored graph is malformed")

// Snapshot hands over the worker's part of the graph in blocks.
func (g *Graph) Snapshot(each func(block []byte) error) error {
	if err := g.snapshotEdges(each); err != nil || g.digests == nil {
		return err
	}
	return g.digests.snapshot(each)
}

func (g *Graph) snapshotEdges(each func(block []byte) error) error {
	block := []byte{blockOfIDs}
	for slot := range uint32(g.Slots) {
		if block = AppendID(block, g.ID(slot)); len(block) >= snapshotBlock || int(slot) == g.Slots-1 {
			if err := each(block); err != nil {
				return err
			}
			block = block[:1]
		}
	}
	if block[0] = blockOfEdges; g.Weighted {
		block[0] = blockOfWeightedEdges
	}
	for v := range uint32(g.Own) {
		weights := g.Out.WeightsOf(v)
		for rest, first := g.Out.Of(v), g.Has(v); first || len(rest) > 0; first = false {
			run, last := rest[:min(len(rest), longestRun)], uint32(0)
			block, rest = binary.AppendUvarint(binary.AppendUvarint(block, uint64(v)), uint64(len(run))), rest[len(run):]
			for _, u := range run {
				if block, last = binary.AppendUvarint(block, uint64(u-last)), u; g.Weighted {
					block, weights = appendWeight(block, weights[0]), weights[1:]
				}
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

// Overlaps reports whether the part-th of parts workers had partitions that the
// worker-th of workers has now. first holds for exactly one of those.
func Overlaps(part, parts, worker, workers int) (overlaps, first bool) {
	start, end := Owned(part, parts)
	from, to := start*workers/Count, (end-1)*workers/Count
	return from <= worker && worker <= to, from == worker
}

// SnapshotReader turns the blocks of one snapshot into the rows whose sources a
// worker owns now.
type SnapshotReader struct {
	Worker, Workers int
	Undirected      bool // then each edge is there both ways, and one is enough
	Emit            func(*graphio.Batch) error

	ids             idTable
	edges, vertices graphio.Batch
}

// Read takes the next block.
func (r *SnapshotReader) Read(block []byte) error {
	if len(block) == 0 {
		return errBadSnapshot
	}
	kind, block := block[0], block[1:]
	if kind == blockOfDigests {
		return r.readDigests(block)
	}
	for kind == blockOfIDs && len(block) > 0 {
		id, rest, ok := CutID(block)
		if block = rest; !ok {
			return errBadSnapshot
		}
		r.ids.add(id)
	}
	r.edges = graphio.Batch{Ints: r.edges.Ints[:0], Words: r.edges.Words[:0], IntWeights: r.edges.IntWeights[:0], WordWeights: r.edges.WordWeights[:0]}
	r.vertices = graphio.Batch{Ints: r.vertices.Ints[:0], Words: r.vertices.Words[:0], Vertices: true}
	bad := false
	next := func(base, limit uint64) uint64 {
		n, size := binary.Uvarint(block)
		if size <= 0 || n >= limit-base {
			block, bad = nil, true
			return 0
		}
		block = block[size:]
		return base + n
	}
	for slots := uint64(len(r.ids.keys)); len(block) > 0; {
		v, count := next(0, slots), next(0, longestRun+1)
		if bad {
			break
		}
		from, u := r.ids.at(uint32(v)), uint64(0)
		mine := Owner(from, r.Workers) == r.Worker
		if mine && count == 0 {
			addRow(&r.vertices, from)
		}
		for range count {
			var weight float64
			if u = next(u, slots); kind == blockOfWeightedEdges {
				var ok bool
				weight, block, ok = cutWeight(block)
				bad = bad || !ok
			}
			if !mine {
				continue
			}
			if to := r.ids.at(uint32(u)); !r.Undirected || from.Compare(to) <= 0 {
				if weights := addRow(&r.edges, from, to); kind == blockOfWeightedEdges {
					*weights = append(*weights, weight)
				}
			}
		}
	}
	if bad {
		return errBadSnapshot
	}
	return errors.Join(r.Emit(&r.edges), r.Emit(&r.vertices))
}

// addRow returns where the row's weight belongs.
func addRow(b *graphio.Batch, ids ...ident.ID) (weights *[]float64) {
	before := len(b.Ints)
	for _, id := range ids {
		if n, isInt := id.Int(); isInt {
			b.Ints = append(b.Ints, n)
		}
	}
	if len(b.Ints) == before+len(ids) {
		return &b.IntWeights
	}
	b.Ints = b.Ints[:before]
	for _, id := range ids {
		b.Words = graphio.AppendWord(b.Words, []byte(id.String()))
	}
	return &b.WordWeights
}
