package bsp

import (
	"errors"
	"slices"

	"github.com/freshet-graph/freshet/internal/codec"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/partition"
)

// A worker's state at a barrier is stored by id, so that any number of workers can
// take it up. A block is its kind, a list of values or messages, and for each of
// those an id and a byte.
const (
	blockForward  = byte(coordinator.Forward)  // messages to all neighbours, by sender
	blockBackward = byte(coordinator.Backward) // the same
	blockLetters  = 2                          // other messages, by receiver, who may be anywhere
	blockValues   = 3                          // the byte is the vertex's status
	blockRequests = 4                          // no list, but the changes that were asked for

	blockEntries = 1 << 11
)

var errBadState = errors.New("a stored state is malformed")

type blockWriter[T any] struct {
	kind  byte
	codec codec.Codec[T]
	each  func([]byte) error

	list        []T
	whom, block []byte
}

func (w *blockWriter[T]) add(id ID, x T, extra byte) {
	if w.list, w.whom = append(w.list, x), append(partition.AppendID(w.whom, id), extra); len(w.list) == blockEntries {
		w.flush()
	}
}

func (w *blockWriter[T]) flush() {
	if len(w.list) == 0 {
		return
	}
	block, err := w.codec.Append(append(w.block[:0], w.kind), w.list)
	abortOn(err)
	block = append(block, w.whom...)
	abortOn(w.each(block))
	w.block, w.list, w.whom = block, w.list[:0], w.whom[:0]
}

func readBlock[T any](c codec.Codec[T], block []byte, each func(id ID, x T, extra byte)) {
	list, whom, err := c.Cut(nil, block)
	abortOn(err)
	for _, x := range list {
		id, rest, ok := partition.CutID(whom)
		if !ok || len(rest) == 0 {
			abortOn(errBadState)
		}
		each(id, x, rest[0])
		whom = rest[1:]
	}
}

func (e *executor[V, M]) Save(each func(block []byte) error) (err error) {
	defer catch(&err)
	g, p := e.env.Graph, e.leaving
	values := blockWriter[V]{kind: blockValues, codec: e.valueCodec, each: each}
	for slot, value := range e.values {
		if g.Has(uint32(slot)) {
			values.add(g.ID(uint32(slot)), value, byte(e.statuses[slot]))
		}
	}
	values.flush()
	w := blockWriter[M]{codec: e.courier.codec, each: each}
	for direction := range p.boards {
		b := &p.boards[direction]
		w.kind = byte(direction)
		for slot, present := range b.present[:min(len(b.present), g.Own)] {
			if present {
				w.add(g.ID(uint32(slot)), b.messages[slot], 0)
			}
		}
		w.flush()
	}
	w.kind = blockLetters
	var messages []M
	for _, t := range p.threads {
		for _, slots := range [][]uint32{t.poster.filled, t.poster.mirrors} {
			for _, slot := range slots {
				messages = p.mailbox.peek(messages[:0], slot)
				for _, m := range messages {
					w.add(g.ID(slot), m, 0)
				}
			}
		}
		for requests := range slices.Chunk(t.requests, blockEntries) {
			abortOn(each(partition.AppendChanges([]byte{blockRequests}, requests)))
		}
		for _, letters := range t.byID {
			for i, id := range letters.ids {
				w.add(id, letters.messages[i], 0)
			}
		}
	}
	w.flush()
	return nil
}

func (e *executor[V, M]) Restore(block []byte, withLetters bool) (err error) {
	defer catch(&err)
	g := e.env.Graph
	out := outbox[M]{g, e.leaving, e.leaving.threads[0]}
	out.poster.alone = true
	own := func(id ID) (slot uint32, mine bool) {
		if partition.Owner(id, e.env.Workers) != g.Worker {
			return 0, false
		}
		if slot, mine = g.Find(id); !mine {
			abortOn(errBadState)
		}
		return slot, true
	}
	switch kind := block[0]; kind {
	case blockValues:
		readBlock(e.valueCodec, block[1:], func(id ID, value V, was byte) {
			if slot, mine := own(id); mine {
				e.values[slot], e.statuses[slot] = value, status(was)
				e.threads[0].note(slot, status(was))
			}
		})
	case blockForward, blockBackward:
		direction := coordinator.Direction(kind)
		readBlock(e.courier.codec, block[1:], func(id ID, m M, _ byte) {
			if slot, mine := own(id); mine {
				out.broadcast(direction, slot, m)
			}
		})
	case blockLetters:
		if withLetters {
			// An id points into the block, and a letter may keep it.
			readBlock(e.courier.codec, append([]byte(nil), block[1:]...), func(id ID, m M, _ byte) { out.sendToID(id, m) })
		}
	case blockRequests:
		if withLetters {
			out.requests, err = partition.CutChanges(out.requests, slices.Clone(block[1:]))
		}
		return err
	default:
		return errBadState
	}
	return nil
}
