package pairs

import (
	"slices"

	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/internal/ident"
)

// batched is a bidirectional search for many pairs at once, across workers. In two
// rounds each pair adds a layer at one end, and all workers learn how it went.
type batched struct {
	batch
	w         *bsp.Worker
	labels    []label // by own slot, or nil
	mayGiveUp bool
	paths     [][]ident.ID // nil, unless they are wanted
	work      int64        // of all workers
	out       [][]offer
}

const (
	forward = iota
	backward
)

// These bound the memory: the pairs in hand, and for each worker the edges that those
// that go on may have spent.
const (
	mostQuests = 1 << 13
	mostSpent  = 1 << 19
)

// quest is the search for one pair. All workers agree on its fields above seen.
type quest struct {
	pair  int
	ends  *[2]label
	state state
	side  int        // that adds the next layer
	sizes [2][]int64 // the edges of each layer of each side
	spent [2]int64   // their sums

	seen   visits
	layers [2][][]uint32 // the own part of each
	fresh  []uint32      // and of the one that is being added
}

type state uint8

const (
	spreading state = iota
	// closing moves the vertices of shortest paths to the backward side, a layer at a
	// time, once the sides have met.
	closing
	over
)

// offer is an edge from the last layer, in the slots of its ends' owners.
type offer struct{ quest, from, to uint32 }

// tally is what one worker adds to a layer.
type tally struct {
	edges int64
	met   bool
}

func (s *spread) newBatched(w *bsp.Worker, b batch, paths [][]ident.ID) *batched {
	return &batched{batch: b, w: w, labels: s.labels, mayGiveUp: s.mayGiveUp(), paths: paths, out: make([][]offer, w.Workers())}
}

// all searches for the pairs that are open. With the labels of their ends, it prunes.
func (s *batched) all(ends [][2]label, isOpen func(pair int) bool) error {
	for next := 0; next < len(s.pairs); {
		s.w.Progress(next, len(s.pairs))
		var wave []*quest
		for ; next < len(s.pairs) && len(wave) < mostQuests; next++ {
			switch pair := s.pairs[next]; {
			case pair[0] == pair[1] && s.paths != nil:
				s.paths[next] = []ident.ID{pair[0]}
			case pair[0] == pair[1]:
				s.reachable[next] = true
			case !isOpen(next):
			case ends != nil:
				wave = append(wave, &quest{pair: next, state: spreading, ends: &ends[next]})
			default:
				wave = append(wave, &quest{pair: next, state: spreading})
			}
		}
		if err := s.run(wave); err != nil {
			return err
		}
	}
	return nil
}

func (s *batched) run(open []*quest) error {
	for side := range 2 {
		tallies := make([]tally, len(open))
		for i, q := range open {
			if q.side = side; s.slots[q.pair][side] != elsewhere {
				s.admit(q, visit{slot: s.slots[q.pair][side], side: uint8(side)}, &tallies[i])
			}
		}
		for i, sum := range s.sum(tallies) {
			open[i].addLayer(sum.edges)
		}
	}
	budget := mostSpent * int64(s.w.Workers())
	var ended []*quest // whose paths have yet to be traced
	for held := int64(0); len(open) > 0; {
		going := 0
		for spent := int64(0); going < len(open) && spent <= budget; going++ {
			q := open[going]
			if spent += q.work(); s.mayGiveUp && len(q.sizes[forward])+len(q.sizes[backward]) > mostSteps {
				return errTooDeep
			}
		}
		s.addLayers(open[:going])
		open = slices.DeleteFunc(open, func(q *quest) bool {
			if q.state == over && s.paths != nil {
				ended, held = append(ended, q), held+q.work()
			}
			return q.state == over
		})
		if len(ended) > 0 && (held > budget || len(open) == 0) {
			s.trace(ended)
			ended, held = nil, 0
		}
	}
	return nil
}

func (q *quest) work() int64 { return 1 + q.spent[forward] + q.spent[backward] }

func (q *quest) depth(side int) uint32 { return uint32(len(q.sizes[side]) - 1) }

// addLayer gives the next turn to the side that will have spent less after it.
func (q *quest) addLayer(edges int64) {
	q.layers[q.side], q.sizes[q.side], q.fresh = append(q.layers[q.side], q.fresh), append(q.sizes[q.side], edges), nil
	q.spent[q.side] += edges
	if q.side = forward; q.state == closing || q.spent[backward] < q.spent[forward] {
		q.side = backward
	}
}

func (s *batched) neighbors(v uint32, side int) []uint32 {
	if side == forward {
		return s.w.Out(v)
	}
	return s.w.In(v)
}

// offerLayer readies an offer for each edge of a side's last layer.
func (s *batched) offerLayer(q *quest, number, side int) {
	for _, v := range q.layers[side][q.depth(side)] {
		for _, u := range s.neighbors(v, side) {
			worker, there := s.w.Home(u)
			s.out[worker] = append(s.out[worker], offer{uint32(number), v, there})
		}
	}
}

// send is a round. What it returns is valid until the next offer is readied.
func (s *batched) send() [][]offer {
	in, _ := bsp.Exchange(s.w, s.out)
	for to := range s.out {
		s.out[to] = s.out[to][:0]
	}
	return in
}

// sum is a round that adds up the workers' tallies.
func (s *batched) sum(mine []tally) []tally {
	sums := make([]tally, len(mine))
	for _, theirs := range toAll(s.w, mine) {
		for i, t := range theirs {
			sums[i] = tally{sums[i].edges + t.edges, sums[i].met || t.met}
		}
	}
	return sums
}

func (s *batched) addLayers(open []*quest) {
	replies := s.probe(open)
	for i, q := range open {
		if !q.probes() {
			s.offerLayer(q, i, q.side)
		}
		for worker, offers := range replies {
			s.out[worker] = append(s.out[worker], ofQuests(offers, i, i+1)...)
		}
	}
	in, tallies := s.send(), make([]tally, len(open))
	s.w.Parallel(len(open), max(len(open)/(8*s.w.Threads()), 8), func(_, lo, hi int) {
		for from, offers := range in {
			for _, o := range ofQuests(offers, lo, hi) {
				if t := &tallies[o.quest]; !t.met {
					s.take(open[o.quest], o, from, t)
				}
			}
		}
	})
	for i, sum := range s.sum(tallies) {
		s.advance(open[i], sum)
	}
}

// ofQuests cuts offers that are in the order of their quests.
func ofQuests(offers []offer, lo, hi int) []offer {
	start := func(quest int) int {
		at, _ := slices.BinarySearchFunc(offers, quest, func(o offer, quest int) int { return int(o.quest) - quest })
		return at
	}
	return offers[start(lo):start(hi)]
}

// take follows an edge to an own vertex.
func (s *batched) take(q *quest, o offer, from int, t *tally) {
	was, now := q.seen.find(o.to), visit{slot: o.to, side: uint8(q.side), depth: q.depth(q.side) + 1}
	if s.paths != nil && q.side == backward {
		now.next, _ = s.w.Slot(from, o.from) // an edge leads there from here
	}
	switch {
	case was != nil && was.side == now.side:
		if was.depth == now.depth && was.next != now.next && s.w.ID(now.next).Compare(s.w.ID(was.next)) < 0 {
			was.next = now.next
		}
	case q.state == closing:
		if was != nil && was.depth == q.depth(forward) {
			s.admit(q, now, t)
		}
	case was != nil:
		t.met = true
	case q.ends == nil, q.side == forward && s.labels[o.to].mayReach(&q.ends[backward]), q.side == backward && q.ends[forward].mayReach(&s.labels[o.to]):
		s.admit(q, now, t)
	}
}

func (s *batched) admit(q *quest, v visit, t *tally) {
	q.seen.put(v)
	q.fresh = append(q.fresh, v.slot)
	t.edges += int64(len(s.neighbors(v.slot, q.side)))
}

// advance decides on a quest's next layer, alike on all workers.
func (s *batched) advance(q *quest, sum tally) {
	switch {
	case q.state == closing:
		last := q.depth(forward)
		if q.addLayer(sum.edges); last == 0 {
			q.state = over
		}
		q.layers[forward], q.sizes[forward] = q.layers[forward][:last], q.sizes[forward][:last]
	case sum.met && s.paths != nil: // the layer is dropped: an edge joins the two before it
		q.state, q.side, q.fresh = closing, backward, nil
	case sum.met || sum.edges == 0:
		s.work += q.work()
		s.reachable[q.pair], q.state = sum.met, over
	default:
		q.addLayer(sum.edges)
	}
}
