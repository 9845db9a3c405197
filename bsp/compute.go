package bsp

import (
	"context"

	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/parallel"
)

// thread is what one thread keeps between the vertices that it computes.
type thread[V, M any] struct {
	vertex   Vertex[V, M]
	messages []M
	scratch  []uint32
	block    *block[M]
	awake    shortList
	retired  int64
	cold     bool     // it has yet to read the boards
	computed int64    // vertices, in the superstep in hand
	_        [64]byte // keeps threads off each other's cache lines
}

const (
	// denseShare is the share of due vertices above which reading all of them in
	// order beats jumping to those.
	denseShare = 32
	// sparseGrain is the most vertices that one thread computes without help.
	sparseGrain = 512
)

// computeAll calls compute for each vertex that is awake or has messages.
func (e *executor[V, M]) computeAll(everyone bool) {
	g := e.env.Graph
	awake, filled := 0, 0
	for i, t := range e.threads {
		awake, filled = awake+t.awake.count, filled+len(e.arriving.threads[i].poster.filled)
	}
	e.posted = filled > 0
	dense := everyone || len(e.pullers) > 0 || awake+filled > g.Own/denseShare
	if !dense {
		e.listDue()
	}
	for i, t := range e.threads {
		poster := &e.arriving.threads[i].poster
		poster.filled = poster.filled[:0]
		t.awake.reset()
		t.cold = true
	}
	inline := !dense && len(e.due) <= sparseGrain
	e.leaving.setAlone(inline || len(e.threads) == 1)
	switch {
	case inline:
		e.computeList(e.threads[0], e.due)
	case dense:
		parallel.Each(len(e.threads), len(g.Chunks)-1, func(thread, chunk int) {
			stopIfDone(e.ctx)
			e.warmBoards(e.threads[thread])
			e.computeRange(e.threads[thread], g.Chunks[chunk], g.Chunks[chunk+1])
		})
	default:
		parallel.For(len(e.threads), len(e.due), sparseGrain, func(thread, lo, hi int) {
			stopIfDone(e.ctx)
			e.computeList(e.threads[thread], e.due[lo:hi])
		})
	}
	e.leaving.flush()
}

func (e *executor[V, M]) warmBoards(t *thread[V, M]) {
	for i := 0; t.cold && len(e.threads) > 1 && i < len(e.pullers); i++ {
		if p := &e.pullers[i]; p.all && !p.combine.firstWins {
			mem.Warm(mem.Bytes(p.board.messages))
		}
	}
	t.cold = false
}

func stopIfDone(ctx context.Context) {
	if ctx.Err() != nil {
		panic(abort{context.Cause(ctx)})
	}
}

func (e *executor[V, M]) listDue() {
	e.due = e.due[:0]
	full := e.arriving.mailbox.full
	for i, t := range e.threads {
		e.due = append(e.due, e.arriving.threads[i].poster.filled...)
		for _, slot := range t.awake.slots {
			if full == nil || !full[slot] {
				e.due = append(e.due, slot)
			}
		}
	}
}

// computeList is for a superstep in which nothing is pulled.
func (e *executor[V, M]) computeList(t *thread[V, M], slots []uint32) {
	defer t.vertex.blame()
	for _, slot := range slots {
		e.gatherAndCompute(t, slot)
	}
}

func (e *executor[V, M]) computeRange(t *thread[V, M], lo, hi uint32) {
	defer t.vertex.blame()
	if e.program.Combine.merge == nil {
		for slot := lo; slot < hi; slot++ {
			e.gatherAndCompute(t, slot)
		}
		return
	}
	if t.block == nil {
		t.block = &block[M]{at: &t.vertex.slot}
	}
	for ; lo < hi; lo += blockVertices {
		e.computeBlock(t, lo, min(lo+blockVertices, hi))
	}
}

func (e *executor[V, M]) gatherAndCompute(t *thread[V, M], slot uint32) {
	box, messages := &e.arriving.mailbox, t.messages[:0]
	if box.full != nil && box.full[slot] {
		messages = box.take(messages, slot)
	}
	was := e.statuses[slot]
	if was == retired {
		return
	}
	for i := range e.pullers {
		messages = e.pullers[i].pullEach(messages, slot, &t.scratch)
	}
	if t.messages = messages; was == awake || len(messages) > 0 {
		t.computed++
		e.computeVertex(t, slot, messages)
	}
}

// computeBlock combines the messages of some vertices before it computes any.
// The loop that reads them is then short, and its cache misses overlap.
func (e *executor[V, M]) computeBlock(t *thread[V, M], lo, hi uint32) {
	b, box, statuses := t.block, &e.arriving.mailbox, e.statuses[lo:hi]
	t.vertex.slot = lo
	clear(b.got[:])
	if e.posted {
		for i, full := range box.full[lo:hi] {
			b.got[uint8(i)] = oneIf(full)
		}
		copy(b.messages[:], box.combined[lo:hi])
		clear(box.full[lo:hi])
	}
	for i := range e.pullers {
		e.pullers[i].pullBlock(b, lo, statuses, i == 0 && !e.posted, &t.scratch)
	}
	due := 0
	for i, was := range statuses {
		b.list[uint8(due)] = uint8(i)
		due += int(oneIf(was|status(b.got[uint8(i)]) == awake))
	}
	t.computed += int64(due)
	e.computeDue(t, lo, b.list[:due], statuses)
}

// computeDue is computeVertex for a block. It notes the vertices afterwards, without a branch.
func (e *executor[V, M]) computeDue(t *thread[V, M], lo uint32, due []uint8, statuses []status) {
	v, b, values, init, compute := &t.vertex, t.block, e.values[lo:][:len(statuses)], e.init, e.compute
	for _, i := range due {
		v.slot, v.Value, v.status = lo+uint32(i), values[i], awake
		if init != nil {
			init(v)
		}
		compute(v, b.messages[i:][:b.got[i]:1])
		values[i], statuses[i] = v.Value, v.status
	}
	t.noteBlock(lo, due, statuses)
}

func (t *thread[V, M]) noteBlock(lo uint32, due []uint8, statuses []status) {
	stillAwake, nowRetired := 0, int64(0)
	for _, i := range due {
		due[stillAwake] = i
		stillAwake, nowRetired = stillAwake+int(oneIf(statuses[i] == awake)), nowRetired+int64(oneIf(statuses[i] == retired))
	}
	if t.retired += nowRetired; t.awake.count > t.awake.limit {
		t.awake.count += stillAwake
		return
	}
	for _, i := range due[:stillAwake] {
		t.awake.add(lo + uint32(i))
	}
}

func (e *executor[V, M]) computeVertex(t *thread[V, M], slot uint32, messages []M) {
	v := &t.vertex
	v.slot, v.Value, v.status = slot, e.values[slot], awake
	if e.init != nil {
		e.init(v)
	}
	e.compute(v, messages)
	e.values[slot], e.statuses[slot] = v.Value, v.status
	t.note(slot, v.status)
}

func (t *thread[V, M]) note(slot uint32, now status) {
	switch now {
	case awake:
		t.awake.add(slot)
	case retired:
		t.retired++
	case halted:
	}
}
