package sweep

import (
	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/internal/strong"
)

// tarjan finds the strong components on a lone worker.
func tarjan(g *view, stuck []uint32, leader []address) {
	visited := 0
	s := strong.NewSearch(bsp.Array[uint32](len(g.setOf)), func(v uint32) []uint32 {
		if visited++; visited%(1<<14) == 0 {
			g.w.Progress(visited, len(stuck))
		}
		return g.successors(v)
	})
	for v, set := range g.setOf {
		if set != unplanned {
			s.Exclude(uint32(v))
		}
	}
	for _, v := range stuck {
		s.From(v)
		leader[v] = address(s.Leaders[s.Component(v)])
	}
}

// finishAtFirst sends the first worker the edges within the classes of the open
// vertices, and has it search them (Salihoglu and Widom, "Optimizing Graph Algorithms
// on Pregel-like Systems"). Colouring takes a round for each time that a path crosses
// between workers, however little of the graph is left.
func (c *colouring) finishAtFirst(open []uint32, leader []address) {
	w := c.w
	// The vertices are numbered in the order of their workers.
	counts, first := bsp.Gather(w, len(open)), 0
	for _, n := range counts[:w.Index()] {
		first += n
	}
	numbers := bsp.Array[uint32](w.Slots())
	for i, v := range open {
		numbers[v] = uint32(first + i)
	}
	bsp.Share(w, numbers)
	out := make([][]uint32, w.Workers())
	for _, v := range open { // its slot, how many successors it has, and those
		start := len(out[0]) + 2
		out[0] = append(out[0], v, 0)
		for _, u := range c.successors(v) {
			if c.class[u] == c.class[v] {
				out[0] = append(out[0], numbers[u])
			}
		}
		out[0][start-1] = uint32(len(out[0]) - start)
	}
	in, _ := bsp.Exchange(w, out)
	var addresses []address
	var lists [][]uint32
	for from, rest := range in {
		for ; len(rest) > 0; rest = rest[2+rest[1]:] {
			addresses, lists = append(addresses, addressOf(from, rest[0])), append(lists, rest[2:][:rest[1]])
		}
	}
	s := strong.NewSearch(bsp.Array[uint32](len(lists)), func(v uint32) []uint32 { return lists[v] })
	found := make([][]address, w.Workers())
	for v, a := range addresses {
		s.From(uint32(v))
		found[a.worker()] = append(found[a.worker()], addresses[s.Leaders[s.Component(uint32(v))]])
	}
	found, _ = bsp.Exchange(w, found)
	for i, v := range open {
		leader[v] = found[0][i]
	}
}

// fits reports whether the open vertices of all workers, and the edges within their
// classes, are at most so many.
func (c *colouring) fits(open []uint32, most int) bool {
	size := len(open)
	for i := 0; i < len(open) && size <= most; i++ {
		for _, u := range c.successors(open[i]) {
			if c.class[u] == c.class[open[i]] {
				size++
			}
		}
	}
	return Sum(c.w, size) <= most
}
