package pairs

import (
	"slices"

	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/internal/ident"
)

// batched is a bidirectional search for many pairs at once, across workers. In two
// rounds each pair adds a layer at one end, and all learn how it went. Pairs go in
// waves, which bounds the memory.
type batched struct {
	batch
	w         *bsp.Worker
	labels    []label // by own slot, or nil
	mayGiveUp bool
	paths     [][]ident.ID // nil, unless they are wanted
	work      int64        // of all workers
}

const (
	forward = iota
	backward
)

// quest is the search for one pair. All workers agree on its fields above seen.
type quest struct {
	pair   int
	ends   *[2]label
	state  state
	side   int // that adds the next layer
	depths [2]uint32
	spent  [2]int64 // on each side, with the edges of its last layer

	seen   map[uint32]visit // own slots
	layers [2][]uint32      // the own part of each side's last layer
	fresh  []uint32         // and of the one that is being added
}

type state uint8

const (
	spreading state = iota
	// closing moves the vertices of shortest paths to the backward side, a layer at a
	// time, once the sides have met.
	closing
	over
)

type visit struct {
	side        uint8
	depth, next uint32 // next is the successor with the least id in the layer before
}

// offer is an edge from the last layer, in the slots of its ends' owners.
type offer struct{ quest, from, to uint32 }

// tally is what one worker adds to a layer.
type tally struct {
	edges int64
	met   bool
}

func (s *spread) newBatched(w *bsp.Worker, b batch, paths [][]ident.ID) *batched {
	return &batched{batch: b, w: w, labels: s.labels, mayGiveUp: s.mayGiveUp(), paths: paths}
}

// all searches for the pairs that are open. With the labels of their ends, it prunes.
func (s *batched) all(ends [][2]label, isOpen func(pair int) bool) error {
	const firstWave, largestWave, workOfAWave = 16, 1 << 14, 1 << 21
	size := firstWave
	for next := 0; next < len(s.pairs); {
		s.w.Progress(next, len(s.pairs))
		var wave []quest
		for ; next < len(s.pairs) && len(wave) < size; next++ {
			switch pair := s.pairs[next]; {
			case pair[0] == pair[1] && s.paths != nil:
				s.paths[next] = []ident.ID{pair[0]}
			case pair[0] == pair[1]:
				s.reachable[next] = true
			case !isOpen(next):
			case ends != nil:
				wave = append(wave, quest{pair: next, ends: &ends[next]})
			default:
				wave = append(wave, quest{pair: next})
			}
		}
		before := s.work
		if err := s.run(wave); err != nil {
			return err
		}
		size = int(max(min(int64(size)*workOfAWave*int64(s.w.Workers())/(s.work-before+1), 4*int64(size), largestWave), 1))
	}
	return nil
}

func (s *batched) run(wave []quest) error {
	open := make([]*quest, len(wave))
	degrees := make([][2]int64, len(wave))
	for i := range wave {
		q := &wave[i]
		open[i], q.seen = q, map[uint32]visit{}
		for side, slot := range s.slots[q.pair] {
			if slot != elsewhere {
				q.seen[slot], q.layers[side], degrees[i][side] = visit{side: uint8(side)}, []uint32{slot}, int64(len(s.neighbors(slot, side)))
			}
		}
	}
	for _, theirs := range toAll(s.w, degrees) {
		for i, d := range theirs {
			wave[i].spent[forward] += d[forward]
			wave[i].spent[backward] += d[backward]
		}
	}
	for _, q := range open {
		q.chooseSide()
	}
	for steps := 0; len(open) > 0; steps++ {
		if s.mayGiveUp && steps > mostSteps {
			return errTooDeep
		}
		s.addLayers(open)
		open = slices.DeleteFunc(open, func(q *quest) bool { return q.state == over })
	}
	if s.paths != nil {
		s.trace(wave)
	}
	return nil
}

func (q *quest) chooseSide() {
	if q.side = forward; q.spent[backward] < q.spent[forward] {
		q.side = backward
	}
}

func (s *batched) neighbors(v uint32, side int) []uint32 {
	if side == forward {
		return s.w.Out(v)
	}
	return s.w.In(v)
}

func (s *batched) addLayers(open []*quest) {
	out := make([][]offer, s.w.Workers())
	for i, q := range open {
		for _, v := range q.layers[q.side] {
			for _, u := range s.neighbors(v, q.side) {
				worker, there := s.w.Home(u)
				out[worker] = append(out[worker], offer{uint32(i), v, there})
			}
		}
	}
	in, _ := bsp.Exchange(s.w, out)
	tallies := make([]tally, len(open))
	s.w.Parallel(len(open), max(len(open)/(8*s.w.Threads()), 8), func(_, lo, hi int) {
		for from, offers := range in { // which are in the order of their quests
			first, _ := slices.BinarySearchFunc(offers, lo, func(o offer, quest int) int { return int(o.quest) - quest })
			for _, o := range offers[first:] {
				if int(o.quest) >= hi {
					break
				}
				if t := &tallies[o.quest]; !t.met {
					s.take(open[o.quest], o, from, t)
				}
			}
		}
	})
	all := toAll(s.w, tallies)
	for i, q := range open {
		var sum tally
		for _, theirs := range all {
			sum = tally{sum.edges + theirs[i].edges, sum.met || theirs[i].met}
		}
		s.advance(q, sum)
	}
}

// take follows an edge to an own vertex.
func (s *batched) take(q *quest, o offer, from int, t *tally) {
	was, seen := q.seen[o.to]
	now := visit{side: uint8(q.side), depth: q.depths[q.side] + 1}
	if s.paths != nil && q.side == backward {
		now.next, _ = s.w.Slot(from, o.from) // an edge leads there from here
	}
	switch {
	case seen && was.side == now.side:
		if was.depth == now.depth && was.next != now.next && s.w.ID(now.next).Compare(s.w.ID(was.next)) < 0 {
			q.seen[o.to] = now
		}
		return
	case q.state == closing:
		if !seen || was.depth != q.depths[forward] {
			return
		}
	case seen:
		t.met = true
		return
	case q.ends != nil && q.side == forward && !s.labels[o.to].mayReach(&q.ends[backward]):
		return
	case q.ends != nil && q.side == backward && !q.ends[forward].mayReach(&s.labels[o.to]):
		return
	}
	q.seen[o.to], q.fresh = now, append(q.fresh, o.to)
	t.edges += int64(len(s.neighbors(o.to, q.side)))
}

// advance decides on a quest's next layer, alike on all workers.
func (s *batched) advance(q *quest, sum tally) {
	fresh := q.fresh
	q.fresh = nil
	if sum.met && s.paths != nil { // the layer is dropped: an edge joins the two before it
		q.state, q.side = closing, backward
		return
	}
	q.layers[q.side] = fresh
	q.depths[q.side]++
	switch {
	case q.state == closing && q.depths[forward] == 0:
		q.state = over
	case q.state == closing:
		q.depths[forward]--
	case sum.met || sum.edges == 0:
		s.work += q.spent[forward] + q.spent[backward] + 1
		s.reachable[q.pair], q.state, q.seen = sum.met, over, nil
	default:
		q.spent[q.side] += sum.edges
		q.chooseSide()
	}
}

// trace follows each path from its start, and hands the first worker its vertices.
func (s *batched) trace(wave []quest) {
	type walker struct{ quest, slot uint32 }
	type step struct {
		Quest, Togo uint32
		ID          ident.ID
	}
	var here []walker
	for i, q := range wave {
		if start := s.slots[q.pair][forward]; start != elsewhere {
			here = append(here, walker{uint32(i), start})
		}
		if s.work += q.spent[forward] + q.spent[backward]; s.w.Index() == 0 {
			s.paths[q.pair] = make([]ident.ID, q.depths[backward]+1)
		}
	}
	steps := make([][]step, s.w.Workers())
	for busy := true; busy; {
		out := make([][]walker, s.w.Workers())
		for _, at := range here {
			v := wave[at.quest].seen[at.slot]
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
		path := s.paths[wave[at.Quest].pair]
		path[len(path)-1-int(at.Togo)] = at.ID
	}
}
