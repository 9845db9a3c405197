package sweep

import "github.com/freshet-graph/freshet/bsp"

// address names a vertex to all workers.
type address uint64

func addressOf(worker int, slot uint32) address { return address(worker)<<32 | address(slot) }
func (a address) worker() int                   { return int(a >> 32) }
func (a address) slot() uint32                  { return uint32(a) }

// components are the strong components of the vertices that were stuck.
//
// Each has one leader. On each worker one member, the head, stands for those
// there, and the leader is a head. The other heads send their partial sets to
// the leader, and get the complete one back.
type components struct {
	leader    []address // by slot
	head      []uint32  // by own slot
	next      []uint32  // links a head's members in a ring
	followers map[uint32][]address
	parts     map[uint32][]uint32
}

func (c *components) appendMembers(members []uint32, head uint32) []uint32 {
	for v := c.next[head]; v != head; v = c.next[v] {
		members = append(members, v)
	}
	return append(members, head)
}

// collapse makes each component wait as one, for the edges that leave it.
func (p *planner) collapse(stuck []uint32, leader []address) {
	bsp.Share(p.w, leader)
	c := &components{
		leader: leader, head: bsp.Array[uint32](int(p.own)), next: bsp.Array[uint32](int(p.own)),
		followers: map[uint32][]address{}, parts: map[uint32][]uint32{},
	}
	p.components = c
	for v := range p.own {
		c.head[v], c.next[v], p.waiting[v] = v, v, 0
	}
	type enlistment struct{ leader, head uint32 }
	enlisted := make([][]enlistment, p.w.Workers())
	heads := map[address]uint32{}
	for _, v := range stuck {
		l, head := leader[v], leader[v].slot()
		if l.worker() != p.w.Index() {
			var known bool
			if head, known = heads[l]; !known {
				head, heads[l] = v, v
				enlisted[l.worker()] = append(enlisted[l.worker()], enlistment{l.slot(), v})
			}
		}
		c.head[v], c.next[v], c.next[head] = head, c.next[head], c.next[v]
		for _, u := range p.successors(v) {
			if p.setOf[u] == unplanned && leader[u] != l {
				p.waiting[head]++
			}
		}
	}
	in, _ := bsp.Exchange(p.w, enlisted)
	for from, enlistments := range in {
		for _, e := range enlistments {
			c.followers[e.leader] = append(c.followers[e.leader], addressOf(from, e.head))
			p.waiting[e.leader]++
		}
	}
	for _, v := range stuck {
		if c.head[v] == v && p.waiting[v] == 0 {
			p.ready = append(p.ready, v)
		}
	}
}

// joinParts ties the step of a head to the other heads of its component.
func (p *planner) joinParts(head, set uint32) {
	c := p.components
	if l := c.leader[head]; l.worker() != p.w.Index() {
		p.plan.steps[set].partial = true
		p.export(l.worker(), notice{partialSet, l.slot()}, set)
		return
	}
	p.plan.inputs = append(p.plan.inputs, c.parts[head]...)
	for _, follower := range c.followers[head] {
		p.export(follower.worker(), notice{completeSet, follower.slot()}, set)
	}
}

// findLeaders gives the members of each strong component one leader among them.
func findLeaders(g *view, stuck []uint32, mostGathered int) []address {
	leader := bsp.Array[address](len(g.setOf))
	if g.w.Workers() == 1 {
		tarjan(g, stuck, leader)
	} else {
		colour(g, stuck, leader, mostGathered)
	}
	return leader
}
