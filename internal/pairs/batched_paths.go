package pairs

import (
	"slices"

	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/internal/ident"
)

// probes reports whether the edges between the two last layers are better found from the
// forward one, as they are before a hub.
func (q *quest) probes() bool {
	return q.state == closing && q.sizes[forward][q.depth(forward)] < q.sizes[backward][q.depth(backward)]
}

// probe is a round, if any quest probes. It returns, by worker, those of the backward
// layers' offers that will be taken.
func (s *batched) probe(open []*quest) (replies [][]offer) {
	if !slices.ContainsFunc(open, (*quest).probes) {
		return nil
	}
	for i, q := range open {
		if q.probes() {
			s.offerLayer(q, i, forward)
		}
	}
	replies = make([][]offer, s.w.Workers())
	for from, offers := range s.send() {
		for _, o := range offers {
			if q := open[o.quest]; q.seen.has(o.to, backward, q.depth(backward)) {
				replies[from] = append(replies[from], offer{o.quest, o.to, o.from})
			}
		}
	}
	return replies
}

// trace follows each path from its start, and hands the first worker its vertices.
func (s *batched) trace(ended []*quest) {
	type walker struct{ quest, slot uint32 }
	type step struct {
		Quest, Togo uint32
		ID          ident.ID
	}
	var here []walker
	for i, q := range ended {
		if start := s.slots[q.pair][forward]; start != elsewhere {
			here = append(here, walker{uint32(i), start})
		}
		if s.w.Index() == 0 {
			s.paths[q.pair] = make([]ident.ID, q.depth(backward)+1)
		}
	}
	steps := make([][]step, s.w.Workers())
	for busy := true; busy; {
		out := make([][]walker, s.w.Workers())
		for _, at := range here {
			v := ended[at.quest].seen.find(at.slot)
			if steps[0] = append(steps[0], step{at.quest, v.depth, s.w.ID(at.slot)}); v.depth > 0 {
				worker, there := s.w.Home(v.next)
				out[worker] = append(out[worker], walker{at.quest, there})
			}
		}
		out, busy = bsp.Exchange(s.w, out)
		here = slices.Concat(out...)
	}
	steps, _ = bsp.Exchange(s.w, steps)
	for _, at := range slices.Concat(steps...) {
		path := s.paths[ended[at.Quest].pair]
		path[len(path)-1-int(at.Togo)] = at.ID
	}
}
