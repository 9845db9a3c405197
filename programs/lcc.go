package programs

import (
	"slices"

	"github.com/freshet-graph/freshet/bsp"
	"github.com/freshet-graph/freshet/programs/internal/marks"
	"github.com/freshet-graph/freshet/programs/internal/sweep"
)

var lcc = bsp.Program[float64, bool]{
	Name: "lcc",
	Doc: `Measure how closely each vertex's neighbours are linked

The column is "coefficient": the edges between a vertex's neighbours, over the most
that there could be. Neighbours are linked to it in either direction, and self-loops
do not count. It is 0 for a vertex with fewer than two.

Examples:
  freshet run lcc friends.csv --undirected -o clustering.csv`,
	Phases:  []bsp.Phase[float64, bool]{{Name: "counting triangles", Step: cluster}},
	Columns: []bsp.Column[float64]{bsp.FloatColumn("coefficient", func(c float64) (float64, bool) { return c, true })},
}

// triangles finds each triangle once, from its least-connected vertex. A vertex lists only
// its better-connected neighbours, so no list is long (Schank and Wagner, "Finding,
// Counting and Listing All Triangles in Large Graphs").
type triangles struct {
	w        *bsp.Worker
	homes    []node     // by slot
	above    [][]uint32 // by own slot: each a slot times 2, plus 1 if it is linked both ways
	counters []triangleCounter
}

// triangleCounter is one thread's.
type triangleCounter struct {
	marks      marks.Table // of one list: the edges to each slot in it
	edges      []int64     // by slot: those between its neighbours
	list, hits []uint32
}

// cluster is the local clustering coefficient as LDBC Graphalytics defines it.
func cluster(w *bsp.Worker, coefficients []float64) error {
	t := triangles{w: w, homes: homesOf(w), above: make([][]uint32, w.Own())}
	for range w.Threads() {
		t.counters = append(t.counters, triangleCounter{marks: marks.New(w.Slots()), edges: bsp.Array[int64](w.Slots())})
	}
	pairs := coefficients // of neighbours, until the end
	w.Parallel(w.Own(), 256, func(thread, lo, hi int) {
		all, ends := t.counters[thread].list[:0], make([]int, 0, hi-lo)
		for v := lo; v < hi; v++ {
			var neighbors int
			all, neighbors = t.appendAbove(all, uint32(v))
			pairs[v], ends = float64(neighbors)*float64(neighbors-1), append(ends, len(all))
		}
		t.counters[thread].list, all = all, slices.Clone(all)
		for i, start := 0, 0; i < len(ends); i, start = i+1, ends[i] {
			t.above[lo+i] = all[start:ends[i]]
		}
	})
	t.countAll()
	for v, edges := range t.sum() {
		coefficients[v] = float64(edges) / max(pairs[v], 1)
	}
	return nil
}

// precedes is an order that all workers agree on. Each numbers its best-connected vertices first.
func (n node) precedes(other node) bool { return n<<32|n>>32 < other<<32|other>>32 }

func (t *triangles) appendAbove(list []uint32, v uint32) (_ []uint32, neighbors int) {
	for out, in := t.w.Out(v), t.w.In(v); len(out)+len(in) > 0; {
		var entry uint32
		switch {
		case len(in) == 0 || len(out) > 0 && out[0] < in[0]:
			entry, out = 2*out[0], out[1:]
		case len(out) == 0 || in[0] < out[0]:
			entry, in = 2*in[0], in[1:]
		default:
			entry, out, in = 2*out[0]+1, out[1:], in[1:]
		}
		if entry/2 != v {
			neighbors++
		}
		if t.homes[entry/2].precedes(t.homes[v]) {
			list = append(list, entry)
		}
	}
	return list, neighbors
}

// count finds the triangles of v whose middle vertex is here.
func (t *triangles) count(c *triangleCounter, v uint32, above []uint32) {
	for _, entry := range above {
		c.marks[entry/2] = uint8(1 + entry%2)
	}
	edges, marked := c.edges, c.marks
	for _, entry := range above {
		if int(entry/2) >= len(t.above) {
			continue
		}
		var atV, atMiddle int64
		c.hits = marked.Filter(c.hits, t.above[entry/2])
		for _, top := range c.hits {
			atV, atMiddle = atV+int64(1+top%2), atMiddle+int64(marked[top/2])
			edges[top/2] += int64(1 + entry%2)
		}
		edges[v], edges[entry/2] = edges[v]+atV, edges[entry/2]+atMiddle
	}
	for _, entry := range above {
		c.marks[entry/2] = 0
	}
}

// countAll takes a few vertices at a time, so that no worker holds many of the others' lists.
func (t *triangles) countAll() {
	const batchEntries = 1 << 19
	w := t.w
	for next := 0; sweep.Sum(w, w.Own()-next) > 0; {
		first := next
		for entries := 0; next < w.Own() && entries < batchEntries; next++ {
			entries += len(t.above[next])
		}
		w.Progress(first, w.Own())
		w.Parallel(next-first, 16, func(thread, lo, hi int) {
			for v := first + lo; v < first+hi; v++ {
				t.count(&t.counters[thread], uint32(v), t.above[v])
			}
		})
		lists := t.tradeLists(first, next)
		w.Parallel(len(lists), 16, func(thread, lo, hi int) {
			for _, list := range lists[lo:hi] {
				c := &t.counters[thread]
				c.list = c.list[:0]
				for _, entry := range list {
					if slot, known := w.Slot((entry / 2).worker(), (entry / 2).slot()); known { // or it is in no triangle here
						c.list = append(c.list, 2*slot+uint32(entry%2))
					}
				}
				t.count(c, c.list[0]/2, c.list[1:])
			}
		})
	}
}

// tradeLists sends the lists of some vertices to the workers of the vertices in them. One
// travels as its length, then its vertex, then its entries.
func (t *triangles) tradeLists(first, end int) (lists [][]node) {
	out, sent := make([][]node, t.w.Workers()), make([]int, t.w.Workers())
	for v := first; v < end && len(out) > 1; v++ {
		for _, entry := range t.above[v] {
			if to := t.homes[entry/2].worker(); to != t.w.Index() && sent[to] != v+1 && len(t.above[v]) > 1 {
				sent[to], out[to] = v+1, append(out[to], node(len(t.above[v])), 2*t.homes[v])
				for _, entry := range t.above[v] {
					out[to] = append(out[to], 2*t.homes[entry/2]+node(entry%2))
				}
			}
		}
	}
	in, _ := bsp.Exchange(t.w, out)
	for _, rest := range in {
		for ; len(rest) > 0; rest = rest[rest[0]+2:] {
			lists = append(lists, rest[1:rest[0]+2])
		}
	}
	return lists
}

// sum adds up what all threads and workers have counted for the own vertices.
func (t *triangles) sum() []int64 {
	edges, out := t.counters[0].edges, make([][][2]int64, t.w.Workers())
	for slot, home := range t.homes {
		for _, other := range t.counters[1:] {
			edges[slot] += other.edges[slot]
		}
		if slot >= t.w.Own() && edges[slot] > 0 {
			out[home.worker()] = append(out[home.worker()], [2]int64{int64(home.slot()), edges[slot]})
		}
	}
	in, _ := bsp.Exchange(t.w, out)
	for _, counted := range slices.Concat(in...) {
		edges[counted[0]] += counted[1]
	}
	return edges[:t.w.Own()]
}

func homesOf(w *bsp.Worker) []node {
	homes := bsp.Array[node](w.Slots())
	for v := range uint32(w.Own()) {
		homes[v] = nodeOf(w, v)
	}
	bsp.Share(w, homes)
	return homes
}
