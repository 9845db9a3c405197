package programs

import (
	"slices"
	"sync/atomic"

	"github.com/freshet-graph/freshet/bsp"
)

var components = bsp.Program[bsp.ID, bool]{
	Name: "components",
	Doc: `Find the connected components, whichever way the edges lead

The column is "component": the least id among the vertices that are linked to
each vertex.

Examples:
  freshet run components links.csv -o identities.csv
  freshet run components links.csv --changes today.txt --history history.tsv`,
	Phases:  []bsp.Phase[bsp.ID, bool]{{Name: "connecting", Step: connect}},
	Keep:    keepComponents,
	Columns: []bsp.Column[bsp.ID]{bsp.IDColumn("component", func(id bsp.ID) (bsp.ID, bool) { return id, true })},
}

const classGrain = 1 << 13

// connect finds each worker's own classes, joins them across workers, and names them.
func connect(w *bsp.Worker, names []bsp.ID) error {
	classes, rest := uniteNeighbors(w)
	var heads []uint32
	if w.Own() > 0 {
		heads, names[0] = append(heads, 0), w.ID(0)
		for _, v := range w.ByID() {
			if classes[v] == 0 {
				names[0] = w.ID(v)
				break
			}
		}
	}
	for _, v := range rest {
		if head := classes[v]; head == v {
			names[v], heads = w.ID(v), append(heads, v)
		} else if head != 0 && w.ID(v).Compare(names[head]) < 0 {
			names[head] = w.ID(v)
		}
	}
	if w.Workers() > 1 {
		joinAcrossWorkers(w, classes, heads, names)
	}
	w.Parallel(w.Own(), classGrain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			if head := classes[v]; head != uint32(v) {
				names[v] = names[head]
			}
		}
	})
	return nil
}

// unionFind links each class under its least slot. Threads may share one.
type unionFind []uint32

func (u unionFind) find(v uint32) uint32 {
	for {
		parent := atomic.LoadUint32(&u[v])
		grandparent := atomic.LoadUint32(&u[parent])
		if parent == grandparent {
			return parent
		}
		atomic.StoreUint32(&u[v], grandparent)
		v = grandparent
	}
}

func (u unionFind) uniteAll(v uint32, neighbors []uint32) {
	for _, other := range neighbors {
		for v, other = u.find(v), u.find(other); v != other; v, other = u.find(v), u.find(other) {
			if atomic.CompareAndSwapUint32(&u[max(v, other)], max(v, other), min(v, other)) {
				break
			}
		}
	}
}

// flatten links each slot to its head. It returns the own slots outside class 0, in rest.
func (u unionFind) flatten(own int, rest []uint32) []uint32 {
	rest = rest[:0]
	for v, parent := range u {
		if parent != 0 {
			if u[v] = u[parent]; u[v] != 0 && v < own {
				rest = append(rest, uint32(v))
			}
		}
	}
	return rest
}

// uniteNeighbors returns the head of each slot's class, and a list that has all own slots
// outside class 0. A few edges of each vertex are enough to find the giant class, whose
// inner edges then need no look (Sutton, Ben-Nun and Barak, "Optimizing Parallel Graph
// Connectivity Computation via Subgraph Sampling"). Slot 0 is the best-connected vertex,
// so that is its class.
func uniteNeighbors(w *bsp.Worker) (_ unionFind, rest []uint32) {
	u := unionFind(bsp.Array[uint32](w.Slots()))
	w.Parallel(len(u), classGrain, func(_, lo, hi int) {
		for v := uint32(lo); v < uint32(hi); v++ {
			u[v] = v
		}
		for v := uint32(lo); v < uint32(min(hi, w.Own())); v++ { // a list starts with its best-connected vertex
			if out := w.Out(v); len(out) > 0 {
				u[v] = min(v, out[0])
			} else if in := w.In(v); len(in) > 0 {
				u[v] = min(v, in[0])
			}
		}
	})
	rest = u.flatten(w.Own(), bsp.Array[uint32](w.Own()))
	eachOfRest := func(unite func(v uint32)) {
		w.Parallel(len(rest), classGrain/8, func(_, lo, hi int) {
			for _, v := range rest[lo:hi] {
				unite(v)
			}
		})
	}
	eachOfRest(func(v uint32) {
		out, in := w.Out(v), w.In(v)
		u.uniteAll(v, out[max(len(out)-1, 0):])
		u.uniteAll(v, in[:min(len(in), 1)])
	})
	rest = u.flatten(w.Own(), rest)
	if w.Workers() > 1 {
		u.linkGiants(w)
	}
	eachOfRest(func(v uint32) {
		if u.uniteAll(v, w.Out(v)); !w.Undirected() {
			u.uniteAll(v, w.In(v))
		}
	})
	return u, u.flatten(w.Own(), rest)
}

// linkGiants looks for one edge to the giant class of each other worker. The edges to its
// other vertices are seen there.
func (u unionFind) linkGiants(w *bsp.Worker) {
	inGiant := make([]bool, len(u))
	for v, head := range u[:w.Own()] {
		inGiant[v] = head == 0
	}
	bsp.Share(w, inGiant)
	linked := make([]bool, w.Workers())
	linked[w.Index()] = true
	for v := uint32(0); int(v) < w.Own() && slices.Contains(linked, false); v++ {
		out := w.Out(v)
		for i := len(out) - 1; inGiant[v] && i >= 0 && int(out[i]) >= w.MostOwn(); i-- {
			if worker, _ := w.Home(out[i]); inGiant[out[i]] && !linked[worker] {
				linked[worker] = true
				u.uniteAll(v, out[i:i+1])
			}
		}
	}
}
