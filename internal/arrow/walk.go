package arrow

import (
	"math/bits"
	"slices"

	"github.com/freshet-graph/freshet/internal/parallel"
)

// The paper's constant, 0.01, finds a giant strong component and little else.
const (
	walksConstant = 0.25
	leastWalks    = 500
)

// Answer says for each pair whether walks from its two vertices met.
func (g *Graph) Answer(pairs [][2]uint32) []bool {
	answers, walkers := make([]bool, len(pairs)), make([]*walker, g.options.Threads)
	parallel.For(len(walkers), len(pairs), 16, func(thread, lo, hi int) {
		if walkers[thread] == nil {
			walkers[thread] = g.newWalker()
		}
		for i := lo; i < hi; i++ {
			_, answers[i] = walkers[thread].meet(pairs[i][0], pairs[i][1])
		}
	})
	return answers
}

// Path returns the way that the walks took, without its loops, or nil where Answer says
// no. Its edges are sure to be real only on Exact adjacency.
func (g *Graph) Path(from, to uint32) []uint32 {
	w := g.newWalker()
	middle, met := w.meet(from, to)
	if !met {
		return nil
	}
	path := w.ends[0].back(middle)
	slices.Reverse(path)
	return append(path, w.ends[1].back(middle)[1:]...)
}

// walker answers one query at a time.
type walker struct {
	*Graph
	sampler
	ends   [2]end
	walks  int
	budget int64 // of steps from each end
	list   []uint32
}

// end is what the walks from one vertex have found: the paper's F(u) or B(v).
type end struct {
	*side
	seen   []uint64
	visits []visit
	steps  int64
	// All the neighbours of the visits before closed have been seen. The next one has
	// the neighbour missing, which had not when it was last looked at.
	closed  int
	missing uint32
}

type visit struct{ vertex, from uint32 }

func (g *Graph) newWalker() *walker {
	w := &walker{Graph: g, sampler: sampler{vertices: g.Vertices()}, walks: g.options.Walks, budget: 1 << 62}
	if w.walks == 0 {
		// On a deep graph, the walks would take far more steps than there are edges.
		w.walks, w.budget = max(PaperWalks(walksConstant, g.Vertices()), leastWalks), max(g.edges, 1<<16)
	}
	for i, s := range []*side{g.out, g.in} {
		w.ends[i] = end{side: s, seen: make([]uint64, g.Vertices()/64+1)}
	}
	return w
}

func (e *end) has(v uint32) bool { return e.seen[v/64]>>(v%64)&1 != 0 }

func (e *end) add(v, from uint32) {
	e.seen[v/64] |= 1 << (v % 64)
	e.visits = append(e.visits, visit{v, from})
}

func (e *end) start(v uint32) {
	for _, old := range e.visits {
		e.seen[old.vertex/64] = 0
	}
	e.visits, e.steps, e.closed, e.missing = e.visits[:0], 0, 0, v
	e.add(v, v)
}

// back returns the way from a vertex that was seen to the start.
func (e *end) back(v uint32) (path []uint32) {
	for _, visit := range slices.Backward(e.visits) {
		if visit.vertex == v {
			path, v = append(path, v), visit.from
		}
	}
	return path
}

// meet walks from the two ends in turn, and returns the first vertex that both have seen.
func (w *walker) meet(from, to uint32) (middle uint32, met bool) {
	w.ends[0].start(from)
	w.ends[1].start(to)
	if from == to {
		return from, true
	}
	w.random = random(w.ID(to).Hash(w.ID(from).Hash(w.options.Seed)))
	for range w.walks {
		for i := range w.ends {
			e := &w.ends[i]
			before := len(e.visits)
			if middle, met = w.walk(e, &w.ends[1-i]); met {
				return middle, true
			}
			if e.steps > w.budget || len(e.visits) == before && w.exhausted(e) {
				return 0, false
			}
		}
	}
	return 0, false
}

func (w *walker) walk(e, other *end) (middle uint32, met bool) {
	v := e.visits[0].vertex
	for left := w.length; left > 0; left-- {
		row := e.at(v)
		if len(row) == 0 {
			break
		}
		u := w.sample(e.side, v, row)
		if e.steps++; !e.has(u) {
			if e.add(u, v); other.has(u) {
				return u, true
			}
			if degreeOf(row) == 1 { // a step with no choice is free, so a chain of any length is followed
				left++
			}
		}
		v = u
	}
	return 0, false
}

// exhausted reports whether an end has seen all that it can reach. The other end is
// not among that, so no walk could succeed.
func (w *walker) exhausted(e *end) bool {
	if !e.has(e.missing) {
		return false
	}
	for ; e.closed < len(e.visits); e.closed++ {
		v := e.visits[e.closed].vertex
		if degreeOf(e.at(v)) > len(e.visits) {
			return false
		}
		w.list = e.neighbors(w.list[:0], v, w.vertices)
		if at := slices.IndexFunc(w.list, func(u uint32) bool { return !e.has(u) }); at >= 0 {
			e.missing = w.list[at]
			return false
		}
	}
	return true
}

// measure sets the length of a walk from the diameter, which it estimates by a few
// breadth-first searches of bounded cost. They fall short on a graph that fans out fast,
// whose diameter goes with log n, so that is the least.
func (g *Graph) measure() {
	const searches, mostEdges = 8, 1 << 15
	g.length, g.measured = max(bits.Len(uint(g.Vertices())), 8), g.edges
	w := g.newWalker()
	for i := range min(searches, g.Vertices()) {
		e, edges := &w.ends[i%2], 0
		e.start(uint32(i))
		for next, depth := 0, 0; next < len(e.visits) && edges < mostEdges; depth++ {
			for level := len(e.visits); next < level; next++ {
				v := e.visits[next].vertex
				if edges += degreeOf(e.at(v)); edges >= mostEdges {
					break
				}
				w.list = e.neighbors(w.list[:0], v, w.vertices)
				for _, u := range w.list {
					if !e.has(u) {
						e.add(u, v)
					}
				}
			}
			g.length = max(g.length, 2*depth)
		}
	}
}
