package bsp

import (
	"fmt"
	"sync"

	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/mem"
	"github.com/freshet-graph/freshet/internal/partition"
)

// post is all that a worker's vertices sent in one superstep. It stays with the
// sender over the barrier, and is delivered as the next superstep starts.
type post[M any] struct {
	mailbox mailbox[M]
	boards  [coordinator.Directions]board[M]
	threads []*sent[M]
	// changing is Program.ChangesGraph.
	changing bool
}

// board holds the messages to all neighbours, each once, in its sender's slot.
type board[M any] struct {
	open     sync.Once
	messages []M
	present  []bool
}

func (b *board[M]) allocate(slots int) {
	b.open.Do(func() { b.messages, b.present = mem.Make[M](slots), mem.Make[bool](slots) })
}

// sent is one thread's part of a post.
type sent[M any] struct {
	poster    poster[M]
	senders   [coordinator.Directions]shortList
	edges     [coordinator.Directions]int64
	addressed int64
	byID      []namedLetters[M] // by worker
	index     map[ID]int        // into those, to combine
	requests  []graphio.Change
	_         [64]byte // keeps threads off each other's cache lines
}

// namedLetters are messages for vertices of another worker, known by id alone.
type namedLetters[M any] struct {
	ids      []ID
	messages []M
}

func newPost[M any](g *partition.Graph, threads int, combine Combiner[M], changing bool) *post[M] {
	p := &post[M]{changing: changing, mailbox: mailbox[M]{graph: g, combine: combine, own: uint32(g.MostOwn), slots: g.Slots}}
	for range threads {
		t := &sent[M]{poster: poster[M]{box: &p.mailbox}, byID: make([]namedLetters[M], len(g.Peers))}
		for direction := range t.senders {
			t.senders[direction].limit = g.Own / denseShare
		}
		p.threads = append(p.threads, t)
	}
	return p
}

// recycle empties a post that has been delivered.
func (p *post[M]) recycle(delivery [coordinator.Directions]coordinator.Delivery) {
	p.mailbox.recycle()
	for direction := range coordinator.Directions {
		p.wipe(direction, delivery[direction] >= coordinator.Pull)
	}
	for _, t := range p.threads {
		t.addressed = 0
	}
}

func (p *post[M]) wipe(direction coordinator.Direction, pulled bool) {
	present := p.boards[direction].present
	if pulled {
		clear(present)
	}
	for _, t := range p.threads {
		for _, slot := range t.senders[direction].slots { // a push has listed them all
			present[slot] = false
		}
		t.senders[direction].reset()
		t.edges[direction] = 0
	}
}

// outbox is where one thread's vertices send.
type outbox[M any] struct {
	graph *partition.Graph
	post  *post[M]
	*sent[M]
}

func along(g *partition.Graph, direction coordinator.Direction) *partition.Adjacency {
	if direction == coordinator.Forward {
		return &g.Out
	}
	return &g.In
}

// broadcast runs for most vertices in most supersteps, so all that is rare is elsewhere.
func (o *outbox[M]) broadcast(direction coordinator.Direction, from uint32, message M) {
	direction %= coordinator.Directions
	degree := degreeOf(along(o.graph, direction), from)
	b, senders, edges := &o.post.boards[direction], &o.senders[direction], &o.edges[direction]
	switch {
	case degree == 0:
	case senders.count > senders.limit && !b.present[from]:
		b.messages[from], b.present[from] = message, true
		senders.count++
		*edges += int64(degree)
	default:
		o.broadcastRarely(direction, from, degree, message)
	}
}

func (o *outbox[M]) broadcastRarely(direction coordinator.Direction, from uint32, degree int, message M) {
	b := &o.post.boards[direction]
	if o.edges[direction] == 0 {
		b.allocate(o.graph.Slots)
	}
	switch merge := o.post.mailbox.combine.merge; {
	case !b.present[from]:
		b.messages[from], b.present[from] = message, true
		o.senders[direction].add(from)
		o.edges[direction] += int64(degree)
	case merge != nil:
		b.messages[from] = merge(b.messages[from], message)
	default:
		for _, slot := range listOf(along(o.graph, direction), from) {
			o.sendToSlot(slot, message)
		}
	}
}

func (o *outbox[M]) count() {
	if o.addressed++; o.addressed == 1 {
		o.post.mailbox.allocate()
	}
}

func (o *outbox[M]) sendToSlot(slot uint32, message M) {
	o.count()
	o.poster.post(slot, message)
}

func (o *outbox[M]) sendToID(id ID, message M) {
	owner := partition.Owner(id, len(o.byID))
	if owner == o.graph.Worker {
		if slot, ok := o.graph.Find(id); ok {
			o.sendToSlot(slot, message)
			return
		} else if !o.post.changing {
			panic(abort{unknownVertex(id)})
		}
	}
	o.count()
	letters := &o.byID[owner]
	if merge := o.post.mailbox.combine.merge; merge != nil {
		if at, ok := o.index[id]; ok {
			letters.messages[at] = merge(letters.messages[at], message)
			return
		}
		if o.index == nil {
			o.index = map[ID]int{}
		}
		o.index[id] = len(letters.ids)
	}
	letters.ids, letters.messages = append(letters.ids, id), append(letters.messages, message)
}

func unknownVertex(id ID) error {
	return fmt.Errorf("the program sent a message to %q, which is not a vertex of the graph", id)
}
