package stepping

import (
	"math"
	"slices"

	"github.com/freshet-graph/freshet/bsp"
)

// repair is one batch on its way into a search.
type repair struct {
	*Search
	w      *bsp.Worker
	source uint32
	doubts [][]entry // by worker: a vertex there, and a length that a path to it has lost
	fallen []uint32
}

// Mend brings the distances up to date with a batch. A vertex falls when it loses a
// shortest path and has no other, and the search then goes on from around those that
// fell (Ramalingam and Reps, "On the Computational Complexity of Dynamic Graph Problems").
func (s *Search) Mend(w *bsp.Worker, c bsp.Changes, source bsp.ID) {
	r := repair{Search: s, w: w, source: math.MaxUint32, doubts: make([][]entry, w.Workers())}
	if v, mine := w.Find(source); mine {
		r.source = v
	}
	for _, t := range s.threads {
		t.current = 0
	}
	for _, e := range c.FormerOut {
		r.doubt(e.Other, s.lengths[e.Own], e.Weight)
	}
	for _, v := range c.RemovedVertices {
		r.doubt(v, s.lengths[v], 0)
	}
	r.fell()
	r.raise()
	s.StartAt(w, source)
	for _, link := range c.AddedOut {
		r.followLink(link)
	}
	for _, e := range c.FormerOut {
		r.followLink(e.Link)
	}
	if _, err := s.Run(w, math.MaxInt64); err != nil {
		w.RunAgain() // which fails with it
	}
	for _, mirror := range s.offered { // its vertex may fall in the next batch
		s.lengths[mirror] = unreached
	}
	s.offered = s.offered[:0]
}

func (r *repair) doubt(child uint32, parent length, weight float64) {
	if parent != unreached {
		to, there := r.w.Home(child)
		r.doubts[to] = append(r.doubts[to], entry{add(parent, weight), there})
	}
}

func (r *repair) fell() {
	for mine := &r.doubts[r.w.Index()]; ; {
		for len(*mine) > 0 {
			e := (*mine)[len(*mine)-1]
			if *mine = (*mine)[:len(*mine)-1]; r.lengths[e.Slot] != e.Length || r.stands(e.Slot) {
				continue
			}
			r.lengths[e.Slot], r.fallen = unreached, append(r.fallen, e.Slot)
			r.threads[0].reached--
			weights := r.w.OutWeights(e.Slot)
			for i, child := range r.w.Out(e.Slot) {
				r.doubt(child, e.Length, weights[i])
			}
			r.w.Spend(len(weights))
		}
		in, busy := bsp.Exchange(r.w, r.doubts)
		if !busy {
			return
		}
		clear(r.doubts)
		*mine = slices.Concat(in...)
	}
}

// stands looks for a parent among the own vertices. It must be strictly closer, or a
// cycle of no weight would hold itself up.
func (r *repair) stands(v uint32) bool {
	l, weights := r.lengths[v], r.w.InWeights(v)
	r.w.Spend(len(weights))
	for i, parent := range r.w.In(v) {
		if r.lengths[parent] < l && add(r.lengths[parent], weights[i]) == l { // no mirror has a length
			return true
		}
	}
	return v == r.source
}

// raise has every edge into a fallen vertex followed again, by the owner of its source.
func (r *repair) raise() {
	type request struct {
		Parent, Child uint32
		Weight        float64
	}
	out := make([][]request, r.w.Workers())
	for _, v := range r.fallen {
		weights := r.w.InWeights(v)
		for i, parent := range r.w.In(v) {
			if to, there := r.w.Home(parent); to == r.w.Index() {
				r.followEdge(parent, v, weights[i])
			} else {
				out[to] = append(out[to], request{there, v, weights[i]})
			}
		}
		r.w.Spend(len(weights))
	}
	in, _ := bsp.Exchange(r.w, out)
	for from, requests := range in {
		for _, q := range requests {
			child, _ := r.w.Slot(from, q.Child) // it has an edge from here
			r.followEdge(q.Parent, child, q.Weight)
		}
	}
}

func (r *repair) followLink(link bsp.Link) {
	if at, present := slices.BinarySearch(r.w.Out(link.Own), link.Other); present {
		r.followEdge(link.Own, link.Other, r.w.OutWeights(link.Own)[at])
	}
}

func (r *repair) followEdge(parent, child uint32, weight float64) {
	if l := r.lengths[parent]; l != unreached {
		r.offer(r.threads[0], child, add(l, weight))
	}
}
