package graphio

import (
	"errors"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/freshet-graph/freshet/internal/graphfile"
)

// snapshotFile gives the rows of a snapshot, for a caller that cannot take its arrays
// as they are. Its pieces are runs of edges.
type snapshotFile struct {
	*source
	file       *graphfile.File
	ids        graphfile.IDs
	offsets    []int64
	taken      atomic.Int64
	first, end int
}

func damagedSnapshot(err error) *Error {
	if errors.Is(err, graphfile.ErrNewer) {
		return problem(err.Error(), "use that release, or convert the graph again with this one")
	}
	e := damaged("snapshot", err)
	if _, known := errors.AsType[*Error](err); !known {
		e.Fix = "copy it again, or convert the graph again"
	}
	return e
}

func (r *reading) startSnapshot(s *source) *Error {
	l, o := &s.layout, r.Options
	if l.vertices || o.pairs {
		return problem("a snapshot can only be the input of a job", "give a text file or Parquet here")
	}
	header, err := graphfile.DecodeHeader(s.content.head())
	if err != nil {
		return damagedSnapshot(err)
	}
	if l.format, l.undirected = Snapshot, header.Undirected; header.Weighted {
		l.weight = 0
	} else if o.Weighted && header.Edges > 0 {
		return problem("this snapshot has no weights", "convert the graph again with --weight, "+countHops)
	}
	o.Weighted, o.Weight = o.Weighted && header.Weighted, ""
	if failure := l.refuseExtras(o); failure != nil || o.headsOnly {
		return failure
	}
	content, failure := s.randomAccess()
	if failure != nil {
		return failure
	}
	file, err := graphfile.Open(header, content.view, content.size)
	if err != nil {
		return damagedSnapshot(err)
	}
	if file.Threads = r.Threads; s.isPlainFile() {
		r.Progress.Add(-s.meter.read.Load())
		file.Progress = r.Progress
	}
	if r.Adopt != nil && len(r.Inputs) == 1 && s.member == 0 && file.Undirected == o.Undirected && !o.Examples {
		g, err := file.ReadGraph(r.ctx, o.Weighted)
		if err != nil {
			return damagedSnapshot(err)
		}
		r.Adopt(g)
		return nil
	}
	f := &snapshotFile{source: s, file: file, end: int(file.Edges/graphfile.PerChunk) + 1}
	if s.shared {
		f.first, f.end = shareOf(f.end, s.index, r.Worker, r.Workers)
	}
	if f.ids, err = file.ReadIDs(r.ctx); err == nil {
		f.offsets, err = file.ReadOffsets(r.ctx, graphfile.OutOffsets)
	}
	if s.pieces = f; err != nil {
		return damagedSnapshot(err)
	}
	return nil
}

func (f *snapshotFile) isInteger(v uint32) bool { return f.ids.Sizes == nil || f.ids.Sizes[v] == 0 }

func (f *snapshotFile) appendWord(words []byte, v uint32) []byte {
	if f.isInteger(v) {
		return AppendWord(words, strconv.AppendInt(make([]byte, 0, 20), f.ids.Keys[v], 10))
	}
	return AppendWord(words, f.ids.Text[f.ids.Keys[v]:][:f.ids.Sizes[v]])
}

// next gives a run of edges, and the vertices whose empty lists lie in it.
func (f *snapshotFile) next(t *thread) (bool, *Error) {
	piece := f.first + int(f.taken.Add(1)) - 1
	if piece >= f.end {
		return false, nil
	}
	lo := int64(piece) * graphfile.PerChunk
	n := int(min(graphfile.PerChunk, f.file.Edges-lo))
	if t.slots, t.weights = slices.Grow(t.slots[:0], n)[:n], t.weights[:0]; f.layout.weighted {
		t.weights = slices.Grow(t.weights, n)[:n]
	}
	place := Place{Input: f.index, Member: f.member, Path: f.path}
	if err := f.file.ReadEdges(t.ctx, lo, t.slots, t.weights); err != nil {
		return false, f.locate(damagedSnapshot(err), block{}, 0)
	}
	t.begin(f.source, piece == 0)
	v, _ := slices.BinarySearch(f.offsets, lo)
	for v = max(v-1, 0); v < len(f.ids.Keys) && f.offsets[v] < lo+graphfile.PerChunk; v++ {
		if start := f.offsets[v]; start == f.offsets[v+1] && start >= lo {
			t.vertices.Words = f.appendWord(t.vertices.Words, uint32(v))
		}
		f.addList(t, uint32(v), int(max(f.offsets[v]-lo, 0)), int(min(f.offsets[v+1]-lo, int64(n))))
		if len(t.edges.Ints)+(len(t.edges.Words)+len(t.vertices.Words))/8 > 1<<16 {
			if !t.deliver(f.source, place) {
				return false, nil
			}
			t.begin(f.source, false)
		}
	}
	return t.deliver(f.source, place), nil
}

func (f *snapshotFile) addList(t *thread, v uint32, lo, hi int) {
	b := &t.edges
	for at := lo; at < hi; at++ {
		u, weights := t.slots[at], &b.IntWeights
		if f.file.Undirected && u < v {
			continue
		}
		if t.found.Rows++; f.isInteger(v) && f.isInteger(u) && !t.inOrder {
			b.Ints = append(b.Ints, f.ids.Keys[v], f.ids.Keys[u])
		} else {
			b.Words, weights = f.appendWord(f.appendWord(b.Words, v), u), &b.WordWeights
		}
		if f.layout.weighted {
			*weights = append(*weights, t.weights[at])
		}
	}
}
