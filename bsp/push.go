package bsp

import (
	"slices"

	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/parallel"
	"github.com/freshet-graph/freshet/internal/partition"
)

// smallPush is the most edges that one thread walks without help.
const smallPush = 1 << 14

// push walks the edges of the vertices on a board, and fills the mailbox.
func (p *post[M]) push(g *partition.Graph, direction coordinator.Direction) {
	p.mailbox.allocate()
	p.listSenders(g.Own, direction)
	adjacency, messages := along(g, direction), p.boards[direction].messages
	var edges int64
	for _, t := range p.threads {
		edges += t.edges[direction]
	}
	if edges <= smallPush || len(p.threads) == 1 {
		poster := &p.threads[0].poster
		for _, t := range p.threads {
			for _, from := range t.senders[direction].slots {
				for _, slot := range listOf(adjacency, from) {
					poster.put(slot, messages[from])
				}
			}
		}
		return
	}
	spans := p.cutSpans(adjacency, direction)
	p.setAlone(false)
	parallel.Each(len(p.threads), len(spans), func(thread, i int) {
		poster, s := &p.threads[thread].poster, spans[i]
		for _, from := range s.senders {
			slots := listOf(adjacency, from)[s.skip:]
			for _, slot := range slots[:min(len(slots), spanEdges)] {
				poster.post(slot, messages[from])
			}
		}
	})
	p.flush()
}

// listSenders makes the lists whole again, if any has been cut short.
func (p *post[M]) listSenders(own int, direction coordinator.Direction) {
	if !slices.ContainsFunc(p.threads, func(t *sent[M]) bool { return !t.senders[direction].whole() }) {
		return
	}
	for _, t := range p.threads {
		t.senders[direction].reset()
	}
	all := &p.threads[0].senders[direction]
	for slot, present := range p.boards[direction].present[:own] {
		if present {
			all.slots = append(all.slots, uint32(slot))
		}
	}
}

// span is a thread's task in a push: some senders, or a run of one hub's edges.
type span struct {
	senders []uint32
	skip    int
}

const spanEdges = 1 << 12

func (p *post[M]) cutSpans(adjacency *partition.Adjacency, direction coordinator.Direction) (spans []span) {
	for _, t := range p.threads {
		senders, start, edges := t.senders[direction].slots, 0, 0
		for i, from := range senders {
			degree := degreeOf(adjacency, from)
			for skip := spanEdges; skip < degree; skip += spanEdges {
				spans = append(spans, span{senders[i : i+1], skip})
			}
			if edges += degree; edges >= spanEdges || i == len(senders)-1 {
				spans, start, edges = append(spans, span{senders[start : i+1], 0}), i+1, 0
			}
		}
	}
	return spans
}

func (p *post[M]) setAlone(alone bool) {
	for _, t := range p.threads {
		t.poster.alone = alone
	}
}

func (p *post[M]) flush() {
	for _, t := range p.threads {
		t.poster.flush()
	}
}
