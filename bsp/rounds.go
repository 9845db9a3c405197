package bsp

import (
	"github.com/freshet-graph/freshet/internal/codec"
	"github.com/freshet-graph/freshet/internal/mem"
)

// Exchange is a round within a Step. All workers must make the same rounds in
// the same order. This one sends out[i] to worker i, and returns what each sent
// here; in[w.Index()] is out[w.Index()] itself. busy is false only when no worker
// sent anything, so all leave a loop on it together.
func Exchange[T any](w *Worker, out [][]T) (in [][]T, busy bool) {
	w.checkTime()
	w.rounds++
	self := w.Index()
	in = make([][]T, w.Workers())
	in[self] = out[self]
	c, err := codec.For[T]()
	abortOn(err)
	if w.Workers() == 1 {
		return in, len(in[self]) > 0
	}
	w.env.Progress.Rounds.Add(1)
	if w.frames == nil {
		w.frames = make([][]byte, w.Workers())
	}
	for to := range w.frames {
		switch w.frames[to] = w.frames[to][:0]; {
		case len(out[to]) == 0:
		case to == self:
			w.frames[to] = append(w.frames[to], 0) // only to count as busy
		default:
			w.frames[to], err = c.Append(w.frames[to], out[to])
			abortOn(err)
		}
	}
	frames, busy, err := w.env.Mesh.Exchange(w.frames)
	abortOn(err)
	for from, frame := range frames {
		if from != self && len(frame) > 0 {
			in[from], _, err = c.Cut(nil, frame)
			abortOn(err)
		}
	}
	return in, busy
}

// Gather is a round in which every worker learns each one's value.
func Gather[T any](w *Worker, mine T) []T {
	out := make([][]T, w.Workers())
	for to := range out {
		out[to] = []T{mine}
	}
	in, _ := Exchange(w, out)
	all := make([]T, 0, len(in))
	for _, values := range in {
		all = append(all, values...)
	}
	if len(all) != len(in) {
		abortOn(errMalformed)
	}
	return all
}

// Share is a round that copies each own vertex's entry in bySlot to the entries
// of its mirrors on other workers.
func Share[T any](w *Worker, bySlot []T) {
	peers := w.graph.Peers
	out := make([][]T, len(peers))
	for to, peer := range peers {
		entries := mem.Make[T](len(peer.Shared))
		for i, slot := range peer.Shared {
			entries[i] = bySlot[slot]
		}
		out[to] = entries
	}
	in, _ := Exchange(w, out)
	for from, peer := range peers {
		if len(in[from]) != len(peer.Mirrored) {
			abortOn(errMalformed)
		}
		copy(bySlot[peer.First:], in[from])
	}
}

func abortOn(err error) {
	if err != nil {
		panic(abort{err})
	}
}
