package partition

import (
	"context"
	"encoding/binary"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/messaging"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// streamer takes the edges that one thread has read to the digests of their ends.
type streamer struct {
	feeder
	mesh                *messaging.Mesh
	reverse, undirected bool
	frames              [][]byte // by worker
}

func newDigests(ctx context.Context, s *Stream) *digests {
	if s == nil {
		return nil
	}
	mem.CollectAt(ctx, 10) // digests move as they grow, and memory is what a stream is for
	return &digests{Stream: *s}
}

func (s *streamer) stream(rows *graphio.Batch) error {
	for ids := rows.Ints; len(ids) >= 2; ids = ids[2:] {
		s.edge(ident.Int(ids[0]), ident.Int(ids[1]))
	}
	for words := rows.Words; len(words) > 0; {
		from, rest := graphio.CutWord(words)
		to, rest := graphio.CutWord(rest)
		s.edge(parseWord(from), parseWord(to))
		words = rest
	}
	for to, frame := range s.frames {
		if len(frame) > 0 {
			frame = append(frame, byte(outgoing), frameUpdates)
			if err := s.mesh.Send(to, frame); err != nil {
				return err
			}
			s.frames[to] = frame[:0]
		}
	}
	return s.deliver()
}

func (s *streamer) edge(from, to ident.ID) {
	if s.reverse {
		from, to = to, from
	}
	a, b := KeyOf(from), KeyOf(to)
	source, target := ends(a, b, s.undirected, false)
	s.send(from, a, source)
	s.send(to, b, target)
}

// An update in a frame is whether it leads in, the other end's key, and the id.
func (s *streamer) send(id ident.ID, key Key, u Update) {
	owner := key.Owner(len(s.frames))
	if owner == s.mesh.Self() {
		s.add(id, key, u)
		return
	}
	var in byte
	if u.In {
		in = 1
	}
	s.frames[owner] = AppendID(binary.LittleEndian.AppendUint64(append(s.frames[owner], in), uint64(u.Other)), id)
}

func (f *feeder) addFrame(frame []byte) error {
	for len(frame) > 0 {
		id, rest, ok := CutID(frame[min(9, len(frame)):])
		if !ok || f.digests == nil {
			return errMalformed
		}
		f.add(id, KeyOf(id), Update{Other: Key(binary.LittleEndian.Uint64(frame[1:])), In: frame[0] == 1})
		frame = rest
	}
	return f.deliver()
}

// settle folds all that waits.
func (d *digests) settle(threads int) {
	feeders := make([]feeder, threads)
	parallel.Each(threads, shardCount, func(thread, number int) {
		if s := &d.shards[number]; len(s.waiting) > 0 {
			feeders[thread].digests = d
			feeders[thread].fold(s)
			s.waiting = nil
		}
	})
}

// finish lists the vertices that the updates have named, and counts their out-edges.
func (d *digests) finish(threads int, rows *collected) (edges int64, err error) {
	d.settle(threads)
	if len(d.shards[0].entries) > 64 {
		defer mem.GiveBack() // of the buffers, and of the digests that have moved
	}
	c := collector{collected: rows}
	for number := 0; number < shardCount && err == nil; number++ {
		s, named := &d.shards[number], graphio.Batch{}
		for at, e := range s.entries {
			if edges += e.out; !d.KeepEdges && !d.Stored {
				addRow(&named, s.ids.at(uint32(at)))
			}
		}
		err = c.add(streamed, &named)
	}
	return edges, err
}
