package sweep

import (
	"bytes"
	"slices"

	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/sketch"
)

// Held keeps the sketch of each own vertex of a subgraph, so that a change costs
// only the sketches that it moves. See [Repair].
type Held struct {
	// Sure, if set, returns minima that a vertex is known to have a right to. It
	// stops a loss at the edge of a giant strong component.
	Sure func(own uint32) []sketch.Minimum

	sketches sketch.MinSink
	store    *store
	flags    []uint8 // by own slot

	touched  []uint32
	suspects []uint32 // to be filled again
	grown    []uint32 // to be passed on
	losses   []loss
	minima   []sketch.Minimum // of those
	unsure   []sketch.Minimum
	scratch  []byte
	inputs   [][]byte
}

const (
	member = 1 << iota
	touched
	suspect
	grown
)

// loss is minima that a vertex has forgotten, for its predecessors to forget too.
type loss struct {
	vertex uint32
	lo, hi int
}

// NewHeld returns an empty subgraph.
func NewHeld(w *bsp.Worker, sketches sketch.MinSink) *Held {
	h := &Held{sketches: sketches, store: newStore(w.MostOwn(), sketches.Size(), w.Threads()), flags: bsp.Array[uint8](w.MostOwn())}
	h.store.reserve(w.MostOwn())
	return h
}

// Put adds a vertex with its complete sketch. Threads may call it together.
func (h *Held) Put(thread int, v uint32, set []byte) {
	h.flags[v] = member
	h.store.put(thread, v, set)
}

// Has reports whether an own vertex is in the subgraph.
func (h *Held) Has(v uint32) bool { return h.flags[v]&member != 0 }

// Count returns the size of what a vertex reaches, or its estimate.
func (h *Held) Count(v uint32) int64 {
	n, _ := h.sketches.Count(h.store.get(v))
	return n
}

// Touched returns, once, the vertices whose sketches may have changed.
func (h *Held) Touched() []uint32 {
	list := h.touched
	for _, v := range list {
		h.flags[v] &^= touched
	}
	h.touched = list[:0]
	return list
}

// flag sets a flag and, unless it was set, adds the vertex to its list.
func (h *Held) flag(v uint32, flag uint8, list *[]uint32) {
	if h.flags[v]&flag == 0 {
		h.flags[v] |= flag
		*list = append(*list, v)
	}
}

func (h *Held) replace(v uint32, set []byte) {
	if old := h.store.get(v); len(old) == len(set) {
		copy(old, set)
	} else {
		h.store.replace(v, set)
	}
	h.flag(v, touched, &h.touched)
}

// gain merges a successor's sketch in.
func (h *Held) gain(v uint32, set []byte) {
	if h.flags[v]&member == 0 {
		return
	}
	old := h.store.get(v)
	if h.scratch = h.sketches.Union(h.scratch, old, set); !bytes.Equal(h.scratch, old) {
		h.replace(v, h.scratch)
		h.flag(v, grown, &h.grown)
	}
}

// lose forgets the minima that may have come from a successor that has lost them.
func (h *Held) lose(v uint32, minima []sketch.Minimum) {
	if h.flags[v]&member == 0 {
		return
	}
	old, lo := h.store.get(v), len(h.minima)
	if h.Sure != nil && len(old) == h.sketches.Size() { // in a list, another item may have the same minimum
		minima = h.without(minima, h.Sure(v))
	}
	var left []byte
	left, h.minima = h.sketches.Forget(old, minima, h.minima)
	if len(h.minima) == lo && (h.flags[v]&suspect != 0 || !h.sketches.Thin(old)) {
		return
	}
	if len(left) != len(old) {
		h.scratch = append(h.scratch[:0], left...)
		h.replace(v, h.scratch)
	}
	h.flag(v, suspect, &h.suspects)
	h.losses = append(h.losses, loss{v, lo, len(h.minima)})
}

func (h *Held) without(minima, sure []sketch.Minimum) []sketch.Minimum {
	h.unsure = h.unsure[:0]
	for _, m := range minima {
		for len(sure) > 0 && sure[0] < m {
			sure = sure[1:]
		}
		if len(sure) == 0 || sure[0] != m {
			h.unsure = append(h.unsure, m)
		}
	}
	return h.unsure
}

// refill makes a suspect's sketch from what it has left and its own successors'.
func (h *Held) refill(w *bsp.Worker, v uint32, successors []uint32) {
	h.inputs = append(h.inputs[:0], h.store.get(v))
	for _, u := range successors {
		h.inputs = append(h.inputs, h.store.get(u))
	}
	prefetch(h.inputs[:min(len(h.inputs), 32)])
	h.scratch = h.sketches.Add(h.sketches.Union(h.scratch, h.inputs...), Item(w, v))
	h.replace(v, h.scratch)
	h.flags[v] &^= suspect
}

// Item returns what a vertex adds to a sketch.
func Item(w *bsp.Worker, v uint32) uint64 { return w.ID(v).Hash(w.Seed()) }

// splitOwn parts a list of neighbours into own vertices and mirrors.
func splitOwn(w *bsp.Worker, list []uint32) (own, mirrors []uint32) {
	if w.Workers() == 1 {
		return list, nil
	}
	at, _ := slices.BinarySearch(list, uint32(w.Own()))
	return list[:at], list[at:]
}
